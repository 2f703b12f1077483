# The kind of problem in which each marker is admitted, solved and checked by itself. problems.R
# says what each rule is for.

marker_problem <- function() {
  new_problem_kind(
    check_call = function(source, options) NULL,
    admit = admit_markers,
    plan = function(fits, boot) {
      fit <- fits[[1]]
      has_rows <- !is.null(fit$design$resampling) && (boot > 0 || !is.null(fit[["assumption"]]))
      list(design = if (has_rows) fit$design, assumption = fit[["assumption"]])
    },
    settle = function(fits, threads) lapply(fits, with_draws, threads),
    redraw = function(fits) lapply(fits, with_new_draws),
    varying = function(fit) list(values = fit$replicates, spread = fit$design$survey$spread),
    parts_from = function(f, method, options = list()) solve_alone(part_fits(f), method, options),
    alone = identity,
    unadjusted = function(fits) lapply(fits, without_adjustment),
    assuming = marker_assuming,
    shared_cautions = function(fits, threads) NULL,
    part_cautions = function(fits, threads) {
      Map(c, lapply(fits, fit_cautions), misfit_cautions(fits, threads))
    },
    fit_caution = warn_of_companions,
    test = function(f, permutations) test_parts(f, function(fit) profile_test(fit, permutations)),
    check = function(f, samples) test_parts(f, function(fit) mixture_check(fit, samples)),
    misfit_curve = function(fit, level) run_check(fit, level = level),
    misfit_p_value = function(fit) run_check(fit, max(null_samples(fit), 200))$p_value,
    doubts_percentiles = percentile_is_doubtful,
    non_cases = function(fit) {
      list(label = group_label(fit, "dry"), counts = fit$tally$dry,
           size = group_counts(fit, effective = TRUE)[["dry", "size"]])
    },
    predict_rows = NULL,
    total = function(f, level, of_total) NULL,
    plots_plug_in = TRUE,
    words = list(
      sharing = paste("Each marker is fitted on its own, so the attributable fractions can add up",
                      "to more than 1."),
      untested = "A sample with a missing result is left out for that marker alone."
    )
  )
}

# For each marker of the cell, its part or the reason why it has none. If the fit has only one part,
# that reason is raised as an error.
admit_markers <- function(cell, threads) {
  lapply(cell$markers, function(marker) {
    admit <- function() on_scale(cell$options, new_part(cell, marker, threads))
    is_only_part <- !nzchar(cell$label) && length(cell$rows$levels) == 1
    if (is_only_part) admit() else part_or_reason(admit())
  })
}

# A part that is tallied but not yet solved.
new_part <- function(cell, marker, threads) {
  rows <- cell$rows
  options <- marker_options(cell$options, names(rows$levels)[marker])
  covariates <- for_marker(rows$covariates, cell$source$terms$level[[marker]])
  members <- stratum_rows(rows, cell$stratum, cell$source)
  members$level <- take(rows$levels[[marker]], cell$stratum$members)
  if (is.null(covariates)) members$pattern <- NULL
  if (anyNA(members$level)) members <- keep_rows(members, !is.na(members$level))
  dropped <- cell$stratum$dropped + length(cell$stratum$members) - length(members$row)
  if (!is.null(cell$window)) members <- in_window(members, cell$window)
  members <- in_sets(members)
  matching <- attr(members, "matching")
  episodes <- part_episodes(members)

  if (!is.null(members$count)) members <- keep_rows(members, members$count > 0)
  members$level <- censor(members$level, options)
  if (!is.null(cell$window)) check_window_filled(members, options)
  check_groups_filled(c(sum(!members$is_wet), sum(members$is_wet)), dropped)
  sample <- if (rows$needs_rows) {
    weigh_rows(members, cell$stratum$units$resampling, covariates, !is.null(rows$cluster),
               cell$source$survey, threads)
  } else {
    group <- function(keep) list(level = members$level[keep], weight = members$count[keep])
    list(tally = tally_groups(group(!members$is_wet), group(members$is_wet), threads))
  }
  # Matching gives a set's controls the total weight of its episodes. If a few sets hold most of the
  # episodes near the window's centre, few effective controls are left, however many the window has.
  if (!is.null(cell$window) && !is.null(members$set)) {
    check_window_sizes(group_counts(sample, effective = TRUE)[, "size"])
  }
  sample$design$bandwidth <- cell$window$bandwidth
  sample$design$matching <- matching_summary(matching, members, cell)
  view_of(cell, marker, c(sample, list(dropped = dropped, episodes = episodes)))
}

# Solves the parts of any fit again, one marker at a time, with `method` and its `options`. A part
# that cannot be solved alone is replaced by the reason, as text.
solve_alone <- function(fits, method, options = list()) {
  fits <- lapply(fits, function(fit) problem_kind(fit)$alone(fit))
  is_admitted <- vapply(fits, is.list, NA)
  if (!any(is_admitted)) return(fits)
  fits[is_admitted] <- solve_parts(lapply(fits[is_admitted], function(fit) {
    fit <- with_method(fit, method)
    fit$options[names(options)] <- options
    fit
  }))
  fits
}

# The part, solved again under other assumptions about the non-cases (see assumption.rs). Its
# `assumption` has these fields, and with_solution() adds the `tally` that results:
#   levels, scores  the positive levels once the controls' are multiplied by `fever_killing`
#   carriage        the odds ratio of a positive level, in non-cases against controls
#   dry, wet        where each observed level of the group goes: 1 for zero, and 1 + h for levels[h]
marker_assuming <- function(fit, carriage, fever_killing) {
  observed <- fit$tally$levels
  killed <- censor(observed * fever_killing, fit$options)
  levels <- sort(unique(c(observed, killed[killed > 0])))
  fit$assumption <- list(levels = levels, scores = scores(fit$options, levels), carriage = carriage,
                         dry = match(killed, levels, 0L) + 1L, wet = match(observed, levels) + 1L)
  solve_fit(fit)
}
