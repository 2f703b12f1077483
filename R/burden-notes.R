# What is printed under a table of rates or of efficacy.

# `parts` is from burden_parts(). With several case definitions, it has each one's parts in turn.
burden_notes <- function(burden, parts) {
  labels <- rep_len(part_table(burden$f)$label, length(parts))
  named <- function(is_meant) {
    if (!has_parts(burden$f)) return("")
    paste0(" (", first_few(unique(labels[is_meant]), separator = "; "), ")")
  }
  holds_for <- function(test) vapply(parts, test, NA)
  is_unknown <- holds_for(function(part) is.na(part$rate$estimate))
  is_empty <- holds_for(function(part) part$totals$episodes %in% 0) & !is_unknown
  is_lone <- holds_for(function(part) part$is_lone)
  lost <- vapply(parts, function(part) sum(is.na(part$rate$draws)), 0) * !is_unknown
  left_out <- left_out_note(max(lost), burden$f$boot, named(lost > 0))
  if (!is.null(left_out)) warn("replicates", left_out)
  c(burden$cohort$note, counting_notes(burden, parts[seq_along(all_parts(burden$f))]),
    if (any(is_empty)) {
      paste0("Where there was no episode", named(is_empty), ", the rate is 0. Its upper limit ",
             "assumes that any episode would have been a true case.")
    },
    if (any(is_lone)) {
      paste0("Where one cluster had all the episodes", named(is_lone), ", their attributable ",
             "fraction is estimated as if they were independent.")
    },
    if (any(is_unknown)) {
      paste0("A rate is unknown", named(is_unknown), " because there is no time at risk, no ",
             "episode with a test result, or no estimate of the attributable fraction.")
    },
    left_out, vapply(burden$cohort$doubts, paste, "", collapse = " "))
}

# Which episodes were counted, and how.
counting_notes <- function(burden, parts) {
  rows <- burden$rows
  cohort <- burden$cohort
  unmeasured <- vapply(parts, function(part) part$unmeasured, 0)
  unmeasured <- max(tapply(unmeasured, part_table(burden$f)$marker, sum))
  unknown <- sum(is.na(rows$is_wet) | rows$is_wet & is.na(rows$count %||% 1))
  ungrouped <- sum(cohort$tested[is.na(rows$subgroup)])
  c(
    if (is.null(rows$cluster)) {
      lacking <- "`follow_up` has no column for the matched sets,"
      if (is.null(rows$set)) lacking <- "The fit has no `cluster`,"
      paste(lacking, "so episodes are taken to be Poisson counts. The intervals are too narrow if",
            "some people fall ill more often than others.")
    },
    if (!is.null(cohort$followed$episodes)) {
      paste0("Of ", counted(sum(cohort$followed$episodes), "episode"), ", the ",
             commas(sum(cohort$tested)), " that were tested are taken to be a random sample",
             if (!is.null(rows$keys)) " within each stratum", ".")
    },
    if (unknown > 0) {
      paste0("Not counted as episodes: ", counted(unknown, "row"), " whose group or `weights` ",
             "value is missing.")
    },
    if (ungrouped > 0) {
      paste0("Not counted in any rate: ", counted(ungrouped, "episode"), " with no subgroup.")
    },
    if (unmeasured > 0) {
      paste0("The count includes ", if (has_markers(burden$f)) "up to ",
             counted(unmeasured, "episode"), " that the fit could not use, such as those with no ",
             "test result. They are assumed to be cases as often as the other episodes are.")
    }
  )
}
