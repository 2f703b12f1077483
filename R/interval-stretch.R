# A survey design's replicates can understate the uncertainty: it has few degrees of freedom, and
# some replicate designs scale their variance. Intervals are stretched about the estimate for both.

# The factor from the replicates' standard deviation to the standard error.
design_spread <- function(fit) fit$design$survey$spread %||% 1

# How much wider a t interval with `df` degrees of freedom is than the normal one.
t_allowance <- function(level, df) stats::qt((1 + level) / 2, df) / stats::qnorm((1 + level) / 2)

interval_stretch <- function(fit, level) {
  df <- fit$design$survey$df
  if (is.null(df)) 1 else design_spread(fit) * t_allowance(level, df)
}

# `range` names the values that the quantity can take. A level is stretched on the log scale.
stretch <- function(ends, estimate, factor, range) {
  if (factor == 1) return(ends)
  estimate <- ifelse(rep_len(is.na(estimate), length(ends)), ends, estimate)
  if (range == "level") {
    return(ifelse(estimate > 0 & estimate < Inf, estimate * (ends / estimate)^factor, ends))
  }
  limits <- list(share = 0:1, difference = c(-1, 1), positive = c(0, Inf))[[range]]
  pmin(pmax(estimate + factor * (ends - estimate), limits[1]), limits[2])
}
