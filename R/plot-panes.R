# The panes of plot.compmix(). Each function takes a part and its `view`: see fit_figure().

level_pane <- function(view, title, ylab, ..., ylim = c(0, 1)) {
  new_pane(title, view$xlab, ylab, ..., xlim = view$xlim, ylim = ylim, log_x = view$log_x,
           has_levels = TRUE)
}

cdf_table <- function(fit, view) {
  curves(fit, view$steps, "cdf", view$interval, view$confidence, positions = view$x)
}

cdf_panes <- function(fit, view, table) {
  steps <- stepped(table)
  has_plug_in <- problem_kind(fit)$plots_plug_in && !offers(fit, "plug_in")
  plug_in <- if (has_plug_in) stepped(cdf_table(plug_in_fit(fit), view))
  has_bands <- view$interval != "none"
  solid <- paste0(method_names(fit$method), " estimate",
                  if (has_bands) paste0(", ", percent(view$confidence), " band"))
  dashed <- paste0("Binomial estimate",
                   if (has_bands) paste0("'s ", percent(view$confidence), " limits"))
  cdf_pane <- function(name, title) {
    ends <- if (view$interval == "none") name else end_columns(name)
    dashes <- function(end) {
      layer("line", x = plug_in$level, y = plug_in[[end]], series = dashed, style = 2)
    }
    main <- curve_layers(steps, name, solid)
    level_pane(view, title, "Cumulative probability", main,
               if (length(main) > 0) do.call(c, lapply(ends, dashes)), has_long_legend = TRUE)
  }
  list(cdf_pane("F1", "Non-cases (F1)"), cdf_pane("F2", "True cases (F2)"))
}

# The binomial fit of the same data. Its bands are computed from the resamples when they are asked
# for, so only its estimate is solved here.
plug_in_fit <- function(fit) {
  point <- solve_fit(replace(with_method(fit, method_offering("plug_in")), "boot", 0))
  point$options$interval <- "percentile"
  replace(point, "boot", fit$boot)
}

# Bars of equal width in the log level, scaled as a density on the axis.
histogram <- function(fit, counts, range) {
  if (sum(counts) == 0) return(list())
  bars <- min(max(round(2 * sum(counts)^(1 / 3)) + 4, 8), 40)
  edges <- seq(log(range[1]), log(range[2]), length.out = bars + 1)
  bar <- numbered(findInterval(log(fit$tally$levels), edges, all.inside = TRUE), bars)
  heights <- vapply(split(counts, bar), sum, 0) /
    (sum(counts) * user_widths(diff(edges), fit$options))
  edges <- from_levels(exp(edges), fit$options)
  layer("bar", x = edges[-(bars + 1)], xend = edges[-1], y = heights)
}

# weight * values, but 0 for a weight of 0, since the values are then undefined (NA).
weighted <- function(weight, values) if (weight == 0) 0 else weight * values

density_panes <- function(fit, view, ...) {
  densities <- curves(fit, view$smooth, "density", positions = view$x)
  star <- lambda_star(fit)
  names <- if (is_ct(fit$options)) {
    c("Ct values in", "Density")
  } else {
    c("Positive levels in", "Density of the log level")
  }
  density_pane <- function(label, counts, density) {
    bars <- histogram(fit, counts, view$range)
    pane <- level_pane(
      view, paste(names[1], label), names[2], bars,
      if (length(bars) > 0) layer("line", x = densities$level, y = density), ylim = NULL
    )
    pane$ylim[1] <- 0
    pane
  }
  non_cases <- problem_kind(fit)$non_cases(fit)
  are_controls <- non_cases$label == group_label(fit, "dry")
  list(density_pane(if (are_controls) "controls" else non_cases$label, non_cases$counts,
                    densities$g1),
       density_pane("episodes", fit$tally$wet,
                    weighted(1 - star, densities$g1) + weighted(star, densities$g2)))
}

posterior_table <- function(fit, view) {
  curves(fit, view$smooth, "posterior", view$pointwise, view$confidence, view$monotone, view$x)
}

# The posterior's band leaves out this share of the episodes' positive levels at each end, where the
# data are too sparse for it to be informative.
sparse_tail <- 0.025

posterior_panes <- function(fit, view, table) {
  whole <- layer("guide", x = table$level, y = table$posterior)
  counts <- fit$tally$wet
  if (!is.null(table$posterior_lower) && sum(counts) > 0) {
    tail <- min(max(sparse_tail, few_observations[["counted"]] / sum(counts)), 0.25)
    ends <- fit$tally$levels[findInterval(c(tail, 1 - tail), cumsum(counts) / sum(counts)) + 1]
    is_shown <- view$smooth >= ends[1] & view$smooth <= ends[2]
    if (sum(is_shown) > 1) table <- table[is_shown, ]
  }
  list(level_pane(view, "Probability of a true case", "Posterior probability", whole,
                  curve_layers(table, "posterior")))
}

# On large data the observed and fitted curves lie on top of each other, so this is their
# difference.
episodes_fit_panes <- function(fit, view, ...) {
  check <- problem_kind(fit)$misfit_curve(fit, view$chance)
  residuals <- check$residuals[findInterval(curve_levels(view$steps, "cdf", fit$options),
                                            check$levels) + 1]
  # On the Ct scale the cumulative shares run from the other end.
  table <- stepped(data.frame(view$x(view$steps),
                              y = if (is_ct(fit$options)) -residuals else residuals))
  reach <- 1.1 * max(abs(residuals), check$reach, 1e-3, na.rm = TRUE)
  list(level_pane(
    view,
    paste0("Fit to the episodes, and its ", percent(view$chance), " range if the model holds"),
    paste("Observed minus expected share up to this", if (is_ct(fit$options)) "Ct" else "level"),
    layer("band", x = view$xlim, lower = -check$reach, upper = check$reach, style = 4),
    layer("guide", x = view$xlim, y = 0), curve_layers(table, "y"), ylim = c(-reach, reach)
  ))
}

accuracy_layers <- function(table) {
  c(curve_layers(table, "sensitivity", "Sensitivity"),
    curve_layers(table, "specificity", "Specificity", 2))
}

cutoff_tables <- function(fit, view) {
  list(accuracy = accuracy(fit, view$steps, inclusive = is_ct(fit$options), view$confidence),
       best = query(fit, "best_cutoff", "cutoff", inclusive = TRUE, confidence = view$confidence))
}

cutoff_panes <- function(fit, view, tables) {
  best <- with_user_cutoffs(tables$best, fit$options)
  ends <- pmin(pmax(c(best$cutoff_lower, best$cutoff_upper), view$xlim[1]), view$xlim[2])
  list(level_pane(
    view, "Accuracy of a cut-off", "Sensitivity or specificity",
    accuracy_layers(stepped(tables$accuracy)),
    layer("line", x = best$cutoff, y = 0:1, series = "Youden's cut-off", style = 3),
    layer("range", x = ends[1], xend = ends[2], y = 0, style = 3)
  ))
}

roc_table <- function(fit, view) area_under_roc(fit, view$confidence)

roc_panes <- function(fit, view, area) {
  table <- accuracy(fit, c(0, sort(view$steps)))
  title <- paste("ROC area", decimals(area$auc, 3))
  if (isTRUE(area$auc_lower >= 0)) {
    title <- paste0(title, " (", decimals(area$auc_lower, 3), " to ", decimals(area$auc_upper, 3),
                    ")")
  }
  best <- choose_cutoff(fit)
  list(new_pane(
    title, "1 - specificity", "Sensitivity",
    layer("line", x = 1 - table$specificity, y = table$sensitivity),
    layer("point", x = 1 - best$specificity, y = best$sensitivity, style = 3),
    xlim = c(0, 1), ylim = c(0, 1), square = TRUE
  ))
}

balance_panes <- function(fit, view, ...) {
  alone <- problem_kind(fit)$alone(fit)
  if (is.character(alone)) abort("overlap", alone)
  table <- alone$design$balance$differences
  if (is.null(table)) abort("argument", "The balance plot is for a fit with `adjust`.")
  y <- rev(seq_len(nrow(table)))
  reach <- max(0.1, abs(c(table$before, table$after)), na.rm = TRUE)
  ylim <- c(0.5, nrow(table) + 0.5)
  list(new_pane(
    "Balance among negative samples", "Standardised difference, episodes minus controls", "",
    layer("guide", x = 0, y = ylim),
    layer("ring", x = table$before, y = y, series = "Before adjustment", style = 2),
    layer("point", x = table$after, y = y, series = "After adjustment"),
    xlim = c(-reach, reach), ylim = ylim, rows = rev(table$term)
  ))
}
