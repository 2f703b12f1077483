test_that("a copy of a marker is its twin even if many of its results are missing", {
  panel <- small_panel()
  panel$c <- replace(panel$a, c(TRUE, FALSE), NA)
  expect_warning(f <- fit_joint(panel, boot = 100), "`a` is nearly always found with `c`",
                 class = "compmix_warning_twins")
  ends <- confint(f, "lambda")
  expect_equal(ends[[1, 1]], 0)
  expect_gt(ends[[3, 2]], sum(coef(f)[c("a", "c"), "lambda"]))
})

test_that("twins are the pairs with a high kappa in the rows that have both results", {
  are_twins <- function(x, y, count) {
    counts <- xtabs(count ~ factor(x > 0, c(FALSE, TRUE)) + factor(y > 0, c(FALSE, TRUE)))
    shares <- counts / sum(counts)
    chance <- sum(rowSums(shares) * colSums(shares))
    kappa <- (sum(diag(shares)) - chance) / (1 - chance)
    min(sum(counts[2, ]), sum(counts[, 2])) >= 5 && isTRUE(kappa >= 0.8)
  }
  withr::local_seed(1)
  pairs <- t(combn(4, 2))
  found <- replicate(40, {
    shared <- runif(50) < runif(1, 0.05, 0.6)
    levels <- lapply(1:4, function(marker) {
      replace(as.double(xor(shared, runif(50) < 0.04)), runif(50) < runif(1, 0, 0.6), NA)
    })
    count <- runif(50, 1, 3) # Whole counts can give a kappa of exactly 0.8.
    is_twin <- apply(pairs, 1, function(at) are_twins(levels[[at[1]]], levels[[at[2]]], count))
    twins <- twin_pairs(list(count = count, markers = as_findings(levels)))
    expect_setequal(paste(twins[, 1], twins[, 2]), paste(pairs[is_twin, 1], pairs[is_twin, 2]))
    mean(is_twin)
  })
  expect_near(mean(found), 0.5, 0.3)
})
