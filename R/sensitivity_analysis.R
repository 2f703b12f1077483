#' How lambda moves if the assumptions fail
#'
#' The model takes it that no case has level zero, and that the dry group holds no cases. The data
#' cannot confirm either. This shows what lambda would be if they were false by given amounts.
#'
#' Suppose that a share \eqn{\delta} of the cases has level zero, and that a share \eqn{\epsilon} of
#' the dry group are cases. The wet group is then still a mixture of the dry group and the cases.
#' Both groups keep their fitted distributions if the share of cases in the wet group is
#' \deqn{\epsilon + (1 - \epsilon) \lambda p / (p - \delta),}
#' where \eqn{\lambda} and \eqn{p} are the fit's. So either failure means that the fit
#' underestimates. The same formula on each replicate, capped at 1, gives the interval.
#'
#' Values that the fitted shares of zeros rule out give `NA`: \eqn{\delta} above the wet group's
#' share of zeros, or more positive cases in the dry group than it has positives.
#'
#' @param f A `compmix` object.
#' @param zero_cases A numeric vector of shares of true cases that have level zero.
#' @param control_cases A numeric vector of shares of the dry group that are cases.
#' @param level A number between 0 and 1, the confidence level.
#' @param x,object The result of `sensitivity_analysis()`.
#' @param ... For `plot()`, graphical parameters. Otherwise must be empty.
#' @return A data frame of `zero_cases`, `control_cases`, `lambda`, `lambda_lower` and
#'   `lambda_upper` for every combination, of class `compmix_sensitivity`. `plot()` returns `x`
#'   invisibly, and `autoplot()` a ggplot.
#' @seealso `plot(f, which = "fit")` in [plot.compmix()], for the fit to the wet group.
#' @examples
#' f <- fit(level ~ season, malaria_sim, cluster = child, seed = 1) # simulated data
#' sensitivity_analysis(f, zero_cases = c(0, 0.05), control_cases = c(0, 0.1))
#' plot(sensitivity_analysis(f))
#' @export
sensitivity_analysis <- function(f, zero_cases = 0:5 / 50, control_cases = c(0, 0.05, 0.1),
                                 level = 0.95, ...) {
  check_dots(...)
  f <- one_part(open_fit(f))
  level <- check_level(level)
  shares <- function(x, name) {
    check_numbers(x, name, "shares from 0 to under 1", function(x) x >= 0 & x < 1)
  }
  row <- function(zero_cases, control_cases) {
    moved <- function(lambda, p) {
      share <- ifelse(lambda * zero_cases == 0, lambda,
                      pmin(lambda * p / pmax(p - zero_cases, 0), 1))
      control_cases + (1 - control_cases) * share
    }
    lambda <- f$estimate$lambda
    p <- f$estimate$p
    values <- c(moved(lambda, p), percentiles(moved(f$replicates[, 1], f$replicates[, 2]), level))
    if (zero_cases > p * (1 - lambda) || control_cases * (1 - zero_cases) > 1 - p) values[] <- NA
    data.frame(zero_cases, control_cases, lambda = values[1], lambda_lower = values[2],
               lambda_upper = values[3])
  }
  grid <- expand.grid(shares(zero_cases, "zero_cases"), shares(control_cases, "control_cases"))
  classed(stack_rows(Map(row, grid[[1]], grid[[2]])), "compmix_sensitivity")
}

# The assumption with more values runs along the axis, and the other makes the lines.
sensitivity_figure <- function(x) {
  names <- c(zero_cases = "cases at level zero", control_cases = "cases among controls")
  if (length(unique(x$control_cases)) > length(unique(x$zero_cases))) names <- rev(names)
  x <- x[order(x[[names(names)[1]]]), ]
  along <- x[[names(names)[1]]]
  across <- x[[names(names)[2]]]
  line <- function(value, style) {
    rows <- across == value
    series <- paste(percent(value), names[2])
    c(if (style == 1) layer("band", x = along[rows], lower = x$lambda_lower[rows],
                            upper = x$lambda_upper[rows]),
      layer("line", x = along[rows], y = x$lambda[rows], series = series, style = style),
      layer("point", x = along[rows], y = x$lambda[rows], style = style))
  }
  values <- sort(unique(across))
  list(panel("If the assumptions fail", paste("Share of", names[1]), "lambda",
             do.call(c, Map(line, values, seq_along(values)))))
}

#' @rdname sensitivity_analysis
#' @export
plot.compmix_sensitivity <- function(x, ...) draw(sensitivity_figure(x), x, ...)

#' @rdname sensitivity_analysis
#' @exportS3Method ggplot2::autoplot
autoplot.compmix_sensitivity <- function(object, ...) { # nolint: object_name_linter.
  as_ggplot(sensitivity_figure(object), ...)
}
