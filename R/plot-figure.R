# A figure is a list of panels, described once here, and drawn by draw() or by as_ggplot().

# One kind of mark, as a list of one layer so that layers join with c(). The kinds, with their data:
# "line" and "point" (x, y), "band" (x, lower, upper), "bar" (x, xend, y), "range" (x, xend, y).
# A `series` is named in the legend, and `style` picks its colour and line type.
layer <- function(kind, ..., series = NA_character_, style = 1) {
  if (any(lengths(list(...)) == 0)) return(list())
  data <- data.frame(...)
  data <- data[Reduce(`&`, lapply(data, is.finite)), , drop = FALSE]
  if (nrow(data) == 0) return(list())
  list(list(kind = kind, data = data, series = series, style = style))
}

# `rows` names the positions 1, 2, ... of the vertical axis.
panel <- function(title, xlab, ylab, ..., xlim = NULL, ylim = NULL, log_x = FALSE, rows = NULL) {
  layers <- c(list(), ...)
  span <- function(columns, otherwise) {
    values <- unlist(lapply(layers, function(layer) layer$data[names(layer$data) %in% columns]))
    if (length(values) == 0) otherwise else range(values)
  }
  list(
    title = title, xlab = xlab, ylab = ylab, layers = layers, log_x = log_x, rows = rows,
    xlim = if (is.null(xlim)) span(c("x", "xend"), c(0, 1)) else xlim,
    ylim = if (is.null(ylim)) span(c("y", "lower", "upper"), c(0, 1)) else ylim
  )
}

# Okabe and Ito's colours, which the colour-blind can tell apart. Line types differ too.
style_colour <- function(style) {
  colours <- c("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00")
  colours[(style - 1) %% length(colours) + 1]
}

style_line <- function(style) {
  lines <- c("solid", "42", "12", "1242", "82")
  lines[(style - 1) %% length(lines) + 1]
}

bar_colours <- c(fill = "grey85", border = "white")
guide_colour <- "grey55"
band_opacity <- 0.2
empty_panel_text <- "Not defined for this fit"

# The names of the series in `layers`, with their styles.
legend_styles <- function(layers) {
  series <- vapply(layers, function(layer) layer$series, "")
  styles <- vapply(layers, function(layer) as.double(layer$style), 0)
  stats::setNames(styles, series)[!is.na(series) & !duplicated(series)]
}

# A right-continuous step function's corners, from a table whose first column is the position.
stepped <- function(table) {
  rows <- rep(seq_len(nrow(table)), each = 2)
  steps <- table[utils::head(rows, -1), ]
  steps[[1]] <- table[[1]][rows[-1]]
  steps
}

# The column `name` of a table as a line against its first column, over its band if it has one.
curve_layers <- function(table, name, series = NA_character_, style = 1) {
  c(
    layer("band", x = table[[1]], lower = table[[paste0(name, "_lower")]],
          upper = table[[paste0(name, "_upper")]], style = style),
    layer("line", x = table[[1]], y = table[[name]], series = series, style = style)
  )
}

# A panel for each term of an estimates table, with a row for each label.
forest_figure <- function(table, labels) {
  rows <- rev(unique(labels))
  titles <- c(lambda = "lambda: cases in the wet group", p = "p: zeros among non-cases")
  lapply(unique(table$term), function(term) {
    own <- table[table$term == term, ]
    y <- match(labels[table$term == term], rows)
    panel(
      titles[[term]], "Share", "",
      layer("range", x = own$conf.low, xend = own$conf.high, y = y),
      layer("point", x = own$estimate, y = y),
      xlim = c(0, 1), ylim = c(0.5, length(rows) + 0.5), rows = rows
    )
  })
}
