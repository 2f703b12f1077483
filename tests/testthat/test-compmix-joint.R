panel <- small_panel()

test_that("the shares and each row's causes are those of the model in plain R", {
  causes <- plain_joint(as.matrix(panel[1:3]), panel$wet)
  f <- fit_joint(panel)
  expect_near(lambdas_of(f), unname(colMeans(causes)), 1e-3)
  expect_near(predict(f), causes, 0.005)
  expect_equal(unname(colMeans(predict(f))), lambdas_of(f))
  expect_equal(predict(f, panel[panel$wet, ]), predict(f))
  expect_equal(augment(f, panel)$.fitted_b[panel$wet], unname(predict(f)[, "b"]))

  levels <- panel$a[panel$wet]
  own <- predict(f)[, "a"]
  expect_equal(coef(f)["a", "p"], weighted.mean(levels == 0, 1 - own))
  expect_equal(cutoffs(f$fits$a, 10)$sensitivity, weighted.mean(levels >= 10, own))
  expect_equal(cutoffs(f$fits$a, 10)$specificity, weighted.mean(levels < 10, 1 - own))
})

test_that("yes/no markers have the closed form of odds that add", {
  counts <- data.frame(a = c(0, 1, 0, 1), b = c(0, 0, 1, 1), wet = rep(c(FALSE, TRUE), each = 4),
                       n = 1e4 * c(4, 2, 2, 1) * c(rep(1, 4), 1, 1 + 3, 1 + 1, 1 + 3 + 1))
  f <- fit_joint(counts, weights = n, formula = cbind(a, b) ~ wet)
  expect_near(lambdas_of(f), c(3 * 3, 3 * 1) / 21, 1e-3)
  expect_near(predict(f, data.frame(a = 1, b = 1)), c(3, 1) / 5, 1e-3)
  expect_equal(coef(fit_joint(transform(counts, a = a > 0), weights = n,
                              formula = cbind(a = as.double(a), b) ~ wet)), coef(f))
})

test_that("a harmless companion gets no credit, and separate fits say that they give it some", {
  large <- small_panel(4000, seed = 2)
  expect_near(lambdas_of(fit_joint(large)), c(0.3, 0.15, 0), 0.03)
  study <- panel_sim[c("diarrhoea", "rotavirus", "giardia")]
  expect_warning(
    alone <- point_fit(cbind(rotavirus, giardia) ~ diarrhoea, study, scale = "ct", lod = 35,
                       undetected = "Undetermined"),
    "`giardia`.*joint", class = "compmix_warning_panel"
  )
  expect_gt(coef(alone)["giardia", "lambda"], 0.2)
  expect_match(printed(alone), "take credit")
  expect_silent(point_fit(cbind(a, b, c) ~ wet, small_panel(1000, rho = 0)))
})

test_that("carriage that only `by` or `adjust` links gives no warning", {
  sites <- lapply(1:2, function(seed) transform(small_panel(1500, 0, seed = seed), site = seed))
  sites[[1]][1:3] <- sites[[1]][1:3] * withr::with_seed(3, runif(9000) < 0.05)
  sites[[2]] <- sites[[2]][sites[[2]]$c > 0 | sites[[2]]$n == 1, ]
  both <- do.call(rbind, sites)
  expect_warning(point_fit(cbind(a, b, c) ~ wet, both), class = "compmix_warning_panel")
  expect_null(quietly(point_fit(cbind(a, b, c) ~ wet, both, by = site))$companions)
  expect_null(quietly(point_fit(cbind(a, b, c) ~ wet, both, adjust = ~site))$companions)
})

test_that("the order of rows and markers, the units and the scale change nothing", {
  for (seed in 1:4) {
    data <- small_panel(150, seed = seed)
    expected <- lambdas_of(fit_joint(data))
    expect_lte(sum(expected), 1)
    expect_near(lambdas_of(fit_joint(data[300:1, ], formula = cbind(c, b, a) ~ wet)),
                rev(expected), 1e-4)
    expect_near(lambdas_of(fit_joint(transform(data, a = 1000 * a))), expected, 1e-4)
    data[1:3] <- lapply(data[1:3], function(x) ifelse(x > 0, 30 - log2(x), 40))
    expect_near(lambdas_of(fit_joint(data, scale = "ct", lod = 40)), expected, 1e-4)
  }
})

test_that("counts are repeated rows, strata are plain fits, and each marker has its own limit", {
  expected <- coef(fit_joint(panel[rep(seq_along(panel$n), panel$n), ]))
  expect_near(coef(fit_joint(panel, weights = n)), expected, 1e-5)
  expect_near(coef(fit_joint(panel, by = site))[4:6, ],
              coef(fit_joint(panel[panel$site == "B", ])), 1e-6)
  expect_equal(coef(fit_joint(panel, lod = c(c = 0, b = 5, a = 3))),
               coef(fit_joint(transform(panel, a = a * (a >= 3), b = b * (b >= 5)))))
  expect_refusal(fit_joint(panel, lod = c(a = 1, b = 2)), "argument", "no value named `c`")
  expect_refusal(fit_joint(panel, lod = 1:3), "argument", "name each marker")

  skip_if_not_installed("survey")
  design <- survey::svydesign(~child, weights = ~n, data = panel)
  expect_near(coef(fit_joint(design)), expected, 0.01)
  expect_equal(coef(fit_joint(update(design, n = 7 * n))), coef(fit_joint(design)))
})

test_that("`adjust` removes confounding, and `along` follows a share that changes", {
  young <- transform(small_panel(3000, 0, seed = 3), age = age / 2)
  old <- transform(small_panel(3000, 0, c(0.05, 0.15), seed = 4), age = 30 + age / 2)
  curve <- fit_joint(rbind(young, old), along = age, at = c(15, 45), bandwidth = 15)
  expect_near(lambdas_of(curve), c(0.3, 0.05, 0.15, 0.15, 0, 0), 0.04)

  young$c <- young$c * (young$child %% 4 == 0)
  confounded <- rbind(young[!young$wet | young$n == 1, ], old[old$wet | old$n == 1, ])
  expect_gt(coef(fit_joint(confounded))["c", "lambda"], 0.1)
  expect_lt(coef(fit_joint(confounded, adjust = ~ I(age > 30)))["c", "lambda"], 0.03)
})

test_that("draws centre on the shares, pass below 0, and do not depend on the threads", {
  f <- fit_joint(small_panel(1000), boot = 200, cluster = child, threads = 1)
  expect_identical(draws(update(f, threads = 2)), draws(f))
  expect_lt(min(draws(f)[, "c: lambda"]), 0)
  expect_near(colMeans(draws(f))[c(1, 3, 5)], c(0.3, 0.15, 0), 0.06)
  total <- derive(f, function(x) sum(x[, "lambda"]))
  expect_true(total$conf.low < 0.45 && 0.45 < total$conf.high)
  expect_match(printed(f), sprintf("total %.3f %.3f %.3f to %.3f", total$estimate, total$std.error,
                                   total$conf.low, total$conf.high), fixed = TRUE)
  expect_equal(mixture_test(f)$p.value < 0.05, c(TRUE, TRUE, FALSE))
  rows <- predict(f, panel[595:600, ], interval = "confidence")
  expect_true(all(rows$posterior_lower <= rows$posterior_upper))
  expect_plots(f)
  expect_plots(f$fits$a)
})

test_that("rates, efficacy and the other methods take a joint fit as any panel", {
  panel$arm <- panel$child %% 2
  followed <- data.frame(child = 1:300, arm = 1:300 %% 2, years = 2)
  f <- fit_joint(panel, by = arm, cluster = child, boot = 40)
  rates <- attributable_rate(f, followed, years)
  expect_equal(rates$estimate,
               lambdas_of(f) * rep(tabulate(1 + panel$arm[panel$wet]), each = 3) / 300)
  expect_equal(efficacy(f, followed, years, 0)$estimate[1:2],
               1 - rates$estimate[4:5] / rates$estimate[1:2])
  alone <- quietly(update(f, method = "binomial"))
  expect_equal(compare_methods(alone, "joint")$estimate, tidy(f)$estimate)
  expect_equal(compare_methods(f, "binomial")$conf.low, tidy(alone, conf.int = TRUE)$conf.low)
  moved <- sensitivity_analysis(f, carriage = c(1, 1.5))
  expect_equal(moved$lambda[moved$carriage == 1], lambdas_of(f), tolerance = 1e-6)
  expect_true(all(moved$lambda[moved$carriage > 1] <= lambdas_of(f) + 1e-6))
})

test_that("a failed well costs neither its row nor much of the answer, and is counted", {
  large <- small_panel(3000, seed = 5)
  gaps <- large
  withr::with_seed(1, for (name in c("a", "b", "c")) {
    gaps[[name]][runif(6000) < 0.05 + 0.15 * large$wet] <- NA
  })
  f <- fit_joint(gaps)
  expect_near(lambdas_of(f), lambdas_of(fit_joint(large)), 0.02)
  has_result <- rowSums(!is.na(gaps[1:3])) > 0
  expect_equal(nobs(f), sum(has_result))
  expect_false(anyNA(predict(f)))
  expect_match(printed(f), paste0("Results missing (NA): a ", sum(is.na(gaps$a[has_result]))),
               fixed = TRUE)
  expect_no_match(printed(f$fits$a), "dropped")
})

test_that("each awkward marker gets a result, or a message with its name and the cause", {
  plain <- lambdas_of(fit_joint(panel, formula = cbind(a, b) ~ wet))
  expect_warning(f <- fit_joint(transform(panel, c = 0), boot = 40), "Marker c: No sample was")
  expect_near(lambdas_of(f), c(plain, 0), 1e-4)

  only_ill <- transform(panel, c = ifelse(wet & seq_along(c) %% 10 == 0, 50, 0))
  expect_warning(f <- fit_joint(only_ill, boot = 40), "Marker c: No control was positive")
  expect_near(coef(f)["c", "lambda"], 0.09, 0.015)

  expect_warning(f <- fit_joint(transform(panel, c = c + 1)),
                 "Marker c: Every sample was positive.* may take its cases.* `lod`")
  expect_equal(lambdas_of(f), c(plain, NA))

  expect_warning(f <- fit_joint(transform(panel, c = 3 * a), boot = 40),
                 "`a` is nearly always found with `c`")
  expect_near(sum(lambdas_of(f)[-2]), plain[1], 0.02)
  expect_true(all(is.finite(confint(f))))
})

test_that("the check tells two causes in an episode from one", {
  study <- function(overlap) small_panel(10000, 0, c(0.5, 0.4), overlap = overlap)
  expect_gt(model_check(fit_joint(study(FALSE)))$p.value, 0.05)
  expect_warning(f <- fit_joint(study(TRUE)), class = "compmix_warning_synergy")
  expect_lt(model_check(f)$p.value, 0.001)
  expect_near(sum(lambdas_of(f)), 1 - 0.5 * 0.6, 0.04)
  expect_named(model_check(fit_joint(panel, by = site)),
               c("stratum", "site", "statistic", "p.value"))
})

test_that("what has no joint fit is refused", {
  expect_refusal(fit_joint(panel, formula = a ~ wet), "method", "two or more markers")
  expect_refusal(fit(0:3, 0:3, "joint"), "method", "two or more markers")
  expect_refusal(fit_joint(panel, adjust = ~b), "formula", "Take it out of `adjust`")
  many <- matrix(panel$a, 600, 101)
  expect_refusal(fit_joint(panel, formula = many ~ wet), "limit", "limit of 100")
})
