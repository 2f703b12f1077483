# Figures in base graphics.

# Renders `figure`, and returns `result` invisibly. A single pane takes its place in the user's own
# layout and margins, and keeps its coordinates, so that it can be added to.
render <- function(figure, result, ..., main = NULL, xlab = NULL, ylab = NULL, xlim = NULL,
                   ylim = NULL, col = NULL, lwd = 1.8, lty = NULL, pch = 19) {
  figure <- in_pieces(figure)
  warn_of_crowded_rows(figure)
  entries <- outside_entries(figure, has_fixed_height = !is.null(ylim))
  figure <- with_axes(figure, list(xlab = xlab, ylab = ylab), list(xlim = xlim, ylim = ylim))
  unknown <- setdiff(...names(), names(graphics::par(no.readonly = TRUE)))
  if (length(unknown) > 0 || length(...names()) < ...length()) {
    abort("unknown_argument",
          paste0("Unknown argument to `plot()`: ", toString(code(unknown)), "."))
  }
  # Each of the `pens` is recycled over the styles of the layers. `cex` is the size of a point.
  pens <- list(col = col %||% style_colours, lty = lty %||% style_lines, lwd = lwd, pch = pch,
               cex = 1)
  settings <- list(mgp = c(2.4, 0.6, 0), tcl = -0.3, las = 1, bty = "l", font.main = 1,
                   cex.main = 1.05)
  is_single <- length(figure) == 1
  # Setting the layout resets cex and mex, and those rescale the margins, so the order matters.
  restored <- c(if (!is_single) c("mfrow", "cex", "mex", "oma"), names(settings), ...names(), "pty",
                "mar")
  before <- graphics::par(unique(restored))
  on.exit(restore_par(before, is_single))
  settings <- utils::modifyList(settings, list(...))
  if (is_single) {
    graphics::par(settings)
    if (!is.null(main)) figure[[1]]$title <- main
    render_single(figure[[1]], pens, entries, "mar" %in% ...names())
  } else if (is_grid(figure)) {
    render_grid(figure, pens, main, entries, settings)
  } else {
    render_several(figure, pens, main, entries, settings)
  }
  invisible(result)
}

# `entries` are those of a legend that stands below the figure, or NULL.
render_single <- function(pane, pens, entries, keeps_margins) {
  margins <- graphics::par("mar")
  # Many rows need the height more than the margins do.
  if (!keeps_margins && length(pane$rows) > many_rows) {
    margins[c(1, 3)] <- pmin(margins[c(1, 3)], c(3.6, if (identical(pane$title, "")) 0.6 else 2.2))
  }
  legend <- legend_block(entries, 0.95 * graphics::par("fin")[1])
  if (!is.null(entries)) margins[1] <- max(margins[1], 3.6 + legend$height / line_inches())
  graphics::par(mar = margins)
  render_pane(pane, pens, margins[2], entries)
  render_legend_block(legend, pens, "nfc")
}

render_several <- function(figure, pens, main, entries, settings) {
  layout <- pane_layout(length(figure))
  graphics::layout(layout)
  # A row of panes needs about 11 lines, half of them for its margins.
  cex <- min(if (length(figure) > 2) 0.75 else 0.85,
             graphics::par("din")[2] / (graphics::par("cin")[2] * (11 * nrow(layout) + 2)))
  graphics::par(utils::modifyList(list(cex = cex, mar = c(3.6, 3.8, 2.2, 1)), settings))
  legend <- legend_block(entries, 0.95 * graphics::par("din")[1])
  needed <- c(legend$height / line_inches(), 0, if (is.null(main)) 0 else 2, 0)
  graphics::par(oma = pmax(graphics::par("oma"), needed))
  margins <- graphics::par("mar")
  for (pane in figure) {
    graphics::par(mar = margins)
    render_pane(pane, pens, 0, entries)
  }
  render_outer_title(main)
  render_legend_block(legend, pens, "ndc")
}

line_inches <- function() graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")

# The user's labels and limits go to the panes whose axis shows the same thing as the leading
# pane's. That is the first, but for the horizontal axis a pane of levels leads if there is one.
with_axes <- function(figure, labels, limits) {
  leaders <- list(x = Find(function(pane) pane$has_levels, figure) %||% figure[[1]],
                  y = figure[[1]])
  for (name in names(Filter(Negate(is.null), limits))) {
    is_log <- if (name == "xlim") leaders$x$log_x else leaders$y$log_y
    limits[[name]] <- check_numbers(
      unclass(limits[[name]]), name,
      paste("two different", if (is_log) "positive numbers" else "numbers"),
      function(x) length(x) == 2 && all(is.finite(x) & (!is_log | x > 0)) && x[1] != x[2]
    )
  }
  given <- Filter(Negate(is.null), c(labels, limits))
  lapply(figure, function(pane) {
    is_like <- c(x = identical(pane$xlab, leaders$x$xlab),
                 y = identical(pane$ylab, leaders$y$ylab))
    settings <- given[is_like[substr(names(given), 1, 1)]]
    replace(pane, names(settings), settings)
  })
}

# Restoring the user's margins moves the plotting region. The coordinates are shifted to match, so
# that a line which the user adds afterwards lands where the pane's axes say.
restore_par <- function(before, keeps_coordinates) {
  rendered <- graphics::par(c("plt", "usr"))
  graphics::par(before)
  region <- graphics::par("plt")
  if (!keeps_coordinates || isTRUE(all.equal(region, rendered$plt))) return()
  moved <- function(i) {
    shares <- (region[i] - rendered$plt[i[1]]) / diff(rendered$plt[i])
    rendered$usr[i[1]] + diff(rendered$usr[i]) * shares
  }
  try(suppressWarnings(graphics::par(usr = c(moved(1:2), moved(3:4)))), silent = TRUE)
}

# Rows of up to three panes, the shorter rows first, each filling the width.
pane_layout <- function(count) {
  rows <- ceiling(count / 3)
  members <- split(seq_len(count), sort(rows - (seq_len(count) - 1) %% rows))
  do.call(rbind, lapply(members, function(row) rep(row, each = 6 / length(row))))
}

# The left margin grows from `least_margin` to hold the labels.
render_pane <- function(pane, pens, least_margin, outside) {
  graphics::par(pty = if (pane$square) "s" else "m")
  graphics::plot.new()
  y <- y_axis(pane, graphics::par("pin")[2], 0.4 * graphics::par("fin")[1])
  label_width <- y$width / line_inches()
  needed <- label_width + if (identical(pane$ylab, "")) 1.2 else 2.4
  graphics::par(mar = replace(graphics::par("mar"), 2, max(least_margin, needed)), new = TRUE)
  render_marks(pane, pens, y$at, outside)
  render_x_axis(pane)
  render_y_axis(y)
  render_title(pane$title)
  render_axis_label(pane$xlab, 1, graphics::par("mgp")[1])
  render_axis_label(pane$ylab, 2, label_width + 1)
  render_legend(pane, pens, outside)
}

# Starts a pane, and renders what lies within its box. `rules` are the heights of its faint lines.
render_marks <- function(pane, pens, rules, outside) {
  graphics::plot.new()
  set_window(pane)
  make_room_for_legend(pane, outside)
  graphics::abline(h = rules, col = "grey93", lty = 1, lwd = 1)
  if (!is.null(pane$rows)) {
    pitch <- graphics::par("pin")[2] / length(pane$rows) / max(pane$marks_in_row, 1)
    pens$cex <- min(max(1.4 * pitch / line_inches(), 0.4), 1)
  }
  for (layer in pane$layers) render_layer(layer, pens)
  if (length(pane$layers) == 0) {
    note <- fit_text(pane$empty, 0.95 * graphics::par("pin")[1], 1, 2)
    graphics::text(graphics::grconvertX(0.5, "npc"), graphics::grconvertY(0.5, "npc"), note$text,
                   col = "grey40", cex = note$size)
  }
  graphics::box()
}

set_window <- function(pane) {
  # R warns of ticks that it cannot place on an extreme log range, and we place our own.
  suppressWarnings(graphics::plot.window(pane$xlim, pane$ylim,
                                         paste0("", if (pane$log_x) "x", if (pane$log_y) "y")))
}

render_layer <- function(layer, pens) {
  data <- layer$data
  pen <- lapply(pens, for_style, layer$style)
  switch(layer$kind,
    line = graphics::lines(data$x, data$y, col = pen$col, lty = pen$lty, lwd = pen$lwd),
    guide = graphics::lines(data$x, data$y, col = guide_colour, lty = 1, lwd = 1),
    point = graphics::points(data$x, data$y, col = pen$col, pch = pen$pch, cex = pen$cex),
    ring = graphics::points(data$x, data$y, col = pen$col, pch = ring_shape, bg = "white",
                            lwd = 1.5, cex = pen$cex),
    range = graphics::segments(data$x, data$y, data$xend, col = pen$col, lty = 1, lwd = pen$lwd),
    band = graphics::polygon(c(data$x, rev(data$x)), c(data$lower, rev(data$upper)), border = NA,
                             col = grDevices::adjustcolor(pen$col, band_opacity)),
    bar = graphics::rect(data$x, 0, data$xend, data$y, col = bar_colours[["fill"]],
                         border = bar_colours[["border"]])
  )
}
