# Figures of the attributable fraction: a row or a curve for each part.

# More curves than this hide each other's bands, so each gets a pane.
most_curves <- 4

# `is_alone` leaves out what the default plot adds: p, and the share with no cause in the panel.
shares_figure <- function(f, confidence, is_alone) {
  confidence <- check_reach(confidence, f)
  interval <- if (f$boot > 0) interval_name(confidence, offers(f, "chain"))
  table <- shares_table(f, confidence)
  is_crowded <- !is.null(along_name(f)) && length(unique(table$stratum)) > most_curves
  has_p <- !is_alone && !has_markers(f) && !is_crowded
  if (!has_p) table <- table[table$term == "lambda", ]
  if (!is.null(along_name(f))) return(share_curves(table, f, is_crowded, interval))
  if (has_markers(f)) {
    return(markers_figure(table, if (!is_alone) no_cause_rows(f, confidence), interval))
  }
  labels <- paste0(table$stratum %||% table$marker, ifelse(table$is_fitted, "", " (not fitted)"))
  if (has_p) return(forest_figure(table, labels, interval = interval))
  list(forest_pane(table, labels, "", share_label("lambda", interval), xlim = from_zero(table)))
}

# Each part's estimates, under names that none of the user's variables can take from them.
shares_table <- function(f, confidence) {
  fits <- all_parts(f)
  table <- stack_rows(lapply(fits, estimates, confidence))
  for_terms <- function(values) rep(values, each = 2)
  table$marker <- if (has_markers(f)) for_terms(f$strata$marker) else marker_name(part_fits(f)[[1]])
  table$is_fitted <- for_terms(lengths(fits) > 0)
  table$stratum <- for_terms(series_names(f))
  if (!is.null(along_name(f))) table$at <- for_terms(f$strata[[along_name(f)]])
  table
}

share_label <- function(term, interval) paste0(term_titles[[term]], in_brackets(interval))

from_zero <- function(table) range(0, 0.01, table$estimate, table$conf.high, na.rm = TRUE)

no_cause_rows <- function(f, confidence) {
  rest <- problem_kind(f)$total(f, confidence, function(total) 1 - total)
  if (is.null(rest)) return(NULL)
  rows <- list2DF(c(utils::tail(as.list(rest), 4), list(is_fitted = rep(TRUE, nrow(rest)))))
  rows$marker <- utils::tail(make.unique(c(f$strata$marker, "no cause in the panel"), " "), 1)
  rows$stratum <- series_names(f)[panel_leaders(f)]
  rows
}

# Markers in the order of their shares, and then the `rest`, with a pane for each stratum.
markers_figure <- function(table, rest, interval) {
  means <- tapply(table$estimate, match_self(table$marker), mean, na.rm = TRUE)
  markers <- unique(table$marker)[order(-means)]
  rows <- c(paste0(markers, ifelse(is.na(means[order(-means)]), " (not fitted)", "")),
            unique(rest$marker))
  if (!is.null(rest)) table <- rbind(table[names(rest)], rest)
  place <- match(table$marker, c(markers, unique(rest$marker)))
  table$label <- rows[place]
  xlab <- share_label("lambda", interval)
  xlim <- from_zero(table)
  strata <- unique(table$stratum)
  if (length(strata) == 0 || length(strata) > most_small_panes) {
    labels <- paste0(table$label, if (length(strata) > 0) ", ", table$stratum)
    return(list(forest_pane(table[order(place), ], labels[order(place)], "", xlab, xlim = xlim)))
  }
  lapply(strata, function(stratum) {
    shares <- table[table$stratum == stratum, ]
    pane <- forest_pane(shares, shares$label, stratum, xlab, xlim = xlim, rows = rows)
    replace(pane, "empty", "Not fitted")
  })
}

# A pane for each marker, for each of many strata, or for lambda and for p.
share_curves <- function(table, f, is_crowded, interval) {
  table[end_columns("estimate")] <- table[interval_columns("estimate")]
  is_split <- is_crowded && length(unique(table$stratum)) <= most_small_panes
  panes <- function(term) {
    shares <- table[table$term == term, ]
    top <- from_zero(shares)[2]
    if (!has_markers(f)) {
      shares$marker <- if (is_split) shares$stratum
      if (is_split) shares$stratum <- NULL
    }
    marker_panes(shares, "", function(rows, title) {
      pane <- along_pane(rows, "at", "estimate", title, share_label(term, interval),
                         ylim = c(0, if (top > 0.5) 1 else top), empty = "Not fitted")
      replace(pane, "xlab", variable_names(f, "along"))
    })
  }
  do.call(c, lapply(unique(table$term), panes))
}
