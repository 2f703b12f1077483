d <- visits()
wet <- d[d$season == "wet", ]

test_that("a few new rows get what the same rows got in the fit", {
  k <- 12
  band <- function(age) ifelse(age < k, "infant", "child")
  names <- c(A = "north", B = "south", C = "south")
  terms <- alist(age > median(age), age < k, age > mean(d$age), band(age),
                 cut(age, 3), scale(age) > 0, names[site],
                 cut(age, quantile(age, 0:3 / 3), include.lowest = TRUE), interaction(old, sex),
                 factor(sex, labels = c("girl", "boy")), sapply(age, function(a) a > k))
  fits <- lapply(terms, function(by) {
    quietly(eval(bquote(point_fit(level / max(level) ~ season, d, by = .(by)))))
  })
  k <- 36
  band <- function(age) "child"
  for (f in fits) {
    f <- unserialize(serialize(f, NULL))
    for (rows in list(1, 2:4, order(wet$age)[1:5], order(-wet$age)[1:5])) {
      expect_equal(predict(f, wet[rows, ]), predict(f)[rows], info = deparse1(f$call$by))
    }
  }
})

test_that("a term that depends on the whole column is refused", {
  terms <- alist(rank(age) > 700, age > ave(age, site), duplicated(child), as.integer(factor(site)))
  for (by in terms) {
    f <- quietly(eval(bquote(point_fit(level ~ season, d, by = .(by)))))
    expect_refusal(predict(f, wet), "whole_column", deparse1(by))
    expect_false(anyNA(predict(f)))
  }
})

test_that("new rows are never ignored", {
  expect_refusal(predict(point_fit(d$level ~ d$season), d), "column", "`d$level`")
  level <- d$level
  f <- point_fit(level ~ d$season)
  expect_identical(predict(f, data.frame(level = 0:1)), predict(f, 0:1))
  expect_refusal(predict(point_fit(level / age ~ season, d), d["level"]), "column", "`age`")
})

test_that("a stratum matches however it is stored", {
  e <- transform(d, code = ifelse(age < 24, 1e5, 2e5), site = factor(site, c("C", "B", "A")))
  f <- point_fit(level ~ season, e, by = code)
  for (code in list(2e5, 200000L, "200000", factor(200000L))) {
    expect_identical(predict(f, data.frame(level = 900, code)), predict(f$fits[[2]], 900))
  }
  g <- point_fit(level ~ season, e, by = as.integer(site) == 1)
  expect_identical(predict(g, data.frame(level = 900, site = factor("A"))),
                   predict(g$fits[["FALSE"]], 900))
})

test_that("other units are converted", {
  skip_if_not_installed("units")
  e <- transform(d, level = units::set_units(level, "1/uL"),
                 age = as.difftime(4 * age, units = "weeks"))
  f <- point_fit(level ~ season, e, by = age < 96)
  per_ml <- units::set_units(e$level, "1/mL")
  other <- transform(e, level = per_ml, age = `units<-`(age, "days"))
  expect_equal(predict(f, other), predict(f, e))
  expect_equal(predict(f, per_ml[1:3]), predict(f, d$level[1:3]))
  expect_equal(cutoffs(f, units::set_units(4990000, "1/mL")), cutoffs(f, 4990))
  expect_equal(coef(update(f, lod = units::set_units(1e5, "1/mL"))), coef(update(f, lod = 100)))
  expect_refusal(predict(f, units::set_units(1, "kg")), "type", "units")
  is_wet <- d$season == "wet"
  expect_near(coef(point_fit(e$level[!is_wet], per_ml[is_wet])),
              coef(point_fit(level ~ season, d)), 0.005)
})
