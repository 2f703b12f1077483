# From a panel's replicates to its draws, which are made for all its markers together.
# vignette("methods") gives the same steps in words. A marker's share is its attributable fraction.
#
# A share cannot be below 0, so the shares of harmless markers can only err upward, and those errors
# add up in a total. The core therefore also gives each `unbounded` share: its value after one more
# Fisher scoring step, without the bound at 0 or the prior on theta. The four constants below were
# chosen together on the simulated panels of bench/panels.R, with other seeds than it reports.

# The fraction of that step that a replicate takes. The step is a linear approximation, and the full
# step overshoots for a marker that nearly everyone carries.
replicate_step <- 0.6

# The fraction of the estimate's step by which the centre of the draws is moved. A step down removes
# the effect of the bound at 0. A step up mostly removes the prior on theta, which is a useful
# correction when few controls carry the marker, so less of it is taken.
centre_step <- c(down = 1 / 2, up = 1 / 3)

# The furthest that the centre is moved, in standard deviations of the draws. This keeps the
# estimate inside its interval, and leaves an interval at 0 some width.
most_centre_move <- 1.5

# The factor by which the draws are spread out. Resamples show sampling error, but not the bias that
# arises when a marker's true dose-response curve differs from the prior's. That bias is about 0.55
# standard deviations in either direction, and sqrt(1 + 0.55^2) is 1.14.
shape_allowance <- 1.14

# total_above_shares() makes the limits agree at this confidence level and at any higher one.
coherent_confidence <- 0.95

# The fraction of the highest draws that with_wilson_tail() may raise.
wilson_tail <- 0.05

with_panel_draws <- function(fits) {
  if (makes_allowance(fits[[1]])) {
    stretch <- part_stretches(fits[[1]])
    lambdas <- matrix(NA_real_, length(stretch), length(fits))
    for (twins in twin_groups(fits)) {
      lambdas[, twins] <- stepped_draws(fits[twins], stretch) * dealt_among(fits[twins])
    }
    is_known <- stats::complete.cases(lambdas)
    if (any(is_known)) lambdas[is_known, ] <- coherent(lambdas[is_known, , drop = FALSE], fits)
    fits <- Map(function(fit, k) {
      fit$inference$draws <- with_p_draws(lambdas[, k], fit, stretch)
      fit
    }, fits, seq_along(fits))
  }
  lapply(fits, function(fit) {
    fit$inference$unbounded <- NULL
    fit
  })
}

# The positions in `fits` of each group of twins: markers that are nearly always found together.
# Most markers form a group by themselves.
twin_groups <- function(fits) {
  markers <- vapply(fits, function(fit) as.double(fit$marker), 0)
  pairs <- matrix(match(fits[[1]]$panel$twins, markers), ncol = 2)
  pairs <- rbind(cbind(seq_along(fits), seq_along(fits)), pairs[stats::complete.cases(pairs), ])
  split(seq_along(fits), linked_groups(c(pairs), rep(seq_len(nrow(pairs)), 2))[seq_along(fits)])
}

# The data identify only the sum of twins' shares, and the unbounded step is unstable in their
# difference. So each draw gives the whole sum to one twin, chosen at random. The result has a row
# for each draw, which is TRUE in that twin's column.
dealt_among <- function(twins) {
  if (length(twins) == 1) return(1)
  outer(tie_breakers(twins[[1]], twins[[1]]$boot) %% length(twins) + 1, seq_along(twins), "==")
}

# The draws of the sum of these markers' shares, before coherent() constrains them:
# 1. Each replicate moves the fraction `replicate_step` of the way to its unbounded value.
# 2. Their deviations from their mean are multiplied by `shape_allowance` and by the `stretch`.
# 3. Those are added to the centre: the estimate, moved part of the way to its unbounded value.
stepped_draws <- function(fits, stretch) {
  total <- function(field) Reduce(`+`, lapply(fits, field))
  estimate <- total(function(fit) fit$estimate$lambda)
  replicates <- total(function(fit) fit$replicates[, "lambda"])
  unbounded <- total(function(fit) fit$inference$unbounded)
  stepped <- replicates + replicate_step * (unbounded - replicates)
  deviations <- shape_allowance * (stepped - mean(stepped, na.rm = TRUE))
  step <- total(function(fit) fit$estimate$unbounded) - estimate
  move <- min(abs(step) * centre_step[[if (step < 0) "down" else "up"]],
              most_centre_move * sqrt(mean(deviations^2, na.rm = TRUE)))
  estimate + sign(step) * move + stretch * deviations
}

# Constrains the draws `lambdas`, which have a column for each of `fits`. Shares that rest on few
# data get wider limits, no total passes 1, and neither limit of the total is below any share's.
# No step undoes an earlier one.
coherent <- function(lambdas, fits) {
  for (k in seq_along(fits)) {
    lambdas[, k] <- with_exact_limits(lambdas[, k], fits[[k]])
    lambdas[, k] <- with_wilson_tail(lambdas[, k], fits[[k]]$estimate$lambda, fits[[k]])
  }
  lambdas <- at_most_all(lambdas)
  # The share that no marker explains gets Wilson's upper limit too. To make room for it, all the
  # markers' shares shrink in proportion.
  totals <- rowSums(lambdas)
  estimate <- sum(vapply(fits, function(fit) fit$estimate$lambda, 0))
  lowered <- 1 - with_wilson_tail(1 - totals, max(1 - estimate, 0), fits[[1]])
  lambdas <- lambdas * ifelse(totals > 0 & lowered < totals, pmax(lowered, 0) / totals, 1)
  total_reaching_shares(total_above_shares(lambdas))
}

# If few episodes or none are attributed to a cause, resamples cannot show how large its `share` may
# be. So the highest of its draws, `values`, are raised to Wilson's limit at their rank. Each part
# breaks ties in a different order.
with_wilson_tail <- function(values, share, fit) {
  size <- share_sizes(fit)[["wet"]]
  if (size * share >= few_observations[["counted"]]) return(values)
  ranks <- rank_shares(values, tie_breakers(fit, length(values)))
  is_tail <- ranks >= 1 - wilson_tail
  raised <- wilson_values(share, size, design_score(ranks[is_tail], fit))
  replace(values, is_tail, pmax(values[is_tail], raised))
}

# Shrinks the negative shares of each draw by a common factor, until the draw's total has risen by
# `rise` or they are all 0.
with_less_negative <- function(lambdas, rise) {
  negative <- pmin(lambdas, 0)
  owed <- -rowSums(negative)
  pmax(lambdas, 0) + negative * ifelse(owed > rise, 1 - rise / owed, 0)
}

# No set of markers may cause more than all the episodes. So a draw's positive shares are scaled
# down if they sum to more than 1. Its negative shares shrink by as much, which keeps its total
# unless that was above 1. The margin of 1e-12 allows for rounding in the sum.
at_most_all <- function(lambdas) {
  credit <- pmax(rowSums(pmax(lambdas, 0)) * (1 + 1e-12), 1)
  lambdas <- with_less_negative(lambdas, credit - 1)
  pmax(lambdas, 0) / credit + pmin(lambdas, 0)
}

# The total's lower limit must not be below that of any one share. So in a draw whose total is below
# the highest such limit, the negative shares shrink as far as is needed. That changes no share's
# interval, since those are cut at 0.
#
# But among many harmless markers, one often has a lower limit above 0 by chance. So if the total's
# lower limit is not above 0, and no marker is significant after Bonferroni's correction, such a
# marker's draws are moved down instead, until its lower limit is 0.
total_above_shares <- function(lambdas) {
  tail <- tail_shares(coherent_confidence)[1]
  lower_limit <- function(values) percentiles(values, coherent_confidence)[1]
  if (all(apply(lambdas, 2, lower_limit) <= 0)) return(lambdas)
  # The draw just above each limit, since quantile() interpolates.
  place <- ceiling(1 + tail * (nrow(lambdas) - 1))
  limits <- apply(lambdas, 2, function(values) sort(values, partial = place)[place])
  scores <- colMeans(lambdas) / apply(lambdas, 2, stats::sd)
  shows_cause <- lower_limit(rowSums(lambdas)) > 0 ||
    any(scores > stats::qnorm(1 - tail / ncol(lambdas)), na.rm = TRUE)
  if (!shows_cause) return(lambdas - rep(pmax(limits, 0), each = nrow(lambdas)))
  with_less_negative(lambdas, pmax(max(limits) * (1 + 1e-12) - rowSums(lambdas), 0))
}

# Nor may the total's upper limit be below that of any one share. If it is, then in the draws that
# set the highest such limit, the negative shares shrink until the total reaches it.
total_reaching_shares <- function(lambdas) {
  upper_limit <- function(values) percentiles(values, coherent_confidence)[2]
  # Cut at 0, since a limit that lay between a negative draw and a positive one would itself rise.
  shares <- pmax(lambdas, 0)
  limits <- apply(shares, 2, upper_limit)
  totals <- rowSums(lambdas)
  if (upper_limit(totals) >= max(limits)) return(lambdas)
  highest <- shares[, which.max(limits)]
  # The draws on either side of that limit, since quantile() interpolates.
  place <- 1 + tail_shares(coherent_confidence)[2] * (nrow(lambdas) - 1)
  around <- sort(highest)[c(floor(place), ceiling(place))]
  wanted <- ifelse(highest >= around[1], pmin(highest, around[2]) * (1 + 1e-12), -Inf)
  with_less_negative(lambdas, pmax(wanted - totals, 0))
}
