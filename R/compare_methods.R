#' Set the estimators side by side
#'
#' Fits the same data by several methods, all on the fit's own resamples. The latent-class rows are
#' posterior means, standard deviations and credible intervals. See [compmix-estimators].
#'
#' @param f A `compmix` object.
#' @param methods A character vector of methods. The default is the fit's own, and all others but
#'   `"empirical"`. For a fit with clusters it also leaves out `"latent_class"`, which cannot use
#'   them.
#' @param level A number between 0 and 1, the confidence level.
#' @inheritParams fit
#' @param x,object The result of `compare_methods()`.
#' @param ... For `plot()`, graphical parameters. Otherwise must be empty.
#' @return A data frame of `method`, `term`, `estimate`, `std.error`, `conf.low` and `conf.high`, of
#'   class `compmix_comparison`. `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' set.seed(1)
#' x <- rcompmix(150, 250, lambda = 0.5, p = 0.4)
#' comparison <- compare_methods(fit(x$dry, x$wet, boot = 200))
#' comparison
#' plot(comparison)
#' @export
compare_methods <- function(f, methods = NULL, level = 0.95, breaks = NULL, transform = NULL, ...) {
  check_dots(...)
  f <- one_part(open_fit(f))
  level <- check_level(level)
  if (is.null(methods)) {
    left_out <- c("empirical", if (!is.null(f$design)) "latent_class")
    methods <- union(f$method, setdiff(names(method_titles), left_out))
  }
  methods <- check_methods(methods)
  check_method_arguments(methods, breaks, transform)
  if ("latent_class" %in% methods && !is.null(f$design)) {
    check_takes_rows("latent_class", design_feature(f$design))
  }
  given <- list(breaks = check_breaks(breaks), transform = check_transform(transform))

  refit <- function(method) {
    fit <- with_method(f, method)
    own <- Filter(Negate(is.null), given[names(given) %in% method_arguments[method]])
    if (method == f$method && length(own) == 0) return(f)
    fit$options[names(own)] <- own
    fit <- solve_fit(fit)
    cautions <- c(method_cautions(fit), convergence_cautions(fit))
    for (kind in names(cautions)) warn(kind, paste0("Method ", method, ": ", cautions[[kind]]))
    fit
  }
  classed(methods_table(lapply(methods, refit), level), "compmix_comparison")
}

methods_table <- function(fits, level) {
  stack_rows(lapply(fits, function(fit) cbind(method = fit$method, estimates(fit, level))))
}

#' @rdname compare_methods
#' @export
plot.compmix_comparison <- function(x, ...) draw(forest_figure(x, x$method), x, ...)

#' @rdname compare_methods
#' @exportS3Method ggplot2::autoplot
autoplot.compmix_comparison <- function(object, ...) { # nolint: object_name_linter.
  as_ggplot(forest_figure(object, object$method), ...)
}
