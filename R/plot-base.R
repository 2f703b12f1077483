# Figures in base graphics.

# Draws `figure`, and returns `result` invisibly. A single panel takes its place in the user's own
# layout and margins, and keeps its coordinates, so that it can be added to.
draw <- function(figure, result, ..., main = NULL, xlab = NULL, ylab = NULL, xlim = NULL,
                 ylim = NULL, col = NULL, lwd = 1.8, lty = NULL, pch = 19) {
  figure <- with_axes(figure, list(xlab = xlab, ylab = ylab), list(xlim = xlim, ylim = ylim))
  unknown <- setdiff(...names(), names(graphics::par(no.readonly = TRUE)))
  if (length(unknown) > 0 || length(...names()) < ...length()) {
    abort("unknown_argument",
          paste0("Unknown argument to `plot()`: ", toString(code(unknown)), "."))
  }
  pens <- list(col = col %||% style_colours, lty = lty %||% style_lines, lwd = lwd, pch = pch)
  settings <- list(mgp = c(2.4, 0.6, 0), tcl = -0.3, las = 1, bty = "l", font.main = 1,
                   cex.main = 1.05)
  is_single <- length(figure) == 1
  # Setting the layout resets cex and mex, and those rescale the margins, so the order matters.
  restored <- c(if (!is_single) c("mfrow", "cex", "mex", "oma"), names(settings), ...names(), "pty",
                "mar")
  before <- graphics::par(unique(restored))
  on.exit(restore_par(before, is_single))
  if (is_single) {
    if (!is.null(main)) figure[[1]]$title <- main
  } else {
    graphics::layout(panel_layout(length(figure)))
    settings <- c(settings,
                  list(cex = if (length(figure) > 2) 0.75 else 0.85, mar = c(3.6, 3.8, 2.2, 1)),
                  if (!is.null(main)) list(oma = c(0, 0, 2, 0)))
  }
  graphics::par(utils::modifyList(settings, list(...)))
  margins <- graphics::par("mar")
  for (panel in figure) {
    graphics::par(mar = margins)
    draw_panel(panel, pens, is_single)
  }
  if (!is_single) graphics::title(main, outer = TRUE)
  invisible(result)
}

# The user's labels and limits. Those of the horizontal axis go to the panels that share the
# first's.
with_axes <- function(figure, labels, limits) {
  for (name in names(Filter(Negate(is.null), limits))) {
    is_log <- name == "xlim" && figure[[1]]$log_x
    limits[[name]] <- check_numbers(
      unclass(limits[[name]]), name,
      paste("two different", if (is_log) "positive numbers" else "numbers"),
      function(x) length(x) == 2 && all(is.finite(x) & (!is_log | x > 0)) && x[1] != x[2]
    )
  }
  given <- Filter(Negate(is.null), c(labels, limits))
  lapply(figure, function(panel) {
    own <- if (panel$xlab == figure[[1]]$xlab) {
      given
    } else {
      given[startsWith(as.character(names(given)), "y")]
    }
    replace(panel, names(own), own)
  })
}

# Other margins move the plotting region, so the coordinates are moved with it: what is added
# afterwards then lands where the panel's axes say.
restore_par <- function(before, keeps_coordinates) {
  drawn <- graphics::par(c("plt", "usr"))
  graphics::par(before)
  region <- graphics::par("plt")
  if (!keeps_coordinates || isTRUE(all.equal(region, drawn$plt))) return()
  moved <- function(i) {
    drawn$usr[i[1]] + diff(drawn$usr[i]) * (region[i] - drawn$plt[i[1]]) / diff(drawn$plt[i])
  }
  try(suppressWarnings(graphics::par(usr = c(moved(1:2), moved(3:4)))), silent = TRUE)
}

# Rows of up to three panels, the shorter rows first, each filling the width.
panel_layout <- function(count) {
  rows <- ceiling(count / 3)
  members <- split(seq_len(count), sort(rows - (seq_len(count) - 1) %% rows))
  do.call(rbind, lapply(members, function(row) rep(row, each = 6 / length(row))))
}

draw_panel <- function(panel, pens, is_single) {
  ticks <- if (panel$log_y) round_levels(range(panel$ylim), 6) else pretty(panel$ylim)
  labels <- panel$rows %||% if (panel$log_y) level_labels(ticks) else commas(ticks)
  if (!is.null(panel$rows)) ticks <- seq_along(labels)
  line <- graphics::par("csi") * graphics::par("mex")
  label_width <- min(max(graphics::strwidth(labels, "inches")), 0.4 * graphics::par("fin")[1]) /
    line
  needed <- label_width + if (identical(panel$ylab, "")) 1.2 else 2.4
  margins <- graphics::par("mar")
  graphics::par(mar = replace(margins, 2, if (is_single) max(margins[2], needed) else needed),
                pty = if (panel$square) "s" else "m")

  graphics::plot.new()
  # R warns of ticks that it cannot place on an extreme log range, and we place our own.
  suppressWarnings(graphics::plot.window(panel$xlim, panel$ylim,
                                         paste0("", if (panel$log_x) "x", if (panel$log_y) "y")))
  graphics::abline(h = ticks, col = "grey93", lty = 1, lwd = 1)
  for (layer in panel$layers) draw_layer(layer, pens)
  if (length(panel$layers) == 0) {
    graphics::text(graphics::grconvertX(0.5, "npc"), graphics::grconvertY(0.5, "npc"),
                   empty_panel_text, col = "grey40")
  }
  graphics::box()
  draw_x_axis(panel)
  graphics::axis(2, ticks, labels, gap.axis = 0)
  graphics::title(main = panel$title, xlab = panel$xlab)
  graphics::title(ylab = panel$ylab, line = label_width + 1)
  draw_legend(panel, pens)
}

# Every tick of a log axis gets a label if they fit, in short form and smaller if need be; otherwise
# every second one does, or every third.
draw_x_axis <- function(panel) {
  if (!is.null(panel$x_shape)) return(graphics::Axis(like(panel$xlim, panel$x_shape), side = 1))
  if (!panel$log_x) return(graphics::axis(1))
  ticks <- round_levels(range(panel$xlim), 6)
  places <- graphics::grconvertX(ticks, to = "inches")
  is_labelled <- function(every) rev(seq_along(ticks) - 1) %% every == 0
  fits <- function(every, labels, size) {
    widths <- graphics::strwidth(paste0(labels, "."), "inches", size)[is_labelled(every)]
    all(abs(diff(places[is_labelled(every)])) > (widths[-1] + widths[-length(widths)]) / 2)
  }
  size <- graphics::par("cex.axis")
  labels <- level_labels(ticks)
  if (!fits(1, paste0(labels, "0"), size)) labels <- short_labels(ticks)
  if (!fits(1, labels, size)) size <- 0.8 * size
  every <- Find(function(every) fits(every, labels, size), seq_len(max(1, length(ticks))))
  graphics::axis(1, ticks, ifelse(is_labelled(every), labels, ""), gap.axis = -1, cex.axis = size)
}

draw_layer <- function(layer, pens) {
  data <- layer$data
  pen <- lapply(pens, for_style, layer$style)
  switch(layer$kind,
    line = graphics::lines(data$x, data$y, col = pen$col, lty = pen$lty, lwd = pen$lwd),
    guide = graphics::lines(data$x, data$y, col = guide_colour, lty = 1, lwd = 1),
    point = graphics::points(data$x, data$y, col = pen$col, pch = pen$pch),
    ring = graphics::points(data$x, data$y, col = pen$col, pch = ring_shape, bg = "white",
                            lwd = 1.5),
    range = graphics::segments(data$x, data$y, data$xend, col = pen$col, lty = 1, lwd = pen$lwd),
    band = graphics::polygon(c(data$x, rev(data$x)), c(data$lower, rev(data$upper)), border = NA,
                             col = grDevices::adjustcolor(pen$col, band_opacity)),
    bar = graphics::rect(data$x, 0, data$xend, data$y, col = bar_colours[["fill"]],
                         border = bar_colours[["border"]])
  )
}

# Points along a layer's lines, ranges and markers, in shares of the plotting region.
inked_points <- function(layer) {
  data <- layer$data
  across <- function(x) graphics::grconvertX(x, to = "npc")
  up <- function(y) graphics::grconvertY(y, to = "npc")
  along <- function(values, n) if (length(values) > 1) stats::approx(values, n = n)$y else values
  switch(layer$kind,
    line = cbind(along(across(data$x), 500), along(up(data$y), 500)),
    range = cbind(c(across(data$x) + outer(across(data$xend) - across(data$x), 0:100 / 100)),
                  up(data$y)),
    band = cbind(along(across(data$x), 30),
                 c(along(up(data$lower), 30), along(up(data$upper), 30))),
    point = , ring = cbind(rep(across(data$x), 20), up(data$y))
  )
}

# The legend goes where it hides least.
draw_legend <- function(panel, pens) {
  entries <- legend_entries(panel$layers)
  if (nrow(entries) == 0) return()
  pen <- lapply(pens, for_style, entries$style)
  is_line <- entries$kind == "line"
  legend <- function(corner, plot) {
    graphics::legend(corner, entries$series, col = pen$col, lty = replace(pen$lty, !is_line, NA),
                     pch = ifelse(is_line, NA, ifelse(entries$kind == "ring", ring_shape, pen$pch)),
                     lwd = pen$lwd, seg.len = if (any(is_line)) 2 else 0.5, bty = "n", cex = 0.9,
                     inset = 0.01, plot = plot)
  }
  ink <- do.call(rbind, lapply(panel$layers, inked_points))
  usr <- graphics::par("usr")
  hidden <- function(corner) {
    box <- legend(corner, FALSE)$rect
    x <- (usr[1] + ink[, 1] * diff(usr[1:2]) - box$left) / box$w
    y <- (box$top - usr[3] - ink[, 2] * diff(usr[3:4])) / box$h
    sum(x > 0 & x < 1 & y > 0 & y < 1, na.rm = TRUE)
  }
  corners <- c("topleft", "bottomright", "topright", "bottomleft", "left", "right", "top", "bottom")
  clear <- Find(function(corner) hidden(corner) == 0, corners)
  legend(clear %||% corners[which.min(vapply(corners, hidden, 0))], TRUE)
}
