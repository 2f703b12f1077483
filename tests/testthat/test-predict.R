x <- simulated()
f <- fit_groups(x, boot = 200)

test_that("densities and the posterior are the paper's formulas", {
  levels <- sort(unlist(x)[unlist(x) > 0])
  at <- c(0.5, 2, 10)
  cdfs <- predict(f, levels, type = "cdf")
  kernel <- function(cdf, size) {
    masses <- diff(c(0, cdf))
    sigma <- sqrt(sum(masses * log(levels)^2) - sum(masses * log(levels))^2)
    sapply(log(at), function(x) sum(masses * dnorm(log(levels), x, 1.06 * sigma * size^-0.2)))
  }
  g1 <- kernel(cdfs$F1, length(levels))
  g2 <- kernel(cdfs$F2, sum(x$wet > 0))
  expect_equal(predict(f, at, type = "density"), data.frame(level = at, g1, g2),
               ignore_attr = "bandwidth")
  star <- coef(f)[[1]] / (1 - coef(f)[[2]] * (1 - coef(f)[[1]]))
  expect_equal(predict(f, at), star * g2 / (star * g2 + (1 - star) * g1))
})

test_that("in a large sample the posterior is near the truth", {
  at <- c(0.5, 2, 5, 20)
  expect_near(predict(fit_groups(simulated(1, 3e4, 3e4)), at), true_posterior(at), 0.04)
})

test_that("the posterior is 0 at zero, flat outside the data, and monotone on request", {
  ends <- range(unlist(x)[unlist(x) > 0])
  expect_identical(predict(f, c(0, NA, 1e-300, 1e300)), c(0, NA, predict(f, ends)))
  at <- exp(seq(-5, 7, 0.01))
  expect_true(is.unsorted(predict(f, at)))
  expect_false(is.unsorted(predict(f, at, monotone = TRUE)))
  expect_near(mean(predict(f, monotone = TRUE)), mean(predict(f)), 0.005)
})

test_that("newdata takes vectors and data frames, and defaults to the wet sample", {
  expect_identical(predict(f), predict(f, x$wet))
  expect_identical(predict(f, data.frame(a = 9, level = 1:2)), predict(f, c("1", "2")))
  expect_identical(predict(f, numeric()), numeric())
  expect_identical(predict(f, NA), NA_real_)
  g <- fit(level ~ season, as_survey(x), boot = 0)
  expect_identical(predict(g, as_survey(x)[121:270, ]), predict(f))
  expect_refusal(predict(g, data.frame(a = 1)), "column", "`level`")
  expect_refusal(predict(g, -1), "range", "`newdata`")
  expect_refusal(predict(g, 1, interval = "confidence"), "no_replicates")
  expect_refusal(predict(f, 1, interval = "simultaneous"), "argument", "cdf")
  expect_refusal(predict(f, 1, "cdf", monotone = TRUE), "argument", "posterior")
  expect_refusal(predict(f, new_data = 1), "unknown_argument", "`newdata`")
})

test_that("pointwise intervals match a bootstrap written in R", {
  withr::local_seed(1)
  at <- c(1, 5)
  values <- replicate(600, {
    g <- fit_groups(lapply(x, sample, replace = TRUE))
    c(predict(g, at, type = "cdf")$F1, predict(g, at, type = "density")$g2, predict(g, at))
  })
  g <- fit_groups(x, boot = 2000, interval = "percentile")
  found <- do.call(cbind, lapply(c("cdf", "density", "posterior"), function(type) {
    predict(g, at, type, "confidence", level = 0.8)
  }))
  expect_near(unlist(found[c("F1_lower", "g2_lower", "posterior_lower")]),
              apply(values, 1, quantile, 0.1), 0.03)
  expect_near(unlist(found[c("F1_upper", "g2_upper", "posterior_upper")]),
              apply(values, 1, quantile, 0.9), 0.03)
})

test_that("a simultaneous band for an empirical cdf has Kolmogorov's width", {
  large <- simulated(1, 2000, 500)
  band <- predict(fit_groups(large, "binomial", boot = 1000), 1, "cdf", "simultaneous")
  expect_named(band, c("level", "F1", "F2", "F1_lower", "F1_upper", "F2_lower", "F2_upper"))
  expect_near((band$F1_upper - band$F1) * sqrt(sum(large$dry > 0)), 1.358, 0.08)
})
