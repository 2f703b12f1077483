#' Intervals for lambda and p
#'
#' The percentile interval is the paper's. The calibrated interval keeps its coverage where that one
#' does not: when lambda is small, or zeros are few. `vignette("validation")` measures both.
#'
#' @section The calibrated interval:
#' It holds the values of lambda that a test would not reject. The statistic is the drop in
#' \eqn{l_M / k_q} from its maximum to its [profile][profile.compmix()] at that value. Its null
#' distribution comes from permutations at 0, and elsewhere from samples drawn from the fit with
#' lambda held there. Those are drawn at up to three values on each side of the estimate, and the
#' p-values are interpolated. Each has `boot` samples, or 1,000 if `boot` is 0; a sample with no
#' zeros is left out. Each end has half the error rate, except at 0, where only one side can err.
#'
#' The interval follows from the fit's seed, contains the estimate, and grows with `level`. It
#' includes 0 exactly when [mixture_test()] does not reject at `1 - level`. It is for lambda only,
#' needs the multinomial method, and refuses a fit with clusters.
#'
#' @param object A `compmix` object.
#' @param parm A character or numeric vector that picks from `"lambda"` and `"p"`.
#' @param level A number between 0 and 1, the confidence level.
#' @param type A string, `"percentile"` or `"calibrated"`. For the latent-class method the
#'   percentiles are those of the posterior, and make a credible interval.
#' @param ... Must be empty.
#' @return A matrix with a row for each parameter, and its two ends as columns.
#' @examples
#' set.seed(1)
#' x <- rcompmix(100, 100, lambda = 0.1, p = 0.4)
#' f <- fit(x$dry, x$wet)
#' confint(f)
#' confint(f, type = "calibrated")
#' @export
confint.compmix <- function(object, parm, level = 0.95, type = "percentile", ...) {
  check_dots(...)
  object <- open_fit(object)
  level <- check_level(level)
  type <- check_choice(type, "type", interval_types)
  parm <- check_parm(if (!missing(parm)) parm, type)
  if (type == "percentile") need_replicates(object)
  table <- all_estimates(object, level, type)
  ends <- matrix(c(table$conf.low, table$conf.high), ncol = 2,
                 dimnames = list(term_names(object), end_names(level)))
  ends[2 * rep(seq_along(all_parts(object)) - 1, each = length(parm)) + match(parm, c("lambda", "p")), ,
       drop = FALSE]
}

interval_types <- c("percentile", "calibrated")

check_parm <- function(parm, type) {
  terms <- c("lambda", "p")
  if (is.null(parm)) return(if (type == "calibrated") "lambda" else terms)
  if (is.numeric(parm) && all(parm %in% 1:2)) parm <- terms[parm]
  parm <- check_choice(parm, "parm", terms, several = TRUE)
  if (type == "calibrated" && "p" %in% parm) {
    abort("argument", "The calibrated interval is for lambda only. Leave `parm` out.")
  }
  parm
}

percentiles <- function(values, level) {
  stats::quantile(values, tail_shares(level), na.rm = TRUE, names = FALSE)
}

end_names <- function(level) {
  paste(format(100 * tail_shares(level), trim = TRUE, scientific = FALSE, digits = 3), "%")
}

# An estimate with the spread of its replicates, under broom's names. A survey design's replicates
# may need stretching, which `fit` then says.
estimate_row <- function(estimate, replicates, level, fit = NULL, range = "share") {
  ends <- stretch(percentiles(replicates, level), estimate, interval_stretch(fit, level), range)
  list2DF(list(estimate = estimate,
               std.error = design_spread(fit) * stats::sd(replicates, na.rm = TRUE),
               conf.low = ends[1], conf.high = ends[2]))
}

estimates <- function(fit, level = 0.95, type = "percentile") {
  row <- function(term) estimate_row(fit$estimate[[term]], fit$replicates[, term], level, fit)
  table <- list2DF(c(list(term = c("lambda", "p")), Map(c, row("lambda"), row("p"))))
  if (type == "calibrated") table[1, c("conf.low", "conf.high")] <- calibrated_interval(fit, level)
  table
}

# The estimates of every part, with NA for those that could not be fitted.
all_estimates <- function(f, level = 0.95, type = "percentile") {
  unfitted <- cbind(term = c("lambda", "p"), estimate_row(NA_real_, NA_real_, level))
  each_part(f, estimates, level, type, otherwise = unfitted)
}

need_multinomial <- function(fit, what) {
  if (fit$method != "multinomial") {
    abort("method", paste0(what, " needs the multinomial method, not ", shown(fit$method), "."),
          "Use `update(f, method = \"multinomial\")`.")
  }
}

need_independence <- function(fit, what) {
  if (!is.null(fit$design)) {
    abort("clusters", paste(what, "treats all rows as independent, but this fit has clusters."),
          "Use the percentile interval, which resamples whole clusters.")
  }
}

check_enough_samples <- function(count, level) {
  needed <- ceiling(2 / (1 - level) - 1 - 1e-9)
  if (count < needed) {
    abort("no_replicates", paste0("A calibrated ", percent(level), " interval needs `boot` of at ",
                                  "least ", commas(needed), ", not ", commas(count), "."))
  }
}

# The plan for work on the profile of l_M, with `count` samples from each null distribution.
profile_plan <- function(fit, count = NULL) {
  fit <- with_method(fit, "multinomial")
  if (fit$options$control$algorithm != "newton") fit$options$control <- compmix_control()
  fit$design <- NULL
  fit_plan(list(fit), count %||% if (fit$boot > 0) fit$boot else 1000)
}

calibrated_interval <- function(fit, level) {
  need_multinomial(fit, "The calibrated interval")
  need_independence(fit, "The calibrated interval")
  plan <- profile_plan(fit)
  check_enough_samples(plan$boot, level)
  range(call_core(core_calibrated, plan, level, task = "Calibrating"), fit$estimate$lambda)
}
