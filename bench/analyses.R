# What the rest of an analysis costs, as ratios within one run: `Rscript bench/analyses.R`.
# It needs two idle cores, and the Kitua and Cryptosporidium files in COMPMIX_DATA.

source("bench/common.R")
options(compmix.threads = 2)
pdf(NULL)

in_fits <- function(name, data, cluster, rounds) {
  fit_by <- function(method) {
    function() fit(level ~ season, data, cluster = cluster, method = method, seed = 1)
  }
  f <- fit_by("multinomial")()
  seconds <- median_times(rounds = rounds, list(
    fit = fit_by("multinomial"), "logistic method" = fit_by("logistic"),
    "density-ratio method" = fit_by("density_ratio"),
    "posterior with intervals" = function() predict(f, interval = "confidence"),
    "plot" = function() plot(f)
  ))
  do.call(rbind, Map(function(work, most) {
    times(paste0(name, ": ", work, " / the fit"), seconds[c(work, "fit")], paste("at most", most))
  }, names(seconds)[-1], c(5, 5, 5, 3)))
}
costs <- rbind(in_fits("Kitua", kitua_data(), NULL, 11),
               in_fits("Cohort of 16,000", cohort(16000), "child", 3))

million <- list(tied = cohort(1e6), distinct = cohort(1e6, step = 0))
numbers <- runif(1e6)
point_fits <- lapply(million, function(data) {
  function() fit(level ~ season, data, cluster = child, boot = 0)
})
reading <- median_times(c(sort = function() sort(numbers), point_fits), rounds = 5)
rm(million, point_fits)

spanning <- lapply(c(100, 10), function(sites) {
  data <- cohort(1000 * sites, sites)
  function() fit(level ~ season, data, cluster = child, by = site, boot = 200, seed = 1)
})
saved <- vapply(spanning, function(job) length(serialize(job(), NULL)), 0)

crypto <- read.csv(file.path(Sys.getenv("COMPMIX_DATA"), "crypto_ct.csv"))
crypto_fit <- function(data = crypto, ...) {
  function() {
    fit(ct ~ diarrhoea, data, scale = "ct", lod = 40, undetected = NA, cluster = "child", seed = 1,
        ...)
  }
}
terms <- ~ splines::ns(age_days, 4) + factor(site)
zeros <- crypto[is.na(crypto$ct), ]
design <- model.matrix(terms, zeros)
tenfold <- transform(crypto[rep(seq_len(nrow(crypto)), 10), ],
                     child = child + 1000 * rep(0:9, each = nrow(crypto)))
stools <- median_times(rounds = 3, list(
  glm = function() for (i in 1:10) glm.fit(design, zeros$diarrhoea, family = binomial()),
  adjusted = crypto_fit(adjust = terms), tenfold = crypto_fit(tenfold, adjust = terms),
  plain = crypto_fit(), curve = crypto_fit(along = age_days)
))

set.seed(5)
panel <- data.frame(wet = rep(0:1, each = 5000))
panel$ct <-
  replicate(30, round(30 - 2 * log(unlist(rcompmix(5000, 5000, 0.1, 0.8), use.names = FALSE)), 2))
panel$first <- panel$ct[, 1]
markers <- median_times(rounds = 3, lapply(c(ct ~ wet, first ~ wet), function(formula) {
  function() fit(formula, panel, scale = "ct", undetected = Inf, seed = 1)
}))

report(name = "analyses", rbind(
  costs,
  times("Point fit by formula, 10^6 clustered rows with tied levels / sort()",
        reading[c("tied", "sort")], "at most 4"),
  times("The same with 700,000 distinct levels", reading[c("distinct", "sort")], "at most 4"),
  times("Clusters that span strata, time: 100 strata / 10", median_times(spanning, 3),
        "at most 15"),
  row("The same, saved size", saved[1] / saved[2], "at most 11", megabytes(saved)),
  times("Cryptosporidium: 1,000 glm.fit() / the adjusted fit",
        c(100, 1) * stools[c("glm", "adjusted")], "at least 30"),
  times("The adjusted fit: ten times the rows / once", stools[c("tenfold", "adjusted")],
        "at most 12"),
  times("A curve of 20 values / the plain clustered fit", stools[c("curve", "plain")],
        "at most 30"),
  times("30 markers on 10,000 rows / one", markers, "at most 35")
))
