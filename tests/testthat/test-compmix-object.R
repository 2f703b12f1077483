test_that("a newer format, or a damaged fit, gets a clear error", {
  f <- fit_groups(simulated(), boot = 5)
  newer <- replace(f, "format", current_format + 1L)
  uses <- list(print, summary, coef, vcov, nobs, confint, predict, plot, profile, simulate, update,
               cutoffs,
               best_cutoff, roc_area, mixture_test, compare_methods, sensitivity_analysis, tidy,
               glance, augment)
  for (use in uses) expect_refusal(use(newer), "format", "newer version")
  expect_refusal(coef(replace(f, "format", list(NULL))), "damaged")
  f$tally$dry <- 1
  expect_refusal(predict(f), "damaged", "`dry`")
})

test_that("a saved fit is small, and does not drag its surroundings along", {
  make <- function() {
    ballast <- runif(1e6)
    fit(level ~ season, malaria_sim, cluster = child, seed = length(ballast))
  }
  expect_lt(length(serialize(make(), NULL)), 2e5)
})

test_that("there is no logLik method", {
  expect_error(AIC(fit_groups(simulated())), "logLik")
})
