test_that("update repeats the call with its changes and the same seed", {
  x <- simulated()
  f <- fit(x$dry, x$wet, "density_ratio", boot = 20, transform = "sqrt")
  expect_identical(update(f)$replicates, f$replicates)
  expect_identical(update(f, method = "binomial")$replicates,
                   fit_groups(x, "binomial", boot = 20, seed = f$seed)$replicates)
  expect_identical(update(f, boot = 5, evaluate = FALSE)$boot, 5)
  expect_refusal(update(f, . ~ a), "formula")
  expect_refusal(update(f, . ~ a, 5), "argument", "named")

  g <- fit(level ~ season, as_survey(x), boot = 0)
  swapped <- rep(c(TRUE, FALSE), lengths(x))
  quietly(expect_identical(coef(update(g, . ~ swapped)), coef(fit(x$wet, x$dry, boot = 0))))
})

d <- visits()

test_that("new options use the fitted rows, whatever has become of the data", {
  fits <- list()
  for (s in c("A", "B", "C")) {
    fits[[s]] <- point_fit(level ~ season, d[d$site == s, ], lod = match(s, LETTERS) * 100)
  }
  expect_identical(sapply(lapply(fits, update, boot = 5), coef), sapply(fits, coef))
  local <- (function(d) point_fit(level ~ season, d, subset = age > 9))(d[d$site == "A", ])
  expect_identical(nobs(update(local, method = "binomial")), nobs(local))
  expect_equal(nobs(update(local, subset = NULL)), sum(d$site == "A"))
  expect_equal(nrow(coef(update(local, by = age < 24))), 2)
  expect_equal(coef(update(local, level / 2 ~ ., lod = 50)), coef(update(local, lod = 100)))

  x <- simulated()
  f <- point_fit(x$dry, x$wet)
  other <- simulated(2)$wet
  expected <- coef(point_fit(x$dry, other))
  x <- NULL
  expect_identical(coef(update(f, wet = other)), expected)
  expect_refusal(update(f, cluster = child), "unknown_argument", "formula")
  expect_refusal(update(f, bot = 3), "unknown_argument", "`boot`")
})

test_that("a new column comes only from data that are still the fitted rows", {
  f <- fit(level ~ season, d, boot = 10, seed = 1)
  expected <- fit(level ~ season, d, cluster = child, boot = 10, seed = 1)$replicates
  expect_identical(lapply(list(f), update, cluster = child)[[1]]$replicates, expected)
  expect_identical(update(f, cluster = d$child)$replicates, expected)
  inner <- (function(d) point_fit(level ~ season, d))(d[d$site == "A", ])
  expect_refusal(update(inner, cluster = child), "stale_data", "`data`")
  d <- d[order(d$level), ]
  expect_refusal(update(f, cluster = child), "stale_data")
  expect_refusal(update(f, cluster = d$child), "stale_data")
  expect_identical(update(f, cluster = child, data = d)$replicates, expected)
})

test_that("new data, or no change at all, are read anew", {
  s <- "A"
  f <- point_fit(level ~ season, d, subset = site == s)
  s <- "B"
  d <- d[d$age < 24, ]
  expect_equal(nobs(update(f, data = d)), sum(d$site == "A"))
  expect_equal(nobs(update(f)), sum(d$site == "B"))
})

test_that("data.table cannot reorder a fit's rows", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(d)
  fits <- list(point_fit(level ~ season, table), point_fit(table$level[1:99], table$level))
  before <- lapply(fits, augment)
  before <- unserialize(serialize(before, NULL))
  data.table::setorder(table, level)
  expect_identical(lapply(fits, augment), before)
  for (f in fits) expect_refusal(augment(f, table), "length", "in their order")
})
