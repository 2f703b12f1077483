#' Plot a fit
#'
#' Levels are on a log axis, labelled in your own units. `autoplot()` gives the same panels as a
#' ggplot, once ggplot2 is loaded.
#'
#' | `which` | shows |
#' |---|---|
#' | `"cdf"` | F1 and F2 with their bands, and the binomial plug-in's for comparison: Figure 1 |
#' | `"density"` | each group's positive levels, under the fitted density: Figure 2 (a, b) |
#' | `"posterior"` | the probability that a wet observation is a case: Figure 2 (c) |
#' | `"fit"` | the fitted distribution of the wet group, beside the observed one |
#' | `"cutoffs"` | sensitivity and specificity, with Youden's cut-off and its interval |
#' | `"roc"` | the ROC curve, with its area and Youden's cut-off |
#'
#' The figure numbers are the paper's. In `"fit"`, a gap between the curves means that the wet group
#' is short of some levels that are common in the dry group, against the assumption that non-cases
#' are alike in both. Agreement cannot prove the assumption.
#'
#' @param x,object A `compmix` object.
#' @param which A character vector of panels from the table. In `autoplot()`, `"roc"` must be alone.
#' @param interval A string: `"confidence"` for pointwise bands, `"simultaneous"` to make those of
#'   F1 and F2 simultaneous, or `"none"`. A fit with `boot = 0` has none.
#' @param xlab A string, the label of the level axis.
#' @param ... For `plot()`, `main` and graphical parameters (see [par()]). Must be empty for
#'   `autoplot()`.
#' @inheritParams predict.compmix
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' f <- fit(level ~ season, malaria_sim, cluster = child, boot = 200, seed = 1) # simulated data
#' plot(f, xlab = "Parasites per microlitre")
#' plot(f, which = "cdf", interval = "simultaneous")
#' plot(f, which = "fit")
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' ggplot2::autoplot(f, which = "posterior")
#' @export
plot.compmix <- function(x, which = c("cdf", "density", "posterior"), interval = "confidence",
                         level = 0.95, monotone = FALSE, xlab = NULL, ...) {
  draw(fit_figure(x, which, interval, level, monotone, xlab), x, ...)
}

#' @rdname plot.compmix
#' @exportS3Method ggplot2::autoplot
autoplot.compmix <- function(object, which = c("cdf", "density", "posterior"), # nolint
                             interval = "confidence", level = 0.95, monotone = FALSE, xlab = NULL,
                             ...) {
  as_ggplot(fit_figure(object, which, interval, level, monotone, xlab), ...)
}

fit_figure <- function(fit, which, interval, level, monotone, xlab) {
  fit <- open_fit(fit)
  makers <- list(cdf = cdf_panels, density = density_panels, posterior = posterior_panels,
                 fit = wet_fit_panels, cutoffs = cutoff_panels, roc = roc_panels,
                 balance = balance_panels)
  which <- check_choice(which, "which", names(makers), several = TRUE)
  if (is.null(xlab)) xlab <- paste(fit$source$labels[["level"]], "(log scale)")
  if (!is.character(xlab) || length(xlab) != 1) bad_argument("xlab", "a string", xlab)
  check_interval(interval)
  check_level(level)
  if (fit$boot == 0) interval <- "none"
  view <- c(level_axis(fit), list(
    xlab = xlab, interval = interval, level = if (interval != "none") level,
    pointwise = if (interval == "none") "none" else "confidence",
    monotone = check_flag(monotone, "monotone")
  ))
  do.call(c, lapply(unname(makers[which]), function(make) make(fit, view)))
}

# The axis's `range`, with `smooth` positions for curves and `steps` for step functions.
level_axis <- function(fit) {
  levels <- fit$tally$levels
  observed <- log(if (length(levels) > 0) range(levels) else c(1, 10))
  margin <- if (observed[1] < observed[2]) 0.03 * diff(observed) else 1
  logs <- pmin(pmax(observed + c(-margin, margin), -744), 709.7)
  smooth <- exp(seq(logs[1], logs[2], length.out = 120))
  some <- levels[unique(round(seq(1, length(levels), length.out = min(length(levels), 600))))]
  list(range = exp(logs), smooth = smooth, steps = sort(unique(c(smooth, some))))
}
