# Printing and plotting a table of cut-offs.

# The table's attributes:
#   scale      "ct", or NULL for quantities
#   title      on the Ct scale, the rule in symbols; print() puts it in words
#   along      the name of the column that a curve runs along, or NULL
#   inclusive  whether a level equal to the cut-off is a case
#   level      the confidence level
#   credible   whether the intervals come from a posterior
# best_cutoff() adds:
#   specificity  the one that was asked for, or NULL for Youden's index
#   doubtful     the labels of the parts whose attributable fraction may be 0, if there are any
cutoff_table <- function(table, f, inclusive, confidence) {
  rule <- if (is_ct(f$options)) paste("A case is a Ct", if (inclusive) "<=" else "<", "cutoff.")
  structure(classed(table, "compmix_cutoffs"), scale = if (is_ct(f$options)) "ct", title = rule,
            along = along_name(f), inclusive = inclusive, level = confidence,
            credible = offers(f, "chain"))
}

#' @rdname cutoffs
#' @export
print.compmix_cutoffs <- function(x, digits = 3, ...) {
  is_chosen <- "youden" %in% names(x)
  title <- paste("Accuracy of", if (is_chosen) "the best" else "each",
                 "cut-off in finding the episodes that the pathogen caused")
  print_results(x, digits, c(title, cutoff_rule(x), if (is_chosen) choice_line(x)), c(
    if (any(c("ppv", "npv") %in% names(x))) {
      "PPV and NPV are the positive and negative predictive values among episodes."
    },
    if (is_chosen) "Youden's index is sensitivity + specificity - 1.",
    ranges_line(x),
    if (is_chosen && !all(is.na(x[["sensitivity_lower"]]))) {
      paste("The intervals for its accuracy do not allow for the cut-off having been chosen from",
            "the same data.")
    },
    if (is_chosen) choice_notes(x)
  ))
}

choice_line <- function(x) {
  specificity <- attr(x, "specificity")
  if (is.null(specificity)) return("The best cut-off is the one with the highest Youden's index.")
  paste0("The best cut-off is the most sensitive one with a specificity of ",
         percent(specificity), " or more.")
}

# What a table of best cut-offs cannot show in its numbers.
choice_notes <- function(x) {
  cutoffs <- unlist(x[intersect(c("cutoff", end_columns("cutoff")), names(x))])
  is_on_ct <- identical(attr(x, "scale"), "ct")
  unreached <- if (is_on_ct) 0 else Inf
  doubtful <- attr(x, "doubtful")
  c(
    if (!is_on_ct && any(cutoffs %in% 0)) "A cut-off or a limit of 0 stands for any detection.",
    if (any(cutoffs %in% unreached)) {
      paste("A cut-off or a limit of", unreached,
            "means that no observed result is specific enough.")
    },
    if (anyNA(x[["cutoff"]])) {
      "There is no best cut-off (NA) where no true cases were found, or no levels were measured."
    },
    if (!is.null(doubtful)) {
      paste0("Caution: the attributable fraction may be 0",
             if (any(nzchar(doubtful))) paste0(" for ", paste(doubtful, collapse = "; ")),
             ". There may then be no true cases to find, and neither the cut-off nor its ",
             "sensitivity should be relied on.")
    }
  )
}

cutoff_rule <- function(x) {
  inclusive <- attr(x, "inclusive")
  if (is.null(inclusive)) return(NULL)
  is_on_ct <- identical(attr(x, "scale"), "ct")
  paste0("An episode counts as a case if its ", if (is_on_ct) "Ct" else "level", " is ",
         if (inclusive) "at or ", if (is_on_ct) "below" else "above", " the cut-off.")
}

cutoffs_figure <- function(x) {
  has_columns <- all(c("cutoff", "sensitivity", "specificity") %in% names(x))
  if (!has_columns || !any(x$cutoff > 0, na.rm = TRUE)) {
    abort("argument", "The plot needs positive cut-offs, with their sensitivity and specificity.")
  }
  is_log <- is.null(attr(x, "scale"))
  label <- if (is_log) "Cut-off (log scale)" else "Cut-off (Ct)"
  along <- intersect(attr(x, "along"), names(x))
  specificity <- attr(x, "specificity")
  x <- as.data.frame(x)
  if (length(along) > 0) return(cutoffs_along(x, along, label, is_log, specificity))
  x <- x[which(x$cutoff > 0), ]
  ends <- range(x$cutoff[x$cutoff < Inf], if (all(x$cutoff == Inf)) 1)
  keyed_panes(x, "cutoff", "Accuracy of a cut-off", function(table, title) {
    table <- table[order(table$cutoff), union("cutoff", names(x))]
    new_pane(title, label, "Sensitivity or specificity", accuracy_layers(table),
             layer("point", x = table$cutoff, y = table$sensitivity),
             layer("point", x = table$cutoff, y = table$specificity, style = 2),
             xlim = if (is_log) ends * c(0.8, 1.25) else ends + c(-0.5, 0.5), ylim = c(0, 1),
             log_x = is_log)
  })
}

# The best cut-off as a curve; or for given cut-offs, their accuracy as curves.
cutoffs_along <- function(x, along, label, is_log, specificity) {
  if (is.null(x[["youden"]])) {
    rule <- paste("cut-off", level_labels(x$cutoff))
    x$stratum <- if (is.null(x[["stratum"]])) capitalised(rule) else paste0(x$stratum, ", ", rule)
    return(do.call(c, lapply(c("sensitivity", "specificity"), function(name) {
      marker_panes(x, capitalised(name), function(table, marker) {
        title <- if (is.null(x[["marker"]])) marker else paste0(marker, ": ", name)
        along_pane(table, along, name, title, "Sensitivity or specificity", ylim = 0:1)
      })
    })))
  }
  # An end that no observed level reaches is shown at the edge of the plot.
  names <- intersect(c("cutoff", end_columns("cutoff")), names(x))
  values <- unlist(x[names])
  ends <- range(values[is.finite(values) & values > 0], if (!any(is.finite(values) & values > 0)) 1)
  x[names[-1]] <- lapply(x[names[-1]], function(end) pmin(pmax(end, ends[1]), ends[2]))
  x$cutoff[x$cutoff %in% 0] <- NA
  heading <- "The cut-off with the highest Youden's index"
  if (!is.null(specificity)) {
    heading <- paste("The cut-off for", percent(specificity), "specificity")
  }
  marker_panes(x, heading, function(table, title) {
    along_pane(table, along, "cutoff", title, label, log_y = is_log)
  })
}

#' @rdname cutoffs
#' @export
plot.compmix_cutoffs <- function(x, ...) render(cutoffs_figure(x), x, ...)

#' @rdname cutoffs
#' @method autoplot compmix_cutoffs
#' @rawNamespace S3method(ggplot2::autoplot,compmix_cutoffs)
autoplot.compmix_cutoffs <- function(object, ...) as_ggplot(cutoffs_figure(object), ...) # nolint
