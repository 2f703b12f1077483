# Every option with every other, on small and degenerate data, through every exported function.
# COMPMIX_SWEEP sets the number of fits.

random_rows <- function() {
  size <- sample(c(6, 20, 80, 300), 1, prob = c(1, 2, 3, 4))
  wet <- runif(size) < runif(1, 0.3, 0.7)
  marker <- function() {
    lambda <- sample(c(0, 0.4, 0.4, 1), 1)
    p <- sample(c(0.05, 0.5, 0.5, 0.5, 1), 1)
    level <- ifelse(wet & runif(size) < lambda, rlnorm(size, sample(c(-2, 2, 2), 1)),
                    (runif(size) > p) * rlnorm(size))
    replace(if (runif(1) < 0.4) ceiling(level) else level, runif(size) < sample(c(0, 0.1), 1), NA)
  }
  data.frame(a = marker(), b = marker(), c = runif(size) < sample(c(0.02, 0.3), 1) + 0.2 * wet,
             wet, grade = ifelse(wet, sample(c("mild", "severe"), size, TRUE, c(3, 1)), NA),
             age = round(rexp(size, 0.2), sample(0:2, 1)),
             site = sample(c("x", "y", "z")[seq_len(sample(3, 1))], size, TRUE),
             sex = runif(size) < 0.5,
             child = sample(max(4, size %/% sample(c(1, 3, 10), 1)), size, TRUE),
             set = sample(max(2, size %/% sample(c(3, 6, 40), 1)), size, TRUE), n = rpois(size, 2),
             w = exp(rnorm(size)))
}

random_call <- function(rows) {
  maybe <- function(value, chance = 0.35) if (runif(1) < chance) value
  is_ct <- runif(1) < 0.35
  if (is_ct) {
    rows[c("a", "b")] <- lapply(rows[c("a", "b")], function(level) pmin(28 - log2(level), 45))
  }
  is_survey <- requireNamespace("survey", quietly = TRUE) && runif(1) < 0.2 &&
    length(unique(rows$child)) > 1
  method <- sample(c(all_methods, "joint"), 1, prob = c(6, 1, 0.5, 1, 1, 1, 5))
  is_panel <- runif(1) < if (method == "joint") 0.97 else 0.3
  formulas <- if (is_panel) c(cbind(a, b) ~ wet, cbind(c, a, b) ~ wet) else c(a ~ wet, c ~ wet)
  Filter(Negate(is.null), list(
    formula = sample(formulas, 1, prob = c(if (is_panel) 1 else 8, 1))[[1]],
    data = if (is_survey) survey::svydesign(~child, weights = ~w, data = rows) else rows,
    method = method, by = maybe("site"), subgroups = maybe("grade", 0.2),
    along = maybe("age", 0.25), adjust = maybe(sample(c(~age, ~sex, ~ sex * age), 1)[[1]]),
    cluster = maybe("child", if (is_survey) 0.05 else 0.4),
    matched = maybe(sample(c("child", "set"), 1), 0.3),
    weights = maybe("n", if (is_survey) 0.05 else 0.3),
    scale = if (is_ct) "ct", undetected = if (is_ct) 45, lod = maybe(if (is_ct) 30 else 0.5),
    boot = sample(c(0, 3, 40), 1, prob = c(1, 1, 3)),
    interval = sample(interval_kinds, 1, prob = c(4, 1, 1)),
    control = compmix_control(warmup = 20, sweeps = 40)
  ))
}

uses_of <- function(f, rows) {
  at <- if (is_ct(f$options)) c(20, 27, 44) else c(0, 1, 50)
  followed <- cbind(unique(rows[c("child", "site")]), years = 1)
  drawn <- function(x, ...) {
    plot(x, ...)
    x
  }
  list(frame = environment(), calls = alist(
    f, summary(f), coef(f), vcov(f), nobs(f), confint(f),
    confint(f, level = 0.8, type = "calibrated"),
    tidy(f, TRUE), glance(f), augment(f, rows), augment(f, newdata = rows, interval = "confidence"),
    fitted(f), predict(f, at, "cdf", "simultaneous"), predict(f, at, "cdf", "confidence"),
    predict(f, rows, "density"), predict(f, at, interval = "confidence", monotone = TRUE),
    drawn(cutoffs(f)), cutoffs(f, at, FALSE), drawn(best_cutoff(f)), best_cutoff(f, 0.95),
    roc_area(f),
    drawn(compare_methods(f, c("multinomial", "binomial"))), drawn(compare_strata(f)),
    mixture_test(f, 9), model_check(f, 9), drawn(profile(f, c(0, 0.5))), simulate(f, seed = 1),
    drawn(sensitivity_analysis(f, 0.01, 0.01, carriage = 2, fever_killing = 0.5)),
    drawn(attributable_rate(f, followed, "years")), drawn(efficacy(f, followed, "years", "x")),
    efficacy(f, followed, "years", "x", at[2]), drawn(excess_fraction(f, 0.1)), update(f, boot = 2),
    draws(f), derive(f, function(x) c(first = x[1], mean = mean(x, na.rm = TRUE))),
    drawn(f), drawn(f, which = sample(c(all_panels, "balance"), 2))
  ))
}

# What is wrong with a result, or NULL.
unsound <- function(result) {
  utils::capture.output(print(result))
  if (inherits(result, "htest")) result <- as.data.frame(result["p.value"])
  if (inherits(result, "summary.compmix")) result <- result$table
  if (is_fit(result)) broken_rules(result) else if (is.data.frame(result)) broken_in_table(result)
}

# The package's own errors are answers, but for those that mean it has gone wrong itself.
outcome_of <- function(code) {
  tryCatch(quietly(code), error = function(error) {
    if (!inherits(error, "compmix_error") || inherits(error, "compmix_error_damaged")) {
      conditionMessage(error)
    }
  }, warning = conditionMessage)
}

test_that("each combination gives a sound result, or an error of the package's own", {
  withr::local_pdf(NULL, width = 12, height = 12)
  fitted <- 0
  # Among these rare cases are a comparison with no rows, and a part whose resamples all fail.
  seeds <- union(seq_len(as.double(Sys.getenv("COMPMIX_SWEEP", 36))), c(169, 242, 541, 916))
  for (seed in seeds) {
    withr::local_seed(seed)
    rows <- random_rows()
    call <- random_call(rows)
    if (!is.null(call$along)) {
      call$at <- stats::quantile(rows$age, c(0.3, 0.6), names = FALSE) + c(0, 0.01)
    }
    f <- NULL
    expect_null(outcome_of({
      f <- do.call(fit, call)
      NULL
    }), info = paste("seed", seed))
    if (is.null(f)) next
    fitted <- fitted + 1
    uses <- uses_of(f, if (is.data.frame(call$data)) call$data else call$data$variables)
    problems <- lapply(uses$calls, function(use) outcome_of(unsound(eval(use, uses$frame))))
    names(problems) <- vapply(uses$calls, deparse1, "")
    expect_identical(c(character(), unlist(problems)), character(), info = paste("seed", seed))
  }
  expect_gt(fitted, 0.4 * length(seeds))
})
