# Speed and memory, as ratios within one run: `Rscript bench/speed.R`.
# It needs the Kitua data (see ?kitua_data), two idle cores, and for memory, Linux.

source("bench/common.R")
options(compmix.threads = 2)

# The job that users run most, against the paper's EM in plain R with its own stopping rule.
kitua <- with(kitua_data(), split(level, season))
set.seed(1)
baseline <- median_times(rounds = 1, list(function() {
  plain$plain_em(kitua$dry, kitua$wet)
  for (i in 1:1000) {
    plain$plain_em(sample(kitua$dry, replace = TRUE), sample(kitua$wet, replace = TRUE))
  }
}))
f <- fit(kitua$dry, kitua$wet, seed = 1)
main <- median_times(rounds = 41, list(
  two = function() fit(kitua$dry, kitua$wet, seed = 1),
  one = function() fit(kitua$dry, kitua$wet, seed = 1, threads = 1),
  calibrated = function() fit(kitua$dry, kitua$wet, seed = 1, interval = "calibrated"),
  all_cutoffs = function() cutoffs(f, unique(unlist(kitua))),
  one_cutoff = function() cutoffs(f, 5000)
))

# One zero in a thousand identifies lambda, and leaves nearly every observation distinct.
distinct <- function(size) {
  set.seed(2)
  compmix::rcompmix(size / 2, size / 2, lambda = 0.5, p = 0.001)
}
large <- distinct(1e6)
small <- distinct(1e5)
pooled <- unlist(large, use.names = FALSE)
point <- median_times(rounds = 9, list(
  large = function() fit(large$dry, large$wet, boot = 0),
  small = function() fit(small$dry, small$wet, boot = 0),
  sort = function() sort(pooled)
))

point_fit <- function(x) compmix::fit(x$dry, x$wet, boot = 0, threads = 2)
memory <- c(peak_memory(large, point_fit), peak_memory(small, point_fit))
by_boot <- vapply(c(200, 2000), function(boot) {
  peak_memory(c(distinct(2e4), boot = boot), function(x) {
    compmix::fit(x$dry, x$wet, boot = x$boot, threads = 2)
  })
}, 0)
saved <- tempfile()
saveRDS(f, saved)

# Both samples hold all 2,000 levels.
tied <- function(size) {
  set.seed(3)
  x <- rcompmix(size / 2, size / 2 - 2000, 0.5, 0.3, function(n) ceiling(2000 * rbeta(n, 1, 2)),
                function(n) ceiling(2000 * rbeta(n, 2, 1)))
  list(dry = x$dry, wet = c(x$wet, 1:2000))
}
many <- tied(1e6)
few <- tied(1e4)
ties <- median_times(rounds = 5, list(
  many = function() fit(many$dry, many$wet, seed = 1),
  few = function() fit(few$dry, few$wet, seed = 1),
  tally = function() fit(many$dry, many$wet, boot = 0)
))

set.seed(4)
rare <- rcompmix(2e4, 2e4, 0.02, 0.5)
calibrations <- median_times(rounds = 1, lapply(c("calibrated", "percentile"), function(interval) {
  function() fit(rare$dry, rare$wet, seed = 1, interval = interval)
}))

study <- median_times(list(function() simulation_study(paper_design(), seed = 1)), rounds = 1)

report(name = "speed", rbind(
  times("Kitua, 1,000 replicates: plain R EM / compmix on two threads", c(baseline, main[["two"]]),
        "at least 1,500"),
  times("The same: one thread / two", main[c("one", "two")], "at least 1.7"),
  times("Calibrated fit / percentile fit, Kitua", main[c("calibrated", "two")], "at most 8"),
  times("The same at 20,000 levels, with lambda = 0.02", calibrations, "at most 4"),
  times("All 285 cut-offs / one", main[c("all_cutoffs", "one_cutoff")], "near 1"),
  times("Point fit, 10^6 observations / sort() of them", point[c("large", "sort")], "at most 25"),
  times("Point fit, time: 10^6 / 10^5", point[c("large", "small")], "at most 15"),
  row("Point fit, peak memory: 10^6 / 10^5", memory[1] / memory[2], "at most 11",
      megabytes(memory)),
  row("Point fit, bytes for each of 10^6", memory[1] / 1e6, "at most 300", ""),
  times("2,000 levels, 1,000 replicates: 10^6 less its tally / 10^4",
        c(ties[["many"]] - ties[["tally"]], ties[["few"]]), "at most 3"),
  row("Peak memory, 20,000 levels: 2,000 replicates / 200", by_boot[2] / by_boot[1], "near 1",
      megabytes(rev(by_boot))),
  row("Saved Kitua fit, in MB", file.size(saved) / 1e6, "under 1", ""),
  times("The paper's simulation study / the Kitua fit", c(study, main[["two"]]), "at most 100")
))
writeLines(hardware(), "bench/results/hardware.txt")
