# From checked rows to parts: a plain fit has one, and `by` gives one for each stratum.

# Whether some cluster has rows in more than one stratum.
clusters_span_strata <- function(rows) {
  cluster <- rows$cluster[rows$complete]
  stratum <- rows$stratum[rows$complete]
  last_seen_in <- replace(integer(), cluster, stratum)
  any(last_seen_in[cluster] != stratum)
}

# For each stratum: its complete rows, how many it lost, and how it is resampled. Strata that share
# clusters or a survey design are drawn together. Others need streams of their own, or their
# replicates would be correlated.
split_strata <- function(rows, source, options) {
  everyone <- rows$complete
  units <- function(members) number_units(rows, members, source$survey, options)
  if (is.null(rows$stratum)) {
    lost <- rows$undecided + length(rows$row) - length(everyone)
    return(list(list(members = everyone, dropped = lost, seed = options$seed,
                     units = units(everyone))))
  }
  count <- nrow(rows$keys)
  if (count == 0) abort("strata", "There are no strata: `by` is missing in every row.")
  is_shared <- !is.null(source$survey) || !is.null(rows$cluster) && clusters_span_strata(rows)
  shared <- if (is_shared) units(everyone)
  seeds <- as.double(core_seeds(options$seed, as.double(seq_len(count))))
  places <- split(seq_along(everyone), numbered(rows$stratum[everyone], count))
  dropped <- as.double(tabulate(rows$stratum, count) - lengths(places, use.names = FALSE))
  lapply(seq_len(count), function(i) {
    members <- everyone[places[[i]]]
    list(members = members, dropped = dropped[i], seed = if (is_shared) options$seed else seeds[i],
         units = if (is_shared) some_units(shared, places[[i]]) else units(members))
  })
}

# `parts` has a row for each part: its `label`, and the `stratum` that it is of.
list_parts <- function(rows) {
  labels <- rows$keys$stratum %||% ""
  data.frame(label = labels, stratum = seq_along(labels))
}

# The errors that stop one part, and not the others.
part_or_reason <- function(code) {
  reason <- function(error) sub("\n.*", "", conditionMessage(error))
  tryCatch(code, compmix_error_empty_group = reason, compmix_error_no_zeros = reason,
           compmix_error_clusters = reason, compmix_error_overlap = reason)
}

fit_source <- function(source, options, call, threads) {
  options <- with_lod(options, source$terms$level[[1]]$shape)
  rows <- read_rows(source, options)
  rows$needs_rows <- needs_rows(rows, source, options)
  strata <- split_strata(rows, source, options)
  parts <- list_parts(rows)
  source$labels <- c(level = as_text(names(rows$levels)[1]), rows$groups)
  make <- function(i) new_part(rows, strata[[parts$stratum[i]]], source, options, threads)
  if (is.null(rows$keys)) {
    fit <- replace(make(1), c("source", "call"), list(source, call))
    return(finish_parts(list(fit), threads)[[1]])
  }

  fits <- lapply(seq_len(nrow(parts)), function(i) part_or_reason(make(i)))
  names(fits) <- parts$label
  failed <- vapply(Filter(is.character, fits), identity, "")
  reasons <- paste0("Stratum ", names(failed), ": ", failed, recycle0 = TRUE)
  if (length(failed) == length(fits)) {
    abort("strata", "No stratum could be fitted.", utils::head(reasons, 5))
  }
  fits <- finish_parts(Filter(is.list, fits), threads, "Stratum")
  if (length(failed) > 0) {
    warn("strata", paste(counted(length(failed), "stratum", "strata"), "could not be fitted."),
         first_lines(reasons))
  }
  wet <- rows$complete[rows$is_wet[rows$complete]]
  source$nobs <- sum(vapply(fits, nobs, 0L))
  new_object("compmix_strata", options, list(
    call = call, dropped = rows$undecided + length(rows$row) - length(rows$complete),
    fits = fits, failed = failed,
    strata = rows$keys, parts = parts, source = source,
    episodes = list(row = rows$row[wet], levels = lapply(rows$levels, take, wet),
                    stratum = rows$stratum[wet])
  ))
}
