d <- visits()
draws <- function(data = d, ...) fit(level ~ season, data, ..., boot = 10, seed = 1)$replicates

test_that("operators in cluster are read as in a formula, or refused", {
  e <- transform(d, village = child %% 30, house = 100 * child, number = child %/% 30)
  by_village <- draws(e, cluster = village)
  expect_identical(draws(e, cluster = ~ village + house), by_village)
  expect_identical(draws(e, cluster = ~ house + village), by_village)
  expect_identical(draws(e, cluster = village + house), by_village)
  expect_identical(draws(e, cluster = e$village + e$house), by_village)
  expect_identical(draws(e, cluster = ~ village / number), by_village)
  expect_identical(draws(e, cluster = ~ village:number), draws(e, cluster = 100 * village + number))
  for (unclear in c(~ village + number, ~ village * number, ~ house %in% village, ~ house - 1)) {
    expect_refusal(draws(e, cluster = unclear), "formula")
  }
  expect_identical(draws(e, cluster = ~1), draws(e))
})

test_that("operators in by cross the columns, and in weights are refused", {
  expected <- coef(point_fit(level ~ season, d, by = c(old, sex)))
  for (by in alist(~ old * sex, ~ old:sex, ~ old / sex, ~ (old + sex), old * sex,
                   ~ old + old:sex)) {
    expect_identical(coef(eval(bquote(point_fit(level ~ season, d, by = .(by))))), expected)
  }
  expect_named(point_fit(level ~ season, d, by = list(d$old, d$sex))$strata,
               c("stratum", "d$old", "d$sex"))
  expect_identical(coef(with(d, point_fit(level ~ season, by = old + sex))), expected)
  expect_equal(nrow(coef(point_fit(level ~ season, d, by = ~ I(old + sex)))), 3)
  expect_equal(nrow(coef(point_fit(level ~ season, d, by = ~ site %in% c("A", "B")))), 2)
  expect_refusal(point_fit(level ~ season, d, by = ~ age / 12), "formula", "I(age/12)")
  expect_refusal(point_fit(level ~ season, d, weights = ~ old + sex), "formula", "I(old + sex)")
  expect_equal(nobs(point_fit(level ~ season, d, weights = old + sex)), sum(d$old + d$sex))
})

test_that("arguments see their own caller's variables, through dots and embraces", {
  limit <- 50
  wrap <- function(x, ...) point_fit(level ~ season, x, ...)
  young <- (function(limit) wrap(d, subset = age < limit))(24)
  expect_equal(nobs(young), sum(d$age < 24))
  expect_identical(young$call$subset, quote(age < limit))

  embrace <- function(data, y, unit, cut, limit = 24) {
    fit({{ y }} ~ season, data, cluster = {{ unit }}, by = {{ cut }} < limit, boot = 10, seed = 1)
  }
  f <- embrace(d, level, child, age * limit / 50)
  expected <- fit(level ~ season, d, cluster = child, by = age < 24, boot = 10, seed = 1)
  expect_identical(vcov(f), vcov(expected))
  expect_identical(predict(f, d), predict(expected, d))

  column <- "child"
  age <- 24
  expect_identical(draws(cluster = .data[[column]], subset = .data$age < .env$age),
                   draws(cluster = child, subset = age < 24))
})

test_that("a term is evaluated for its value once, and leaves the generator where that left it", {
  random <- withr::with_seed(1, list(fit(level ~ season, d, by = age > runif(1393, 6, 60), boot = 0,
                                         seed = 1), runif(1)))
  limits <- withr::with_seed(1, runif(1394))
  expect_identical(random[[2]], limits[1394])
  expect_equal(nobs(random[[1]]$fits[["TRUE"]]), sum(d$age > 6 + 54 * limits[-1394]))
  expect_identical(coef(update(random[[1]], boot = 2)), coef(random[[1]]))
})

test_that("a saved fit holds no other variable of its caller's", {
  make <- function(ballast) {
    settings <- list(limit = 24, ballast = ballast)
    wide <- cbind(d, ballast = matrix(ballast[seq_len(139300)], 1393))
    band <- function(age) age < settings$limit
    shift <- 1
    settings$ballast <- NULL
    everything <- list(limit = 24, ballast = ballast)
    list(point_fit(level / 40 ~ season, wide, by = band(age)),
         point_fit(wide$level ~ wide$season, by = wide$age < everything$limit),
         do.call(point_fit, list(level ~ season, quote(wide), by = ~ age < 24)),
         point_fit(level ~ season, wide, method = "density_ratio",
                   transform = function(x) log(x + shift)))
  }
  for (f in make(runif(1e6))) expect_lt(length(serialize(f, NULL)), 3e5)
})

test_that("declared missing codes stay missing in any expression, and in new rows", {
  skip_if_not_installed("haven")
  e <- d
  e$level <- haven::labelled_spss(replace(d$level, seq(2, 1393, 10), 999999), na_values = 999999)
  e$age <- haven::labelled_spss(replace(d$age, 1:3, 99L), na_range = c(90, 99))
  clean <- transform(d, level = replace(level, seq(2, 1393, 10), NA), age = replace(age, 1:3, NA))
  expected <- point_fit(level / 40 ~ season, clean, by = age < 24)
  fits <- list(point_fit(level / 40 ~ season, e, by = age < 24),
               point_fit(e$level / 40 ~ e$season, by = e$age < 24),
               point_fit(with(e, level / 40) ~ season, e, by = age < 24))
  for (f in fits) expect_identical(list(coef(f), f$dropped), list(coef(expected), expected$dropped))
  expect_identical(is.na(predict(fits[[1]], data.frame(level = c(80, 999999), age = c(9, 9)))),
                   c(FALSE, TRUE))
  expect_equal(nobs(point_fit(level ~ season, e, subset = age > 50)),
               sum(clean$age > 50 & !is.na(clean$level), na.rm = TRUE))
})

test_that("a labelled level is not used in silence", {
  skip_if_not_installed("haven")
  e <- d
  e$level <- haven::labelled(replace(d$level, 2, 999999), c(None = 0, "Slide missing" = 999999))
  expect_warning(point_fit(level ~ season, e), "Slide missing", class = "compmix_warning_labels")
  expect_warning(point_fit(level / 40 ~ season, e), class = "compmix_warning_labels")
  expect_warning(with(split(e["level"], e$season), point_fit(dry$level, wet$level)), "999999")
  expect_silent(point_fit(level ~ season, e, subset = -2))
})

test_that("identifiers too long for a double stay apart", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64("9007199254740000000") + d$child
  expect_identical(draws(cluster = long), draws(cluster = child))
})

test_that("rows are not split by their own level in silence", {
  d <- malaria_sim
  expect_refusal(point_fit(level ~ season, d, along = log1p(level)), "formula", "own level")
  expect_warning(point_fit(level ~ season, d, by = level > 500 | child %% 2 == 0) |>
                   suppressWarnings("compmix_warning_misfit"),
                 "own level", class = "compmix_warning_formula")
  expect_silent(point_fit(d$level ~ d$season, by = d$age > 24))
  expect_silent(point_fit(I(level / age) ~ season, d, by = age > 24))
})
