# Forest plots: estimates with their intervals, in a row for each label.

# One pane of ordinary height has room for this many estimates.
most_marks <- 45

# A forest that is cut into columns has at most this many, so that each has room for its labels.
most_forest_columns <- 4

# `table` has the estimates, and `labels` names the row of each. Each of `groups` has its own
# colour. `rows` are the labels from the top down, if several panes must share them. A forest with
# too many estimates also has `pieces`: the panes that take its place if it is a whole figure.
forest_pane <- function(table, labels, title, xlab, groups = NULL, xlim = NULL, guide = NULL,
                        rows = NULL) {
  labels <- as.character(labels)
  if (is.null(groups)) labels <- make.unique(labels, " ")
  # An end with no bound is plotted at the edge.
  ends <- c(table$estimate, table$conf.low, table$conf.high, guide)
  if (any(is.infinite(ends)) && any(is.finite(ends))) {
    xlim <- xlim %||% grDevices::extendrange(ends[is.finite(ends)], f = 0.1)
  }
  edged <- function(x) ifelse(is.infinite(x), grDevices::extendrange(xlim %||% 0)[1 + (x > 0)], x)
  marks <- list2DF(list(
    label = labels, group = rep_len(groups %||% NA_character_, length(labels)),
    estimate = table$estimate, lower = edged(table$conf.low), upper = edged(table$conf.high)
  ))
  series <- unique(marks$group)
  whole <- marks_pane(marks, rows %||% unique(labels), series, title, xlab, xlim, guide)
  if (!is.null(rows) || nrow(marks) <= most_marks) return(whole)
  piece <- function(marks, rows, title, xlab) {
    marks_pane(marks, rows, series, title, xlab, whole$xlim, guide)
  }
  # The pieces' titles may be needed for the strata, so the axis says what is estimated.
  quantity <- if (nzchar(title)) title else xlab
  whole$pieces <- stratum_pieces(marks, series_labels(table), quantity, piece) %||%
    column_pieces(marks, quantity, piece)
  whole
}

# `marks` has a `label`, a `group`, an `estimate` and its `lower` and `upper` ends in each row.
marks_pane <- function(marks, rows, series, title, xlab, xlim, guide) {
  rows <- rev(rows)
  ylim <- c(0.5, length(rows) + 0.5)
  series_layers <- function(name, style) {
    shown <- marks[marks$group %in% name, ]
    y <- match(shown$label, rows) + 0.7 * ((length(series) + 1) / 2 - style) / length(series)
    c(layer("range", x = shown$lower, xend = shown$upper, y = y, style = style),
      layer("point", x = shown$estimate, y = y, series = name, style = style))
  }
  new_pane(title, xlab, "", layer("guide", x = guide, y = ylim),
           do.call(c, unname(Map(series_layers, series, seq_along(series)))),
           xlim = xlim, ylim = ylim, rows = rows, marks_in_row = length(series))
}

# A pane for each of the `strata`, if the labels are such as "Dhaka, rotavirus" and the strata share
# what follows their names. Otherwise NULL. A table from derive_shares() has only its labels.
stratum_pieces <- function(marks, strata, xlab, piece) {
  strata <- strata %||% sub(", .*", "", marks$label)
  prefixes <- paste0(strata, ", ")
  if (!isTRUE(all(startsWith(marks$label, prefixes)))) return(NULL)
  whole_count <- length(unique(marks$label))
  marks$label <- substring(marks$label, nchar(prefixes) + 1)
  rows <- unique(marks$label)
  if (length(unique(strata)) > most_small_panes || length(rows) > whole_count / 1.5) return(NULL)
  lapply(unique(strata), function(stratum) piece(marks[strata == stratum, ], rows, stratum, xlab))
}

# The rows in their order, cut into columns that stand side by side. NULL if one column will do.
column_pieces <- function(marks, xlab, piece) {
  rows <- unique(marks$label)
  count <- min(ceiling(nrow(marks) / most_marks), most_forest_columns, length(rows))
  if (count == 1) return(NULL)
  columns <- split(rows, ceiling(seq_along(rows) * count / length(rows)))
  lapply(unname(columns), function(rows) {
    replace(piece(marks[marks$label %in% rows, ], rows, "", xlab), "is_column", TRUE)
  })
}

# The figure to render: its pieces, if it is one crowded forest.
in_pieces <- function(figure) {
  if (length(figure) == 0) abort("argument", "There is nothing to plot: the table has no rows.")
  if (length(figure) == 1) figure[[1]]$pieces %||% figure else figure
}

# A pane for each term of an estimates table. `interval` is the name of its intervals, or NULL. With
# many rows there is room for only the first term, which is the attributable fraction if the table
# has it.
forest_figure <- function(table, labels, groups = NULL, interval = NULL) {
  wholes <- c(lambda = "Share of episodes", p = "Share of non-cases")
  terms <- unique(table$term)
  if (nrow(table) > most_marks * length(terms)) terms <- intersect(names(wholes), terms)[1]
  lapply(terms, function(term) {
    is_of_term <- table$term == term
    forest_pane(as.data.frame(table)[is_of_term, ], labels[is_of_term], term_titles[[term]],
                paste0(wholes[[term]], in_brackets(interval)), groups[is_of_term], xlim = c(0, 1))
  })
}

# Names that are closer than this many points can hardly be read.
least_row_pitch <- 4

warn_of_crowded_rows <- function(figure) {
  rows <- max(vapply(figure, function(pane) length(pane$rows), 0L))
  if (is_grid(figure)) rows <- rows * ceiling(length(figure) / grid_columns(figure))
  # The margins take about a quarter of the height.
  needed <- rows * least_row_pitch / (0.75 * 72)
  if (rows > most_marks && needed > graphics::par("din")[2]) {
    warn("crowded", paste0("The figure stacks ", counted(rows, "row"), ", whose names are too ",
                           "small to read on this device."),
         paste0("Use a device that is at least ", ceiling(1.5 * needed), " inches high, or plot ",
                "only some of the rows."))
  }
}
