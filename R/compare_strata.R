#' Differences in lambda between strata
#'
#' Strata are resampled independently, unless a cluster has rows in more than one. Then clusters are
#' drawn once for all strata, so that the differences allow for it. The intervals are percentile
#' intervals, and are not adjusted for multiple comparisons.
#'
#' @param f A [stratified fit][compmix-strata].
#' @param reference A string, the stratum to subtract from each other one, or `NULL` for all pairs.
#' @param level A number between 0 and 1, the confidence level.
#' @param ... Must be empty.
#' @return A data frame of `stratum`, `reference`, `estimate` (the stratum's lambda less the
#'   reference's), `std.error`, `conf.low` and `conf.high`.
#' @examples
#' f <- fit(level ~ season, malaria_sim, by = age < 24, cluster = child, seed = 1) # simulated data
#' compare_strata(f)
#' @export
compare_strata <- function(f, reference = NULL, level = 0.95, ...) {
  check_dots(...)
  f <- open_fit(f)
  if (!has_parts(f)) abort("strata", "This fit has no strata. Give `by` to `fit()`.")
  fits <- f$fits
  level <- check_level(level)
  if (length(fits) < 2) abort("strata", "Only one stratum was fitted, so none can be compared.")
  pairs <- if (is.null(reference)) {
    utils::combn(names(fits), 2)
  } else {
    rbind(check_choice(reference, "reference", names(fits)), setdiff(names(fits), reference))
  }
  difference <- function(reference, stratum) {
    both <- fits[c(stratum, reference)]
    cbind(stratum, reference, estimate_row(
      both[[1]]$estimate$lambda - both[[2]]$estimate$lambda,
      both[[1]]$replicates[, "lambda"] - both[[2]]$replicates[, "lambda"], level, both[[1]],
      "difference"
    ))
  }
  stack_rows(Map(difference, pairs[1, ], pairs[2, ]))
}
