# A part's attributable fraction, in resamples of the whole cohort.

# How the cohort is resampled. The fit's own resamples hold the number of children with episodes
# fixed, which would make a rate's interval too narrow. These take everyone who was followed and,
# separately, the controls who were not. A cluster is resampled within its stratum, and those that
# lie in several strata are resampled as one further group.
#   unit  each cluster's number as a unit of resampling
#   resampling  the `sizes` of the groups of units that are resampled separately
cohort_units <- function(cohort, rows) {
  cluster <- c(cohort$followed$cluster, cohort$cluster[rows$complete])
  stratum <- c(cohort$followed$stratum, cohort$stratum[rows$complete])
  cluster_stratum <- replace(rep(NA_integer_, max(cluster)), cluster, stratum)
  cluster_stratum[cluster[cluster_stratum[cluster] != stratum]] <- 0L
  is_followed <- seq_along(cluster_stratum) %in% cohort$followed$cluster
  group <- rank_numbers(2L * cluster_stratum + is_followed)
  in_order <- order(group, na.last = NA)
  list(unit = replace(group, in_order, seq_along(in_order)),
       resampling = list(sizes = as.double(tabulate(group))))
}

# The fit's parts, with replicates from the cohort's resamples. Each keeps its own calibration.
cohort_parts <- function(f, rows, cohort, units) {
  options <- all_options(f)
  shared <- list(unit = units$unit[cohort$cluster[rows$complete]], resampling = units$resampling)
  strata <- split_subgroups(split_strata(rows, f$source, options, shared), rows)
  admit <- function(rows, is_wanted) {
    keys <- if (has_parts(f)) f$strata[is_wanted, , drop = FALSE]
    parts <- part_table(f)[is_wanted, ]
    new_parts(rows, strata, parts, part_windows(rows, strata, parts, keys), f$source, options,
              getOption("compmix.threads"))
  }
  fits <- all_parts(f)
  is_fitted <- lengths(fits) > 0
  fits[is_fitted] <- each_problem(Map(function(fit, resampled) {
    fit$replicates <- resampled$replicates
    fit$inference$unbounded <- resampled$inference$unbounded
    fit
  }, fits[is_fitted], replicate_parts(admit(rows, is_fitted))), problem_kind(f)$redraw)
  with_lone_parts(fits, f, rows, strata, admit)
}

# If one cluster has all of a part's episodes, cluster_sizes() lets the part be fitted as
# independent rows, but only if the episodes are a handful. With more, fit() gives it no estimate.
# Its rate still needs an attributable fraction, so it is fitted here in that same way.
with_lone_parts <- function(fits, f, rows, strata, admit) {
  is_lone <- lengths(fits) == 0
  is_lone[is_lone] <- vapply(which(is_lone), function(i) {
    members <- strata[[f$parts$stratum[i]]]$members
    tested <- members[!is.na(rows$levels[[f$parts$marker[i]]][members])]
    length(tested) > 0 &&
      has_lone_episodes(rows$cluster[tested], rows$is_wet[tested], rows$count[tested])
  }, NA)
  if (!any(is_lone)) return(fits)
  lone <- admit(replace(rows, "cluster", list(NULL)), is_lone)
  is_admitted <- vapply(lone, is.list, NA)
  if (any(is_admitted)) fits[which(is_lone)[is_admitted]] <- solve_parts(lone[is_admitted])
  fits
}

# Whether one cluster has all the episodes, while several have controls.
has_lone_episodes <- function(cluster, is_wet, count = NULL) {
  kinds <- tabulate(cluster_kinds(cluster, is_wet, count), 3)
  kinds[2] + kinds[3] == 1 && kinds[1] + kinds[3] > 1
}

# A share of 1, in so many resamples. It serves under a case definition, where lambda is not used,
# and for a part with no episodes, whose upper limit must allow for all being true cases.
whole_share <- function(count) {
  list(estimate = 1, replicates = rep(1, count), draws = rep(1, count), spread = 1)
}

# A fitted part's lambda, cut to 0 to 1. Cutting biases a sum of shares, but a rate has only one.
#
# A resample with no episodes (`is_empty`) has no lambda. Its replicate of the rate is 0 whatever
# lambda is, but its draw of the count is above 0, so it borrows the lambda of another resample.
case_share <- function(fit, is_empty) {
  share <- share_quantities(fit, "lambda", length(is_empty))
  filled <- function(values) {
    values <- pmin(pmax(as.vector(values), 0), 1)
    is_wanted <- is_empty & is.na(values)
    replace(values, is_wanted, rep_len(c(values[!is.na(values)], share$estimate), sum(is_wanted)))
  }
  list(estimate = share$estimate[[1]], replicates = filled(share$replicates),
       draws = filled(share$draws), spread = share$spread)
}
