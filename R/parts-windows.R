# Curves along a variable such as age (`along`). Each value of `at` gets a part of its own, called a
# window, in which an Epanechnikov kernel weights the rows by their distance from that value.

default_windows <- 20

# The least effective sample sizes of a window: of each group, and of the controls with level zero.
least_in_window <- c(rows = 20, zeros = 5)

# Gives plain numbers the class of the variable in `along`, if that holds dates, times or durations.
# `shape` is a value of that variable, kept for its class and units.
with_class_of <- function(values, shape) {
  if (inherits(shape, c("Date", "POSIXct", "difftime"))) mostattributes(values) <- attributes(shape)
  values
}

as_along <- function(column, name, shape = column) {
  column <- as_column(column, name)
  if (is_text(column) && any(is_number_text(trimmed(unique(column))))) {
    column <- as_numbers(column, name, advice = function(word) "For categories, use `by`.")
  }
  kind <- function(column) c(intersect(class(column), c("Date", "POSIXct")), "numbers")[1]
  if ((is_text(column) || !is.numeric(unclass(column))) && !all(is.na(column))) {
    abort("type",
          paste0(code(name), " must hold numbers or dates for `along`, not values of class ",
                 class(column)[1], "."), "For categories, use `by`.")
  }
  if (kind(column) != kind(shape) && !all(is.na(column))) {
    abort("type", paste0(code(name), " must hold ", kind(shape),
                         " as the fitted variable does, not ", kind(column), "."))
  }
  values <- as.double(unclass(in_units(column, shape, name)))
  if (any(is.infinite(values))) {
    abort("range", paste0(code(name), " must be finite, but holds ",
                          offenders(values, is.infinite(values)), "."))
  }
  values
}

# The default `at`: evenly spaced quantiles of the episodes' values, from 2.5% to 97.5%, rounded to
# about a tenth of their spacing.
default_at <- function(wet, count, shape) {
  below <- cumsum(count[order(wet)])
  places <- (2 * seq_len(default_windows) - 1) * sum(count) / (2 * default_windows)
  at <- unique(sort(wet)[findInterval(places, below, left.open = TRUE) + 1])
  if (length(at) == 1) return(at)
  digits <- ceiling(-log10(min(diff(at)) / 4))
  rounded <- round(at, if (inherits(shape, c("Date", "POSIXct"))) min(digits, 0) else digits)
  unique(ifelse(rounded < min(wet) | rounded > max(wet), at, rounded))
}

# The values `at` for all strata, with any bandwidths that the user gave.
plan_windows <- function(rows, source, options) {
  term <- source$terms$along[[1]]
  if (is.null(term)) {
    given <- c("at", "bandwidth")[!vapply(list(options[["at"]], options$bandwidth), is.null, NA)]
    if (length(given) > 0) abort("argument", paste(code(given[1]), "needs `along`."))
    return(NULL)
  }
  count <- rows$is_wet[rows$complete] * (rows$count[rows$complete] %||% 1)
  wet <- rows$along[rows$complete][count > 0]
  distinct <- length(unique(wet))
  if (distinct < 6) {
    abort("along", paste0(code(term$name), " has only ", counted(distinct, "distinct value"),
                          " among the episodes, which is too few for a curve."),
          paste0("Use `by = ", term$name, "` in place of `along`."))
  }
  at <- options[["at"]]
  at <- if (is.null(at)) default_at(wet, count[count > 0], term$shape) else check_at(at, term$shape)
  list(name = as_text(term$name), at = sort(at), shape = term$shape,
       bandwidth = check_bandwidth(options$bandwidth, length(at), term$shape)[order(at)])
}

check_at <- function(at, shape) {
  values <- as_along(at, "at", shape)
  if (length(values) == 0 || anyNA(values) || anyDuplicated(values)) {
    bad_argument("at", "distinct values, none missing", at)
  }
  check_limit(length(values), limits$windows, "The number of values in `at`")
  values
}

check_bandwidth <- function(bandwidth, count, shape) {
  if (is.null(bandwidth)) return(NULL)
  if (inherits(shape, "Date")) shape <- as.difftime(0, units = "days")
  if (inherits(shape, "POSIXct")) shape <- as.difftime(0, units = "secs")
  if (is.object(bandwidth)) bandwidth <- as.double(in_units(bandwidth, shape, "bandwidth"))
  rep_len(check_numbers(bandwidth, "bandwidth", "a positive number, or one for each of `at`",
                        function(x) x > 0 & x < Inf & length(x) %in% c(1, count)), count)
}

# The share of the episodes that a default window spans. `size` is the harmonic mean of the two
# groups' sizes, and size^(-1/5) is the usual rate for a kernel's bandwidth.
window_share <- function(size) min(1.25 * size^-0.2, 0.8)

# The half-width of a window that would hold that share, if the episodes were everywhere as dense as
# they are around `at`. So windows widen where the data are sparse. `wet` has the episodes' values
# in increasing order, and `mass` their cumulative shares.
default_bandwidth <- function(at, wet, mass, size) {
  share <- window_share(size)
  place <- (c(0, mass)[findInterval(at, wet) + 1] +
              c(0, mass)[findInterval(at, wet, left.open = TRUE) + 1]) / 2
  # The outermost rows are left out, so that one stray value cannot set the width.
  ends <- pmin(pmax(place + c(-0.5, 0.5) * share, 0.01), 0.99)
  span <- diff(wet[findInterval(ends, mass) + 1])
  # Even if the variable has many ties, the window must reach the nearest other value.
  max(span / diff(ends) * share / 2, 1.5 * min(abs(wet[wet != at] - at), if (all(wet == at)) 1))
}

kernel <- function(x, centre, bandwidth) pmax.int(1 - ((x - centre) / bandwidth)^2, 0)

# A correction for boundary bias. Near an end of the range, a window centred on `at` has rows mostly
# on its inner side, and so would describe a value further in than `at`. Its centre is therefore
# moved outwards until the weighted mean of its episodes is `at`, or until it reaches that end.
window_centre <- function(at, bandwidth, wet, weight) {
  excess <- function(centre) sum(weight * kernel(wet, centre, bandwidth) * (wet - at))
  end <- if (excess(at) > 0) wet[1] else wet[length(wet)]
  if (abs(end - at) >= bandwidth || end == at || excess(at) == 0) return(at)
  if (sign(excess(end)) == sign(excess(at))) return(end)
  stats::uniroot(excess, sort(c(end, at)), tol = 1e-6 * bandwidth)$root
}

# The windows of the stratum whose rows are at these `places`. Each is a list of:
#   at         the value that the window describes
#   bandwidth  the kernel's half-width; NA if `at` is outside the range of either group
#   centre     the kernel's centre; NA likewise
#   range      the lowest and highest value among the stratum's episodes
#   mean       the weighted mean of the window's episodes, rounded, if it is far from `at`; or NULL
stratum_windows <- function(plan, rows, places, survey) {
  along <- rows$along[places]
  is_wet <- rows$is_wet[places]
  count <- rows$count[places] %||% rep(1, length(places))
  weight <- count * (survey$weight[rows$row[places]] %||% 1)
  ordered <- which(is_wet & weight > 0)
  ordered <- ordered[order(along[ordered])]
  wet <- along[ordered]
  dry <- along[!is_wet & weight > 0]
  shared <- c(max(min(wet, Inf), min(dry, Inf)), min(max(wet, -Inf), max(dry, -Inf)))
  size <- 2 / (1 / sum(count[is_wet]) + 1 / sum(count[!is_wet]))
  mass <- cumsum(weight[ordered]) / sum(weight[ordered])
  shares <- diff(c(0, mass))
  spread <- sqrt(sum(shares * (wet - sum(shares * wet))^2))
  lapply(seq_along(plan$at), function(j) {
    at <- plan$at[j]
    is_outside <- at < shared[1] || at > shared[2]
    if (is_outside) return(list(at = at, bandwidth = NA_real_, centre = NA_real_))
    bandwidth <- plan$bandwidth[j] %||% default_bandwidth(at, wet, mass, size)
    centre <- window_centre(at, bandwidth, wet, weight[ordered])
    mean <- stats::weighted.mean(wet, shares * kernel(wet, centre, bandwidth))
    offset <- abs(mean - at)
    is_far <- isTRUE(offset > most_window_offset * spread && spread > 0)
    list(at = at, bandwidth = bandwidth, centre = centre, range = range(wet),
         mean = if (is_far) round(mean, 1 - floor(log10(offset))))
  })
}

# A window's estimate describes the mean of its episodes. A fit warns if that is further from `at`
# than this many standard deviations of all the episodes. If the attributable fraction changes by
# 0.3 over four standard deviations, such an offset biases it by 0.025.
most_window_offset <- 1 / 3

# `windows` are those of the fitted parts, named by their stratum and value.
offset_caution <- function(windows, plan) {
  means <- unlist(lapply(windows[!duplicated(names(windows))], function(window) window[["mean"]]))
  if (length(means) == 0) return(NULL)
  values <- with_class_of(unname(means), plan$shape)
  values <- if (is.object(values)) format(values) else level_labels(values)
  c(off_centre = paste0(
    "Some points of the curve rest mostly on episodes with another value of ", code(plan$name),
    ", because the episodes are unevenly spread: ",
    first_few(paste0(names(means), " (their mean is ", values, ")"), separator = "; "), ". ",
    "Read each of those estimates as describing its episodes' mean. ",
    "A smaller `bandwidth` brings the two closer."
  ))
}

# The `members` that lie in the window, with their weights multiplied by the kernel.
in_window <- function(members, window) {
  if (is.na(window$centre)) {
    abort("window", "This lies outside the range that both the controls and the episodes cover.")
  }
  # Most rows lie outside the window. Dropping them first saves computing their weights.
  near <- which(abs(members$along - window$centre) < window$bandwidth)
  members <- lapply(members, `[`, near)
  weight <- kernel(members$along, window$centre, window$bandwidth)
  members$weight <- weight * (members$weight %||% 1)
  # The kernel weights episodes and controls alike, but within a matched set it changes the odds
  # that a given row is the episode. The conditional likelihood takes it as a known factor.
  if (!is.null(members$set)) members$risk <- weight
  keep_rows(members, weight > 1e-12)
}

# Kish's effective sample size, sum(w)^2 / sum(w^2), of some `rows` of a window.
window_size <- function(members, rows) {
  weight <- members$weight[rows]
  mass <- weight * (members$count[rows] %||% 1)
  if (any(rows)) sum(mass)^2 / sum(mass * weight) else 0
}

check_window_rows <- function(members, more = NULL) {
  check_window_sizes(c(window_size(members, !members$is_wet), window_size(members, members$is_wet)),
                     more)
}

# So that a size just short of its limit is not shown as the limit.
rounded_down <- function(size) floor(size + 1e-9)

# `sizes` are the effective sample sizes of the controls and of the episodes.
check_window_sizes <- function(sizes, more = NULL) {
  if (any(sizes < least_in_window[["rows"]]) || !is.null(more)) {
    abort("window", paste0("The window has too little data: its effective sample size is ",
                           counted(rounded_down(sizes[2]), "episode"), " and ",
                           counted(rounded_down(sizes[1]), "control"), more, "."))
  }
}

# A marker that is fitted alone also needs enough controls in which it was not detected.
check_window_filled <- function(members, options) {
  zeros <- window_size(members, !members$is_wet & members$level == 0)
  check_window_rows(members, if (zeros < least_in_window[["zeros"]]) {
    paste0(", with ", zeros_text(rounded_down(zeros), options), " among the controls")
  })
}

# How to predict for rows with these values of `along`: each `row` takes a `share` of its prediction
# from a `window`. Between two fitted windows, this is linear interpolation. A row with only one
# fitted window beside it takes all from that one, if it lies within its bandwidth and its range.
# Any other row is not listed.
window_shares <- function(along, windows, is_fitted) {
  field <- function(name, i = 1) {
    vapply(windows, function(window) window[[name]][i] %||% NA_real_, 0)
  }
  at <- field("at")
  left <- findInterval(along, at)
  window <- c(replace(left, left == 0, NA), left + 1L)
  along <- rep(along, 2)
  has_fit <- is_fitted[window] %in% TRUE
  is_between <- rep(has_fit[seq_along(left)] & has_fit[-seq_along(left)], 2)
  distance <- abs(along - at[window])
  is_reached <- has_fit & distance < field("bandwidth")[window] & along >= field("range")[window] &
    along <= field("range", 2)[window]
  share <- ifelse(is_between, 1 - distance / c(NA, diff(at))[left + 1], is_reached)
  contributing <- which(share > 0)
  list(row = rep(seq_along(left), 2)[contributing], window = window[contributing],
       share = as.double(share[contributing]))
}
