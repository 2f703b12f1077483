# Admitting a panel: its rows, and the markers that the joint model can use. See panel.rs.

check_panel_call <- function(source, options) {
  markers <- source$terms$level
  if (length(markers) < 2) {
    abort("method", "The joint fit needs two or more markers, as in `cbind(a, b) ~ group`.",
          "For one marker, leave `method` out.")
  }
  check_limit(length(markers), limits$joint_markers, "The number of markers in a joint fit",
              "Leave out those that are hardly ever found, or merge those of one organism.")
  columns <- unlist(lapply(markers, function(term) if (length(term$uses) == 1) term$uses))
  twice <- intersect(columns, unlist(lapply(source$terms$adjust, function(term) term$uses)))
  if (length(twice) > 0) {
    abort("formula", paste(code(twice[1]), "is in the panel, so the joint fit adjusts for it."),
          "Take it out of `adjust`.")
  }
}

# Each marker's findings, which leave out its negative results to save space:
#   row    the rows in which it was detected or not tested
#   level  its level in each of those, or NA if it was not tested
as_findings <- function(levels) {
  lapply(levels, function(level) {
    row <- which(is.na(level) | level > 0)
    list(row = row, level = level[row])
  })
}

intercept_only <- function(size) list(pattern = rep(1L, size), offsets = 0, covariates = 1)

# The rows as the core takes them.
#   group, unit, count, weight    for each row; the group is 1 for a control and 2 for an episode
#   pattern, offsets, covariates  the confounders, as new_adjustment() gives them
#   set, risk                     for each row, if the rows are matched: see sets.rs
#   resampling                    how the units are resampled
#   markers                       each marker's findings
panel_rows <- function(members, levels, resampling, covariates) {
  confounders <- if (is.null(members$pattern)) {
    intercept_only(length(members$is_wet))
  } else {
    new_adjustment(c(members, list(level = 0)), covariates)
  }
  c(confounders, list(resampling = resampling, group = members$is_wet + 1L, unit = members$unit,
                      count = members$count, weight = members$weight, set = members$set,
                      risk = members$risk, markers = as_findings(levels)))
}

# The inverse of panel_rows(), without the markers: vectors with an element for each row.
panel_members <- function(rows) {
  Filter(Negate(is.null), list(is_wet = rows$group == 2, unit = rows$unit, count = rows$count,
                               weight = rows[["weight"]], pattern = rows$pattern,
                               set = rows[["set"]], risk = rows$risk))
}

# The confounders of these `patterns` alone, which are then numbered in that order.
some_patterns <- function(covariates, patterns) {
  list(model = covariates$model, frame = lapply(covariates$frame, take, patterns),
       measured = lapply(covariates$measured, lapply, take, patterns))
}

admit_panel <- function(cell, threads) {
  parts <- part_or_reason(panel_parts(cell, threads))
  if (is.character(parts)) rep(list(parts), length(cell$markers)) else parts
}

panel_parts <- function(cell, threads) {
  rows <- cell$rows
  listed <- stratum_rows(rows, cell$stratum, cell$source)
  listed$place <- cell$stratum$members
  if (!is.null(cell$window)) listed <- in_window(listed, cell$window)
  listed <- in_sets(listed)
  counts <- attr(listed, "matching")
  members <- if (is.null(listed$count)) listed else keep_rows(listed, listed$count > 0)
  if (!is.null(cell$window)) check_window_rows(members)
  check_groups_filled(c(sum(!members$is_wet), sum(members$is_wet)), cell$stratum$dropped)
  design <- panel_design(members, cell)

  levels <- Map(function(level, name) {
    censor(level[members$place], marker_options(cell$options, name))
  }, rows$levels[cell$markers], names(rows$levels)[cell$markers])
  parts <- unname(lapply(levels, why_left_out, members$is_wet, members$set))
  parts <- without_sparsely_tested(parts, levels, members)
  is_used <- lengths(parts) == 0
  if (!any(is_used)) return(parts)
  admitted <- panel_rows(members, levels[is_used], cell$stratum$units$resampling, rows$covariates)
  panel <- new_panel(list(
    number = cell$number, label = cell$label,
    rows = admitted, twins = twin_pairs(admitted),
    confounders = if (!is.null(members$pattern)) {
      some_patterns(rows$covariates, unique(members$pattern))
    }
  ))
  parts[is_used] <- Map(function(marker, level, place) {
    listed$level <- rows$levels[[marker]][listed$place]
    untested <- sum(is.na(rows$levels[[marker]][cell$stratum$members]))
    matching <- matching_summary(counts, c(members, list(level = level)), cell)
    view_of(cell, marker, list(
      panel = panel, marker = place, tally = marker_tally(members, level, threads),
      design = c(design, if (!is.null(matching)) list(matching = matching)),
      dropped = cell$stratum$dropped + untested,
      episodes = part_episodes(keep_rows(listed, !is.na(listed$level)))
    ))
  }, cell$markers[is_used], levels[is_used], seq_len(sum(is_used)))
  parts
}

# What each part keeps of the design. The rows themselves are the panel's.
panel_design <- function(members, cell) {
  survey <- cell$source$survey
  Filter(Negate(is.null), c(
    if (!is.null(cell$rows$cluster)) cluster_sizes(members$unit, members$is_wet, members$count),
    list(survey = if (!is.null(survey)) survey_summary(survey, members),
         bandwidth = cell$window$bandwidth, has_weights = !is.null(members$weight),
         balance = if (!is.null(members$pattern)) {
           list(label = adjustment_label(cell$rows$covariates))
         })
  ))
}

out_of_panel_text <- paste("Such a marker is left out of the joint fit, so the other markers may",
                           "take its cases.")

# Why the joint model cannot use a marker, or NULL. It needs some results in each group, and some
# that are negative.
why_left_out <- function(level, is_wet, set) {
  is_tested <- !is.na(level)
  lacking <- c("control", "episode")[c(!any(is_tested & !is_wet), !any(is_tested & is_wet))]
  advice <- "say that the other markers' attributable fractions do not allow for it."
  if (length(lacking) > 0) {
    paste0("No ", paste(lacking, collapse = " or "), " has a result. ", out_of_panel_text,
           " If its blanks mean that it was not detected, add NA to `undetected`. Otherwise, ",
           advice)
  } else if (all(level[is_tested] > 0)) {
    paste("Every sample was positive, so nothing shows the odds of illness in those who are not.",
          out_of_panel_text,
          "To keep it, give it a `lod` that counts its weakest results as negative.")
  } else {
    reason <- why_unmatchable(set, level > 0, is_wet)
    if (!is.null(reason)) paste(reason, out_of_panel_text, "In your report,", advice)
  }
}

# One marker's results in the rows that were tested for it.
marker_tally <- function(members, level, threads) {
  tested <- keep_rows(c(members[intersect(names(members), c("is_wet", "count", "weight"))],
                        list(level = level)), !is.na(level))
  tested$unit <- rep(1L, length(tested$level))
  weigh_rows(tested, list(sizes = 1), NULL, FALSE, NULL, threads)$tally
}
