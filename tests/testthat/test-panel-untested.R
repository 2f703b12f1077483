# A marker that was tested in few of one group must not take the other markers' information.

panel <- small_panel()
tested_in <- function(count, is_wet = TRUE, marker = "c", data = panel) {
  data[[marker]][which(data$wet == is_wet)[-seq_len(count)]] <- NA
  data
}

test_that("the comparable size has its closed form for one marker", {
  is_wet <- rep(c(FALSE, TRUE), c(30, 50))
  expect_equal(comparable_size(list(), is_wet, NULL), 30 * 50 / 80)
  expect_equal(comparable_size(list(21:75), is_wet, NULL), 20 * 5 / 25 + 10 * 45 / 55)
  expect_equal(comparable_size(list(21:75), is_wet, rep(3, 80)), 3 * (4 + 450 / 55))
  expect_near(comparable_size(list(31:55, 56:80), is_wet, NULL), 0, 1e-3)
})

test_that("the costliest marker is the one that the regression finds", {
  withr::local_seed(1)
  for (round in 1:10) {
    is_wet <- runif(60) < 0.5
    count <- if (round %% 2 == 0) sample(1:9, 60, replace = TRUE)
    untested <- lapply(runif(4), function(share) which(runif(60) < ifelse(is_wet, share, 0.3)))
    sizes <- vapply(untested, function(rows) comparable_size(list(rows), is_wet, count), 0)
    expect_identical(costliest(untested, is_wet, count), which.min(sizes))
  }
})

test_that("a marker that was tested in a handful of either group is left out", {
  without <- coef(fit(cbind(a, b) ~ wet, panel, method = "joint", boot = 0))
  for (is_wet in c(TRUE, FALSE)) {
    expect_warning(f <- fit_joint(tested_in(3, is_wet)), "no result in .* left out of the joint")
    expect_equal(coef(f)[c("a", "b"), ], without)
    expect_true(is.na(coef(f)["c", "lambda"]))
  }
})

test_that("two markers that between them mark every episode are not both kept", {
  episodes <- which(panel$wet)
  panel$b[episodes[c(TRUE, FALSE)]] <- NA
  panel$c[episodes[c(FALSE, TRUE)]] <- NA
  expect_equal(sum(is.na(coef(quietly(fit_joint(panel)))[, "lambda"])), 1)
})

test_that("with more results it is kept, with a warning; and missing results in both are silent", {
  expect_warning(f <- fit_joint(tested_in(40)), "`c` has no result in",
                 class = "compmix_warning_untested")
  expect_false(anyNA(coef(f)))
  expect_silent(fit_joint(tested_in(40, FALSE, data = tested_in(40))))
})
