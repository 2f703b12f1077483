# Replicates of each part's rate of cases.

# A draw over everyone followed, and over the controls who were not. The fit's own draw holds the
# number of children with episodes fixed, which would make the interval too narrow. Clusters are
# drawn within their stratum, or all together if they have several.
cohort_units <- function(cohort, rows) {
  cluster <- c(cohort$followed$cluster, cohort$cluster[rows$complete])
  stratum <- c(cohort$followed$stratum, cohort$stratum[rows$complete])
  home <- replace(rep(NA_integer_, max(cluster)), cluster, stratum)
  home[cluster[home[cluster] != stratum]] <- 0L
  kind <- rank_numbers(2L * home + seq_along(home) %in% cohort$followed$cluster)$code
  drawn <- order(kind, na.last = NA)
  list(unit = replace(kind, drawn, seq_along(drawn)), draw = list(sizes = as.double(tabulate(kind))))
}

# The sum of `values` in each replicate of the draw.
drawn_totals <- function(values, cluster, units, f) {
  each <- numeric(sum(units$draw$sizes))
  unit <- units$unit[cluster]
  each[sort(unique(unit))] <- rowsum(as.double(values), unit)
  call_core(core_totals, c(units$draw, list(values = each, seed = f$seed, boot = f$boot)))
}

# Counts like a Poisson one, but never all zero. They follow from the seed and `stream`.
poisson_totals <- function(count, f, stream) {
  restore <- keep_random_state()
  on.exit(restore())
  set.seed(core_seeds(f$seed, limits$strata + stream), "Mersenne-Twister", "Inversion", "Rejection")
  stats::rgamma(f$boot, count + 0.5)
}

# The fit's parts with the replicates of the cohort's draw. Each keeps its own calibration.
cohort_parts <- function(f, rows, cohort, units) {
  options <- c(f[field_options], replace(f$options, "interval", "percentile"))
  shared <- list(unit = units$unit[cohort$cluster[rows$complete]], draw = units$draw)
  fits <- all_parts(f)
  is_fitted <- lengths(fits) > 0
  parts <- (f$parts %||% data.frame(label = "", stratum = 1L, marker = 1L, window = 1L))[is_fitted, ]
  strata <- split_strata(rows, f$source, options, shared)
  redrawn <- solve_parts(new_parts(rows, strata, parts, f$source, options, getOption("compmix.threads")))
  fits[is_fitted] <- Map(function(fit, again) replace(fit, "replicates", again["replicates"]), fits[is_fitted], redrawn)
  fits
}

# For each part: its `totals`, its `rate`, the replicates for its standard error (`spread`) and for
# its interval (`rates`), and its number of `clusters`. With a `cutoff`, that defines a case.
resample_burden <- function(f, follow_up, time, level, cutoff = NULL) {
  check_burden_fit(f)
  if (missing(follow_up)) abort("argument", "`follow_up` is missing: a data frame of everyone followed.")
  rows <- suppressWarnings(read_rows(f$source, c(f[field_options], f$options)), "compmix_warning")
  cohort <- read_follow_up(follow_up, time, f$source, rows)
  units <- if (!is.null(rows$cluster)) cohort_units(cohort, rows)
  fits <- if (is.null(units) || !is.null(cutoff)) all_parts(f) else cohort_parts(f, rows, cohort, units)
  count <- rows$count %||% rep(1, length(rows$row))
  is_episode <- rows$is_wet %in% TRUE & !is.na(count) & count > 0

  one <- function(fit, stratum, marker) {
    own <- which(is_episode & cohort$stratum == stratum)
    followed <- own_rows(cohort$followed, cohort$followed$stratum == stratum)
    # The observed number of some of the episodes, then that number in each replicate.
    episodes <- function(keep, stream) {
      total <- sum(count[own][keep])
      drawn <- if (!is.null(units)) drawn_totals(count[own][keep], cohort$cluster[own][keep], units, f)
      is_stuck <- is.null(units) || total == 0 && stream == 1
      c(total, if (is_stuck) poisson_totals(total, f, 3 * stratum + stream) else drawn)
    }
    time <- sum(followed$time)
    times <- c(time, if (is.null(units)) rep(time, f$boot) else drawn_totals(followed$time, followed$cluster, units, f))
    levels <- censor(rows$levels[[marker]][own], f$options)
    cases <- if (is.null(cutoff)) {
      attributed_cases(fit, episodes(seq_along(own), 1), level)
    } else {
      defined_cases(levels > 0 & levels >= cutoff_levels(cutoff, TRUE, f$options), episodes)
    }
    list(totals = data.frame(episodes = sum(count[own]), attributable = cases$spread[1], time),
         rate = cases$spread[1] / time, spread = (cases$spread / times)[-1], rates = (cases$interval / times)[-1],
         clusters = if (is.null(units)) Inf else max(length(unique(followed$cluster)), 2),
         unmeasured = sum(count[own][is.na(levels) | is.null(cutoff) & !own %in% rows$complete]))
  }
  parts <- Map(one, fits, f$parts$stratum %||% 1L, f$parts$marker %||% 1L)
  list(parts = unname(parts), notes = burden_notes(parts, is.null(units), f))
}

attributed_cases <- function(fit, episodes, level) {
  if (is.null(fit)) return(list(spread = NA * episodes, interval = NA * episodes))
  lambda <- fit$estimate$lambda
  list(spread = episodes * c(lambda, fit$replicates[, "lambda"]),
       interval = episodes * c(lambda, interval_lambdas(fit, level)))
}

# `meets` is NA for an episode with no level.
defined_cases <- function(meets, episodes) {
  cases <- episodes(which(meets), 1)
  if (anyNA(meets)) cases <- cases * (1 + episodes(is.na(meets), 2) / (cases + episodes(which(!meets), 3)))
  list(spread = cases, interval = cases)
}

burden_notes <- function(parts, is_poisson, f) {
  unmeasured <- vapply(parts, function(part) part$unmeasured, 0)
  unmeasured <- max(tapply(unmeasured, f$parts$marker %||% 1, sum))
  c(if (is_poisson) "The fit has no clusters, so episodes are taken to be Poisson counts.",
    if (unmeasured > 0) {
      paste0(if (has_markers(f)) "Up to ", counted(unmeasured, "episode"),
             " that could not be fitted are counted, and taken to be cases as often as the others.")
    })
}
