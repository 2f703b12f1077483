# The bootstrap understates the uncertainty of a proportion near 0 or 1. If no observation is on one
# side, every resample gives the same value. So, as a last step, the interval of such a proportion
# is widened to contain Wilson's score interval.

# Wilson's interval is used if fewer than this many observations are expected on the rarer side:
#   counted   a plain proportion. Five is the usual rule for the normal approximation.
#   smoothed  a value that borrows from its neighbours, and so needs fewer
#   curve     a kernel estimate. It is widened everywhere, or its band would jump where the
#             widening began.
few_observations <- c(counted = 5, smoothed = 1, curve = Inf)

# The effective sample size behind each kind of proportion:
#   others  the non-cases, for p and the specificity
#   F1      the non-cases with a positive level
#   F2      the true cases
#   wet     all episodes
# Each is divided by the design effect. An effect below 1 that comes from pairing does not raise the
# sizes, but one that comes from sampling much of a finite population does.
share_sizes <- function(fit) {
  effect <- max(design_effects(fit)[["lambda"]], unsampled_share(fit))
  others <- problem_kind(fit)$non_cases(fit)$size / effect
  wet <- group_counts(fit, effective = TRUE)[["wet", "size"]] / effect
  c(others = others, F1 = others * (1 - fit$estimate$p), F2 = wet * fit$estimate$lambda, wet = wet)
}

# The effective sample size for lambda or p. Since 1 - lambda is the episodes' share of zeros
# divided by p, a lambda near 1 rests on only the share p of the episodes.
term_size <- function(fit, term) {
  if (term == "p") return(share_sizes(fit)[["others"]])
  share_sizes(fit)[["wet"]] * if (fit$estimate$lambda > 0.5) fit$estimate$p else 1
}

# Wilson's limits: the x that solve (x - share) / sqrt(x (1 - x) / size) = score, for each of
# `scores`.
wilson_values <- function(share, size, scores) {
  values <- (size * share + scores^2 / 2 +
               scores * sqrt(size * share * (1 - share) + scores^2 / 4)) / (size + scores^2)
  ifelse(share == 1 & scores > 0, 1, pmin(pmax(values, 0), 1))
}

end_columns <- function(name) paste0(name, c("_lower", "_upper"))

# Wilson's lower and upper limit for each of `shares`, as two columns, with NA where they are not
# needed. `free` is FALSE for a value that the model fixes, and that so has no uncertainty.
wilson_ends <- function(shares, size, fit, confidence, free = TRUE, kind = "counted") {
  shares <- pmin(pmax(shares, 0), 1)
  score <- design_score(tail_shares(confidence)[2], fit)
  is_needed <- free & size * pmin(shares, 1 - shares) < few_observations[[kind]]
  cbind(wilson_values(shares, size, -score), wilson_values(shares, size, score)) *
    ifelse(is_needed, 1, NA)
}

# `table`, with the interval of its column `name` widened to contain the columns of `values`.
take_in <- function(table, name, values) {
  ends <- end_columns(name)
  values <- values * ifelse(is.na(table[[name]]), NA, 1)
  values <- c(lapply(seq_len(ncol(values)), function(j) values[, j]), na.rm = TRUE)
  table[[ends[1]]] <- do.call(pmin.int, c(list(table[[ends[1]]]), values))
  table[[ends[2]]] <- do.call(pmax.int, c(list(table[[ends[2]]]), values))
  table
}

widen <- function(table, name, ...) take_in(table, name, wilson_ends(table[[name]], ...))

widen_accuracy <- function(table, fit, inclusive, confidence) {
  sizes <- share_sizes(fit)
  cutoff <- table$cutoff
  lod <- lowest_cutoff(fit$options)
  takes_every_case <- cutoff == 0 | cutoff < lod | inclusive & cutoff == lod
  sensitivity <- wilson_ends(table$sensitivity, sizes[["F2"]], fit, confidence,
                             !takes_every_case & cutoff < Inf)
  specificity <- wilson_ends(table$specificity, sizes[["others"]], fit, confidence,
                             !(inclusive & cutoff == 0) & cutoff < Inf)
  specificity <- cbind(specificity, implied_specificities(table, fit, confidence))
  table <- take_in(take_in(table, "sensitivity", sensitivity), "specificity", specificity)

  # The predictive values follow by Bayes' rule. The sensitivity and then the specificity is set to
  # its limits, while the other stays at its estimate.
  lambda <- fit$estimate$lambda
  predictive <- function(value) {
    cbind(value(lambda, sensitivity, table$specificity),
          value(lambda, if (lambda == 0) 1 else table$sensitivity, specificity))
  }
  ppv <- function(lambda, sensitivity, specificity) {
    1 / (1 + (1 - lambda) * (1 - specificity) / (lambda * sensitivity))
  }
  npv <- function(lambda, sensitivity, specificity) ppv(1 - lambda, specificity, sensitivity)
  table <- take_in(take_in(table, "ppv", predictive(ppv)), "npv", predictive(npv))
  table <- widen(table, "ppv", sizes[["wet"]], fit, confidence, cutoff > 0 & cutoff < Inf,
                 "smoothed")
  widen(table, "npv", sizes[["wet"]], fit, confidence, !takes_every_case, "smoothed")
}

# The effective number of episodes behind a kernel estimate at each of the levels `at`.
local_sizes <- function(fit, at) {
  logs <- log(fit$tally$levels)
  if (length(logs) == 0) return(0 * at)
  bandwidth <- mean(unlist(query(fit, "bandwidths", c("h1", "h2"))), na.rm = TRUE)
  # A joint fit has no bandwidth for a marker that no episode has.
  if (is.na(bandwidth)) return(0 * at)
  centres <- pmin(pmax(log(at), logs[1]), logs[length(logs)])
  # A Gaussian kernel has the variance of a flat window 2 sqrt(pi) bandwidths wide, which holds
  # sqrt(2) times the sum of exp(-z^2 / 2). The levels are binned for speed.
  grid <- seq(logs[1], logs[length(logs)], length.out = 400)
  counts <- rowsum(fit$tally$wet, findInterval(logs, grid))
  bins <- grid[as.integer(rownames(counts))] + (grid[2] - grid[1]) / 2
  near <- vapply(grid, function(centre) sum(counts * exp(-((bins - centre) / bandwidth)^2 / 2)), 0)
  near <- sqrt(2) * if (length(logs) > 1) stats::approx(grid, near, centres)$y else near[1] + 0 * at
  near * share_sizes(fit)[["wet"]] / group_counts(fit, effective = TRUE)["wet", "size"]
}

# Widens the curves in a table from query(), at the levels `at`. At level zero the model fixes every
# curve.
widen_curves <- function(table, fit, at, confidence, monotone) {
  if (!is.null(table$posterior)) {
    # A parametric or monotone curve rests on all the episodes, and not only on those nearby.
    is_local <- !monotone && is.null(fit$parameters)
    size <- if (is_local) local_sizes(fit, at) else share_sizes(fit)[["wet"]]
    kind <- if (is_local) "curve" else "smoothed"
    return(widen(table, "posterior", size, fit, confidence, at > 0, kind))
  }
  for (name in intersect(c("F1", "F2"), names(table))) {
    table <- widen(table, name, share_sizes(fit)[[name]], fit, confidence, at > 0)
  }
  table
}

widen_area <- function(table, fit, confidence) {
  widen(table, "auc", min(share_sizes(fit)[c("others", "F2")]), fit, confidence, TRUE, "smoothed")
}

# A cut-off for a high specificity is an extreme order statistic, for which the bootstrap does
# badly. So its interval is widened to contain the cut-offs for the limits of that specificity's
# binomial interval. An interval of no width is extended to the neighbouring observed level, since
# every cut-off between the two classifies the data alike.
widen_cutoff <- function(best, fit, specificity, inclusive, confidence) {
  size <- share_sizes(fit)[["others"]]
  if (!is.null(specificity) && size * (1 - specificity) < few_observations[["counted"]]) {
    error <- sqrt(specificity * (1 - specificity) / size)
    reach <- design_score(tail_shares(confidence), fit) * error
    cutoff <- function(wanted) {
      if (wanted >= 1) return(Inf)
      query(fit, "best_cutoff", "cutoff", specificity = wanted, inclusive = inclusive)$cutoff
    }
    best <- take_in(best, "cutoff", rbind(vapply(specificity + reach, cutoff, 0)))
  }
  if (isTRUE(best$cutoff_lower == best$cutoff_upper)) {
    levels <- c(0, fit$tally$levels, Inf)
    place <- match(best$cutoff_lower, levels) + if (inclusive) -1 else 1
    best <- take_in(best, "cutoff", cbind(levels[place]))
  }
  best
}
