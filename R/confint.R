#' Intervals for lambda and p
#'
#' The percentile interval is the paper's. The calibrated interval keeps its coverage where that one
#' does not: when lambda is small, or zeros are few. `vignette("validation")` measures both.
#'
#' @section Which kind a fit has:
#' By default, [fit()] calibrates unless lambda is more than 7 standard errors of the binomial
#' estimator above 0 (12 with clusters or weights), and each group has 30 zeros in effect. Each part
#' decides for itself, `print()` says which, and tables, tidiers and plots follow. Past that point
#' the percentile interval can still fall a few points short, so give `interval = "calibrated"` if
#' a decision rests on an end.
#'
#' Calibration needs the multinomial method, and `boot` of 39 or more for a 95% interval. Without
#' those the fit has the percentile interval, and `print()` says if that is doubtful.
#' `interval = "percentile"` gives plain percentiles for everything, with none of what follows.
#'
#' @section The calibrated interval:
#' It holds the values of lambda that a test would not reject. The statistic is the drop in
#' \eqn{l_M / k_q} from its maximum to its [profile][profile.compmix()] at that value. Its null
#' distribution comes from permutations at 0, and elsewhere from samples drawn from the fit with
#' lambda held there. Those are drawn at up to three values on each side of the estimate, and the
#' p-values are interpolated. Each has `boot` samples, or 1,000 if `boot` is 0; a sample with no
#' zeros is left out. Each end has half the error rate, except at 0, where only one side can err.
#'
#' With clusters or weights, the sample is first shrunk by its design effect, and nothing is
#' permuted. That effect is the variance of the groups' contrasts at zero and at low levels over the
#' fit's own resamples, against that in independent samples. For such rows, and past 1,000 distinct
#' levels, null samples are drawn on 60 classes of levels.
#'
#' The interval follows from the fit's seed, contains the estimate, and grows with `level`. It
#' includes 0 exactly when [mixture_test()] does not reject at `1 - level`. p keeps its percentile
#' interval.
#'
#' @section What follows from lambda:
#' In a calibrated fit, the replicates' values of lambda are moved, in their order, to span the
#' calibrated interval, and each resample is fitted again with lambda held there. That gives the
#' intervals for cut-offs, curves, the ROC area, differences and rates.
#'
#' Resamples cannot show the uncertainty of a share that few observations lie beyond, such as the
#' specificity of a strict cut-off. With fewer than five, its interval takes in Wilson's score
#' interval at the effective size, and the predictive values follow. So no interval has zero width
#' unless the model fixes the value.
#'
#' @param object A result of [fit()].
#' @param parm A character or numeric vector that picks from `"lambda"` and `"p"`.
#' @param level A number between 0 and 1, the confidence level.
#' @param type `NULL` for the fit's own kind, or a string: `"percentile"`, or `"calibrated"`, which
#'   is for lambda alone. For the latent-class method the percentiles are those of the posterior,
#'   and make a credible interval.
#' @param ... Must be empty.
#' @return A matrix with a row for each parameter of each part, and its two ends as columns.
#' @examples
#' set.seed(1)
#' x <- rcompmix(100, 100, lambda = 0.1, p = 0.4)
#' f <- fit(x$dry, x$wet)
#' confint(f)
#' confint(f, type = "percentile")
#' @export
confint.compmix <- function(object, parm, level = 0.95, type = NULL, ...) {
  check_dots(...)
  object <- open_fit(object)
  level <- check_level(level)
  type <- check_type(type, "type")
  parm <- check_parm(if (!missing(parm)) parm, type)
  if (type != "calibrated") need_replicates(object)
  table <- all_estimates(object, level, type)
  ends <- matrix(c(table$conf.low, table$conf.high), ncol = 2,
                 dimnames = list(term_names(object), end_names(level)))
  ends[2 * rep(seq_along(all_parts(object)) - 1, each = length(parm)) +
         match(parm, c("lambda", "p")), ,
       drop = FALSE]
}

interval_types <- c("percentile", "calibrated")

# "auto" follows the fit.
check_type <- function(type, name) check_choice(type %||% "auto", name, interval_kinds)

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

estimates <- function(fit, level = 0.95, type = "auto") {
  row <- function(term) estimate_row(fit$estimate[[term]], fit$replicates[, term], level, fit)
  table <- list2DF(c(list(term = c("lambda", "p")), Map(c, row("lambda"), row("p"))))
  if (type == "calibrated" || type == "auto" && calibrates_at(fit, level)) {
    table[1, c("conf.low", "conf.high")] <- calibrated_interval(fit, level)
  }
  if (type == "auto" && is_widened(fit)) widen_estimates(table, fit, level) else table
}

lambda_interval <- function(fit, level) {
  table <- estimates(fit, level)
  c(table$conf.low[1], table$conf.high[1])
}

# The estimates of every part, with NA for those that could not be fitted.
all_estimates <- function(f, level = 0.95, type = "auto") {
  unfitted <- cbind(term = c("lambda", "p"), estimate_row(NA_real_, NA_real_, level))
  each_part(f, estimates, level, type, otherwise = unfitted)
}

need_multinomial <- function(fit, what) {
  if (fit$method != "multinomial") {
    abort("method", paste0(what, " needs the multinomial method, not ", shown(fit$method), "."),
          "Use `update(f, method = \"multinomial\")`.")
  }
}
