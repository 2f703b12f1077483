design <- data.frame(m = 40, n = 50, lambda = c(0.3, 0.7), p = 0.5)

test_that("the first printed cells of Tables 1 and 2 are reproduced", {
  expect_equal(nrow(unique(paper_design())), 36)
  study <- simulation_study(paper_design()[1, ], reps = 2000, seed = 1)
  expect_named(study, c("scenario", "m", "n", "lambda", "p", "method", "metric", "value", "mc_se"))
  printed <- c(18.15, 1.44, 8.36, 30.06, 30.57, 1.84, 9.26, 47.17)
  # The printed cells come from half as many data sets, so their variance is twice ours.
  expect_near((study$value - printed) / (sqrt(3) * study$mc_se), rep(0, 8), 3)
})

test_that("metrics agree with their closed forms", {
  metrics <- c("mse_p", "bias_p", "coverage_p", "width_p")
  study <- simulation_study(data.frame(m = 400, n = 20, lambda = 0.5, p = 0.3), 600, "binomial", 1,
                            metrics = metrics, level = 0.8)
  error <- sqrt(0.3 * 0.7 / 400)
  expect_near(study$value[1:3] / study$mc_se[1:3], c(1000 * error^2, 0, 0.8) / study$mc_se[1:3], 3)
  expect_near(study$value[4] / (2 * qnorm(0.9) * error), 1, 0.03)
  expect_near(study$mc_se[2] / (error / sqrt(600)), 1, 0.1)
})

test_that("a study is rcompmix() and fit() in a loop, with distances over every level", {
  tied <- list(r1 = function(size) rpois(size, 2) + 1L, F1 = function(x) ppois(x - 1, 2),
               r2 = function(size) rpois(size, 9) + 1L, F2 = function(x) ppois(x - 1, 9))
  for (scenario in c(lapply(paper_scenarios(), c), list(tied))) {
    errors <- function(seed, method) {
      x <- simulated(seed, 40, 50, 0.3, 0.5, scenario$r1, scenario$r2)
      f <- quietly(fit_groups(x, method))
      cdfs <- predict(f, setdiff(unlist(x), 0), type = "cdf")
      distance <- function(name) max(abs(cdfs[[name]] - scenario[[name]](cdfs$level)))
      distances <- c(distance("F1"), distance("F2"))
      c(1000 * (coef(f) - c(0.3, 0.5))^2, 100 * replace(distances, is.na(distances), 1))
    }
    seeds <- core_seeds(7, limits$replicates + 1:40)
    plain <- sapply(c("multinomial", "binomial"), function(method) {
      rowMeans(sapply(seeds, errors, method))
    })
    expect_near(simulation_study(design[1, ], 40, seed = 7, scenarios = scenario)$value, c(plain),
                1e-9)
  }
})

test_that("the core simulates the paper's scenarios as R does", {
  task <- list(index = 1, reps = 1, setting = list(m = 20000, n = 30000, lambda = 0.3, p = 0.6))
  for (scenario in paper_scenarios()) {
    x <- set_groups(1, simulate_task(task, list(seed = 1), scenario))
    expect_near(vapply(x, function(levels) mean(levels == 0), 0), c(0.6, 0.42), 0.012)
    mixed <- function(x) (0.28 * scenario$F1(x) + 0.3 * scenario$F2(x)) / 0.58
    expect_gt(ks.test(x[[1]][x[[1]] > 0], scenario$F1)$p.value, 0.001)
    expect_gt(ks.test(x[[2]][x[[2]] > 0], mixed)$p.value, 0.001)
  }
})

test_that("a study survives a batch with no data, and a cdf that fails", {
  run <- function(r2 = rlnorm, cdf = plnorm, p = 0.5) {
    scenario <- list(r1 = rlnorm, r2 = r2, F1 = plnorm, F2 = cdf)
    simulation_study(data.frame(m = 30, n = 30, lambda = 0.9 * (p < 1), p = p), 10, seed = 1,
                     scenarios = scenario)
  }
  few_only <- function(size) if (size > 10) stop("too many") else rlnorm(size)
  expect_warning(study <- run(few_only), "In 10 data sets: too many")
  expect_true(all(is.na(study$value)))
  short_only <- function(x) if (length(x) > 10) stop("too long") else plnorm(x)
  expect_warning(run(cdf = short_only), "In 10 data sets: too long")
  expect_equal(run(p = 1)$value, rep(c(0, 0, NA, NA), 2))
})

test_that("every method runs, prints and plots", {
  study <- quietly(simulation_study(design, 4, all_methods, 1))
  expect_false(anyNA(study))
  expect_match(printed(study), "4 data sets per setting.*MSE of the attributable.*latent_class")
  expect_match(printed(study), "controls episodes lambda undetected.*MSE is the mean squared error")
  expect_no_match(printed(study), "Coverage")
  expect_match(printed(study[c("metric", "value")]), "mse_lambda")
  expect_plots(study)
  expect_plots(simulation_study(paper_design()[c(1, 5, 30), ], 3, seed = 1))
  expect_refusal(plot(study[1:3]), "argument")
})

test_that("the seed fixes the result and leaves R's generator alone", {
  # withr 3 leaves the other kind of generator in place, which would change later files' data.
  restore <- keep_random_state()
  withr::defer(restore())
  set.seed(1, kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  study <- simulation_study(design, 20, seed = 1)
  expect_identical(.Random.seed, before)
  expect_identical(withr::with_seed(2, simulation_study(design, 20, seed = 1, threads = 1),
                                    .rng_kind = "Mersenne-Twister"), study)
  expect_false(identical(simulation_study(design, 20, seed = 2)$value, study$value))
})

test_that("every future plan gives the same result, with the user's globals", {
  skip_if_not_installed("future.apply")
  skip_on_cran()
  results <- callr::r(function(design) {
    evalq(envir = globalenv(), {
      shift <- 1.5
      shifted <- function(size) rlnorm(size, shift)
      own <- list(r1 = rlnorm, r2 = function(size) shifted(size))
    })
    run <- function(...) {
      future::plan(...)
      compmix::simulation_study(design, 300, seed = 1, scenarios = get("own"), boot = 10,
                                metrics = c("mse_lambda", "width_p"))
    }
    cluster <- parallel::makePSOCKcluster(2)
    on.exit(parallel::stopCluster(cluster))
    list(run("sequential"), run("multisession", workers = 2), run("multicore", workers = 2),
         run("cluster", workers = cluster))
  }, list(design))
  expect_false(anyNA(results[[1]]))
  for (result in results[-1]) expect_identical(result, results[[1]])
})

test_that("failed data sets are counted, and do not lose the run", {
  flaky <- list(r1 = rlnorm,
                r2 = function(size) if (runif(1) < 0.2) stop("bad luck") else rlnorm(size))
  small <- data.frame(m = 3, n = 3, lambda = 0.5, p = 0.3)
  expect_warning(study <- simulation_study(small, 200, seed = 1, scenarios = flaky), "bad luck",
                 class = "compmix_warning_replicates")
  expect_false(anyNA(study))
  expect_setequal(attr(study, "problems")$problem, c("bad luck", "no zeros, so no estimate."))
  expect_match(printed(study), "bad luck")
})

test_that("a design that makes no sense is refused before any work", {
  refused <- function(design, text, ...) {
    expect_refusal(simulation_study(design, 1e7, ...), "design", text)
  }
  refused(design[-1], "columns")
  refused(design[0, ], "rows")
  refused(transform(design, lambda = c(0.5, 1.5)), "1.5 (position 2)")
  refused(transform(design, p = 0), "needs zeros")
  refused(transform(design, m = c(NA, 2.5)), "`m`")
  refused(transform(design, n = "many"), "`n`")
  refused(transform(design, scenario = 3), "`scenario`")
  refused(transform(design, lamda = 1), "`lamda`")
  refused(design, "distinct name", scenarios = list(list(r1 = rlnorm, r2 = rlnorm)))
  refused(design, "`r1` and `r2`", scenarios = list(a = list(r1 = rlnorm)))
  refused(design, "positive", scenarios = list(r1 = function(size) -rlnorm(size), r2 = rlnorm))
  refused(design, "`F1`", scenarios = list(r1 = rlnorm, r2 = rlnorm, F1 = exp, F2 = plnorm))
  refused(design, "KS", scenarios = list(r1 = rlnorm, r2 = rlnorm), metrics = "ks_F1")
})

test_that("a study shows its own progress, and reports to progressr if the user asks", {
  skip_if_not_installed("progressr")
  withr::local_options(compmix.progress = TRUE, progressr.interval = 0, progressr.clear = FALSE,
                       progressr.handlers = progressr::handler_txtprogressbar)
  output <- function(code) capture.output(invisible(code), type = "message")
  asked <- output(progressr::with_progress(simulation_study(design, 500, seed = 1), enable = TRUE))
  expect_match(asked, "50%", all = FALSE)
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = TRUE,
                       cli.progress_handlers_only = "cli")
  expect_match(output(simulation_study(design, 500, seed = 1)), "Simulating", all = FALSE)
})

test_that("rbind() of studies claims only what is true of them all", {
  study <- function(lambda, reps) {
    simulation_study(data.frame(m = 50, n = 50, lambda = lambda, p = 0.5), reps, seed = 1)
  }
  expect_no_match(printed(rbind(study(0.5, 10), study(0.3, 20))), "data sets per setting")
  expect_match(printed(rbind(study(0.5, 10), study(0.3, 10))),
               "10 data sets per setting.* 0.5 .* 0.3 ")
})
