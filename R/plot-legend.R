# Legends in base graphics: within a pane where that hides least, or below the whole figure.

# Where each place puts the legend, in shares of the room that it leaves across and up.
legend_places <- list(topleft = 0:1, bottomright = 1:0, topright = c(1, 1), bottomleft = c(0, 0),
                      left = c(0, 0.5), right = c(1, 0.5), top = c(0.5, 1), bottom = c(0.5, 0))
legend_inset <- 0.01
legend_cex <- 0.9

# `n` values spread evenly along the path through `values`.
along_path <- function(values, n) {
  place <- seq.int(1, length(values), length.out = n)
  values[floor(place)] + place %% 1 * (values[ceiling(place)] - values[floor(place)])
}

# Points that fill a band, whose `lower` and `upper` edges are given at `x`.
band_points <- function(x, lower, upper) {
  if (length(unique(x)) < 2) return(NULL)
  across <- seq(min(x), max(x), length.out = 100)
  edge <- function(y, ties) stats::approx(x, y, across, ties = ties)$y
  low <- edge(lower, min)
  cbind(across, c(low + outer(edge(upper, max) - low, 0:30 / 30)))
}

# Points on a layer's lines, ranges, bands and markers, in shares of the plotting region.
inked_points <- function(layer) {
  data <- layer$data
  across <- function(x) graphics::grconvertX(x, to = "npc")
  up <- function(y) graphics::grconvertY(y, to = "npc")
  switch(layer$kind,
    line = cbind(along_path(across(data$x), 500), along_path(up(data$y), 500)),
    range = cbind(c(across(data$x) + outer(across(data$xend) - across(data$x), 0:100 / 100)),
                  up(data$y)),
    band = band_points(across(data$x), up(data$lower), up(data$upper)),
    point = , ring = cbind(rep(across(data$x), 20), up(data$y))
  )
}

# For each place, how many inked points a legend of this `size`, in shares of the region, hides.
hidden_ink <- function(layers, size) {
  ink <- do.call(rbind, lapply(layers, inked_points))
  hidden <- function(place) {
    low <- legend_inset + place * (1 - size - 2 * legend_inset)
    is_behind <- function(i) ink[, i] > low[i] & ink[, i] < low[i] + size[i]
    sum(is_behind(1) & is_behind(2), na.rm = TRUE)
  }
  vapply(legend_places, hidden, 0)
}

clearest_place <- function(layers, size) names(which.min(hidden_ink(layers, size)))

# The size that legend() will take, in shares of the region. Calling legend() to ask is slow.
legend_size <- function(labels, segment) {
  inches <- graphics::par(c("cin", "cex", "pin"))
  text <- max(graphics::strwidth(labels, "inches", legend_cex))
  spacing <- c(segment + 1.8, length(labels) + 1) * inches$cin * inches$cex * legend_cex
  (c(text, 0) + spacing) / inches$pin
}

# The `entries` of a pane's own legend, with its `cex` and its `size` in shares of the region. NULL
# if the legend that is `outside` the panes has all of them.
inside_legend <- function(pane, outside) {
  entries <- legend_entries(pane$layers)
  if (all(entries$series %in% outside$series)) return(NULL)
  size <- legend_size(entries$series, segment_length(entries))
  shrink <- min(1, c(0.9, tallest_legend) / size)
  list(entries = entries, cex = shrink * legend_cex, size = shrink * size)
}

# As a share of the region's height.
tallest_legend <- 0.45

# If the legend would hide something wherever it stood, the vertical axis is extended to leave it an
# empty strip at the top.
make_room_for_legend <- function(pane, outside) {
  legend <- inside_legend(pane, outside)
  if (is.null(legend) || min(hidden_ink(pane$layers, legend$size)) == 0) return()
  ends <- if (pane$log_y) log(pane$ylim) else pane$ylim
  top <- ends[1] + diff(ends) / (1 - legend$size[2] - 2 * legend_inset)
  pane$ylim[2] <- if (pane$log_y) exp(top) else top
  set_window(pane)
}

render_legend <- function(pane, pens, outside) {
  legend <- inside_legend(pane, outside)
  if (is.null(legend)) return()
  render_entries(legend$entries, pens, x = clearest_place(pane$layers, legend$size),
                 cex = legend$cex, inset = legend_inset, bty = "n")
}

segment_length <- function(entries) if (any(entries$kind == "line")) 2 else 0.5

render_entries <- function(entries, pens, ...) {
  pen <- lapply(pens, for_style, entries$style)
  is_line <- entries$kind == "line"
  graphics::legend(legend = entries$series, col = pen$col, lty = replace(pen$lty, !is_line, NA),
                   pch = ifelse(is_line, NA, ifelse(entries$kind == "ring", ring_shape, pen$pch)),
                   lwd = pen$lwd, seg.len = segment_length(entries), box.lty = 0, ...)
}

# A pane has room for a legend of this many entries.
most_inside <- 3

# The entries of one legend for the whole figure, or NULL if each pane keeps its own. Among rows,
# a legend's marks would be taken for estimates. An axis that the user has fixed cannot make room.
outside_entries <- function(figure, has_fixed_height = FALSE) {
  wordy <- Filter(function(pane) isTRUE(pane$has_long_legend), figure)
  if (length(wordy) > 0) figure <- wordy
  entries <- legend_entries(do.call(c, lapply(figure, function(pane) pane$layers)))
  # Panes of different kinds give one colour different meanings.
  is_ambiguous <- anyDuplicated(entries[c("style", "kind")]) > 0
  if (nrow(entries) == 0 || is_ambiguous) return(NULL)
  counts <- vapply(figure, function(pane) nrow(legend_entries(pane$layers)), 0L)
  has_rows <- vapply(figure, function(pane) !is.null(pane$rows), NA)
  is_repeated <- length(figure) > 1 && all(counts > 0) || is_grid(figure)
  is_in_the_way <- any(counts > most_inside | counts > 0 & has_rows, has_fixed_height)
  if (any(is_in_the_way, is_repeated, length(wordy) > 0)) entries
}

# A legend in as many `columns` as fit in `width`, with its `height`. Both sizes are in inches.
legend_block <- function(entries, width) {
  if (is.null(entries)) return(list(height = 0))
  entries$series <- paste0(entries$series, "   ")
  character <- graphics::par("cin") * graphics::par("cex") * legend_cex
  text <- max(graphics::strwidth(entries$series, "inches", legend_cex))
  entry_width <- text + (segment_length(entries) + 2.5) * character[1]
  rows <- ceiling(nrow(entries) / max(width %/% entry_width, 1))
  shrink <- min(1, width / entry_width, 0.3 * graphics::par("din")[2] / ((rows + 1) * character[2]))
  list(entries = entries, columns = ceiling(nrow(entries) / rows), cex = shrink * legend_cex,
       height = shrink * (rows + 0.8) * character[2])
}

# At the foot of the device (`region` is "ndc") or of the pane ("nfc").
render_legend_block <- function(block, pens, region) {
  if (is.null(block$entries)) return()
  render_entries(block$entries, pens, x = graphics::grconvertX(0.5, region),
                 y = graphics::grconvertY(0, region), xjust = 0.5, yjust = 0, xpd = NA,
                 ncol = block$columns, cex = block$cex, bty = "n")
}
