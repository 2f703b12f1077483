# The methods of a fit with many parts. Their help page is in compmix-strata.R.

# For each of these generics, the method for class `compmix` also serves a fit with many parts.
shared_generics <- c("augment", "coef", "confint", "df.residual", "fitted", "formula",
                     "glance", "nobs", "predict", "print",
                     "profile", "simulate", "summary", "tidy", "update", "vcov")

parts_figure <- function(f, confidence, which) {
  f <- open_fit(f)
  if (is.null(which)) return(shares_figure(f, confidence, is_alone = FALSE))
  fit_figure(f, which, "confidence", confidence, FALSE, NULL)
}

#' @rdname compmix-strata
#' @export
plot.compmix_strata <- function(x, level = 0.95, ..., which = NULL) {
  render(parts_figure(x, level, which), x, ...)
}

#' @rdname compmix-strata
#' @method autoplot compmix_strata
#' @rawNamespace S3method(ggplot2::autoplot,compmix_strata)
autoplot.compmix_strata <- function(object, level = 0.95, ..., which = NULL) { # nolint
  as_ggplot(parts_figure(object, level, which), ...)
}
