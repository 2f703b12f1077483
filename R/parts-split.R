# Splitting the checked rows into parts: one for each stratum, subgroup, marker and window. Start at
# fit_parts(). `source`, `rows` and a `stratum` are described in records.R.

# Whether some cluster has rows in more than one stratum.
clusters_span_strata <- function(rows) {
  length(straddling(rows$cluster[rows$complete], rows$stratum[rows$complete])) > 0
}

# A `stratum` for each stratum of `by`. Strata that share clusters or a survey design are resampled
# together, and so are all strata if `shared` units are given. Otherwise each needs its own seed, or
# the replicates of independent strata would be correlated.
split_strata <- function(rows, source, options, shared = NULL) {
  complete <- rows$complete
  units <- function(members) number_units(rows, members, source$survey)
  if (is.null(rows$stratum)) {
    dropped <- rows$undecided + length(rows$row) - length(complete)
    return(list(new_stratum(complete, dropped, options$seed, shared %||% units(complete))))
  }
  count <- nrow(rows$keys)
  if (count == 0) abort("strata", "There are no strata: `by` is missing in every row.")
  is_shared <- !is.null(shared) || !is.null(source$survey) ||
    !is.null(rows$cluster) && clusters_span_strata(rows)
  if (is_shared) shared <- shared %||% units(complete)
  seeds <- as.double(core_seeds(options$seed, as.double(seq_len(count))))
  places <- split(seq_along(complete), numbered(rows$stratum[complete], count))
  dropped <- as.double(tabulate(rows$stratum, count) - lengths(places, use.names = FALSE))
  lapply(seq_len(count), function(i) {
    members <- complete[places[[i]]]
    new_stratum(members, dropped[i], seed = if (is_shared) options$seed else seeds[i],
                units = if (is_shared) some_units(shared, places[[i]]) else units(members))
  })
}

# `parts` has each part's `label`, and the numbers of its `stratum`, `marker` and `window`. `keys`
# has the columns that name it in tables, and is NULL for a plain fit.
list_parts <- function(rows, windows) {
  markers <- as_text(names(rows$levels))
  counts <- c(window = max(length(windows$at), 1), marker = length(markers),
              stratum = max(NROW(rows$keys), 1) * max(NROW(rows$subgroups), 1))
  check_limit(prod(counts), limits$parts, "The number of strata times markers times windows")
  parts <- list2DF(list(stratum = rep(seq_len(counts[3]), each = prod(counts[1:2])),
                        marker = rep_len(rep(seq_len(counts[2]), each = counts[1]), prod(counts)),
                        window = rep_len(seq_len(counts[1]), prod(counts))))
  other_keys <- list()
  other_keys$subgroup <- rows$subgroups$stratum[subgroup_of_place(parts$stratum, rows)]
  if (length(markers) > 1) other_keys$marker <- markers[parts$marker]
  at <- list(with_class_of(windows$at[parts$window], windows$shape))
  if (!is.null(windows)) other_keys <- c(other_keys, stats::setNames(at, windows$name))
  by_keys <- lapply(rows$keys, `[`, stratum_of_place(parts$stratum, rows))
  if (length(c(by_keys, other_keys)) == 0) return(list(parts = cbind(label = "", parts)))
  # A `by` variable may itself be called `marker` or `subgroup`, and is then the one to be renamed.
  names <- make.unique(c("stratum", names(other_keys), names(by_keys)[-1]))
  names(other_keys) <- names[seq_along(other_keys) + 1]
  if (length(by_keys) > 0) names(by_keys) <- setdiff(names, names(other_keys))
  keys <- list2DF(c(by_keys, other_keys))
  list(parts = cbind(label = make.unique(key_labels(keys)), parts), keys = keys)
}

# Runs `code`, which makes a part. An error that concerns only that part's data must not stop the
# other parts, so its first line is returned instead, as the reason why the part has no fit.
part_or_reason <- function(code) {
  reason <- function(error) sub("\n.*", "", conditionMessage(error))
  tryCatch(code, compmix_error_empty_group = reason, compmix_error_no_zeros = reason,
           compmix_error_clusters = reason, compmix_error_overlap = reason,
           compmix_error_window = reason, compmix_error_sets = reason)
}

# The label of each part's stratum and window, which is "" if there is only one of each.
cell_labels <- function(keys, count, has_markers) {
  if (has_markers) keys <- keys[-match("marker", names(keys))]
  if (length(keys) > 0) key_labels(keys) else character(count)
}

# Each part's window, which is NULL if the fit is no curve. Each is named by its cell's label.
part_windows <- function(rows, strata, parts, keys) {
  windows <- Map(function(stratum, window) strata[[stratum]]$windows[[window]],
                 parts$stratum, parts$window)
  stats::setNames(windows, cell_labels(keys, nrow(parts), length(rows$levels) > 1))
}

# Every part, tallied but not yet solved. A part that cannot be fitted is replaced by the reason.
# The markers of one stratum and window make up a cell, and are admitted together.
new_parts <- function(rows, strata, parts, windows, source, options, threads) {
  numbers <- combine_codes(parts[c("stratum", "window")])
  admit <- problem_kind(options)$admit
  fits <- vector("list", nrow(parts))
  for (places in split(seq_along(fits), numbers)) {
    first <- places[1]
    enter_stage("tally", numbers[first], max(numbers))
    fits[places] <- admit(threads = threads, new_cell(
      rows, source, options, strata[[parts$stratum[first]]], windows[[first]], parts$marker[places],
      as.double(numbers[first]), names(windows)[first]
    ))
  }
  fits
}

fit_source <- function(source, options, call, threads) {
  as_one_job("Fitting", fit_parts(source, options, call, check_threads(threads)))
}

# The steps of a fit from a formula: read the rows, split them, tally each part, and solve them all.
fit_parts <- function(source, options, call, threads) {
  options <- with_yes_no_columns(options, source_columns(source, "level"))
  options <- with_lod(options, source$terms$level[[1]]$shape, term_labels(source$terms$level))
  problem_kind(options)$check_call(source, options)
  rows <- read_rows(source, options)
  options <- with_yes_no_cycles(options, rows$levels)
  source$labels <- c(level = as_text(names(rows$levels)[1]), rows$groups,
                     group = as_text(source$terms$group[[1]]$name))
  window_plan <- plan_windows(rows, source, options)
  strata <- split_subgroups(split_strata(rows, source, options), rows)
  listed <- list_parts(rows, window_plan)
  for (i in seq_along(strata)[!is.null(window_plan)]) {
    strata[[i]]$windows <- stratum_windows(window_plan, rows, strata[[i]]$members, source$survey)
  }
  windows <- part_windows(rows, strata, listed$parts, listed$keys)
  fits <- new_parts(rows, strata, listed$parts, windows, source, options, threads)
  source$undetected <- rows$undetected
  cautions <- c(set_cautions(rows), if (!is.null(window_plan)) {
    offset_caution(windows[vapply(fits, is.list, NA)], window_plan)
  })
  warn_of(list(cautions), "")
  if (is.null(listed$keys)) {
    fit <- replace(fits[[1]], c("source", "call"), list(source, call))
    fit <- finish_parts(list(fit), threads)[[1]]
    return(replace(fit, "notes", list(c(unname(cautions), fit$notes))))
  }

  names(fits) <- listed$parts$label
  episodes <- without_lone(rows$complete[rows$is_wet[rows$complete]], rows)
  source$keys <- rows$keys
  source$subgroups <- rows$subgroups
  source$ungrouped <- count_ungrouped(rows)
  source$untested <- vapply(rows$levels, function(level) sum(is.na(level[rows$complete])), 0)
  source$windows <- lapply(strata, function(stratum) stratum$windows)
  source$nobs <- count_used(rows, strata, listed$parts[vapply(fits, is.list, NA), ])
  advice <- if (any(vapply(fits, is.character, NA)) && some_stratum_lacks_controls(rows, strata)) {
    subgroups_advice
  }
  f <- finish_many(threads, advice, new_object("compmix_strata", options, list(
    call = call, dropped = rows$undecided + length(rows$row) - length(rows$complete),
    fits = Filter(is.list, fits), failed = vapply(Filter(is.character, fits), identity, ""),
    strata = listed$keys, parts = listed$parts, source = source, notes = unname(cautions),
    episodes = list(row = rows$row[episodes], levels = lapply(rows$levels, take, episodes),
                    stratum = subgroup_place(rows$stratum[episodes], rows$subgroup[episodes], rows),
                    along = rows$along[episodes])
  )))
  if (has_markers(f)) f$companions <- problem_kind(f)$fit_caution(f, rows)
  f
}

# A stratum with episodes and no controls suggests that `by` is something that only episodes have.
some_stratum_lacks_controls <- function(rows, strata) {
  lacks_controls <- function(stratum) {
    members <- stratum$members
    if (!is.null(rows$count)) members <- members[rows$count[members] > 0]
    length(members) > 0 && all(rows$is_wet[members])
  }
  !is.null(rows$stratum) && any(vapply(strata, lacks_controls, NA))
}

# Solves the parts that could be tallied, and warns of those that could not, with any `advice`.
finish_many <- function(threads, advice, f) {
  noun <- part_noun(f)
  reasons <- unique(with_subjects(f$failed, failed_subjects(f, noun[["title"]])))
  if (length(f$fits) == 0) {
    abort("strata", paste("No", noun[["one"]], "could be fitted."), utils::head(reasons, 5), advice)
  }
  f$fits <- finish_parts(f$fits, threads, noun[["title"]])
  if (length(reasons) > 0) {
    warn("strata",
         paste(counted(length(f$failed), noun[["one"]], noun[["many"]]), "could not be fitted."),
         first_lines(reasons), advice)
  }
  f
}

# The label to put before the reason for each failed part. It is the part's label after `noun`; or
# only its stratum and window, if every marker there failed for the same reason.
failed_subjects <- function(f, noun = NULL) {
  reasons <- f$failed[f$parts$label]
  subjects <- trimws(paste(noun, f$parts$label))
  if (has_markers(f)) {
    cells <- cell_labels(f$strata, length(reasons), TRUE)
    is_shared <- tapply(reasons, match_self(cells), function(x) length(unique(x)) == 1)
    subjects <- ifelse(is_shared[rank_numbers(match_self(cells))], cells, subjects)
  }
  unname(subjects[match(names(f$failed), f$parts$label)])
}

# The number of observations in the strata that have a fitted part. A row counts once, though
# several markers, windows or subgroups may use it.
count_used <- function(rows, strata, fitted) {
  members <- unlist(lapply(strata[unique(fitted$stratum)], function(stratum) stratum$members))
  if (!is.null(rows$subgroup)) members <- unique(members)
  members <- without_lone(members, rows)
  if (is.null(rows$count)) length(members) else sum(rows$count[members])
}
