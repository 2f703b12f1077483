# A panel is one model: admitted, warned about, stored and queried once.

panel <- small_panel()

test_that("a marker is kept wherever the joint model can use it", {
  no_zeros_in_b <- transform(panel, a = ifelse(site == "B", a + 0.1, a))
  f <- expect_silent(fit_joint(no_zeros_in_b, adjust = ~site, boot = 40))
  expect_false(anyNA(coef(f)))
  # It cannot be fitted alone, and the columns that do so say that.
  expect_equal(is.na(summary(f)$a$table$estimate), rep(c(FALSE, TRUE, FALSE), each = 2))
  expect_warning(table <- compare_methods(f, c("joint", "binomial")),
                 "could not fit a: .*no negative results")
  expect_equal(sum(is.na(table$estimate)), 2)

  few_zeros <- transform(small_panel(600), a = ifelse(child %% 100 > 0, a + 0.1, a))
  curve <- quietly(fit_joint(few_zeros, along = age, at = 30, bandwidth = 15))
  expect_near(lambdas_of(curve), c(0.3, 0.15, 0), 0.12)
  expect_match(curve$fits[[1]]$notes, "All but . of the controls were positive", all = FALSE)
})

test_that("a marker that is left out is named, with what follows and what to do", {
  untested <- transform(panel, c = ifelse(wet, c, NA))
  expect_warning(f <- fit_joint(untested), "Marker c: No control has a result.*may take")
  expect_equal(lambdas_of(f), c(lambdas_of(fit_joint(panel, formula = cbind(a, b) ~ wet)), NA))
  expect_warning(f <- fit_joint(transform(panel, c = NA)), "No control or episode has a result")
  expect_no_match(printed(f), "imputed")
  everywhere <- transform(panel, c = c + 0.5)
  expect_equal(coef(fit_joint(everywhere, lod = c(a = 0, b = 0, c = 1)))[, "lambda"],
               coef(fit_joint(panel))[, "lambda"], tolerance = 0.02)
})

test_that("what is said of a whole panel is said once", {
  heard <- warnings_of(f <- fit_joint(panel, cluster = child %% 10, by = site, boot = 40))
  expect_identical(heard, paste("A; B: The controls or the episodes come from only 10 clusters,",
                                "so the intervals are only approximate."))
  expect_length(gregexpr("only 10 clusters", printed(f))[[1]], 1)
  expect_match(printed(f$fits[[2]]), "only 10 clusters")
  heard <- warnings_of(fit_joint(subset(panel, wet | site == "A"), by = site))
  expect_length(gregexpr("There are no controls", heard)[[1]], 1)
})

test_that("a joint fit's warnings are true of it", {
  large <- small_panel(1500, 0)
  avoiding <- transform(large, c = ifelse(a > 0 & child %% 5 > 0, 0, c))
  expect_silent(fit_joint(avoiding))
  protective <- transform(large, c = ifelse(wet & child %% 2 == 0, 0, c))
  expect_warning(fit_joint(protective), "Controls carry `c` more often.*dilute")
  expect_warning(fit_joint(transform(large, wet = !wet)), "carry `a`, `b` more.*`wet = \"FALSE\"`")
  cycles <- large
  cycles[1:3] <- lapply(large[1:3], function(x) ifelse(x > 0, 34 - pmin(log2(x), 20), 0))
  expect_warning(fit_joint(cycles), "look like Ct values")

  clinic <- transform(panel, site = ifelse(wet & n == 1, "C", site))
  expect_warning(fit_joint(clinic, adjust = ~site),
                 "of the episodes have a value of `site` at which there are no controls")
})

test_that("every marker that no control has is named, whatever its attributable fraction", {
  # One episode has `c`, and has `a` too. `b` is left only in episodes that lack `a`.
  unseen <- transform(panel, c = replace(0 * c, which(wet & a > 50)[1], 1.5), b = b * wet * !a)
  expect_warning(f <- fit_joint(unseen), "Marker b: .*Marker c: ", class = "compmix_warning_unseen")
  expect_equal(coef(f)["c", "lambda"], 0)
  expect_match(f$fits$b$notes, "No control was positive.* nearly every episode")
  expect_match(f$fits$c$notes, "No control was positive.* poorly determined")
})

test_that("a table of counts gives the estimates and the warnings of its rows", {
  cells <- expand.grid(a = 0:1, b = 0:1, wet = c(FALSE, TRUE))
  for (n in list(c(640, 160, 160, 40, 360, 240, 240, 160), c(700, 9, 9, 200, 300, 9, 9, 600),
                 c(600, 100, 100, 200, 200, 200, 100, 500), c(1, 90, 2, 0, 5, 200, 0, 7))) {
    for (method in c("joint", "multinomial")) {
      run <- function(data, ...) fit(cbind(a, b) ~ wet, data, method = method, boot = 0, ...)
      expect_identical(warnings_of(counted <- run(cbind(cells, n), weights = n)),
                       warnings_of(repeated <- run(cells[rep(1:8, n), ])))
      expect_near(coef(counted), coef(repeated), 1e-5)
    }
  }
})

test_that("a summary's crude rows are the joint fit without `adjust`", {
  confounded <- subset(panel, (a > 0) == (site == "A") | n == 1 | wet)
  f <- fit_joint(confounded, adjust = ~site, boot = 40)
  crude <- tidy(fit_joint(confounded, boot = 40), conf.int = TRUE)
  table <- do.call(rbind, lapply(summary(f), function(part) part$table))
  expect_equal(table$conf.high[table$method == "crude"], crude$conf.high)
  expect_gt(abs(crude$estimate[1] - lambdas_of(f)[1]), 0.005)
  expect_equal(table$estimate[table$method == "binomial"],
               tidy(quietly(update(f, method = "binomial")))$estimate)
})

test_that("a panel is stored once, and a part that is saved by itself still works", {
  wide <- withr::with_seed(1, data.frame(matrix(rlnorm(8000) * (runif(8000) < 0.3), 400)))
  size <- function(count) {
    data <- cbind(wide[seq_len(count)], wet = 1:400 > 200)
    length(serialize(quietly(fit(data[1:count] ~ wet, data, method = "joint", boot = 0)), NULL))
  }
  expect_lt(size(20) / size(5), 4.2)

  f <- fit_joint(panel, adjust = ~age, cluster = child, boot = 40)
  part <- unserialize(serialize(f$fits$b, NULL))
  expect_equal(unlist(best_cutoff(part)), unlist(best_cutoff(f)[2, -1]))
  expect_equal(summary(part)$table$estimate, summary(f)$b$table$estimate)
  expect_equal(predict(part, 1:3, interval = "confidence")[-1],
               predict(f, 1:3, interval = "confidence")[4:6, -(1:2)], ignore_attr = TRUE)
})

test_that("a question about every marker fits each replicate of the panel once", {
  f <- fit_joint(panel, by = site, boot = 40)
  passes <- function(code) {
    count <- new.env()
    count$passes <- 0
    counter <- bquote(
      if (!is.null(confidence)) assign("passes", .(count)$passes + 1, .(count))
    )
    suppressMessages(trace("answer_requests", counter, print = FALSE,
                           where = asNamespace("compmix")))
    on.exit(suppressMessages(untrace("answer_requests", where = asNamespace("compmix"))))
    force(code)
    count$passes
  }
  expect_equal(c(passes(cutoffs(f)), passes(best_cutoff(f, 0.95)), passes(roc_area(f)),
                 passes(predict(f, interval = "confidence"))), rep(1, 4))
})

test_that("a sensitivity analysis is the joint fit of the data as they would be", {
  f <- fit_joint(panel)
  killed <- fit_joint(transform(panel, a = ifelse(wet, a, a / 2)))
  expect_equal(sensitivity_analysis(f$fits$a, fever_killing = 0.5)$lambda, lambdas_of(killed)[1])
  expect_gt(lambdas_of(killed)[1] - lambdas_of(f)[1], 0.02)

  # For markers that are never found together, the odds of carriage scale the controls' odds.
  counts <- data.frame(a = c(0, 1, 0), b = c(0, 0, 1), wet = rep(c(FALSE, TRUE), each = 3),
                       n = 1e4 * c(0.7, 0.1, 0.2, 0.4, 0.35, 0.25))
  f <- fit_joint(counts, weights = n, formula = cbind(a, b) ~ wet)
  moved <- sensitivity_analysis(f$fits$a, carriage = c(1, 2, 4, 10))
  expect_near(moved$lambda, pmax(0.35 - moved$carriage * 0.1 * 0.4 / 0.7, 0), 1e-3)
  expect_equal(moved$rejected, c(FALSE, FALSE, FALSE, TRUE))
})

test_that("a marker's plots set the joint model against the rows that it describes", {
  # `c` is harmless, but goes with `a`, so the episodes have more of it than the controls do.
  data <- withr::with_seed(1, transform(small_panel(3000, 0), c = (a + 0.5 * c) * rlnorm(6000)))
  part <- quietly(fit_joint(data))$fits$c
  layers <- fit_figure(part, "density", "none", 0.95, FALSE, NULL)[[1]]$layers
  bars <- layers[[1]]$data
  curve <- stats::approx(log(layers[[2]]$data$x), layers[[2]]$data$y, log(bars$x * bars$xend) / 2)
  expect_near(curve$y, bars$y, 0.03)
  misfit <- panel_misfit_curve(part, 0.95)
  expect_lt(max(abs(misfit$residuals)), misfit$reach)

  # No curve of the model can follow a marker that episodes have less often.
  part <- quietly(fit_joint(transform(data, b = ifelse(wet & n > 1, 0, b) * (b < 10))))$fits$b
  misfit <- panel_misfit_curve(part, 0.95)
  expect_gt(misfit$residuals[1], 2 * misfit$reach)
})

test_that("options that the joint tests do not use are named", {
  f <- fit_joint(panel, boot = 40)
  expect_warning(mixture_test(f, permutations = 99), "`permutations` is not used")
  expect_warning(model_check(f, samples = 99), "`samples` is not used")
})

test_that("a panel that is given as some columns of the data predicts new rows", {
  f <- fit(panel[1:3] ~ wet, panel, method = "joint", boot = 0)
  expect_equal(predict(f, panel[panel$wet, 3:1]), predict(fit_joint(panel)))
  # These have the columns' names and not their values.
  doubled <- fit(2 * panel[1:3] ~ wet, panel, method = "joint", boot = 0)
  expect_refusal(predict(doubled, panel), "column")
})

test_that("a new row's missing result is imputed, though no fitted row had one", {
  rows <- data.frame(a = c(NA, 0, 50), b = 20, c = 0)
  found <- predict(fit_joint(panel), rows)
  expect_true(all(diff(found[c(2, 1, 3), "a"]) > 0))
  expect_near(found, predict(fit_joint(transform(panel, a = replace(a, 1, NA))), rows), 0.01)
})

test_that("the probability of a true case has an interval for a marker that only controls have", {
  panel <- transform(small_panel(), c = ifelse(wet, 0, c))
  f <- quietly(fit_joint(panel, boot = 40))
  expect_identical(local_sizes(f$fits$c, c(1, 5)), c(0, 0))
  expect_identical(broken_in_table(predict(f, c(1, 5), interval = "confidence")), character())
  expect_plots(f, which = "posterior")
})

test_that("real panels run from the fit to cut-offs and plots", {
  totals <- vapply(real_panels(), function(data) {
    heard <- warnings_of(f <- fit_leading(data, boot = 200, seed = 1))
    is_unseen <- vapply(data[rownames(coef(f))], function(level) all(level[!data$wet] == 0), NA)
    matches <- gregexpr("\\w+(?=(; \\w+)*: No (sample|control) was positive)", heard, perl = TRUE)
    named <- unlist(regmatches(heard, matches))
    expect_setequal(as.character(named), names(which(is_unseen)))
    expect_length(heard, any(is_unseen) + 0)
    expect_identical(c(broken_rules(f), broken_in_table(best_cutoff(f)),
                       broken_in_table(cutoffs(f))), character())
    expect_plots(f)
    expect_plots(f$fits[[1]], which = c("cdf", "density", "posterior", "fit", "cutoffs"))
    unlist(derive(f, function(x) sum(x[, "lambda"]))[c("estimate", "conf.low", "conf.high")])
  }, numeric(3))
  expect_near(totals[1, c("airway", "cattle")], c(0.872, 0.569), 1e-3)
  expect_lt(max(totals[3, ] - totals[2, ]), 0.6)
})
