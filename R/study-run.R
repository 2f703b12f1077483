# Running a study: R draws the data sets, and Rust fits a batch of them at a time.

# Batches small enough to bound memory and to show progress. Results do not depend on their size.
study_tasks <- function(design, study) {
  batches <- function(index) {
    setting <- as.list(design[index, ])
    size <- max(2, min(250, 5e5 %/% ((setting$m + setting$n) * (1 + study$boot / 20))))
    reps <- seq_len(study$reps)
    lapply(unname(split(reps, (reps - 1) %/% size)), function(reps) {
      list(index = index, setting = setting, reps = reps)
    })
  }
  do.call(c, lapply(seq_len(nrow(design)), batches))
}

uses_workers <- function() is_installed("future.apply") && !inherits(future::plan(), "sequential")

run_tasks <- function(tasks, study, scenarios, threads) {
  on_workers <- uses_workers()
  if (is.null(threads)) threads <- if (on_workers) 1 else getOption("compmix.threads")
  show <- progress_bar("Simulating", length(tasks), environment())
  # Only progressr can report from other processes, and only if the user asks for it.
  advance <- if (is_installed("progressr")) progressr::progressor(length(tasks)) else invisible
  run <- if (on_workers) on_future_workers(scenarios) else lapply
  # Our own bar moves between rounds. Workers get several tasks each, so that few stand idle.
  round_size <- if (on_workers) Inf else 1
  if (on_workers && shows_progress()) round_size <- 4 * min(future::nbrOfWorkers(), 250)
  rounds <- split(seq_along(tasks), (seq_along(tasks) - 1) %/% round_size)
  do.call(c, lapply(unname(rounds), function(round) {
    show(round[1] - 1)
    run(tasks[round], run_task, study, scenarios, threads, advance)
  }))
}

# Each data set has its own seed, so future is told to leave the generator alone.
on_future_workers <- function(scenarios) {
  needs <- future::getGlobalsAndPackages(unlist(scenarios), envir = globalenv())
  function(...) {
    future.apply::future_lapply(..., future.seed = NULL, future.globals = as.list(needs$globals),
                                future.packages = c("compmix", needs$packages))
  }
}

# The task's data sets; one that could not be drawn is the text of its error.
draw_task <- function(task, study, scenario) {
  restore <- keep_random_state()
  on.exit(restore())
  RNGkind("Mersenne-Twister", "Inversion", "Rejection")
  setting <- task$setting
  r1 <- checked(scenario$r1, "r1")
  r2 <- checked(scenario$r2, "r2")
  draw <- function(seed) {
    set.seed(seed)
    c(draw_groups(setting$m, setting$n, setting$lambda, setting$p, r1, r2), seed = as.double(seed))
  }
  seeds <- core_seeds(study$seed, task$index * limits$replicates + task$reps)
  lapply(seeds, function(seed) tryCatch(draw(seed), error = conditionMessage))
}

# `values` has a column for each data set, and a row for each metric within each method.
run_task <- function(task, study, scenarios, threads, advance) {
  scenario <- scenarios[[as.character(task$setting$scenario)]]
  results <- draw_task(task, study, scenario)
  drawn <- vapply(results, is.list, NA)
  job <- c(study[c("boot", "level", "calibrated", "q")], list(
    data = results[drawn], methods = lapply(study$methods, method_plan, study$q, compmix_control())
  ))
  outcomes <- call_core(core_study, job, threads = threads)
  advance()
  values <- matrix(NA_real_, length(study$metrics) * length(study$methods), length(results))
  problems <- c(unlist(results[!drawn]), rep("no zeros, so no estimate.", sum(!outcomes$has_fit)))
  measured <- tryCatch(measure_outcomes(outcomes, task$setting, scenario, study),
                       error = conditionMessage)
  if (is.character(measured)) {
    return(list(values = values, problems = c(problems, rep(measured, sum(outcomes$has_fit)))))
  }
  values[, which(drawn)[outcomes$has_fit]] <- measured
  unconverged <- vapply(outcomes$fits, function(fit) sum(fit$converged == 0), 0)
  list(values = values,
       problems = c(problems,
                    rep(paste("the", study$methods, "fit did not converge."), unconverged)))
}

# In the order that measure_outcomes() computes them.
metric_titles <- c(
  mse_lambda = "MSE of lambda x 1000", mse_p = "MSE of p x 1000",
  ks_F1 = "KS distance of F1 x 100", ks_F2 = "KS distance of F2 x 100",
  bias_lambda = "Bias of lambda", bias_p = "Bias of p",
  coverage_lambda = "Coverage of lambda", coverage_p = "Coverage of p",
  width_lambda = "Interval width for lambda", width_p = "Interval width for p"
)

# The largest of `distances`, which are at most 1, in each of the runs of these `sizes`.
largest_in_runs <- function(distances, sizes) {
  lift <- 2 * seq_along(sizes)
  largest <- c(0, cummax(distances + rep(lift, sizes)))[cumsum(sizes) + 1] - lift
  replace(largest, sizes == 0, 1)
}

# A column for each data set, and a row for each metric within each method.
measure_outcomes <- function(outcomes, setting, scenario, study) {
  truth <- c(setting$lambda, setting$p)
  cdfs <- if (any(startsWith(study$metrics, "ks"))) {
    list(F1 = scenario$F1(outcomes$grid), F2 = scenario$F2(outcomes$grid))
  }
  measure <- function(fit) {
    distance <- function(name, is_in_model) {
      if (is.null(cdfs) || !is_in_model) return(rep(NA, length(outcomes$sizes)))
      distances <- abs(fit[[name]] - cdfs[[name]])
      100 * largest_in_runs(replace(distances, is.na(distances), 1), outcomes$sizes)
    }
    pairs <- function(values) matrix(values, 2)
    error <- pairs(fit$shares - truth)
    rbind(1000 * error^2, distance("F1", setting$p < 1), distance("F2", setting$lambda > 0), error,
          pairs(fit$lower <= truth & truth <= fit$upper),
          pairs(fit$upper - fit$lower))[match(study$metrics, names(metric_titles)), , drop = FALSE]
  }
  do.call(rbind, lapply(outcomes$fits, measure))
}
