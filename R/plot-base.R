# Figures in base graphics.

# Draws `figure` with the graphical parameters in `...`, and returns `result` invisibly. A single
# panel takes its place in the user's own layout.
draw <- function(figure, result, ..., main = NULL) {
  force(figure)
  settings <- list(mar = c(3.6, 3.8, 2.2, 1), mgp = c(2.4, 0.6, 0), tcl = -0.3, las = 1, bty = "l",
                   font.main = 1, cex.main = 1.05)
  unknown <- setdiff(...names(), names(graphics::par(no.readonly = TRUE)))
  if (length(unknown) > 0 || length(...names()) < ...length()) {
    abort("unknown_argument",
          paste0("Unknown argument to `plot()`: ", toString(code(unknown)), "."))
  }
  if (length(figure) > 1) {
    before <- graphics::par(c("mfrow", "cex"))
    on.exit(graphics::par(before))
    graphics::layout(panel_layout(length(figure)))
    graphics::par(cex = if (length(figure) > 2) 0.75 else 0.85)
    if (!is.null(main)) settings$oma <- c(0, 0, 2, 0)
  } else if (!is.null(main)) {
    figure[[1]]$title <- main
  }
  previous <- graphics::par(utils::modifyList(settings, list(...)))
  on.exit(graphics::par(previous), add = TRUE, after = FALSE)
  for (panel in figure) draw_panel(panel)
  if (length(figure) > 1) graphics::title(main, outer = TRUE)
  invisible(result)
}

# Rows of up to three panels, the shorter rows first, each filling the width.
panel_layout <- function(count) {
  rows <- ceiling(count / 3)
  members <- split(seq_len(count), sort(rows - (seq_len(count) - 1) %% rows))
  do.call(rbind, lapply(members, function(row) rep(row, each = 6 / length(row))))
}

draw_panel <- function(panel) {
  # The log scale is applied here, since R's own fails on extreme ranges.
  place <- if (panel$log_x) log10 else identity
  ticks <- if (is.null(panel$rows)) pretty(panel$ylim) else seq_along(panel$rows)
  labels <- if (is.null(panel$rows)) commas(ticks) else panel$rows
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  line <- graphics::par("csi")
  label_width <- min(max(graphics::strwidth(labels, "inches")), 0.4 * graphics::par("fin")[1])
  gap <- line * if (nzchar(panel$ylab)) 2.4 else 1.2
  graphics::par(mai = replace(margins, 2, label_width + gap))

  graphics::plot.new()
  graphics::plot.window(place(panel$xlim), panel$ylim)
  graphics::abline(h = ticks, col = "grey93")
  for (layer in panel$layers) draw_layer(layer, place)
  if (length(panel$layers) == 0) {
    graphics::text(mean(place(panel$xlim)), mean(panel$ylim), empty_panel_text, col = "grey40")
  }
  graphics::box()
  if (panel$log_x) draw_log_axis(panel$xlim) else graphics::axis(1)
  graphics::axis(2, ticks, labels, gap.axis = 0)
  graphics::title(main = panel$title, xlab = panel$xlab)
  graphics::title(ylab = panel$ylab, line = label_width / line + 1.1)
  draw_legend(panel, place)
}

# Every tick gets a label if they fit; otherwise every second one does, or every third.
draw_log_axis <- function(range) {
  ticks <- round_levels(range, 6)
  labels <- level_labels(ticks)
  widths <- graphics::strwidth(paste0(labels, "00"))
  is_labelled <- function(every) rev(seq_along(ticks) - 1) %% every == 0
  fits <- function(every) {
    own <- widths[is_labelled(every)]
    all(diff(log10(ticks[is_labelled(every)])) > (own[-1] + own[-length(own)]) / 2)
  }
  every <- Find(fits, seq_len(max(1, length(ticks))))
  graphics::axis(1, log10(ticks), ifelse(is_labelled(every), labels, ""), gap.axis = -1)
}

draw_layer <- function(layer, place) {
  data <- layer$data
  x <- place(data$x)
  colour <- style_colour(layer$style)
  switch(layer$kind,
    line = graphics::lines(x, data$y, col = colour, lty = style_line(layer$style), lwd = 1.8),
    guide = graphics::lines(x, data$y, col = guide_colour),
    point = graphics::points(x, data$y, col = colour, pch = 19),
    range = graphics::segments(x, data$y, place(data$xend), col = colour, lwd = 1.8),
    band = graphics::polygon(c(x, rev(x)), c(data$lower, rev(data$upper)), border = NA,
                             col = grDevices::adjustcolor(colour, band_opacity)),
    bar = graphics::rect(x, 0, place(data$xend), data$y, col = bar_colours[["fill"]],
                         border = bar_colours[["border"]])
  )
}

# The legend goes where it hides least of the lines.
draw_legend <- function(panel, place) {
  styles <- legend_styles(panel$layers)
  if (length(styles) == 0) return()
  legend <- function(corner, plot) {
    graphics::legend(corner, names(styles), col = style_colour(styles), lty = style_line(styles),
                     lwd = 1.8, bty = "n", cex = 0.9, inset = 0.01, plot = plot)
  }
  lines <- Filter(function(layer) layer$kind == "line" && nrow(layer$data) > 1, panel$layers)
  hidden <- function(corner) {
    box <- legend(corner, FALSE)$rect
    sum(vapply(lines, function(layer) {
      along <- function(values) stats::approx(values, n = 500)$y
      x <- along(place(layer$data$x)) - box$left
      y <- box$top - along(layer$data$y)
      sum(x > 0 & x < box$w & y > 0 & y < box$h)
    }, 0))
  }
  corners <- c("topleft", "bottomright", "topright", "bottomleft", "left", "right")
  legend(corners[which.min(vapply(corners, hidden, 0))], TRUE)
}
