#' Plot a fit
#'
#' Plots the attributable fraction, the fitted distributions of levels, or a check of the fit.
#' Levels are on a log axis in your own units, and Ct values on a linear one. You can add to a
#' figure that has a single box, as with `abline(v = 5000)`. `autoplot()` gives the same figure as a
#' ggplot, once ggplot2 is loaded.
#'
#' A true case is an episode that the pathogen caused, and a non-case is an episode with another
#' cause. F1 and F2 are the cumulative distributions of the positive levels in non-cases and in true
#' cases. The figure numbers below are those of the paper by Tian, Liang and Li.
#'
#' * `"lambda"`: the attributable fraction alone, with a row for each
#'   [stratum, subgroup or marker][compmix-strata].
#' * `"cdf"`: F1 and F2 with confidence bands. The dashed lines are the binomial estimator's limits,
#'   for comparison. This is Figure 1.
#' * `"density"`: histograms of the positive levels in controls and in episodes, each with its
#'   fitted density. This is Figure 2 (a, b).
#' * `"posterior"`: the probability that an episode with a given level is a true case. This is
#'   Figure 2 (c). The band leaves out the outer 2.5% of the episodes' positive levels, or five of
#'   them, at each end. The curve is grey there, since it rests on so few.
#' * `"fit"`: the episodes' observed cumulative distribution minus the fitted one. If the model
#'   holds, the curve stays within the band in a share `level` of samples. Where the curve falls,
#'   the episodes have fewer of those levels than the controls imply. See [model_check()].
#' * `"cutoffs"`: the sensitivity and specificity of each cut-off, with Youden's cut-off and its
#'   interval.
#' * `"roc"`: the ROC curve, with its area and Youden's cut-off.
#' * `"balance"`: for a fit with `adjust`, how episodes and controls with nothing detected differ in
#'   each variable, before and after the adjustment.
#'
#' A marker that is only yes or no has no levels to plot. Its figure shows how often it is detected
#' in controls and in episodes, beside its attributable fraction.
#'
#' @section Your own labels:
#' In every plot of compmix, `xlab` and `xlim` apply to the axes of levels. If there are none, they
#' apply to the first box of the figure and to those with the same horizontal axis. `ylab` and
#' `ylim` apply to the first box and to those with the same vertical axis. The other boxes keep
#' their own. `main` is the title of a single box, and stands above several. For a ggplot, use
#' `ggplot2::labs()`.
#'
#' @section The size of a figure:
#' `plot()` makes names smaller until all of them fit the device. `autoplot()` cannot know the
#' device, and sizes its text for a figure of at least 7 by 5 inches. For 30 markers, a height of 7
#' inches is easier to read.
#'
#' A plot of more than 45 estimates in rows, from a fit or from any table of results, is divided. It
#' has a box for each stratum if the strata share their rows, and otherwise up to four columns. It
#' then shows the attributable fraction without the share undetected. If the names are still too
#' small to read, `plot()` warns, and says how high a device it needs.
#'
#' @param x,object A `compmix` object.
#' @param which A character vector of plots from the list above. `"lambda"` must be alone, and in
#'   `autoplot()` so must `"roc"` and `"balance"`.
#' @param interval A string: `"confidence"` for pointwise bands, `"simultaneous"` to make those of
#'   F1 and F2 simultaneous, or `"none"`. A fit with `boot = 0` has none.
#' @param xlab A string, the label of the horizontal axis.
#' @param ... For `plot()`: `main`, `ylab`, `xlim` and `ylim`; `col`, `lty`, `lwd` and `pch`, which
#'   are recycled over the series; and other [graphical parameters][par()]. Must be empty for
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
  render(single_figure(x, if (!missing(which)) which, interval, level, monotone, xlab), x, ...)
}

#' @rdname plot.compmix
#' @method autoplot compmix
#' @rawNamespace S3method(ggplot2::autoplot,compmix)
autoplot.compmix <- function(object, which = c("cdf", "density", "posterior"), # nolint
                             interval = "confidence", level = 0.95, monotone = FALSE, xlab = NULL,
                             ...) {
  which <- if (!missing(which)) which
  as_ggplot(single_figure(object, which, interval, level, monotone, xlab), ...)
}

# Each kind of plot has a function that `describe`s its panes and, if it needs the resamples, one
# that `ask`s them for a table first. Both take a part and its `view`, which has:
#   interval    the kind of band for F1 and F2: "confidence", "simultaneous" or "none"
#   pointwise   the kind of band for the other curves: "confidence" or "none"
#   confidence  the confidence level of the bands, or NULL if there are none
#   chance      the confidence level of the band in `which = "fit"`, which needs no resamples
#   monotone    whether the probability of a true case is kept from falling
#   xlab        the label of the axis of levels
#   and the fields of level_axis()
fit_figure <- function(f, which, interval, confidence, monotone, xlab = NULL) {
  f <- open_fit(f)
  makers <- list(
    cdf = list(ask = cdf_table, describe = cdf_panes),
    density = list(describe = density_panes),
    posterior = list(ask = posterior_table, describe = posterior_panes),
    fit = list(describe = episodes_fit_panes),
    cutoffs = list(ask = cutoff_tables, describe = cutoff_panes),
    roc = list(ask = roc_table, describe = roc_panes),
    balance = list(describe = balance_panes)
  )
  which <- check_choice(which, "which", c(names(makers), "lambda"), several = TRUE)
  check_interval(interval)
  if ("lambda" %in% which) return(with_xlab(lambda_figure(f, which, interval, confidence), xlab))
  makers <- makers[which]
  if (f$boot == 0) interval <- "none"
  view <- list(
    interval = interval, chance = check_reach(confidence, f),
    confidence = if (interval != "none") confidence,
    pointwise = if (interval == "none") "none" else "confidence",
    monotone = check_flag(monotone, "monotone")
  )
  if (any(names(makers) != "balance")) need_quantity(f, "This plot")
  fits <- part_fits(f)
  check_pane_count(length(fits) * length(makers),
                   if (length(makers) == 1) most_small_panes / 2 else most_panes)
  name <- if (has_markers(f)) c("Level", "Ct")[1 + is_ct(f$options)] else f$source$labels[["level"]]
  view$xlab <- paste0(name, if (!is_ct(f$options)) " (log scale)")
  views <- lapply(fits, function(fit) c(view, level_axis(fit)))
  tables <- in_one_pass(f, view$confidence, function(f) {
    Map(pane_tables, part_fits(f), list(makers), views)
  })
  panes <- Map(fit_panes, fits, tables, list(makers), views)
  # Small panes are titled with the part's label alone. The vertical axis says what they show.
  is_brief <- length(fits) > most_panes / 2 && all(which %in% "posterior")
  titled <- function(pane, label) {
    replace(pane, "title", if (is_brief) label else paste0(label, ": ", pane$title))
  }
  if (has_parts(f)) {
    panes <- Map(function(panes, label) lapply(panes, titled, label), panes, names(fits))
  }
  with_xlab(do.call(c, unname(panes)), xlab)
}

with_xlab <- function(figure, xlab) {
  if (!is.null(xlab) && (!is.character(xlab) || length(xlab) != 1)) {
    bad_argument("xlab", "a string", xlab)
  }
  with_axes(figure, list(xlab = xlab), list())
}

lambda_figure <- function(f, which, interval, confidence) {
  if (any(which != "lambda")) {
    abort("argument", "`which = \"lambda\"` is a figure of its own, with other axes than the rest.",
          "Ask for the other plots in a second call.")
  }
  figure <- shares_figure(f, confidence, is_alone = TRUE)
  if (interval != "none") return(figure)
  lapply(figure, function(pane) {
    pane$layers <- Filter(function(layer) layer$kind != "range", pane$layers)
    replace(pane, "xlab", term_titles[["lambda"]])
  })
}

# What each of the `makers` asks of a part's resamples.
pane_tables <- function(fit, makers, view) {
  lapply(makers, function(maker) if (!is.null(maker$ask) && has_quantity(fit)) maker$ask(fit, view))
}

fit_panes <- function(fit, tables, makers, view) {
  describe <- function(maker, table, name) {
    if (has_quantity(fit) || name == "balance") return(maker$describe(fit, view, table))
    list(level_pane(view, fit$source$labels[["level"]], "", empty = "Only yes or no: no levels"))
  }
  do.call(c, unname(Map(describe, makers, tables, names(makers))))
}

# A marker with no levels to plot shows how often it is found, beside how often it is the cause.
yes_no_figure <- function(fit, confidence) {
  counts <- group_counts(fit, effective = TRUE)
  table <- estimates(fit, check_reach(confidence, fit))[c(1, 1, 1), ]
  table[1:2, -1] <- NA
  table$estimate[1:2] <- counts[, "positives"] / counts[, "size"]
  list(forest_pane(table, c("Detected in controls", "Detected in episodes", term_titles[[1]]),
                   marker_name(fit), "Share", xlim = from_zero(table)))
}

# The figure of a single fit. `which` is NULL if the user did not give it.
single_figure <- function(f, which, interval, level, monotone, xlab = NULL) {
  f <- open_fit(f)
  if (is.null(which) && !has_quantity(f)) return(with_xlab(yes_no_figure(f, level), xlab))
  fit_figure(f, which %||% c("cdf", "density", "posterior"), interval, level, monotone, xlab)
}

# A part's axis of levels:
#   range   the lowest and highest level to show
#   x       a function that places levels on the axis, in the user's units
#   xlim    the ends of the axis, in those units
#   log_x   whether the axis is logarithmic
#   smooth  the levels at which to evaluate a smooth curve, from left to right
#   steps   the same for a step function
level_axis <- function(fit) {
  levels <- fit$tally$levels
  observed <- log(if (length(levels) > 0) range(levels) else to_levels(c(1, 10), fit$options))
  margin <- if (observed[1] != observed[2]) 0.03 * diff(observed) else 1
  logs <- sort(pmin(pmax(observed + c(-margin, margin), -707), 709))
  smooth <- exp(seq(logs[1], logs[2], length.out = 120))
  some <- levels[unique(round(seq(1, length(levels), length.out = min(length(levels), 600))))]
  between <- if (length(some) < length(levels)) smooth else range(smooth)
  is_log <- !is_ct(fit$options)
  x <- function(levels) from_levels(levels, fit$options)
  list(range = exp(logs), xlim = sort(x(exp(logs))), x = x, log_x = is_log,
       smooth = sort(smooth[smooth >= level_floor(fit$options)], !is_log),
       steps = sort(unique(c(between, some)), !is_log))
}
