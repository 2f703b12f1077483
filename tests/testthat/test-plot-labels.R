sites <- c("Bangladesh", "India", "Pakistan", "The Gambia", "Kenya", "Mali", "Mozambique",
           "South Africa")
pathogens <- paste(c("Campylobacter jejuni", "Shigella", "Cryptosporidium"), 11:40)
study <- withr::with_seed(1, {
  study <- data.frame(ill = rep(0:1, 1600), site = rep(sites, each = 400), age = runif(3200, 0, 60))
  for (k in 1:30) {
    study[[pathogens[k]]] <- rbinom(3200, 1, 0.2 + 0.3 * study$ill / k) * rlnorm(3200, study$ill)
  }
  study$level <- study[[pathogens[1]]]
  study
})
quick_fit <- function(...) quietly(fit(..., method = "binomial", boot = 40, seed = 1))
panel_fit <- quick_fit(study[pathogens] ~ ill, study)
site_fit <- quick_fit(level ~ ill, study, by = site)
one_fit <- fit(level ~ ill, study, subset = site == "Mali", adjust = ~age, boot = 40, seed = 1)

expect_both_legible <- function(x, labels, ...) {
  for (size in list(c(7, 5), c(7, 7), c(6, 4))) {
    expect_legible(page_text(plot(x, ...), size[1], size[2]), labels)
  }
  expect_legible(page_text(print(ggplot2::autoplot(x, ...))), labels)
}

test_that("30 pathogens and 8 sites all keep their names, and none overprints", {
  skip_if_not_installed("ggplot2")
  expect_both_legible(panel_fit, c(pathogens, "Attributable fraction (95% CI)"), which = "lambda")
  expect_both_legible(quietly(update(panel_fit, by = site)), c(pathogens, sites))
  expect_both_legible(quietly(update(panel_fit, along = age, at = c(15, 30, 45))), pathogens)
  expect_both_legible(site_fit, c(sites, "Attributable fraction", "Undetected in non-cases"))
  expect_both_legible(site_fit, sites, which = "cdf")
  expect_both_legible(compare_strata(site_fit), paste(sites[-1], "against Bangladesh"))
  expect_both_legible(quietly(compare_methods(site_fit, c("binomial", "empirical"))), sites)
  curves <- quietly(update(site_fit, along = age, at = c(15, 30, 45)))
  expect_both_legible(curves, sites)
  expect_both_legible(cutoffs(curves, 2), sites)
  expect_both_legible(cutoffs(site_fit), sites)
})

test_that("the default plot says what its dashed lines are, in the field's words", {
  skip_if_not_installed("ggplot2")
  expect_both_legible(one_fit, c("Binomial estimate's 95% limits", "controls", "episodes"))
  expect_both_legible(one_fit, "Binomial estimate", which = "cdf", interval = "none")
  for (x in list(site_fit, profile(one_fit), sensitivity_analysis(one_fit), one_fit)) {
    expect_no_match(page_text(plot(x))$text, "lambda|\\bwet\\b|\\bdry\\b|_")
  }
  expect_no_match(page_text(plot(one_fit, c("fit", "balance")))$text, "\\bwet\\b|\\bdry\\b")
})

test_that("a label goes only to the axes that it is for", {
  count <- function(page, text) sum(page$text == text)
  page <- page_text(plot(one_fit, xlab = "Mine across", ylab = "Mine up"))
  expect_equal(c(count(page, "Mine across"), count(page, "Mine up")), c(5, 2))
  expect_equal(count(page, "Posterior probability"), 1)

  page <- page_text(plot(site_fit, xlab = "Mine"))
  expect_equal(c(count(page, "Mine"), count(page, "Share of non-cases (95% CI)")), c(1, 1))
  page <- page_text(plot(quick_fit(level ~ ill, study, along = age, at = 2:4 * 10), ylab = "Mine"))
  expect_equal(c(count(page, "Mine"), count(page, "Undetected in non-cases (95% CI)")), c(1, 1))

  two <- update(site_fit, subset = site %in% c("Mali", "Kenya"))
  page <- page_text(plot(two, which = c("roc", "posterior"), xlab = "Mine"))
  expect_equal(c(count(page, "Mine"), count(page, "1 - specificity")), c(2, 2))
  for (which in c("roc", "lambda")) {
    expect_equal(count(page_text(plot(one_fit, which, xlab = "Mine")), "Mine"), 1)
  }
  expect_equal(count(page_text(plot(site_fit, main = "Mine")), "Mine"), 1)
})

marks <- function(pane, kind) Find(function(layer) layer$kind == kind, pane$layers)$data

test_that("which = \"lambda\" draws each part's own interval, in its own row and pane", {
  f <- quietly(fit(study[pathogens[1:4]] ~ ill, study, by = site, subset = site < "L", boot = 40,
                   method = "joint", seed = 1))
  ends <- confint(f, "lambda", level = 0.8)
  figure <- parts_figure(f, 0.8, "lambda")
  expect_length(figure, 3)
  for (pane in figure) {
    ranges <- marks(pane, "range")
    expect_equal(cbind(ranges$x, ranges$xend),
                 unname(ends[paste0(pane$title, ", ", pane$rows[ranges$y], ": lambda"), ]))
    expect_identical(pane$xlab, "Attributable fraction (80% CI)")
    expect_setequal(pane$rows, pathogens[1:4])
  }
  kenya <- parts_figure(f, 0.95, NULL)[[3]]
  points <- marks(kenya, "point")
  expect_equal(points$x[kenya$rows[points$y] == "no cause in the panel"],
               1 - sum(coef(f)[f$strata$site == "Kenya", "lambda"]))
  expect_length(parts_figure(site_fit, 0.95, "lambda"), 1)
  expect_refusal(parts_figure(f, 0.95, c("lambda", "cdf")), "argument", "second call")
})

test_that("every kind of fit has that figure, and leaves the device as it was", {
  study$kind <- ifelse(study$age < 30, "mild", "severe")
  study$day <- as.Date("2020-01-01") + 10 * study$age
  study$level[study$site == "Mali"] <- NA
  fits <- list(one_fit, update(site_fit, boot = 0), quick_fit(I(level > 0) ~ ill, study),
               quick_fit(level ~ ill, study, subgroups = kind, by = site),
               quick_fit(level ~ ill, study, along = day, by = site),
               quick_fit(cbind(level, study[[pathogens[2]]]) ~ ill, study, by = site))
  for (f in fits) expect_plots(f, which = "lambda")
  withr::local_pdf(NULL)
  settings <- function() par(c("mfrow", "mar", "oma", "cex", "mex", "las", "new"))
  before <- settings()
  for (f in c(fits, list(panel_fit))) {
    plot(f, which = "lambda", main = "Title")
    expect_equal(settings(), before)
  }
})

test_that("facets name each row rightly when their rows differ", {
  one <- function(labels, x) {
    forest_pane(data.frame(estimate = x, conf.low = x, conf.high = x), labels, "", "")
  }
  second <- with_common_rows(list(one(c("a", "b"), 1:2), one(c("c", "a"), 3:4)))[[2]]
  expect_identical(second$rows[marks(second, "point")$y], c("c", "a"))
  expect_length(one(c("a", "a"), 1:2)$rows, 2)
})

test_that("an interval with no lower bound is drawn to the edge", {
  pane <- forest_pane(data.frame(estimate = 0.5, conf.low = -Inf, conf.high = 0.9), "a", "", "",
                      guide = 0)
  expect_lt(marks(pane, "range")$x, pane$xlim[1])
  expect_equal(marks(pane, "range")$xend, 0.9)
})

test_that("240 estimates are divided by stratum or into columns, with each in its own row", {
  skip_if_not_installed("ggplot2")
  f <- quietly(update(panel_fit, by = site))
  shares <- quietly(excess_fraction(f, 0.1))
  compared <- quietly(compare_methods(update(f, boot = 0), "binomial"))
  unnamed <- quietly(derive_shares(f, function(x) setNames(x[, "lambda"], paste("row", 1:240))))
  derived <- quietly(derive_shares(f, function(x) x[, "lambda"]))
  for (x in list(shares, compared, derived, unnamed)) {
    labels <- if (identical(x, unnamed)) paste("row", 1:240) else c(sites, pathogens)
    for (page in list(page_text(plot(x), 7, 7), page_text(print(ggplot2::autoplot(x)), 7, 7))) {
      expect_legible(page, labels)
      expect_gte(min(page$size), 4)
    }
  }
  plotted <- function(panes, name) {
    unlist(lapply(panes, function(pane) {
      points <- marks(pane, "point")
      setNames(points$x, name(pane$title, pane$rows[points$y]))
    }))
  }
  expect_equal(plotted(in_pieces(estimates_figure(shares)), paste),
               setNames(shares$estimate, paste(shares$stratum, shares$marker)))
  expect_equal(plotted(with_common_rows(in_pieces(estimates_figure(unnamed))), paste0),
               setNames(unnamed$estimate, paste("row", 1:240)))
  expect_warning(page_text(plot(unnamed), 7, 3), class = "compmix_warning_crowded")
})
