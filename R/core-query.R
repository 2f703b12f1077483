# What follows from an estimate, with its intervals: see query.rs.

tail_shares <- function(level) c(1 - level, 1 + level) / 2

# The values that a query can take, if they are not shares.
query_ranges <- list(density = "positive", best_cutoff = "level")

# The answers to `requests`, in one pass over the resamples if there is a `level`. In a calibrated
# fit the replicates have lambda held: see held_lambdas().
answer_requests <- function(fit, requests, level = NULL) {
  plan <- fit_plan(list(fit), if (is.null(level)) 0 else fit$boot)
  is_held <- !is.null(level) && calibrates_at(fit, level)
  # At 0 there would be no F2, though the interval allows for a few cases.
  if (is_held) plan$parts[[1]]$held <- pmax(held_lambdas(fit, level), 1e-4, na.rm = TRUE)
  size <- if (is.null(level)) length(fit$tally$levels) + sum(rapply(requests, length)) else Inf
  answers <- call_core(core_query, plan, fit$estimate, list(requests = requests),
                       task = if (!is.null(level)) "Resampling", total = fit$boot, size = size)
  lapply(answers, c, is_held = is_held)
}

# `action(fit)`, with all its intervals at `level` from one pass over the resamples. A rehearsal
# without them shows which are wanted.
in_one_pass <- function(fit, level, action) {
  if (is.null(level) || fit$boot == 0 || !is.null(fit[["pass"]])) return(action(fit))
  pass <- fit$pass <- list2env(list(requests = list()))
  # Widening asks nothing of the resamples, so the rehearsal does without it.
  action(replace(fit, "options", list(replace(fit$options, "interval", "percentile"))))
  if (length(pass$requests) > 0) pass$answers <- answer_requests(fit, pass$requests, level)
  action(fit)
}

answer_request <- function(fit, request, level) {
  pass <- fit[["pass"]]
  if (is.null(level) || is.null(pass)) return(answer_requests(fit, list(request), level)[[1]])
  place <- Position(function(known) identical(known, request), pass$requests)
  if (!is.null(pass$answers)) return(pass$answers[[place]])
  if (is.na(place)) pass$requests <- c(pass$requests, list(request))
  answer_requests(fit, list(request))[[1]]
}

# A data frame with these `columns`. With a `level`, each also has its interval, as `<name>_lower`
# and `<name>_upper`: the `tails` quantiles over the replicates.
query <- function(fit, type, columns, ..., level = NULL, tails = tail_shares(level)) {
  request <- list(type = type, ..., probabilities = if (!is.null(level)) tails)
  answer <- answer_request(fit, request, if (fit$boot > 0) level)
  value <- answer$value
  table <- function(values, suffix = "") {
    values <- matrix(values, nrow = length(columns))
    stats::setNames(lapply(seq_along(columns), function(j) values[j, ]), paste0(columns, suffix))
  }
  if (is.null(level)) return(list2DF(table(value)))
  end <- function(values, extreme) {
    values <- stretch(values[seq_along(value)], value, interval_stretch(fit, level),
                      query_ranges[[type]] %||% "share")
    if (answer$is_held) extreme(values, value, na.rm = TRUE) else replace(values, is.na(value), NA)
  }
  ends <- list(end(answer$lower, pmin), end(answer$upper, pmax))
  # With lambda held, a value can be defined in the replicates though not in the estimate.
  ends <- lapply(ends, replace, which(is.na(value) & ends[[1]] == ends[[2]]), NA)
  ends <- c(table(ends[[1]], "_lower"), table(ends[[2]], "_upper"))
  list2DF(c(table(value), ends[end_columns(rep(columns, each = 2))]))
}
