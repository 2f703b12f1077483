#' Set the estimators side by side
#'
#' Fits the same data by several methods, to show how much the attributable fraction depends on the
#' choice. All of them use the fit's own bootstrap resamples, except the latent-class method, whose
#' rows are posterior means, standard deviations and credible intervals. [compmix-estimators]
#' describes the methods.
#'
#' @param f A result of [fit()].
#' @param methods A character vector of methods. The default is the fit's own, and all others except
#'   `"empirical"` and `"joint"`. It leaves out `"latent_class"` if the fit's design weights or
#'   clusters the rows, which that method cannot allow for.
#' @param level A number between 0 and 1, the confidence level.
#' @inheritParams fit
#' @param x,object The result of `compare_methods()`.
#' @param digits A whole number of decimal places.
#' @param ... For `plot()`, graphical parameters. Ignored by `print()`, and otherwise must be empty.
#' @return A data frame of `method`, `term`, `estimate`, `std.error`, `conf.low` and `conf.high`, of
#'   class `compmix_comparison`. The `term` is `"lambda"` for the attributable fraction, and `"p"`
#'   for the share of non-cases in which the pathogen is not detected. `print()` and `plot()` return
#'   `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' set.seed(1)
#' x <- rcompmix(150, 250, lambda = 0.5, p = 0.4)
#' comparison <- compare_methods(fit(x$dry, x$wet, boot = 200))
#' comparison
#' plot(comparison)
#' @export
compare_methods <- function(f, methods = NULL, level = 0.95, breaks = NULL, transform = NULL, ...) {
  check_dots(...)
  f <- open_fit(f)
  level <- check_reach(level, f)
  feature <- design_feature(part_fits(f)[[1]]$design)
  methods <- check_methods(methods %||% union(f$method, usual_rivals(feature)))
  check_method_arguments(methods, breaks, transform)
  if (!is.null(feature)) for (method in methods) check_takes_rows(method, feature)
  given <- list(breaks = check_breaks(breaks), transform = check_transform(transform))

  refit <- function(method) {
    options <- Filter(Negate(is.null), given[names(given) %in% method_options(method)])
    if (method == f$method && length(options) == 0) return(part_fits(f))
    entry <- list(method = method)
    if (!offers(entry, "profile") && f$options$interval == "calibrated") options$interval <- "auto"
    fits <- problem_kind(entry)$parts_from(f, method, options)
    reasons <- lapply(Filter(is.character, fits), function(reason) c(strata = reason))
    warn_of(reasons, trimws(paste("Method", method, "could not fit", names(reasons))))
    fits <- Filter(is.list, fits)
    # A part with `subjects` was fitted again from the rows, and has given its warnings already.
    unheard <- Filter(function(fit) is.null(fit$subjects), fits)
    warn_of(lapply(unheard, function(fit) c(method_cautions(fit), convergence_cautions(fit))),
            paste0("Method ", method, if (has_parts(f)) paste0(", ", names(unheard))))
    fits
  }
  solved <- stats::setNames(lapply(methods, refit), methods)
  labels <- if (has_parts(f)) intersect(f$parts$label, unlist(lapply(solved, names))) else list(1)
  tables <- lapply(labels, function(label) {
    methods_table(lapply(solved, function(fits) fits[label][[1]]), level)
  })
  parts <- match(labels, f$parts$label)
  table <- with_keys(f, rep(parts, each = 2 * length(methods)), stack_rows(tables))
  structure(classed(table, "compmix_comparison"), level = level)
}

# The default methods, without those that cannot take a design with this `feature`.
usual_rivals <- function(feature) {
  is_usual <- function(entry) entry$is_rival && (is.null(feature) || entry$needs != "counts")
  names(Filter(is_usual, estimators))
}

comparison_figure <- function(x) {
  labels <- row_labels(x, "method")
  methods <- method_names(x$method)
  if (is.null(labels)) forest_figure(x, methods) else forest_figure(x, labels, methods)
}

# `fits` are named after their methods. One that could not be fitted gets rows of NA.
methods_table <- function(fits, confidence) {
  rows <- function(fit, method) cbind(method, estimates(if (is.list(fit)) fit, confidence))
  stack_rows(Map(rows, fits, names(fits)))
}

#' @rdname compare_methods
#' @export
print.compmix_comparison <- function(x, digits = 3, ...) {
  table <- as.data.frame(x)
  if (all(table[["term"]] %in% names(term_words)) && "term" %in% names(table)) {
    table$term <- unname(term_words[as.character(table$term)])
  }
  print_results(x, digits, "Estimates by each method, from the same data", c(
    term_definitions(),
    ranges_line(x),
    if (any(table[["method"]] %in% method_offering("chain"))) {
      "The latent-class rows have posterior means, standard deviations and credible intervals."
    }
  ), table)
}

#' @rdname compare_methods
#' @export
plot.compmix_comparison <- function(x, ...) render(comparison_figure(x), x, ...)

#' @rdname compare_methods
#' @method autoplot compmix_comparison
#' @rawNamespace S3method(ggplot2::autoplot,compmix_comparison)
autoplot.compmix_comparison <- function(object, ...) { # nolint: object_name_linter.
  as_ggplot(comparison_figure(object), ...)
}
