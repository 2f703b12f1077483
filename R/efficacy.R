#' The efficacy of an intervention against true cases
#'
#' Efficacy is 1 minus the ratio of two arms' [attributable rates][attributable_rate()], so it
#' counts only the episodes that the pathogen caused. Each arm has its own controls and its own
#' attributable fraction, since an intervention may change carriage as well as illness. For a trial
#' that was randomised by village, fit with `cluster = village`.
#'
#' With `cutoff`, every episode that meets that case definition counts, and the attributable
#' fraction is not used. That is the conventional estimate of efficacy. It is more precise, but it
#' is diluted by episodes with other causes that pass the cut-off. Episodes with no test result are
#' assumed to meet the definition as often as the others.
#'
#' @param f A result of [fit()] with `by = arm`. For efficacy against severe disease, add
#'   `subgroups = severity`.
#' @inheritParams attributable_rate
#' @param reference A string: the arm that the others are compared with. With `by = ~ arm + site`,
#'   arms are compared within each site. See [compare_strata()].
#' @param cutoff A numeric vector, or `NULL`. A case is then an episode with a positive level of at
#'   least this, or a Ct of at most this. Several cut-offs get a row each. To give each marker its
#'   own cut-off, name the values after the markers.
#' @return A [table of estimates][compmix-estimates] with a row for each arm but the reference, in
#'   each site, subgroup and marker. The arm is in the column `stratum`, beside `reference`. With
#'   several cut-offs there is also a column `cutoff`.
#'
#' An arm with no cases has an efficacy of 1, and still has a lower limit. If the reference arm has
#' no cases, the estimate is `NA`. If the reference arm's rate could be 0, the lower limit is
#' `-Inf`.
#' @inheritSection attributable_rate Few episodes, or none
#' @seealso `vignette("trial")`.
#' @examples
#' # A simulated trial
#' f <- fit(level ~ fever, trial_sim$visits, by = arm, cluster = child, boot = 200, seed = 1)
#' efficacy(f, trial_sim$children, years, reference = "placebo")
#' efficacy(f, trial_sim$children, years, reference = "placebo", cutoff = c(500, 5000))
#' @export
efficacy <- function(f, follow_up, time, reference, cutoff = NULL, level = 0.95, ...,
                     episodes = NULL) {
  check_dots(...)
  f <- open_fit(f)
  level <- check_reach(level, f)
  if (missing(reference) || is.null(reference)) {
    abort("argument", "`reference` is missing: name the arm that the others are compared with.")
  }
  pairs <- strata_pairs(f, reference, seq_along(all_parts(f)), takes_subgroups = FALSE)
  definitions <- if (is.null(cutoff)) list(NULL) else case_definitions(cutoff, f)
  burden <- read_burden(f, follow_up, rlang::enquo(time), rlang::enquo(episodes))
  parts <- lapply(definitions, burden_parts, burden = burden)
  tables <- Map(function(parts, definition) {
    rows <- stack_rows(Map(efficacy_row, parts[pairs$part], parts[pairs$base], level))
    if (length(definitions) > 1) rows <- cbind(cutoff = definition[1], rows)
    with_pair_keys(pairs, rows)
  }, parts, definitions)
  table <- stack_rows(tables)[order(rep(seq_along(pairs$part), length(tables))), ]
  notes <- c(
    definition_note(definitions, f),
    burden_notes(burden, do.call(c, parts)),
    if (any(table$conf.low %in% -Inf)) {
      "A lower limit of -Inf means that the data allow the reference arm to have no cases."
    }
  )
  estimates_table(`rownames<-`(table, NULL), "Efficacy", level, 0, notes, burden_basis(burden))
}

# A list of the case definitions that `cutoff` asks for. Each is a vector with a cut-off per part.
case_definitions <- function(cutoff, f) {
  if (!all(vapply(part_fits(f), has_quantity, NA))) {
    warn("no_quantity", paste(no_quantity_text(f), "so any detection of it counts as a case."))
  }
  values <- check_cutoffs(cutoff, f, "cutoff")
  if (length(values) == 0) bad_argument("cutoff", "one or more numbers", cutoff)
  # In a panel, names are taken to be markers, so that a misspelt one is an error. The exception
  # is names such as "25%", which come from quantile().
  is_for_parts <- is_named_for_parts(cutoff, f) ||
    has_markers(f) && length(values) > 1 && !all(grepl("%$", names(cutoff)))
  if (is_for_parts) return(list(for_parts(values, cutoff, f, "cutoff")))
  lapply(unique(unname(values)), rep, length(all_parts(f)))
}

definition_note <- function(definitions, f) {
  if (is.null(definitions[[1]])) return("Cases are the episodes that the pathogen caused.")
  least <- "the cut-off"
  if (length(definitions) == 1) {
    least <- first_few(level_labels(unique(definitions[[1]])), separator = " or ")
  }
  rule <- if (is_ct(f$options)) "a Ct of at most" else "a positive level of at least"
  paste0("A case is any episode with ", rule, " ", least, ", whatever caused it.")
}

efficacy_row <- function(arm, reference, confidence) {
  rates <- bind_quantities(list(arm$rate, reference$rate))
  row <- derived_rows(rates, function(x) 1 - x[, 1] / x[, 2], confidence)
  # A draw of 0 / 0 widens the interval at both ends, but an efficacy cannot be above 1.
  row$conf.high <- min(row$conf.high, 1)
  if (is.finite(row$estimate)) return(row)
  row[c("estimate", "std.error")] <- NA_real_
  # With no cases in either arm, the data rule nothing out.
  if (nrow(rates$draws) > 0 && all(rates$estimate %in% 0)) {
    row[c("conf.low", "conf.high")] <- list(-Inf, 1)
  }
  row
}
