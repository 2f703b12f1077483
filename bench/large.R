# One large job from end to end: `Rscript bench/large.R`. It needs two idle cores, Linux and 4 GB.

source("bench/common.R")
source("tests/testthat/helper-long-jobs.R")

large_fit <- quote(compmix::fit(level ~ season, data, cluster = child, by = site, boot = 200,
                                seed = 1,
                                adjust = ~ splines::ns(age, 3) + sex, threads = 2))
run <- function(size) {
  timing <- tempfile()
  job <- list(data = cohort(size, 10), call = large_fit, timing = timing)
  bytes <- peak_memory(job, function(x) {
    saveRDS(system.time(eval(x$call, x, globalenv()))[["elapsed"]], x$timing)
  })
  c(seconds = readRDS(timing), bytes = bytes)
}
runs <- sapply(c(1e7, 1e6), run)

setup <- bquote(data <- .(cohort)(1e7, 10))
delays <- c(0.03, 0.2, 0.4, 0.6) * runs["seconds", 1]
# interrupt_job() counts from the first allowInterrupts(), which the fit itself calls only late.
from_start <- bquote(list(allowInterrupts(NULL), .(large_fit)))
stops <- lapply(delays, function(delay) interrupt_job(from_start, setup, delay))
stopifnot(vapply(stops, function(stop) stop$ending == "interrupted" && stop$usable, NA))
seconds <- vapply(stops, function(stop) stop$seconds, 0)

report(name = "large", rbind(
  row("Ten strata with clusters and adjust, time: 10^7 rows / 10^6", runs[1, 1] / runs[1, 2],
      "at most 12",
      pair_of(runs[1, ], "s")),
  row("The same, peak memory", runs[2, 1] / runs[2, 2], "at most 12", megabytes(runs[2, ])),
  row("The same, seconds to stop: the slowest of four interrupts", max(seconds), "at most 1",
      pair_of(seconds, "s"))
))
