#' Print and plot a simulation study
#'
#' `print()` shows a table for each metric, with the methods side by side and the Monte Carlo
#' standard errors in brackets. It heads the design's columns `m`, `n` and `p` as "controls",
#' "episodes" and "undetected".
#'
#' `plot()` makes a plot for each metric, with a line for each method and a band of two standard
#' errors on either side. If the settings differ in only one thing (the size, `lambda`, `p`,
#' `visits` or `correlation`), that is the horizontal axis. Otherwise the settings are in the order
#' of the design.
#'
#' @param x,object The result of [simulation_study()], or some of its rows.
#' @param digits A whole number of significant digits.
#' @param ... For `plot()`, graphical parameters. Ignored by `print()`, and must be empty for
#'   `autoplot()`.
#' @return `print()` and `plot()` return `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' design <- data.frame(m = 100, n = 100, lambda = c(0.25, 0.5, 0.75), p = 0.5)
#' study <- simulation_study(design, reps = 200, seed = 1)
#' study[study$metric == "mse_lambda", ]
#' plot(study)
#' @export
print.compmix_study <- function(x, digits = 3, ...) {
  if (!is_whole_study(x)) return(NextMethod())
  reps <- attr(x, "reps")
  say(paste0("Simulation study",
             if (!is.null(reps)) paste(" of", counted(reps, "data set"), "per setting"),
             " (Monte Carlo SE in brackets)"))
  for (metric in unique(x$metric)) {
    rows <- as.data.frame(x[x$metric == metric, ])
    setting <- setting_index(rows)
    table <- rows[!duplicated(setting), setting_names(rows)]
    table[c("lambda", "p")] <- lapply(table[c("lambda", "p")], signif, 4)
    is_renamed <- names(table) %in% names(setting_headings)
    names(table)[is_renamed] <- setting_headings[names(table)[is_renamed]]
    largest <- max(abs(rows$value), 1e-3, na.rm = TRUE)
    places <- max(0, check_digits(digits) - 1 - floor(log10(largest)))
    cells <- paste0(decimals(rows$value, places), " (", decimals(rows$mc_se, places), ")")
    for (method in unique(rows$method)) {
      table[setting[rows$method == method], method] <- cells[rows$method == method]
    }
    cat("\n", metric_titles[[metric]], "\n", sep = "")
    print(table, row.names = FALSE)
  }
  say("", study_key(x$metric))
  if (any(is_interval_metric(x$metric)) && !is.null(attr(x, "note"))) say("", attr(x, "note"))
  if (!is.null(attr(x, "choice"))) say("", attr(x, "choice"))
  if (NROW(attr(x, "problems")) > 0) say("", problem_lines(attr(x, "problems")))
  invisible(x)
}

setting_headings <- c(m = "controls", n = "episodes", p = "undetected")

# What the printed headings mean.
study_key <- function(metrics) {
  meanings <- c(
    mse = "MSE is the mean squared error.",
    ks = paste("The KS (Kolmogorov-Smirnov) distance is the largest gap between the estimated and",
               "the true distribution function."),
    coverage = "Coverage is the share of intervals that hold the true value."
  )
  paste(c("lambda is the true attributable fraction, and undetected (p) is the true share of",
          "non-cases in which the pathogen is not detected.",
          meanings[names(meanings) %in% sub("_.*", "", metrics)]), collapse = " ")
}

# The result keeps an attribute only if all the studies have the same value of it.
#' @export
rbind.compmix_study <- function(...) {
  studies <- Filter(Negate(is.null), list(...))
  bound <- rbind.data.frame(...)
  for (name in c("reps", "seed", "interval", "note", "choice")) {
    values <- unique(lapply(Filter(is.list, studies), attr, name))
    attr(bound, name) <- if (length(values) == 1) values[[1]]
  }
  structure(bound, problems = stack_rows(lapply(studies, attr, "problems")))
}

setting_index <- function(x) {
  keys <- do.call(paste, unname(as.list(x)[setting_names(x)]))
  match(keys, unique(keys))
}

# FALSE if the user has dropped or added columns, or repeated rows. It then prints as a data frame.
is_whole_study <- function(x) {
  identical(setdiff(names(x), visit_columns), study_columns) && nrow(x) > 0 &&
    all(x$metric %in% names(metric_titles)) &&
    !anyDuplicated(paste(setting_index(x), x$method, x$metric))
}

study_axis <- function(x) {
  axes <- list("Controls and episodes together" = x$m + x$n,
               "True attributable fraction" = x$lambda,
               "True share undetected in non-cases" = x$p,
               "Visits per child" = x[["visits"]],
               "Correlation between a child's visits" = x[["correlation"]])
  varies <- function(values) length(unique(values)) > 1
  setting <- setting_index(x)
  varying <- Filter(varies, axes)
  if (length(varying) == 1 && length(unique(varying[[1]])) == max(setting)) return(varying)
  list("Setting, in the design's order" = setting)
}

study_figure <- function(x) {
  if (!all(study_columns %in% names(x)) || nrow(x) == 0) {
    abort("argument", "The plot needs some rows of a study, with all their columns.")
  }
  axis <- study_axis(x)
  methods <- unique(x$method)
  line <- function(method, metric) {
    rows <- which(x$metric == metric & x$method == method)
    rows <- rows[order(axis[[1]][rows])]
    table <- data.frame(at = axis[[1]][rows], value = x$value[rows],
                        value_lower = x$value[rows] - 2 * x$mc_se[rows],
                        value_upper = x$value[rows] + 2 * x$mc_se[rows])
    style <- match(method, methods)
    c(curve_layers(table, "value", method, style),
      if (nrow(table) <= 12) layer("point", x = table$at, y = table$value, style = style))
  }
  lapply(unique(as.character(x$metric)), function(metric) {
    new_pane(metric_titles[[metric]], names(axis), "", do.call(c, lapply(methods, line, metric)))
  })
}

#' @rdname print.compmix_study
#' @export
plot.compmix_study <- function(x, ...) render(study_figure(x), x, ...)

#' @rdname print.compmix_study
#' @method autoplot compmix_study
#' @rawNamespace S3method(ggplot2::autoplot,compmix_study)
autoplot.compmix_study <- function(object, ...) as_ggplot(study_figure(object), ...) # nolint
