# Which kind of interval a part has, and the calibration behind the calibrated kind. A part's
# `inference` keeps its `kind`, its design `effects`, and the tests that calibration has made.

interval_kinds <- c("auto", "percentile", "calibrated")

is_calibrated <- function(fit) identical(fit$inference$kind, "calibrated")

# Whether the rows are independent and unweighted.
is_exchangeable <- function(fit) {
  is.null(fit$design$clusters) && !is_weighted(fit$design) && is.null(fit[["assumption"]])
}

# Fewer replicates than this give too rough a design effect.
effect_replicates <- 200

# For lambda and for the ranks: see design_effect.rs. The resamples understate the variance of few
# clusters, and it is itself estimated, so each is raised as a t test would raise it.
design_effects <- function(fit, threads = getOption("compmix.threads")) {
  if (is_exchangeable(fit)) return(c(lambda = 1, rank = 1))
  effects <- fit$inference$effects
  if (is.null(effects) || fit$boot < effect_replicates) {
    plan <- fit_plan(list(with_method(fit, "binomial")), effect_replicates)
    effects <- call_core(core_fit, plan, threads = threads)[[1]]$effects
  }
  clusters <- min(fit$design$clusters, Inf)
  allowance <- (interval_stretch(fit, 0.95) * t_allowance(0.95, clusters - 1))^2 /
    (1 - 1 / clusters)
  stats::setNames(pmax(effects, 0.1) * allowance, c("lambda", "rank"))
}

# The effective numbers of zeros and of observations in each group, never more than there are.
effective_counts <- function(fit) {
  effect <- if (fit$boot >= effect_replicates) design_effects(fit)[["lambda"]] else 1
  group_counts(fit, effective = TRUE) / max(effect, 1)
}

# The percentile interval under-covers near 0, where lambda is biased upward, and where few zeros
# carry the estimate. Nearness is judged by the binomial estimator's standard error, because the
# replicates' own is too small just when the estimate is too high. Clusters and weights cost the
# percentile interval some coverage too, so they need more room.
percentile_is_doubtful <- function(fit) {
  if (fit$boot == 0 || is_bayesian(fit)) return(FALSE)
  counts <- effective_counts(fit)
  lambda <- fit$estimate$lambda
  error <- (1 - lambda) * sqrt(sum(1 / counts[, "zeros"] - 1 / counts[, "size"]))
  any(counts[, "zeros"] < 30) || !isTRUE(lambda > error * if (is_exchangeable(fit)) 7 else 12)
}

samples_needed <- function(level) ceiling(2 / (1 - level) - 1 - 1e-9)

too_few_samples <- function(level) {
  paste("A calibrated", percent(level), "interval needs `boot` of at least",
        commas(samples_needed(level)))
}

check_enough_samples <- function(count, level) {
  if (count < samples_needed(level)) {
    abort("no_replicates", paste0(too_few_samples(level), ", not ", commas(count), "."))
  }
}

# The number of samples from each null distribution. A replicate design does not limit it.
null_samples <- function(fit) {
  if (fit$boot > 0 && is.null(fit$design$draw$factors)) fit$boot else 1000
}

can_calibrate <- function(fit, level = 0.95) {
  fit$method == "multinomial" && min(fit$boot, null_samples(fit)) >= samples_needed(level)
}

# The plan for work on l_M itself, with `count` samples from each null distribution, for rows with
# this design `effect`. See `Null` in calibration.rs.
likelihood_plan <- function(fits, count = 0, effect = 1) {
  bare <- function(fit) {
    fit <- with_method(fit, "multinomial")
    if (fit$options$control$algorithm != "newton") fit$options$control <- compmix_control()
    fit$tally <- fit$assumption$tally %||% fit$tally
    fit[c("design", "assumption")] <- NULL
    fit
  }
  first <- fits[[1]]
  is_fine <- is_exchangeable(first) && length(first$tally$levels) <= 1000
  c(fit_plan(lapply(fits, bare), count), list(
    effect = effect, exchangeable = is_exchangeable(first),
    classes = first$inference$classes %||% if (is_fine) Inf else 60
  ))
}

null_plan <- function(fit, count = null_samples(fit), threads = getOption("compmix.threads")) {
  likelihood_plan(list(fit), count, design_effects(fit, threads)[["lambda"]])
}

calibrate <- function(fit, level, threads = getOption("compmix.threads")) {
  found <- call_core(core_calibrated, null_plan(fit, threads = threads), level,
                     fit$inference$tested %||% double(), task = "Calibrating", threads = threads)
  list(ends = range(found$ends, fit$estimate$lambda), tested = found$tested)
}

calibrated_interval <- function(fit, level) {
  need_multinomial(fit, "The calibrated interval")
  check_enough_samples(null_samples(fit), level)
  (if (level == 0.95) fit$inference$ends) %||% calibrate(fit, level)$ends
}

# Settles a solved part's kind of interval, and does the calibration once if it is needed.
with_interval <- function(fit, threads) {
  asked <- fit$options$interval
  is_wanted <- can_calibrate(fit) &&
    (asked == "calibrated" || asked == "auto" && percentile_is_doubtful(fit))
  fit$inference$kind <- if (is_wanted) "calibrated" else "percentile"
  if (is_wanted) fit$inference <- c(fit$inference, calibrate(fit, 0.95, threads))
  fit
}

# Whether intervals at `level` are calibrated. One too high for the replicates falls back.
calibrates_at <- function(fit, level) {
  if (!is_calibrated(fit)) return(FALSE)
  if (can_calibrate(fit, level)) return(TRUE)
  warn("fallback", paste0(too_few_samples(level),
                          ". This is the percentile interval, which may under-cover."))
  FALSE
}

# Each replicate's lambda, moved so that together they span the calibrated interval. They keep
# their order, and so their dependence on the rest of the resample and on other parts.
held_lambdas <- function(fit, level, ends = calibrated_interval(fit, level), least = 0) {
  replicates <- fit$replicates
  is_known <- !is.na(replicates[, "lambda"])
  place <- order(order(replicates[, "lambda"], replicates[, "p"]))
  scores <- stats::qnorm(ifelse(is_known, place - 0.5, NA) / sum(is_known))
  held <- mean(ends) + diff(ends) / 2 * scores / percentiles(scores, level)[2]
  # Every interval of a survey design is stretched afterwards.
  lambda <- fit$estimate$lambda
  pmin(pmax(lambda + (held - lambda) / interval_stretch(fit, level), least), 1)
}

# The values of lambda from which intervals for what follows from it are made.
interval_lambdas <- function(fit, level) {
  if (calibrates_at(fit, level)) return(held_lambdas(fit, level))
  if (is_widened(fit) && is_stuck(fit, level)) {
    return(held_lambdas(fit, level, lambda_interval(fit, level)))
  }
  fit$replicates[, "lambda"]
}
