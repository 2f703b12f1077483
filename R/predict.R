#' The probability that an episode is a true case, and the distributions of levels
#'
#' By default, `predict()` gives the probability that the pathogen caused an episode, given the
#' episode's level. It can also give the fitted distributions of the positive levels, in non-cases
#' (episodes with another cause) and in true cases.
#'
#' @section The posterior:
#' `type = "posterior"` gives the probability that an episode with a given level is a true case. It
#' is 0 if the pathogen is undetected, which includes levels below `lod`. The logistic,
#' density-ratio and latent-class methods give the probability under their own model. So does a
#' [joint fit][compmix-joint], for rows that have a column for every marker.
#'
#' The other methods give the paper's estimate, which uses Gaussian kernel densities of the log
#' level. That estimate need not rise with the level. `monotone = TRUE` makes it do so, by isotonic
#' regression weighted by the episodes' fitted distribution. Outside the range of the observed
#' positive levels it is held constant, because there it would depend only on which kernel is wider.
#'
#' The probability holds for the study that was fitted, since it depends on that study's
#' attributable fraction. Do not average it over another study's episodes to estimate their
#' attributable fraction: the mean is pulled towards that of the fitted study. Instead, fit those
#' episodes as a subgroup: see [compmix-designs].
#'
#' @section The distributions:
#' `type = "cdf"` gives the cumulative distributions of the positive levels: F1 in non-cases, and F2
#' in true cases. `type = "density"` gives g1 and g2, the matching densities of the natural
#' logarithm of the level. Their bandwidths are in the result's attribute `bandwidth`.
#'
#' @section Intervals:
#' Pointwise intervals come from the fit's own [draws()], and are of [its kind][confint.compmix()].
#' The bootstrap resamples are fitted again, which takes about as long as the fit did. A resample in
#' which a curve is undefined (F2 if lambda is 0, F1 if p is 1) is left out of that curve's
#' interval. For more than 12 levels, each resample's posterior is interpolated, to within 0.001.
#'
#' A simultaneous band is meant to contain the whole of F1, or the whole of F2. If a calibrated
#' interval for the attributable fraction reaches 0, there may be no true cases. The data then rule
#' out no F2, and its band runs from 0 to 1.
#'
#' @section On the Ct scale:
#' The column `level` holds Ct values. F1 and F2 are the probabilities of a Ct at or below that
#' value, and g1 and g2 are densities of the Ct.
#'
#' @section New rows:
#' The level and the `by` variables of `newdata` are read as the fitted ones were: with the same
#' constants, summaries such as `median(age)`, cut points, factor levels, missing-value codes and
#' units. A term that depends on the whole column in another way, such as `rank(age)`, is refused.
#'
#' @param object A result of [fit()].
#' @param newdata A numeric vector of levels, or after a formula fit a data frame that holds them.
#'   The default is the episodes that the fit used, in their order. `NA` gives `NA`. If the fit has
#'   [strata, subgroups or a curve][compmix-strata], each row of a data frame is predicted from the
#'   estimate for its own stratum, subgroup and place on the curve (`NA` if there is none). A vector
#'   is predicted from every one of them, and for every marker.
#' @param type A string: `"posterior"`, `"cdf"` or `"density"`.
#' @param interval A string: `"none"`, `"confidence"` (pointwise), or for `"cdf"` also
#'   `"simultaneous"`.
#' @param level A number between 0 and 1, the confidence level.
#' @param monotone `TRUE` to make the posterior increase with the level.
#' @param ... Must be empty.
#' @return
#' * For `"posterior"`, a numeric vector. For the rows of a panel, it is a matrix with a column for
#'   each marker.
#' * For `"cdf"`, a data frame of `level`, `F1` and `F2`.
#' * For `"density"`, a data frame of `level`, `g1` and `g2`.
#'
#' A curve that is undefined is `NA`. With an interval, the result is always a data frame, and adds
#' `<name>_lower` and `<name>_upper`. It is also a data frame if `newdata` is a vector and the fit
#' has strata, subgroups, several markers or a curve.
#' @examples
#' f <- fit(level ~ season, malaria_sim, cluster = child, boot = 200, seed = 1) # simulated data
#' predict(f, c(0, 1000, 10000, 100000))
#' predict(f, c(1000, 10000), interval = "confidence")
#' predict(f, c(1000, 10000), type = "cdf", interval = "simultaneous")
#' @export
predict.compmix <- function(object, newdata, type = "posterior", interval = "none", level = 0.95,
                            monotone = FALSE, ...) {
  check_dots(...)
  object <- open_fit(object)
  check_prediction(type, interval, level, monotone)
  if (interval != "none") {
    need_replicates(object)
    check_reach(level, object)
  }
  newdata <- if (!missing(newdata)) newdata
  rows <- if (is.null(newdata)) object$episodes else new_rows(object, newdata)
  asked <- if (interval != "none") level
  evaluate <- part_predictor(object, type, interval, level, monotone)
  if (all(has_parts(object), !is.null(newdata), !is.data.frame(newdata))) {
    return(in_one_pass(object, asked, function(f) each_part(f, evaluate, rows$levels[[1]])))
  }
  tables <- in_one_pass(object, asked, function(f) {
    lapply(seq_along(rows$levels), predict_marker, f, rows, evaluate)
  })
  if (type == "posterior" && interval == "none") return(posteriors(tables, object))
  structure(stack_rows(tables), bandwidth = if (type == "density") kernel_bandwidths(object))
}

# A function that gives one part's predictions at its marker's `levels`. If the user gave whole
# rows, `all_levels` has every marker's levels, which a joint fit uses.
part_predictor <- function(f, type, interval, confidence, monotone) {
  if (type != "posterior") need_quantity(f, paste0("`type = \"", type, "\"`"))
  if (interval != "none") warn_of_twins(f)
  from_rows <- if (type == "posterior") problem_kind(f)$predict_rows
  function(fit, levels, all_levels = NULL) {
    if (!is.null(from_rows) && length(all_levels) > 1) {
      return(from_rows(fit, all_levels, f, if (interval != "none") confidence, monotone))
    }
    table <- curves(fit, levels, type, interval, confidence, monotone)
    if (type == "posterior") table else blank_without_quantity(table, fit, "level")
  }
}

# A vector, or for a panel a matrix.
posteriors <- function(tables, f) {
  values <- lapply(tables, function(table) table$posterior)
  if (has_markers(f)) do.call(cbind, stats::setNames(values, marker_names(f))) else values[[1]]
}

kernel_bandwidths <- function(f) {
  if (!has_parts(f)) user_widths(unlist(query(f, "bandwidths", c("h1", "h2"))), f$options)
}

curve_names <- list(posterior = "posterior", cdf = c("F1", "F2"), density = c("g1", "g2"))

check_interval <- function(interval) {
  check_choice(interval, "interval", c("none", "confidence", "simultaneous"))
}

check_prediction <- function(type, interval, level, monotone) {
  check_choice(type, "type", names(curve_names))
  check_level(level)
  if (check_interval(interval) == "simultaneous" && type != "cdf") {
    abort("argument", "Simultaneous bands are for `type = \"cdf\"` only.")
  }
  if (check_flag(monotone, "monotone") && type != "posterior") {
    abort("argument", "`monotone` is for `type = \"posterior\"` only.")
  }
}

# A data frame of the curves at `levels`, on the user's scale. Each distinct level is evaluated
# only once.
curves <- function(fit, levels, type, interval = "none", confidence = 0.95, monotone = FALSE,
                   positions = function(levels) as_recorded(levels, fit$options)) {
  censored <- censor(levels, fit$options)
  distinct <- present(censored)
  at <- curve_levels(distinct, type, fit$options)
  at_scores <- if (takes(fit, "transform") && type == "posterior") {
    scores(fit$options, at[at > 0])
  }
  table <- query(
    fit, type, curve_names[[type]], at = at, monotone = monotone,
    scores = if (!is.null(at_scores)) replace(at, at > 0, at_scores),
    confidence = if (interval == "confidence") confidence
  )
  if (interval == "confidence" && makes_allowance(fit)) {
    table <- widen_curves(table, fit, at, confidence, monotone)
  }
  if (interval == "simultaneous") table <- add_simultaneous_bands(table, fit, confidence)
  table <- with_user_curves(table, type, fit$options)
  list2DF(c(list(level = positions(levels)), lapply(table, `[`, match(censored, distinct))))
}

add_simultaneous_bands <- function(table, fit, confidence) {
  # The half-width is a quantile of the resamples' largest distances from the estimated cdf.
  reach <- query(fit, "distance", c("F1", "F2"), confidence = confidence, tails = c(0, confidence))
  for (name in c("F1", "F2")) {
    half_width <- reach[[paste0(name, "_upper")]]
    if (makes_allowance(fit)) {
      # The estimate and its resamples are step functions that jump at the same levels. The true
      # cdf is smooth, and can lie half a step further away than any resample does.
      size <- share_sizes(fit)[[name]]
      half_width <- max(half_width + 0.5 / size, wilson_ends(0, size, fit, confidence)[2])
    }
    # If the interval for lambda reaches 0, a few cases at any levels would fit the data.
    is_open <- name == "F2" && is_calibrated(fit) && estimates(fit, confidence)$conf.low[1] %in% 0
    if (is_open) half_width <- 1
    table[[paste0(name, "_lower")]] <- pmax(table[[name]] - half_width, 0, na.rm = is_open)
    table[[paste0(name, "_upper")]] <- pmin(table[[name]] + half_width, 1, na.rm = is_open)
  }
  table
}
