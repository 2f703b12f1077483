# A figure is a list of panes, described once here, and rendered by render() or by as_ggplot().

# One kind of mark, as a list of layers so that layers join with c(). The kinds, with their data:
# "line", "guide", "point" and "ring" (x, y), "band" (x, lower, upper), "bar" and "range" (x, xend,
# y). A `series` is named in the legend, and `style` picks its colour and line type. A line or a
# band breaks where a value is missing.
layer <- function(kind, ..., series = NA_character_, style = 1) {
  columns <- lapply(list(...), as.double)
  if (any(lengths(columns) == 0)) return(list())
  columns <- lapply(columns, rep_len, max(lengths(columns)))
  is_plotted <- Reduce(`&`, lapply(columns, is.finite))
  runs <- if (kind %in% c("line", "band")) cumsum(!is_plotted) else integer(length(is_plotted))
  lapply(unique(runs[is_plotted]), function(run) {
    data <- list2DF(lapply(columns, `[`, is_plotted & runs == run))
    list(kind = kind, data = data, series = series, style = style)
  })
}

# One box of a figure. `...` are its layers, and its other fields are:
#   title, xlab, ylab  its labels
#   xlim, ylim         the ends of its axes, by default those of its layers
#   log_x, log_y       whether an axis is logarithmic
#   rows               in a forest, the names of the positions 1, 2, ... of the vertical axis
#   marks_in_row       how many estimates share each of those rows
#   square             whether the box must be square
#   x_shape            an empty vector of dates or times, if the horizontal axis is of those
#   has_levels         whether the horizontal axis is of a marker's levels
#   empty              what the pane says if it has no layers
#   has_long_legend    whether its legend is too wordy to stand inside it
# forest_pane() may add:
#   pieces             the panes that take the place of a crowded forest
#   is_column          TRUE in a piece that continues the rows of the one before it
new_pane <- function(title, xlab, ylab, ..., xlim = NULL, ylim = NULL, log_x = FALSE, log_y = FALSE,
                     rows = NULL, square = FALSE, x_shape = NULL, empty = empty_pane_text,
                     has_levels = FALSE, marks_in_row = 1, has_long_legend = FALSE) {
  layers <- c(list(), ...)
  span <- function(columns, is_log) {
    values <- unlist(lapply(layers, function(layer) {
      .subset(layer$data, names(layer$data) %in% columns)
    }))
    ends <- if (length(values) == 0) c(0, 1) + is_log else range(values)
    # A log axis needs a range in which to place its ticks.
    if (is_log && ends[1] == ends[2]) ends * c(0.5, 2) else ends
  }
  list(
    title = title, xlab = xlab, ylab = ylab, layers = layers, log_x = log_x, log_y = log_y,
    rows = rows, square = square, empty = empty, has_levels = has_levels,
    marks_in_row = marks_in_row, has_long_legend = has_long_legend,
    x_shape = if (inherits(x_shape, c("Date", "POSIXct"))) x_shape,
    xlim = xlim %||% span(c("x", "xend"), log_x),
    ylim = ylim %||% span(c("y", "lower", "upper"), log_y)
  )
}

# Okabe and Ito's colours, which the colour-blind can tell apart. Line types differ too.
style_colours <- c("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9",
                   "#999999")
style_lines <- c("solid", "42", "12", "1242", "82")
for_style <- function(values, style) values[(style - 1) %% length(values) + 1]

bar_colours <- c(fill = "grey85", border = "white")
guide_colour <- "grey55"
ring_shape <- 21
band_opacity <- 0.2
empty_pane_text <- "Not defined for this fit"
most_panes <- 12

# Panes that share their axes need little room each.
most_small_panes <- 64
many_rows <- 12

is_shared <- function(figure, field) length(unique(lapply(figure, `[[`, field))) == 1

# Whether the panes are rendered small, with what they share labelled once.
is_grid <- function(figure) {
  if (isTRUE(figure[[1]]$is_column)) return(TRUE)
  if (length(figure) == 1 || !is_shared(figure, "rows") || !is_shared(figure, "ylab")) return(FALSE)
  !is.null(figure[[1]]$rows) ||
    length(figure) > 3 && is_shared(figure, "xlab") && !figure[[1]]$square
}

# Panes with many rows need their height, so they stand side by side.
grid_columns <- function(figure) {
  count <- length(figure)
  if (isTRUE(figure[[1]]$is_column)) return(count)
  rows <- length(figure[[1]]$rows) * figure[[1]]$marks_in_row
  most <- ceiling(sqrt(count) * 1.1)
  if (rows > 0) most <- max(most, if (rows > many_rows) 10 else 4)
  ceiling(count / ceiling(count / most))
}

# Evenly spaced numbers, with a bare 0.
tick_labels <- function(at) {
  labels <- if (all(abs(at) < 1e4, na.rm = TRUE)) format(at, trim = TRUE) else commas(at)
  replace(labels, at %in% 0, "0")
}

# The series in `layers`, each with its style and its kind of mark.
legend_entries <- function(layers) {
  field <- function(name, type) vapply(layers, function(layer) layer[[name]], type)
  series <- field("series", "")
  keep <- !is.na(series) & !duplicated(series)
  list2DF(list(series = series[keep], style = field("style", 0)[keep],
               kind = field("kind", "")[keep]))
}

# A right-continuous step function's corners, from a table whose first column is the position.
stepped <- function(table) {
  rows <- rep(seq_len(nrow(table)), each = 2)
  steps <- lapply(table, `[`, utils::head(rows, -1))
  steps[[1]] <- table[[1]][rows[-1]]
  list2DF(steps)
}

# The column `name` of a table as a line against its first column, over its band if it has one.
curve_layers <- function(table, name, series = NA_character_, style = 1) {
  c(
    layer("band", x = table[[1]], lower = table[[paste0(name, "_lower")]],
          upper = table[[paste0(name, "_upper")]], style = style),
    layer("line", x = table[[1]], y = table[[name]], series = series, style = style)
  )
}

check_pane_count <- function(count, most = most_small_panes) {
  check_limit(count, most, "The number of plots in one figure",
              "Plot some rows of the table, or one element of the fit's `$fits`.")
}

# `make(rows, title)` for the rows of each part of a table, whose keys come before `first_result`.
keyed_panes <- function(table, first_result, title, make) {
  table <- as.data.frame(table)
  titles <- row_labels(table, first_result) %||% rep(title, nrow(table))
  check_pane_count(length(unique(titles)))
  lapply(unique(titles), function(title) make(table[titles == title, , drop = FALSE], title))
}

# The column `name` against the variable `along`, with a band and a colour for each stratum.
along_pane <- function(table, along, name, title, ylab, ...) {
  strata <- series_labels(table) %||% rep(NA_character_, nrow(table))
  curve <- function(stratum, style) {
    columns <- c(along, intersect(c(name, end_columns(name)), names(table)))
    points <- table[strata %in% stratum, columns]
    points <- points[order(points[[1]]), ]
    is_known <- is.finite(points[[name]])
    is_alone <- is_known & !c(FALSE, utils::head(is_known, -1)) & !c(is_known[-1], FALSE)
    c(curve_layers(points, name, stratum, style),
      layer("point", x = points[[1]][is_alone], y = points[[name]][is_alone], style = style))
  }
  styles <- match(unique(strata), attr(table, "series") %||% unique(strata))
  new_pane(title, along, ylab, do.call(c, unname(Map(curve, unique(strata), styles))),
           xlim = range(as.double(table[[along]])), x_shape = table[[along]][0], ...)
}

# `make(rows, title)` once, or for each marker if the table has several. The rows list every
# `series`, so that each has one colour in all the panes.
marker_panes <- function(table, title, make) {
  markers <- as.character(table[["marker"]] %||% rep(title, nrow(table)))
  check_pane_count(length(unique(markers)))
  lapply(unique(markers), function(marker) {
    make(structure(table[markers == marker, , drop = FALSE], series = unique(series_labels(table))),
         marker)
  })
}
