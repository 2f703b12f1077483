#' Differences in lambda between strata
#'
#' Strata are resampled independently, unless a cluster has rows in more than one or the data are a
#' survey design. Then one draw serves all strata, so that the differences allow for it. Where a
#' stratum's interval is calibrated, so is its share of the difference (see [confint.compmix()]).
#' The intervals are not adjusted for multiple comparisons.
#'
#' @param f A fit with `by`. With markers or `along` too, strata are compared within each of those.
#' @param reference A string, the stratum to subtract from each other one, or `NULL` for all pairs.
#' @param level A number between 0 and 1, the confidence level.
#' @param ... Must be empty.
#' @return A [table of estimates][compmix-estimates] with `stratum`, `reference`, `estimate` (the
#'   stratum's lambda less the reference's), `std.error`, `conf.low` and `conf.high`.
#' @examples
#' f <- fit(level ~ season, malaria_sim, by = age < 24, cluster = child, seed = 1) # simulated data
#' compare_strata(f)
#' @export
compare_strata <- function(f, reference = NULL, level = 0.95, ...) {
  check_dots(...)
  f <- open_fit(f)
  level <- check_level(level)
  pairs <- strata_pairs(f, reference, which(lengths(all_parts(f)) > 0))
  fits <- all_parts(f)
  lambdas <- lapply(fits, function(fit) if (!is.null(fit)) difference_lambdas(fit, level))
  # No lambda is really negative, so a difference cannot pass the lambda that it is taken from.
  upper_end <- remembering(function(part) lambda_interval(fits[[part]], level)[2])
  most <- function(own, other) if (any(lambdas[[other]] < 0, na.rm = TRUE)) upper_end(own) else 1
  rows <- Map(function(a, b) {
    difference_row(fits[c(a, b)], lambdas[c(a, b)], level, c(-most(b, a), most(a, b)))
  }, pairs$part, pairs$base)
  estimates_table(with_pair_keys(f, pairs, stack_rows(rows)), "Difference in lambda", null = 0)
}

# Each of `parts` with the one that it is set against: the `base`, of the same marker and window.
strata_pairs <- function(f, reference, parts) {
  if (is.null(f$source$keys)) abort("strata", "This fit has no strata. Give `by` to `fit()`.")
  stratum <- f$parts$stratum
  labels <- f$source$keys$stratum
  if (!is.null(reference)) {
    known <- labels[unique(stratum[parts])]
    if (is.atomic(reference)) {
      reference <- c(present(known[match_names(as_names(reference), known)]),
                     reference)[seq_along(reference)]
    }
    reference <- match(check_choice(reference, "reference", known), labels)
  }
  pair <- function(own) {
    pairs <- expand.grid(part = own, base = own)
    is_wanted <- if (is.null(reference)) {
      pairs$base < pairs$part
    } else {
      stratum[pairs$base] == reference
    }
    pairs[is_wanted & pairs$part != pairs$base, ]
  }
  pairs <- stack_rows(lapply(split(parts, f$parts[parts, c("window", "marker")], drop = TRUE),
                             pair))
  if (NROW(pairs) == 0) abort("strata", "Only one stratum was fitted, so none can be compared.")
  pairs
}

with_pair_keys <- function(f, pairs, table) {
  others <- f$strata[-seq_along(f$source$keys)]
  list2DF(c(lapply(others, `[`, pairs$part),
            list(stratum = f$strata$stratum[pairs$part], reference = f$strata$stratum[pairs$base]),
            table))
}

# Replicates that stop at 0 can only lie above a true 0, and would push a difference aside. So here
# the interval runs on below 0, until the share below it is the p-value of lambda = 0.
difference_lambdas <- function(fit, level) {
  if (!is_calibrated(fit) || !can_calibrate(fit, level)) return(interval_lambdas(fit, level))
  ends <- calibrated_interval(fit, level)
  if (ends[1] == 0) {
    tested <- matrix(fit$inference$tested, 2)
    at_zero <- stats::qnorm(min(tested[2, tested[1, ] == 0], 0.5))
    at_end <- stats::qnorm((1 + level) / 2)
    ends[1] <- min(-ends[2] * (at_end + at_zero) / (at_end - at_zero), 0)
  }
  held_lambdas(fit, level, ends, least = -Inf)
}

difference_row <- function(both, lambdas, level, bounds) {
  estimate <- both[[1]]$estimate$lambda - both[[2]]$estimate$lambda
  spread <- function(values) {
    estimate_row(estimate, values[[1]] - values[[2]], level, both[[1]], "difference")
  }
  row <- spread(lapply(both, function(fit) fit$replicates[, "lambda"]))
  if (!is_widened(both[[1]])) return(row)
  ends <- c("conf.low", "conf.high")
  replace(row, ends, pmin(pmax(range(estimate, spread(lambdas)[ends]), bounds[1]), bounds[2]))
}
