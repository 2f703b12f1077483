# Rates and efficacy in simulated trials: `Rscript bench/burden.R`.

source("bench/common.R")
source("bench/designs.R")
source("bench/trial-designs.R")

# Densities are counted to two figures, as they are by microscopy.
fit_trial <- function(data, boot) {
  unit <- if (is.null(data$visits$village)) "child" else "village"
  fit(signif(level, 2) ~ fever, data$visits, by = "arm", cluster = unit, boot = boot)
}

settings <- expand.grid(efficacy = c(0, 0.3, 0.6), changes_carriage = c(FALSE, TRUE),
                        size = c(200, 1000))
coverage <- function(setting, seed, sets = 1000) {
  results <- across(sets, seed, function(i) {
    data <- do.call(trial, setting)
    f <- fit_trial(data, 200)
    rate <- attributable_rate(f, data$children, "years")[2, ]
    found <- efficacy(f, data$children, "years", 0)
    c(cover.efficacy = covers(found[c("conf.low", "conf.high")], setting$efficacy),
      cover.rate = covers(rate[c("conf.low", "conf.high")], 1 - setting$efficacy),
      estimate = found$estimate, width = found$conf.high - found$conf.low)
  })
  # A median, since a lower limit can be -Inf. `spread` is the width that an interval needs: that of
  # the middle 95% of the estimates.
  cbind(setting, t(colMeans(results[, c("cover.efficacy", "cover.rate")])),
        width.efficacy = median(results[, "width"]),
        spread = unname(diff(quantile(results[, "estimate"], c(0.025, 0.975), na.rm = TRUE))))
}
by_child <- subset(settings, (size == 200) != (efficacy == 0.3))
report_rows("burden", by_child, function(index) coverage(by_child[index, ], 7100 + index, 300))

by_village <- expand.grid(efficacy = c(0, 0.6), changes_carriage = TRUE, size = 400,
                          villages = c(5, 10, 20))
report_rows("burden-villages", by_village, function(index) {
  coverage(by_village[index, ], 7300 + index)
})

# The bias needs no replicates, but more trials: in 300 small ones its own error would be 0.01.
report_rows("burden-bias", settings, function(index) {
  setting <- settings[index, ]
  errors <- across(if (setting$size == 200) 1200 else 300, 5200 + index, function(i) {
    data <- do.call(trial, setting)
    efficacy(fit_trial(data, 0), data$children, "years", 0)$estimate - setting$efficacy
  })
  cbind(setting, bias = mean(errors), error = sd(errors) / sqrt(length(errors)))
})
