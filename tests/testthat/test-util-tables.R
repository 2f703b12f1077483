test_that("a table still says what it holds after some of its columns are picked", {
  f <- fit(level ~ fever, trial_sim$visits, by = arm, boot = 100, seed = 1)
  of_trial <- function(...) efficacy(f, trial_sim$children, years, "placebo", level = 0.9, ...)
  ends <- c("estimate", "conf.low", "conf.high")
  expect_match(printed(of_trial()[ends]), "Efficacy: .* 90% .* episodes that the pathogen caused")
  expect_match(printed(of_trial(cutoff = 500)[, ends]), "any episode with .* at least 500")
  expect_no_match(printed(of_trial(cutoff = 500)), "episodes that the pathogen caused")
  tables <- list(compare_methods(f, "binomial", level = 0.9), cutoffs(f, 500, level = 0.9),
                 sensitivity_analysis(f, level = 0.9))
  for (table in tables) {
    expect_match(printed(table[-1]), "Ranges are 90% confidence intervals")
    expect_identical(table[, 2], table[[2]])
    expect_identical(dim(table[1, -1, drop = FALSE]), c(1L, ncol(table) - 1L))
  }
})

test_that("a table with no rows is refused by plot(), or drawn empty", {
  withr::local_pdf(NULL)
  f <- fit(level ~ fever, trial_sim$visits, by = arm, boot = 0)
  expect_refusal(plot(compare_methods(f, "binomial")[0, ]), "argument", "nothing to plot")
  for (table in list(cutoffs(f), compare_strata(f), sensitivity_analysis(f), profile(f))) {
    outcome <- tryCatch(plot(table[0, ]), compmix_error = function(error) table[0, ])
    expect_identical(outcome, table[0, ])
  }
})
