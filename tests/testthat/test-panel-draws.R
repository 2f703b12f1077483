# A joint fit's intervals: their size, and the rules that they keep on any data.

test_that("a large study's intervals are those of the delta method, with the stated allowance", {
  # Yes/no markers that are never found together. Then `a` has the share a1 - a0 z1 / z0, where a is
  # a group's share with the marker and z its share with nothing found.
  shares <- rbind(dry = c(none = 0.7, a = 0.1, b = 0.2), wet = c(0.4, 0.35, 0.25))
  counts <- data.frame(a = c(0, 1, 0), b = c(0, 0, 1), wet = rep(c(FALSE, TRUE), each = 3),
                       n = 5000 * c(t(shares)))
  f <- fit_joint(counts, weights = n, formula = cbind(a, b) ~ wet, boot = 4000)
  derived <- derive(f, function(x) c(x[, "lambda"], total = sum(x[, "lambda"])))

  closed_form <- function(dry, wet) {
    by_marker <- wet[-1] - dry[-1] * wet[1] / dry[1]
    unname(c(by_marker, sum(by_marker)))
  }
  slopes <- function(group) {
    vapply(1:3, function(j) {
      moved <- shares
      moved[group, j] <- moved[group, j] + 1e-7
      (closed_form(moved[1, ], moved[2, ]) - closed_form(shares[1, ], shares[2, ])) / 1e-7
    }, numeric(3))
  }
  variance <- function(group) {
    covariance <- (diag(shares[group, ]) - tcrossprod(shares[group, ])) / 5000
    diag(slopes(group) %*% covariance %*% t(slopes(group)))
  }
  error <- 1.14 * sqrt(variance(1) + variance(2))
  expected <- closed_form(shares[1, ], shares[2, ])
  expect_near((derived$conf.low - expected) / error, rep(-1.96, 3), 0.15)
  expect_near((derived$conf.high - expected) / error, rep(1.96, 3), 0.15)
  expect_near(derived$std.error / error, rep(1, 3), 0.05)
})

test_that("the draws vary as the estimates of new studies do, and centre on them", {
  studies <- lapply(1:60, function(seed) small_panel(400, 0, seed = 100 + seed))
  estimates <- vapply(studies, function(data) lambdas_of(quietly(fit_joint(data)))[1:2], numeric(2))
  moments <- vapply(studies[1:12], function(data) {
    lambdas <- draws(quietly(fit_joint(data, boot = 100)))[, c(1, 3)]
    c(apply(lambdas, 2, sd), colMeans(lambdas))
  }, numeric(4))
  spread <- apply(estimates, 1, sd)
  expect_near(rowMeans(moments[1:2, ]) / spread, c(1.14, 1.14), 0.25)
  expect_near(rowMeans(moments[3:4, ] - estimates[, 1:12]) / spread, c(0, 0), 0.3)
})

# Small, often sparse or lopsided, and with some markers that nearly everyone carries.
awkward_panel <- function() {
  sizes <- sample(c(4, 12, 40, 150), 2, TRUE)
  wet <- rep(c(FALSE, TRUE), sizes)
  count <- sample(2:7, 1)
  cause <- sample(0:count, length(wet), TRUE, stats::rexp(count + 1)^3) * wet
  levels <- vapply(seq_len(count), function(k) {
    is_carried <- runif(length(wet)) < sample(c(0, 0.02, 0.3, 0.95), 1)
    level <- is_carried * rlnorm(length(wet)) + (cause == k) * rlnorm(length(wet), sample(0:3, 1))
    replace(level, runif(length(wet)) < sample(c(0, 0, 0.2), 1), NA)
  }, as.double(wet))
  data.frame(levels, wet, age = runif(length(wet)), child = sample(8, length(wet), TRUE))
}

expect_rules_hold <- function(data, info, ...) {
  f <- tryCatch(quietly(fit_leading(data, ...)), compmix_error_strata = function(error) NULL)
  if (is.null(f)) return(FALSE)
  tables <- quietly(list(best_cutoff(f), predict(f, data[1:4, ], interval = "confidence"),
                         sensitivity_analysis(f$fits[[1]], 0.001, 0, carriage = 1.5)))
  expect_identical(c(broken_rules(f), unlist(lapply(tables, broken_in_table))), character(),
                   info = info)
  TRUE
}

sweep_size <- as.integer(Sys.getenv("COMPMIX_SWEEP", "30"))

test_that("the rules hold on small, sparse and lopsided panels", {
  fitted <- vapply(seq_len(sweep_size), function(seed) {
    withr::local_seed(seed)
    expect_rules_hold(awkward_panel(), paste("seed", seed), boot = sample(c(2, 40, 100, 100), 1),
                      adjust = if (seed %% 4 == 0) ~age, cluster = if (seed %% 5 == 0) "child",
                      interval = if (seed %% 7 == 0) "percentile" else "auto")
  }, NA)
  expect_gt(mean(fitted), 0.8)
})

test_that("the rules hold on random pieces of real panels", {
  for (data in real_panels()) {
    for (seed in seq_len(sweep_size %/% 6)) {
      withr::local_seed(seed)
      markers <- seq_len(match("wet", names(data)) - 1)
      rows <- lapply(split(seq_len(nrow(data)), data$wet), function(x) sample(x, sample(8:50, 1)))
      piece <- data[unlist(rows), c(sample(markers, sample(2:max(markers), 1)), max(markers) + 1)]
      expect_true(expect_rules_hold(piece, paste(names(data)[1], seed), boot = 100))
    }
  }
})

test_that("harmless markers seldom give a total above 0, and one cause among many still does", {
  harmless <- function(seed) {
    withr::local_seed(seed)
    data.frame(matrix(rlnorm(3200) * (runif(3200) < 0.25), 400), wet = 1:400 > 200)
  }
  lower_limit <- function(data) {
    f <- quietly(fit(data[1:8] ~ wet, data, method = "joint", boot = 100, seed = 1))
    derive(f, function(x) sum(x[, "lambda"]))$conf.low
  }
  expect_lte(sum(vapply(lapply(1:30, harmless), lower_limit, 0) > 0), 3)
  expect_gt(lower_limit(transform(harmless(1), X1 = replace(X1, 371:400, 500))), 0.07)
})

test_that("a marker that is never found may still cause a few episodes", {
  f <- quietly(fit_joint(transform(small_panel(100), c = 0), boot = 1000))
  expect_near(confint(f)["c: lambda", ], prop.test(0, 100, correct = FALSE)$conf.int, 0.002)
})

test_that("twin markers share one marker's interval, and each may have none of it or all", {
  data <- small_panel(600)
  sum_of <- function(f, rows) unlist(derive(f, function(x) sum(x[rows, "lambda"]))[4:5])
  single <- sum_of(fit_joint(data, formula = cbind(a, b) ~ wet, boot = 300), "a")
  noise <- withr::with_seed(1, rlnorm(1200, 0, 0.3))
  for (twin in list(data$a, data$a * noise, data$a > 0)) {
    f <- quietly(fit_joint(replace(data, "c", list(twin)), boot = 300))
    expect_near(sum_of(f, c("a", "c")), single, 0.04)
    expect_near(confint(f)[c("a: lambda", "c: lambda"), ], c(0, 0, single[c(2, 2)]), 0.04)
    expect_identical(broken_rules(f), character())
  }
})

test_that("the total's upper limit reaches every share's, and no share's interval moves", {
  withr::local_seed(1)
  first <- rnorm(500, 0.2, 0.1)
  lambdas <- cbind(first, -0.8 * pmax(first - 0.2, 0), rnorm(500, 0, 0.01))
  upper <- function(values) quantile(values, 0.975, names = FALSE)
  expect_lt(upper(rowSums(lambdas)), upper(first) - 0.1)
  raised <- total_reaching_shares(lambdas)
  expect_near(upper(rowSums(raised)), upper(first), 1e-9)
  expect_identical(pmax(raised, 0), pmax(lambdas, 0))
  expect_identical(total_reaching_shares(abs(lambdas)), abs(lambdas))

  few <- total_reaching_shares(cbind(c(-20, -15, 1), c(0.5, 0, -0.4), c(0, 0.5, -0.1)))
  expect_gte(upper(rowSums(few)), max(apply(few, 2, upper)))
})

test_that("what follows from the levels of two copies of a marker comes with a warning", {
  f <- quietly(fit_joint(transform(small_panel(), c = a), boot = 40))
  questions <- list(cutoffs, best_cutoff, roc_area,
                    function(f) predict(f, 5, interval = "confidence"))
  for (ask in questions) {
    expect_warning(ask(f), "for `a`, `c`", class = "compmix_warning_twins")
    expect_silent(ask(f$fits$b))
  }
})
