# Does the check of the model keep its size, and what does it catch? `Rscript bench/check.R`, on
# simulated data.

source("bench/common.R")
source("bench/designs.R")

with_wet <- function(study, change) {
  study$data$level[study$data$wet] <- change(study$data$level[study$data$wet])
  study
}

# Fever cuts the level of every wet non-case by the factor `beta`.
killed_study <- function(lambda, size, beta) {
  with_wet(plain_study(0, size), function(level) {
    ifelse(runif(size) < lambda, densities$q2(runif(size)), beta * level)
  })
}

swapped_study <- function(lambda, size) {
  study <- plain_study(lambda, size)
  study$data$wet <- !study$data$wet
  study
}

tied <- function(study) {
  study$data$level <- ifelse(study$data$level > 0, 4^ceiling(log(study$data$level, 4)), 0)
  study
}

true_models <- alist(
  "lambda 0, 150 a group" = plain_study(0), "lambda 0, 40 a group" = plain_study(0, 40),
  "lambda 0, tied, 1,000 a group" = tied(plain_study(0, 1000)),
  "lambda 0.3, 150 a group" = plain_study(0.3),
  "lambda 0.3, F2 equal to F1" = plain_study(0.3, scenario = log_normal(6, 1, 6, 1)),
  "lambda 0, clustered" = clustered_study(0, correlation = 0.8),
  "lambda 0.3, clustered" = clustered_study(0.3, correlation = 0.8),
  "lambda 0, adjusted" = confounded_study(0), "lambda 0, survey" = survey_study(0)
)
false_models <- alist(
  "swapped, lambda 0.2, 150 a group" = swapped_study(0.2, 150),
  "swapped, lambda 0.5, 150 a group" = swapped_study(0.5, 150),
  "swapped, lambda 0.2, 1,000 a group" = swapped_study(0.2, 1000),
  "fever halves levels, 1,000 a group" = killed_study(0.2, 1000, 0.5),
  "fever cuts levels tenfold, 150 a group" = killed_study(0.2, 150, 0.1),
  "fever cuts levels tenfold, 1,000 a group" = killed_study(0.2, 1000, 0.1)
)

models <- c(true_models, false_models)
report_rows("check", data.frame(names(models)), function(index) {
  holds <- index <= length(true_models)
  results <- across(if (holds) 1000 else 200, 3000 + index, function(i) {
    f <- fit_study(eval(models[[index]]), boot = 0)
    c(alarm = any(grepl("contradict", f$notes)), rejects = model_check(f, 99)$p.value <= 0.05)
  })
  data.frame(data = names(models)[index], holds, t(colMeans(results)))
})
