# The panels of plot.compmix(). Each function takes the fit and the `view` that fit_figure() makes.

level_panel <- function(view, title, ylab, ..., ylim = c(0, 1)) {
  panel(title, view$xlab, ylab, ..., xlim = view$range, ylim = ylim, log_x = TRUE)
}

cdf_panels <- function(fit, view) {
  steps <- function(fit) stepped(curves(fit, view$steps, "cdf", view$interval, view$level))
  own <- steps(fit)
  plug_in <- if (fit$method != "binomial") steps(solve_fit(with_method(fit, "binomial")))
  one <- function(name, title) {
    ends <- if (view$interval == "none") name else paste0(name, c("_lower", "_upper"))
    dashes <- function(end) {
      layer("line", x = plug_in$level, y = plug_in[[end]], series = "plug-in", style = 2)
    }
    main <- curve_layers(own, name, fit$method)
    if (view$interval != "none") title <- paste0(title, ", with ", percent(view$level), " bands")
    level_panel(view, title, "Cumulative probability", main,
                if (length(main) > 0) do.call(c, lapply(ends, dashes)))
  }
  list(one("F1", "F1: non-cases"), one("F2", "F2: cases"))
}

# Bars of equal width in the log level, scaled as a density of the log level.
histogram <- function(levels, counts, range) {
  if (sum(counts) == 0) return(list())
  bars <- min(max(round(2 * sum(counts)^(1 / 3)) + 4, 8), 40)
  edges <- seq(log(range[1]), log(range[2]), length.out = bars + 1)
  bar <- factor(findInterval(log(levels), edges, all.inside = TRUE), seq_len(bars))
  heights <- as.vector(tapply(counts, bar, sum, default = 0)) / (sum(counts) * diff(edges))
  layer("bar", x = exp(edges[-(bars + 1)]), xend = exp(edges[-1]), y = heights)
}

# weight * values, where a curve that is undefined has no weight.
weighted <- function(weight, values) if (weight == 0) 0 else weight * values

density_panels <- function(fit, view) {
  densities <- curves(fit, view$smooth, "density")
  star <- lambda_star(fit)
  one <- function(group, density) {
    bars <- histogram(fit$tally$levels, fit$tally[[group]], view$range)
    panel <- level_panel(
      view, paste("Positive levels,", group_label(fit, group)), "Density of the log level", bars,
      if (length(bars) > 0) layer("line", x = view$smooth, y = density), ylim = NULL
    )
    panel$ylim[1] <- 0
    panel
  }
  list(one("dry", densities$g1),
       one("wet", weighted(1 - star, densities$g1) + weighted(star, densities$g2)))
}

posterior_panels <- function(fit, view) {
  at <- view$smooth[view$smooth >= fit$options$lod]
  table <- curves(fit, at, "posterior", view$pointwise, view$level, view$monotone)
  list(level_panel(view, "Probability of a case", "Posterior probability",
                   curve_layers(table, "posterior")))
}

wet_fit_panels <- function(fit, view) {
  cdfs <- curves(fit, view$steps, "cdf")
  lambda <- fit$estimate$lambda
  p <- fit$estimate$p
  counts <- cumsum(c(fit$tally$zeros[2], fit$tally$wet))
  table <- stepped(data.frame(
    level = view$steps,
    observed = counts[findInterval(view$steps, fit$tally$levels) + 1] / max(counts),
    fitted = (1 - lambda) * (p + weighted(1 - p, cdfs$F1)) + weighted(lambda, cdfs$F2)
  ))
  list(level_panel(
    view, paste("Fit to", group_label(fit, "wet")), "Cumulative probability, with zeros",
    curve_layers(table, "fitted", "fitted"), curve_layers(table, "observed", "observed", 2)
  ))
}

accuracy_layers <- function(table) {
  c(curve_layers(table, "sensitivity", "sensitivity"),
    curve_layers(table, "specificity", "specificity", 2))
}

cutoff_panels <- function(fit, view) {
  table <- stepped(accuracy(fit, view$steps, inclusive = FALSE, view$level))
  best <- query(fit, "best_cutoff", "cutoff", inclusive = TRUE, level = view$level)
  list(level_panel(
    view, "Accuracy of a cut-off", "Probability",
    accuracy_layers(table),
    layer("line", x = best$cutoff, y = 0:1, series = "Youden", style = 3),
    layer("range", x = best$cutoff_lower, xend = best$cutoff_upper, y = 0, style = 3)
  ))
}

roc_panels <- function(fit, view) {
  table <- accuracy(fit, c(0, view$steps))
  area <- query(fit, "roc_area", "auc", level = view$level)
  title <- paste("ROC area", decimals(area$auc, 3))
  if (isTRUE(area$auc_lower >= 0)) {
    title <- sprintf("%s (%.3f to %.3f)", title, area$auc_lower, area$auc_upper)
  }
  best <- choose_cutoff(fit)
  roc <- layer("line", x = 1 - table$specificity, y = table$sensitivity)
  list(panel(
    title, "1 - specificity", "Sensitivity", roc,
    layer("point", x = 1 - best$specificity, y = best$sensitivity, style = 3),
    xlim = c(0, 1), ylim = c(0, 1)
  ))
}
