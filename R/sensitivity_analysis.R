#' How the attributable fraction changes if the assumptions fail
#'
#' Shows what the attributable fraction (lambda) would be if an assumption of [fit()] were false by
#' a given amount. A true case is an episode that the pathogen caused, and a non-case is an episode
#' with another cause. The intervals come from the fit's own bootstrap resamples, and are of the
#' kind that it asked for.
#'
#' @section True cases that are undetected, or are among the controls:
#' The model assumes that the pathogen is detected in every true case, and that no control is a true
#' case. Suppose instead that it is undetected in a share \eqn{\delta} of the true cases
#' (`zero_cases`), and that a share \eqn{\epsilon} of the controls are true cases (`control_cases`).
#' The episodes are then still a mixture of the controls' distribution and the true cases'. Both
#' groups keep their fitted distributions if the attributable fraction is
#' \deqn{\epsilon + (1 - \epsilon) \lambda p / (p - \delta),}
#' where \eqn{\lambda} and \eqn{p} are the fit's estimates. So under either failure the fit
#' underestimates. The same formula, applied to each of the fit's [draws()] and capped at 1, gives
#' the interval.
#'
#' The result is `NA` for values that the fitted shares of undetected results rule out. That is so
#' if \eqn{\delta} is above the share of episodes that are undetected, or if the controls would hold
#' more positive true cases than they have positive results.
#'
#' @section Non-cases that differ from the controls:
#' The model also assumes that non-cases carry the pathogen just as controls do. With `carriage` of
#' \eqn{r}, the odds of a positive result are instead \eqn{r} times as high in non-cases as in
#' controls, as they may be if the episodes come from a wet season. The positive controls are
#' weighted by \eqn{r}, the controls' total weight is kept the same, and the model is fitted again.
#'
#' With `fever_killing` of \eqn{\beta}, a fever from another cause multiplies a non-case's level by
#' \eqn{\beta} (Lee and Small). The controls' levels are multiplied by \eqn{\beta}, `lod` is
#' applied, and the model is fitted again. On the Ct scale, halving adds one cycle. Levels that were
#' recorded in a few wide bands cannot be moved like this, and a marker that is only yes or no gets
#' no result.
#'
#' The data can give evidence against values of these two. A row is `rejected` if [model_check()]
#' rejects the model under its values, at the significance level `1 - level`. A row that is not
#' rejected is possible, but not confirmed. In a joint fit, one marker is changed at a time, and a
#' row is rejected if the controls would then carry that marker more often than the episodes do.
#'
#' @param f A result of [fit()].
#' @param zero_cases A numeric vector: shares of true cases in which the pathogen is not detected.
#' @param control_cases A numeric vector: shares of the controls that are true cases. If `carriage`
#'   or `fever_killing` is given, the default of this and of `zero_cases` is 0.
#' @param level A number between 0 and 1, the confidence level.
#' @param carriage A numeric vector of positive odds ratios, or `NULL`. The model assumes 1.
#' @param fever_killing A numeric vector of factors above 0 and up to 1, or `NULL`. The model
#'   assumes 1.
#' @param x,object The result of `sensitivity_analysis()`.
#' @param digits A whole number of decimal places.
#' @param ... For `plot()`, graphical parameters. Ignored by `print()`, and otherwise must be empty.
#' @return A data frame of class `compmix_sensitivity`, with a row for every combination of values.
#'   It has `zero_cases`, `control_cases`, the attributable fraction `lambda`, and its limits
#'   `lambda_lower` and `lambda_upper`. `carriage` and `fever_killing` each add their own column if
#'   given, and the logical column `rejected`. `print()` and `plot()` return `x` invisibly, and
#'   `autoplot()` a ggplot.
#' @examples
#' f <- fit(level ~ season, malaria_sim, cluster = child, boot = 200, seed = 1) # simulated data
#' sensitivity_analysis(f, zero_cases = c(0, 0.05), control_cases = c(0, 0.1))
#' carriage <- sensitivity_analysis(f, carriage = c(1, 1.5, 2, 4))
#' carriage
#' plot(carriage)
#' @export
sensitivity_analysis <- function(f, zero_cases = 0:5 / 50, control_cases = c(0, 0.05, 0.1),
                                 level = 0.95, ..., carriage = NULL, fever_killing = NULL) {
  check_dots(...)
  f <- open_fit(f)
  level <- check_reach(level, f)
  refitted <- Filter(Negate(is.null), list(
    carriage = if (!is.null(carriage)) {
      check_numbers(carriage, "carriage", "odds ratios from 1e-6 to 1e6", function(x) {
        abs(log10(pmax(x, 0))) <= 6
      })
    },
    fever_killing = if (!is.null(fever_killing)) {
      check_numbers(fever_killing, "fever_killing", "factors above 0 and up to 1", function(x) {
        x > 0 & x <= 1
      })
    }
  ))
  if (any(refitted$fever_killing < 1)) need_quantity(f, "`fever_killing`", can_be_lowered)
  shares <- function(x, name, is_default) {
    if (is_default && length(refitted) > 0) return(0)
    check_numbers(x, name, "shares from 0 to under 1", function(x) x >= 0 & x < 1)
  }
  grid <- expand.grid(zero_cases = shares(zero_cases, "zero_cases", missing(zero_cases)),
                      control_cases = shares(control_cases, "control_cases",
                                             missing(control_cases)))
  table <- each_part(f, sensitivity_table, grid, expand.grid(refitted), level)
  structure(classed(table, "compmix_sensitivity"), level = level, credible = offers(f, "chain"),
            joint = if (length(refitted) > 0 && problem_kind(f)$rests_on_others) TRUE)
}

sensitivity_table <- function(fit, grid, refitted, confidence) {
  if (length(refitted) == 0) return(cbind(grid, moved_lambdas(fit, grid, confidence)))
  stack_rows(lapply(seq_len(nrow(refitted)), function(i) {
    values <- as.list(refitted[i, , drop = FALSE])
    assumed <- do.call(under_assumption, c(list(fit), values))
    if (is.character(assumed)) {
      return(cbind(grid, values, lambda = NA_real_, lambda_lower = NA_real_,
                   lambda_upper = NA_real_, rejected = NA))
    }
    table <- moved_lambdas(assumed, grid, confidence)
    is_rejected <- problem_kind(fit)$misfit_p_value(assumed) <= 1 - confidence
    cbind(grid, values, table, rejected = is_rejected | is.na(table$lambda))
  }))
}

# The part refitted under other assumptions, or why it cannot be.
under_assumption <- function(fit, carriage = 1, fever_killing = 1) {
  if (carriage == 1 && fever_killing == 1) return(fit)
  if (fever_killing < 1 && !can_be_lowered(fit)) return("The marker has no levels to lower.")
  part_or_reason(problem_kind(fit)$assuming(fit, carriage, fever_killing))
}

# If all positives have one level, any lowering would put every positive control below every
# positive episode, and make all of those look like true cases.
can_be_lowered <- function(fit) has_quantity(fit) && length(fit$tally$levels) != 1

# lambda and its interval, for each row of `zero_cases` and `control_cases`.
moved_lambdas <- function(fit, grid, confidence) {
  p <- fit$estimate$p
  shares <- share_quantities(fit)
  row <- function(zero_cases, control_cases) {
    moved <- function(draws) {
      factor <- if (zero_cases == 0) 1 else 1 / pmax(1 - zero_cases / pmax(draws[, 2], 0), 0)
      lambda <- ifelse(draws[, 1] <= 0, 0, pmin(draws[, 1] * factor, 1))
      control_cases + (1 - control_cases) * lambda
    }
    is_ruled_out <- zero_cases > p * (1 - fit$estimate$lambda) ||
      control_cases * (1 - zero_cases) > 1 - p
    if (is_ruled_out) rep(NA_real_, 3) else unlist(derived_rows(shares, moved, confidence)[-2])
  }
  values <- pmin(pmax(unname(mapply(row, grid$zero_cases, grid$control_cases)), 0), 1)
  data.frame(lambda = values[1, ], lambda_lower = values[2, ], lambda_upper = values[3, ])
}

# What print() says of each column.
assumption_legend <- c(
  zero_cases = paste("zero_cases: the share of true cases in which the pathogen is not detected.",
                     "The model assumes 0."),
  control_cases = "control_cases: the share of controls that are true cases. The model assumes 0.",
  carriage = paste("carriage: the odds ratio of carrying the pathogen, in episodes with another",
                   "cause against controls. The model assumes 1."),
  fever_killing = paste("fever_killing: the factor by which an illness with another cause",
                        "multiplies the pathogen's level. The model assumes 1.")
)

# Names the test behind the column `rejected`, and its level, if `x` still records them.
rejected_line <- function(x) {
  test <- if (isTRUE(attr(x, "joint"))) {
    "a one-sided test finds that the controls would carry the marker more often than the episodes"
  } else {
    "the test of model_check() rejects the model"
  }
  rule <- if (!is.null(attr(x, "level"))) {
    paste0("It is TRUE if, under those values, ", test, ", at the ", percent(1 - attr(x, "level")),
           " significance level", if (anyNA(x[["lambda"]])) "; or if the data rule them out", ".")
  }
  paste(c("Rejected: whether the data contradict the row's values.", rule,
          "A row that is not rejected is possible, but not confirmed."), collapse = " ")
}

# For a plot's legend, which has no room for the headings of `measures`.
assumption_names <- c(zero_cases = "undetected cases", control_cases = "cases among controls",
                      carriage = "carriage odds ratio", fever_killing = "fever killing")

# The assumption with most values runs along the axis, and the others that vary make the lines.
sensitivity_figure <- function(x) {
  names <- intersect(names(assumption_names), names(x))
  if (length(names) == 0 || is.null(x[["lambda"]])) {
    abort("argument", "The plot needs the column `lambda`, and those of the assumptions.")
  }
  counts <- vapply(x[names], function(values) length(unique(values)), 0)
  along <- names[which.max(counts)]
  varied <- setdiff(names[counts > 1], along)
  keyed_panes(x, "zero_cases", "If the assumptions fail", function(x, title) {
    x <- x[order(x[[along]]), ]
    values <- Map(paste, assumption_names[varied], "=", lapply(x[varied], level_labels))
    series <- capitalised(do.call(paste, c(unname(values), sep = ", ")))
    if (length(varied) == 0) series <- rep(NA_character_, nrow(x))
    is_rejected <- (x[["rejected"]] %||% logical(nrow(x))) %in% TRUE
    line <- function(name, style) {
      rows <- series %in% name
      table <- x[rows, c(along, "lambda", if (style == 1) end_columns("lambda"))]
      points <- function(kind, keep, ...) {
        layer(kind, x = x[[along]][rows & keep], y = x$lambda[rows & keep], style = style, ...)
      }
      c(curve_layers(table, "lambda", name, style), points("point", !is_rejected),
        points("ring", is_rejected, series = "Rejected by the data"))
    }
    new_pane(title, measures[[along]]$heading, term_titles[["lambda"]],
             do.call(c, unname(Map(line, unique(series), seq_along(unique(series))))))
  })
}

#' @rdname sensitivity_analysis
#' @export
print.compmix_sensitivity <- function(x, digits = 3, ...) {
  print_results(x, digits, "The attributable fraction, if the model's assumptions fail", c(
    assumption_legend[intersect(names(assumption_legend), names(x))],
    if ("rejected" %in% names(x)) rejected_line(x),
    if (anyNA(x[["lambda"]])) "NA: the data rule these values out, or cannot be fitted under them.",
    ranges_line(x)
  ))
}

#' @rdname sensitivity_analysis
#' @export
plot.compmix_sensitivity <- function(x, ...) render(sensitivity_figure(x), x, ...)

#' @rdname sensitivity_analysis
#' @method autoplot compmix_sensitivity
#' @rawNamespace S3method(ggplot2::autoplot,compmix_sensitivity)
autoplot.compmix_sensitivity <- function(object, ...) { # nolint: object_name_linter.
  as_ggplot(sensitivity_figure(object), ...)
}
