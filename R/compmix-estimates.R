#' Tables of estimates
#'
#' [derive_shares()], [compare_strata()], [attributable_rate()], [efficacy()] and
#' [excess_fraction()] return a data frame of class `compmix_estimates`.
#' Its last columns are `estimate`, `std.error`, `conf.low` and `conf.high`.
#'
#' * `print()` says what was estimated, shows each interval beside its estimate, and lists any
#'   assumptions under the table.
#' * `plot()` and `autoplot()` give a forest plot, or curves for a fit with `along`.
#' * `tidy()` gives the same columns as a plain table, with a `term` that names each row.
#' * `confint()` gives the intervals as a matrix.
#' * `glance()` gives one row about the fit behind the table: its `nobs` and `boot`, the table's
#'   `conf.level`, and `df.residual`. For a rate or an efficacy with clusters, `df.residual` is one
#'   less than the number of clusters followed in the smallest stratum.
#'
#' So the table works in `modelsummary()` and [`mice::pool()`][compmix-tidiers].
#'
#' @param x,object Such a table.
#' @param digits A whole number of decimal places.
#' @param parm A character or numeric vector that picks rows.
#' @param level,conf.level `NULL`, or a number: the confidence level at which the table was made.
#' @param conf.int `TRUE` or `FALSE`. The table keeps its intervals either way.
#' @param ... For `plot()`, graphical parameters. Ignored by `print()`, `glance()`, `nobs()` and
#'   `df.residual()`, and by `tidy()` unless it looks like a misspelling of an argument above.
#'   For the other methods it must be empty.
#' @return `print()` and `plot()` return `x` invisibly, `autoplot()` a ggplot, and `tidy()` and
#'   `glance()` a tibble.
#' @examples
#' f <- fit(level ~ season, malaria_sim, by = cut(age, c(0, 12, 24, 60)), boot = 200) # simulated
#' plot(compare_strata(f))
#' @name compmix-estimates
NULL

# The table's attributes:
#   quantity  what was estimated: one of the names of `quantity_titles`
#   level     the confidence level
#   null      the value that means no effect, or NULL
#   notes     sentences to print under the table
#   basis     from estimates_basis()
estimates_table <- function(table, quantity, confidence, null = NULL, notes = NULL, basis = NULL) {
  structure(classed(table, "compmix_estimates"), quantity = quantity, level = confidence,
            null = null, notes = notes, basis = basis)
}

# The printed title of each `quantity`.
quantity_titles <- c(
  "Difference in lambda" = paste("Difference in the attributable fraction: that of each row, minus",
                                 "that of the group it is compared with"),
  "Attributable rate" = paste("Attributable rate: episodes that the pathogen caused, per unit of",
                              "time at risk"),
  "Efficacy" = paste("Efficacy: 1 minus the ratio of each row's rate of cases to that of the group",
                     "it is compared with"),
  "Excess fraction" = paste("Excess fraction: the share of episodes that would not occur without",
                            "the pathogen"),
  "Derived from the fit" = "Derived from the fit, by the function that you gave"
)

# What a table keeps of its fit, for glance() and print().
estimates_basis <- function(f, df = NULL) {
  list(nobs = nobs(f), boot = f$boot, df.residual = df %||% df.residual(f),
       has_posterior = offers(f, "chain"))
}

# The columns that name each row, with the reference beside its stratum.
estimate_keys <- function(x) {
  x <- as.data.frame(x)
  compared <- match("reference", names(x), 1) - 1
  if (compared > 0) x[[compared]] <- paste(x[[compared]], "against", x$reference)
  keys <- x[seq_len(min(match(c("episodes", "estimate"), names(x)), na.rm = TRUE) - 1)]
  keys[names(keys) != "reference"]
}

estimate_labels <- function(x) {
  keys <- estimate_keys(x)
  if (length(keys) > 0) key_labels(keys) else rep(attr(x, "quantity") %||% "estimate", nrow(x))
}

# The intervals were made with the table, so they cannot have another level.
check_unchanged_confidence <- function(confidence, x, name) {
  if (is.null(confidence)) return()
  if (!isTRUE(all.equal(check_level(confidence, name), attr(x, "level")))) {
    abort("argument", "The confidence level of these intervals was set when they were made.",
          "Give `level` to the function that made them.")
  }
}

estimates_figure <- function(x) {
  ends <- c("conf.low", "conf.high")
  if (!all(c("estimate", ends) %in% names(x)) || nrow(x) == 0) {
    abort("argument", "The plot needs some rows, with their estimates and intervals.")
  }
  quantity <- in_field_words(attr(x, "quantity") %||% "Estimate")
  null <- attr(x, "null")
  keys <- estimate_keys(x)
  x <- replace(as.data.frame(x), names(keys), keys)
  along <- names(Filter(function(key) !is.character(key) && !is.factor(key), keys))
  # Cut-offs are few, and far apart, so each has a row of the forest.
  if (length(along) == 1 && quantity != "Efficacy") {
    x[end_columns("estimate")] <- x[ends]
    series <- keys[!names(keys) %in% c(along, "marker")]
    x$subgroup <- NULL
    if (length(series) > 0) x$stratum <- key_labels(series)
    return(marker_panes(x, quantity, function(table, title) {
      along_pane(table, along, "estimate", title, quantity,
                 layer("guide", x = range(as.double(x[[along]])), y = null))
    }))
  }
  labels <- if (length(keys) > 0) key_labels(keys) else rep("all", nrow(x))
  list(forest_pane(x, labels, quantity, "Estimate and interval", guide = null %||% 0))
}

#' @rdname compmix-estimates
#' @export
print.compmix_estimates <- function(x, digits = 3, ...) {
  quantity <- attr(x, "quantity")
  title <- if (isTRUE(quantity %in% names(quantity_titles))) quantity_titles[[quantity]]
  kind <- if (isTRUE(attr(x, "basis")$has_posterior)) "intervals that rest on posterior draws"
  print_results(x, digits, title %||% quantity, c(
    if ("attributable" %in% names(x)) {
      "Attributable: the estimated number of episodes that the pathogen caused."
    },
    ranges_line(x, kind)
  ))
}

#' @rdname compmix-estimates
#' @export
plot.compmix_estimates <- function(x, ...) render(estimates_figure(x), x, ...)

#' @rdname compmix-estimates
#' @export
tidy.compmix_estimates <- function(x, conf.int = TRUE, conf.level = NULL, ...) { # nolint
  check_near_misses(...)
  check_flag(conf.int, "conf.int")
  check_unchanged_confidence(conf.level, x, "conf.level")
  as_tidy(list2DF(c(x, if (is.null(x[["term"]])) list(term = estimate_labels(x)))))
}

#' @rdname compmix-estimates
#' @export
glance.compmix_estimates <- function(x, ...) {
  as_tidy(data.frame(nobs = nobs(x), boot = attr(x, "basis")$boot %||% NA_real_,
                     conf.level = attr(x, "level") %||% NA_real_, df.residual = df.residual(x)))
}

#' @rdname compmix-estimates
#' @export
nobs.compmix_estimates <- function(object, ...) attr(object, "basis")$nobs %||% NA_real_

#' @rdname compmix-estimates
#' @export
df.residual.compmix_estimates <- function(object, ...) attr(object, "basis")$df.residual %||% Inf

#' @rdname compmix-estimates
#' @export
confint.compmix_estimates <- function(object, parm, level = NULL, ...) {
  check_dots(...)
  check_unchanged_confidence(level, object, "level")
  names <- c("conf.low", "conf.high")
  if (!all(c("estimate", names) %in% names(object))) {
    abort("argument", "The table has no intervals.")
  }
  ends <- as.matrix(as.data.frame(object)[names])
  if (!is.null(attr(object, "level"))) names <- end_names(attr(object, "level"))
  dimnames(ends) <- list(estimate_labels(object), names)
  if (missing(parm)) return(ends)
  if (is.numeric(parm)) parm <- rownames(ends)[parm]
  ends[check_choice(parm, "parm", rownames(ends), several = TRUE), , drop = FALSE]
}

#' @rdname compmix-estimates
#' @method autoplot compmix_estimates
#' @rawNamespace S3method(ggplot2::autoplot,compmix_estimates)
autoplot.compmix_estimates <- function(object, ...) { # nolint: object_name_linter.
  as_ggplot(estimates_figure(object), ...)
}
