# Results that are missing mostly in one group.
#
# The joint model has a coefficient for "this marker was not tested". If that nearly tells an
# episode from a control, it explains those rows by itself, and they say nothing about any marker.

# How much the rows can say about the difference between the groups, once it is known which results
# they lack: the sum of p (1 - p), where p is the probability of an episode given that alone. For m
# controls and n episodes with no result missing, it is m n / (m + n). So where one group is much
# the smaller, it is that group's size. `untested` has the rows that lack each marker.
comparable_size <- function(untested, is_wet, count) {
  count <- count %||% rep(1, length(is_wet))
  lacks <- vapply(untested, function(rows) seq_along(is_wet) %in% rows, is_wet)
  model <- suppressWarnings(stats::glm.fit(cbind(rep(1, length(is_wet)), lacks), is_wet, count,
                                           family = stats::quasibinomial()))
  sum(count * model$fitted.values * (1 - model$fitted.values))
}

# m n / (m + n), for the m controls and n episodes among the rows where `is_counted`.
plain_size <- function(is_counted, is_wet, count) {
  size <- function(group) sum((is_counted & is_wet == group) * (count %||% 1))
  1 / (1 / size(FALSE) + 1 / size(TRUE))
}

# The comparable size if the missing results take more than half of it, or else NULL.
halved_size <- function(untested, is_wet, count) {
  untested <- Filter(length, untested)
  if (length(untested) == 0) return(NULL)
  half <- plain_size(TRUE, is_wet, count) / 2
  # The complete rows give a lower bound, which usually saves the regression.
  is_complete <- !seq_along(is_wet) %in% unlist(untested)
  if (plain_size(is_complete, is_wet, count) >= half) return(NULL)
  size <- comparable_size(untested, is_wet, count)
  if (size < half) size
}

# The position of the marker whose missing results cost the most. One marker divides the rows in
# two, so its comparable size needs no regression.
costliest <- function(untested, is_wet, count) {
  which.min(vapply(untested, function(rows) {
    lacks <- seq_along(is_wet) %in% rows
    plain_size(lacks, is_wet, count) + plain_size(!lacks, is_wet, count)
  }, 0))
}

# With a smaller size, the other markers' fractions are pulled towards 0, and their intervals miss.
# See `Rscript bench/panels.R panel-untested`.
least_comparable_size <- 25

# Adds to `reasons`, which say why each marker is left out, for as long as the missing results of
# the rest leave too little to compare.
without_sparsely_tested <- function(reasons, levels, members) {
  repeat {
    used <- which(lengths(reasons) == 0)
    untested <- lapply(levels[used], function(level) which(is.na(level)))
    size <- halved_size(untested, members$is_wet, members$count)
    if (is.null(size) || size >= least_comparable_size) return(reasons)
    worst <- costliest(untested, members$is_wet, members$count)
    reasons[[used[worst]]] <- paste(
      "There is", missing_text(untested[[worst]], members), "That leaves too few samples in which",
      "controls and episodes can be compared, for any marker.", out_of_panel_text
    )
  }
}

missing_text <- function(rows, members) {
  count <- rep_len(members$count %||% 1, length(members$is_wet))
  lacking <- function(is_wet, noun) {
    paste(commas(sum(count[rows][members$is_wet[rows] == is_wet])), "of",
          counted(sum(count[members$is_wet == is_wet]), noun))
  }
  paste0("no result in ", lacking(TRUE, "episode"), " and ", lacking(FALSE, "control"), ".")
}

# For each marker of a panel's `rows`, those that lack its result.
untested_rows <- function(rows) {
  lapply(rows$markers, function(findings) findings$row[is.na(findings$level)])
}

untested_caution <- function(panel) {
  members <- panel_members(panel$rows)
  untested <- untested_rows(panel$rows)
  if (is.null(halved_size(untested, members$is_wet, members$count))) return(NULL)
  worst <- costliest(untested, members$is_wet, members$count)
  paste(code(names(untested)[worst]), "has", missing_text(untested[[worst]], members),
        "A sample that lacks a result says little about any marker if nearly all such samples are",
        "in one group. So every attributable fraction is less precise than it would be without",
        "this marker. Fit the panel without it too, and compare.")
}
