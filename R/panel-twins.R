# Markers that are nearly always found together, so that the fit cannot tell their cases apart.

# Two markers are twins, probably two tests of one organism, if their Cohen's kappa is this high.
# Markers that only share an exposure fall far short of it.
twin_agreement <- 0.8

# A row for each pair of twins. A pair is judged on the rows that have both results, and each of the
# two must have been detected in at least five of those.
twin_pairs <- function(rows) {
  count <- rows$count %||% rep(1, length(rows$group))
  # Element [j, k] is the number of samples in both `first[[j]]` and `second[[k]]`.
  overlap <- function(first, second) {
    do.call(cbind, lapply(second, function(row) {
      counted <- replace(0 * count, row, count[row])
      vapply(first, function(other) sum(counted[other]), 0)
    }))
  }
  detected <- detected_rows(rows)
  untested <- untested_rows(rows)
  both <- overlap(detected, detected)
  neither_tested <- overlap(untested, untested)
  tested <- sum(count) - outer(diag(neither_tested), diag(neither_tested), "+") + neither_tested
  # The detections of marker j in the rows that have a result for k.
  totals <- diag(both) - overlap(detected, untested)
  chance <- totals * t(totals) / tested
  agreement <- (both - chance) / ((totals + t(totals)) / 2 - chance)
  is_twin <- agreement >= twin_agreement & pmin(totals, t(totals)) >= 5
  unname(which(is_twin & upper.tri(agreement), arr.ind = TRUE))
}

twin_caution <- function(panel) {
  pairs <- panel$twins
  if (length(pairs) == 0) return(NULL)
  names <- code(names(panel$rows$markers))
  together <- paste(names[pairs[, 1]], "is nearly always found with", names[pairs[, 2]])
  paste(paste0(first_few(together, separator = "; "), "."),
        "The data can hardly tell which of the two caused an episode, so each one's interval",
        "allows for none or all of their cases.",
        "Report the sum of their attributable fractions with `derive_shares()`.",
        "If they are one organism, merge them into one marker.")
}

# The fit divides twins' cases between them by chance, and only the draws of lambda allow for that.
warn_of_twins <- function(f) {
  is_twin <- function(fit) isTRUE(fit$marker %in% fit[["panel"]]$twins)
  twins <- unique(vapply(Filter(is_twin, part_fits(f)), function(fit) {
    names(fit$panel$rows$markers)[fit$marker]
  }, ""))
  if (length(twins) == 0) return(invisible())
  warn("twins", paste0(
    "Do not rely on these results for ", first_few(code(twins)), ". The data can hardly tell ",
    "which of two markers that are nearly always found together caused an episode, and these ",
    "intervals do not allow for that. Merge them into one marker, or leave one out."
  ))
}
