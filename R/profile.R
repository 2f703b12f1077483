#' The profile of the multinomial likelihood
#'
#' Shows how well each value of the attributable fraction (lambda) fits the data. For each value,
#' the multinomial log-likelihood \eqn{l_M} is maximised over the other parameters: p, F1 and F2.
#'
#' \eqn{l_M} is a sum of log-likelihoods that are not independent, so the usual chi-squared limits
#' do not apply to it. For an interval, use `confint(f, type = "calibrated")`.
#'
#' @param fitted A result of [fit()], made by the multinomial method.
#' @param lambda A numeric vector of attributable fractions, from 0 to 1. The default is 0 to 0.98
#'   in steps of 0.02, and the estimate. At 1, \eqn{l_M} is `-Inf` if the pathogen is undetected in
#'   any episode.
#' @param x,object The result of `profile()`.
#' @param ... Must be empty for `profile()` and `autoplot()`. For `plot()`, graphical parameters.
#'   For `print()`, arguments of [print.data.frame()].
#' @return `profile()` gives a data frame of `lambda` and `loglik`, of class `compmix_profile`.
#'   `print()` and `plot()` return `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' f <- fit(level ~ season, malaria_sim, boot = 0) # simulated data
#' profile(f, lambda = c(0.3, 0.5, 0.7))
#' plot(profile(f))
#' @export
profile.compmix <- function(fitted, lambda = NULL, ...) {
  check_dots(...)
  fitted <- open_fit(fitted)
  need_profile(fitted, "The profile")
  if (!is.null(lambda)) lambda <- check_numbers(lambda, "lambda", "numbers from 0 to 1", is_share)
  classed(each_part(fitted, profile_table, lambda), "compmix_profile")
}

profile_table <- function(fit, lambda) {
  lambda <- lambda %||% sort(unique(c(0:49 / 50, fit$estimate$lambda)))
  result <- call_core(core_profile, likelihood_plan(list(fit)), lambda,
                      task = "Profiling", total = length(lambda))
  if (!result$converged) {
    warn("convergence", "The profile did not converge at some values of `lambda`.")
  }
  data.frame(lambda, loglik = result$loglik)
}

profile_figure <- function(x) {
  keyed_panes(x, "lambda", "Profile of the likelihood", function(x, title) {
    x <- x[is.finite(x$loglik), ]
    x <- x[order(x$lambda), ]
    best <- x[which.max(x$loglik), ]
    new_pane(title, term_titles[["lambda"]], "Multinomial log-likelihood", xlim = c(0, 1),
             layer("line", x = x$lambda, y = x$loglik),
             layer("point", x = best$lambda, y = best$loglik))
  })
}

#' @rdname profile.compmix
#' @export
print.compmix_profile <- function(x, ...) {
  say("The highest log-likelihood (loglik) at each attributable fraction (lambda)")
  cat("\n")
  print(as.data.frame(x), ...)
  cat("\n")
  say("Chi-squared limits do not apply to this likelihood. For an interval, use confint(f).")
  invisible(x)
}

#' @rdname profile.compmix
#' @export
plot.compmix_profile <- function(x, ...) render(profile_figure(x), x, ...)

#' @rdname profile.compmix
#' @method autoplot compmix_profile
#' @rawNamespace S3method(ggplot2::autoplot,compmix_profile)
autoplot.compmix_profile <- function(object, ...) as_ggplot(profile_figure(object), ...) # nolint
