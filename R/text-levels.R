# Levels as people write them.

level_labels <- function(levels) {
  plain <- trimws(formatC(signif(levels, 6), format = "fg", digits = 6, big.mark = ","))
  ifelse(levels == 0 | levels >= 1e-4 & levels < 1e9, plain, sprintf("%.3g", levels))
}

# At most about `most` round numbers within a positive `range`, spaced for a log scale.
round_levels <- function(range, most) {
  decades <- seq(floor(log10(range[1])), ceiling(log10(range[2])))
  inside <- function(values) values[values >= range[1] & values <= range[2]]
  # Parsed from text, so that they equal the numbers that a user would type.
  spaced <- function(steps) {
    inside(as.double(paste0(steps, "e", rep(decades, each = length(steps)))))
  }
  values <- spaced(c(1, 2, 5))
  if (length(values) < 3) return(inside(pretty(range, most / 2)))
  if (length(values) > most) values <- spaced(c(1, 5))
  if (length(values) > most) values <- spaced(1)
  values[seq(1, length(values), by = ceiling(length(values) / most))]
}
