# Where few observations lie on one side of a share, resamples cannot show its uncertainty: with
# none, they all agree. Its interval is then widened to take in Wilson's score interval.

few_observations <- 5

is_widened <- function(fit) fit$options$interval != "percentile" && fit$boot > 0

# Whether no resample moved lambda, and calibration has not made up for it.
is_stuck <- function(fit, level) {
  !is_calibrated(fit) && diff(percentiles(fit$replicates[, "lambda"], level)) %in% 0
}

# The effective numbers of observations behind p and the specificity, F1, and F2.
share_sizes <- function(fit) {
  sizes <- effective_counts(fit)[, "size"]
  c(others = sizes[["dry"]], F1 = sizes[["dry"]] * (1 - fit$estimate$p),
    F2 = sizes[["wet"]] * fit$estimate$lambda, wet = sizes[["wet"]])
}

score_interval <- function(share, size, level) {
  squared <- stats::qnorm((1 + level) / 2)^2
  centre <- (size * share + squared / 2) / (size + squared)
  reach <- sqrt(squared * (size * share * (1 - share) + squared / 4)) / (size + squared)
  cbind(ifelse(share > 0, pmax(centre - reach, 0), 0),
        ifelse(share < 1, pmin(centre + reach, 1), 1))
}

end_columns <- function(name) paste0(name, c("_lower", "_upper"))

# The score interval of the column `name` where it is needed, and NA elsewhere. The model itself
# fixes the value in the rows that are not `free`.
needed_ends <- function(table, name, size, level, free = TRUE, few = few_observations) {
  share <- pmin(pmax(table[[name]], 0), 1)
  ends <- .subset(table, end_columns(name))
  is_needed <- free & (size * pmin(share, 1 - share) < few | ends[[2]] - ends[[1]] < 1e-9)
  score_interval(share, size, level) * ifelse(is_needed, 1, NA)
}

# `table`, with the interval of its column `name` taking in the columns of `values`.
take_in <- function(table, name, values) {
  ends <- end_columns(name)
  values <- values * ifelse(is.na(table[[name]]), NA, 1)
  values <- c(lapply(seq_len(ncol(values)), function(j) values[, j]), na.rm = TRUE)
  table[[ends[1]]] <- do.call(pmin.int, c(list(table[[ends[1]]]), values))
  table[[ends[2]]] <- do.call(pmax.int, c(list(table[[ends[2]]]), values))
  table
}

widen <- function(table, name, ...) take_in(table, name, needed_ends(table, name, ...))

# For a table from estimates(). 1 - lambda is the wet group's share of zeros over p.
widen_estimates <- function(table, fit, level) {
  sizes <- share_sizes(fit)
  lambda_size <- sizes[["wet"]] * if (fit$estimate$lambda > 0.5) fit$estimate$p else 1
  shares <- stats::setNames(table[c("estimate", "conf.low", "conf.high")], c("x", end_columns("x")))
  shares <- widen(shares, "x", c(lambda_size, sizes[["others"]]), level, few = 0)
  replace(table, c("conf.low", "conf.high"), shares[-1])
}

widen_accuracy <- function(table, fit, inclusive, level) {
  sizes <- share_sizes(fit)
  cutoff <- table$cutoff
  lod <- lowest_cutoff(fit$options)
  takes_every_case <- cutoff == 0 | cutoff < lod | inclusive & cutoff == lod
  sensitivity <- needed_ends(table, "sensitivity", sizes[["F2"]], level,
                             !takes_every_case & cutoff < Inf)
  specificity <- needed_ends(table, "specificity", sizes[["others"]], level,
                             !(inclusive & cutoff == 0) & cutoff < Inf)
  table <- take_in(take_in(table, "sensitivity", sensitivity), "specificity", specificity)

  # The predictive values follow, with one of their three parts moved at a time.
  lambda <- fit$estimate$lambda
  lambdas <- if (is_stuck(fit, level)) lambda_interval(fit, level) else c(NA, NA)
  lambdas <- matrix(rep(lambdas, each = nrow(table)), ncol = 2)
  predictive <- function(value) {
    found <- if (lambda == 0) 1 else table$sensitivity
    cbind(value(lambda, sensitivity, table$specificity), value(lambda, found, specificity),
          value(lambdas, found, table$specificity))
  }
  ppv <- function(lambda, found, cleared) 1 / (1 + (1 - lambda) * (1 - cleared) / (lambda * found))
  npv <- function(lambda, found, cleared) ppv(1 - lambda, cleared, found)
  table <- take_in(take_in(table, "ppv", predictive(ppv)), "npv", predictive(npv))
  # One can still be stuck, if both of the parts that it hangs on are.
  table <- widen(table, "ppv", sizes[["wet"]], level, cutoff < Inf, few = 0)
  widen(table, "npv", sizes[["wet"]], level, !takes_every_case, few = 0)
}

# The effective number of wet observations that a kernel estimate at each level rests on.
local_sizes <- function(fit, at) {
  logs <- log(fit$tally$levels)
  if (length(logs) == 0) return(0 * at)
  bandwidth <- mean(unlist(query(fit, "bandwidths", c("h1", "h2"))), na.rm = TRUE)
  centres <- pmin(pmax(log(at), logs[1]), logs[length(logs)])
  up_to <- function(ends) c(0, cumsum(fit$tally$wet))[findInterval(ends, logs) + 1]
  near <- up_to(centres + sqrt(pi) * bandwidth) - up_to(centres - sqrt(pi) * bandwidth)
  near * share_sizes(fit)[["wet"]] / group_counts(fit, effective = TRUE)["wet", "size"]
}

# For a table from query(), at the levels `at`. Every curve is fixed at level zero.
widen_curves <- function(table, fit, at, level, monotone) {
  if (!is.null(table$posterior)) {
    # A model, or the order of the levels, lends each level the strength of all the others.
    is_local <- !monotone && is.null(fit$parameters)
    size <- if (is_local) local_sizes(fit, at) else share_sizes(fit)[["wet"]]
    return(widen(table, "posterior", size, level, at > 0, few = if (is_local) 1 else 0))
  }
  for (name in intersect(c("F1", "F2"), names(table))) {
    table <- widen(table, name, share_sizes(fit)[[name]], level, at > 0)
  }
  table
}

widen_area <- function(table, fit, level) {
  widen(table, "auc", min(share_sizes(fit)[c("others", "F2")]), level, few = 0)
}

# A cut-off for a high specificity is an extreme order statistic, and so takes in the cut-offs for
# the ends of that specificity's own range. Any cut-off between two observed levels is the same
# rule.
widen_cutoff <- function(best, fit, specificity, inclusive, level) {
  size <- share_sizes(fit)[["others"]]
  if (!is.null(specificity) && size * (1 - specificity) < few_observations) {
    reach <- stats::qnorm((1 + level) / 2) * sqrt(specificity * (1 - specificity) / size)
    cutoff <- function(wanted) {
      if (wanted >= 1) return(Inf)
      query(fit, "best_cutoff", "cutoff", specificity = wanted, inclusive = inclusive)$cutoff
    }
    best <- take_in(best, "cutoff", cbind(cutoff(specificity - reach), cutoff(specificity + reach)))
  }
  if (isTRUE(best$cutoff_lower == best$cutoff_upper)) {
    levels <- c(0, fit$tally$levels, Inf)
    place <- match(best$cutoff_lower, levels) + if (inclusive) -1 else 1
    best <- take_in(best, "cutoff", cbind(levels[place]))
  }
  best
}
