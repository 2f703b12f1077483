test_that("the true lambda comes back when the assumptions fail by known amounts", {
  # Exact expected counts: a tenth of the cases are zero, and a twentieth of the controls are cases.
  others <- c(50, 30, 20, 0)
  cases <- c(10, 9, 27, 54)
  counts <- data.frame(level = 0:3, wet = rep(0:1, each = 4),
                       n = c(19 * others + cases, 12 * others + 8 * cases))
  f <- fit(level ~ wet, counts, weights = n, boot = 200, seed = 1)
  table <- sensitivity_analysis(f, c(0, 0.1, 0.4), c(0, 0.05))
  expect_equal(table$lambda[5], 0.4, tolerance = 1e-6)
  expect_equal(unlist(table[1, 3:5]), c(coef(f)[1], confint(f)[1, ]), ignore_attr = TRUE)
  expect_identical(is.na(table$lambda), table$zero_cases == 0.4)
  expect_plots(table)
  expect_plots(sensitivity_analysis(f, 0))
  expect_refusal(sensitivity_analysis(f, 5), "argument", "`zero_cases`")
})

# Expected counts at the levels 0, 1, 2, 4 and 8, in two sites, with 40% cases at each.
expected_counts <- function(dry, non_cases, wet_sizes = c(1, 1)) {
  site <- function(i) {
    wet <- 0.6 * non_cases(dry[[i]]) + 0.4 * c(0, 0, 0, 0.3, 0.7)
    data.frame(level = c(0, 1, 2, 4, 8), wet = rep(0:1, each = 5), site = i,
               n = round(1e6 * c(dry[[i]], wet_sizes[i] * wet)))
  }
  do.call(rbind, lapply(seq_along(dry), site))
}
two_sites <- list(c(0.7, 0.2, 0.1, 0, 0), c(0.2, 0.4, 0.2, 0.2, 0))

test_that("the true lambda comes back at the true carriage, crude or adjusted", {
  doubled <- function(dry) prop.table(dry * c(1, 2, 2, 2, 2))
  fits <- list(point_fit(level ~ wet, expected_counts(two_sites[2], doubled), weights = n),
               point_fit(level ~ wet, expected_counts(two_sites, doubled, c(1, 3)), weights = n,
                         adjust = ~site))
  for (f in fits) {
    table <- sensitivity_analysis(f, carriage = c(1, 2, 6))
    expect_named(table, c("zero_cases", "control_cases", "carriage", "lambda", "lambda_lower",
                          "lambda_upper", "rejected"))
    expect_near(table$lambda[1:2], c(coef(f)[[1]], 0.4), 1e-4)
    expect_identical(table$rejected[2:3], c(FALSE, TRUE))
  }
  expect_plots(table)
})

test_that("and at the true fever killing, which sends some controls below the limit", {
  halved <- function(dry) c(dry[1] + dry[2], dry[3:5], 0)
  counts <- expected_counts(two_sites, halved, c(1, 3))
  f <- quietly(point_fit(level ~ wet, counts, weights = n, adjust = ~site, lod = 1))
  table <- sensitivity_analysis(f, fever_killing = c(1, 0.5))
  expect_near(table$lambda[2], 0.4, 1e-4)
  expect_identical(table$rejected, c(TRUE, FALSE))
})

test_that("the intervals come from the fit's own resamples", {
  d <- visits()
  f <- fit(level ~ season, d, cluster = child, boot = 100, seed = 1)
  killed <- update(f, data = transform(d, level = level * ifelse(season == "dry", 0.5, 1)))
  expect_equal(unlist(sensitivity_analysis(f, fever_killing = 0.5)[5:6]), confint(killed)[1, ],
               ignore_attr = TRUE)
  plain <- fit_groups(simulated(), boot = 100, interval = "percentile")
  expect_near(sensitivity_analysis(plain, carriage = 1 + 1e-9)[5:6], confint(plain, "lambda"), 1e-5)
  both <- sensitivity_analysis(update(f, by = old), c(0, 0.02), carriage = 1:2, fever_killing = 0.5)
  expect_equal(nrow(both), 8)
  expect_plots(both)
  expect_refusal(sensitivity_analysis(f, carriage = 0), "argument", "`carriage`")
  expect_refusal(sensitivity_analysis(f, fever_killing = 2), "argument", "`fever_killing`")
})

test_that("print names the test behind a rejection, and its level", {
  table <- sensitivity_analysis(fit_groups(simulated()), carriage = 1:2, level = 0.9)
  expect_match(printed(table), "Rejected: .*model_check.* at the 10% significance level")
  expect_match(printed(table[c("carriage", "rejected")]), "at the 10% significance level")
  joint <- point_fit(cbind(rotavirus, shigella) ~ diarrhoea, panel_sim, method = "joint",
                     scale = "ct", lod = 35, undetected = "Undetermined")
  expect_match(printed(sensitivity_analysis(quietly(joint), carriage = 2)),
               "one-sided test .* at the 5% significance level")
})
