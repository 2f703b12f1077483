# One part's regression among the zeros, which the core refits in every replicate.

# The rows numbered by their own distinct patterns, and how many of each kind each pattern has.
pattern_table <- function(own) {
  patterns <- unique(own$pattern)
  place <- match(own$pattern, patterns)
  kind <- 1L + (own$level > 0) + 2L * own$is_wet
  counts <- matrix(tabulate(4L * (place - 1L) + kind, 4 * length(patterns)), ncol = 4, byrow = TRUE)
  colnames(counts) <- c("dry_zeros", "dry_positives", "wet_zeros", "wet_positives")
  list(patterns = patterns, place = place, counts = counts)
}

# Columns that are collinear among the zeros are dropped, as glm() drops them. The others are made
# orthonormal there, which changes no fitted value and keeps Newton's method well conditioned.
new_adjustment <- function(own, covariates) {
  table <- pattern_table(own)
  model <- pattern_matrix(covariates, table$patterns)
  zeros <- table$counts[, "dry_zeros"] + table$counts[, "wet_zeros"]
  share <- zeros / sum(zeros)
  centres <- drop(share %*% model$x)
  x <- cbind(1, model$x - rep(centres, each = length(zeros)))
  among_zeros <- sqrt(share[zeros > 0]) * x[zeros > 0, , drop = FALSE]
  # A constant column is left as rounding error by centring, which qr() would take for a signal.
  varies <- sqrt(colSums(among_zeros^2)) > 1e-10 * abs(c(1, centres))
  decomposition <- qr(among_zeros[, varies, drop = FALSE], tol = 1e-9)
  kept <- seq_len(decomposition$rank)
  x <- x[, which(varies)[decomposition$pivot[kept]], drop = FALSE]
  list(pattern = table$place, offsets = model$offsets - sum(share * model$offsets),
       covariates = backsolve(qr.R(decomposition)[kept, kept, drop = FALSE], t(x),
                              transpose = TRUE))
}
