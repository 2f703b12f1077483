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
  round_size <- if (!on_workers) 1 else if (shows_progress()) 4 * min(future::nbrOfWorkers(), 250) else Inf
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
  measure <- function(outcome) {
    if (is.null(outcome)) return("no zeros, so no estimate.")
    tryCatch(measure_outcome(outcome, task$setting, scenario, study), error = conditionMessage)
  }
  results[drawn] <- lapply(call_core(core_study, job, threads = threads), measure)
  advance()

  size <- length(study$metrics) * length(study$methods)
  values <- function(result) if (is.list(result)) result$values else rep(NA_real_, size)
  problems <- function(result) if (is.list(result)) result$problems else result
  list(values = matrix(vapply(results, values, numeric(size)), size),
       problems = unlist(lapply(results, problems)))
}

# In the order that measure_outcome() computes them.
metric_titles <- c(
  mse_lambda = "MSE of lambda x 1000", mse_p = "MSE of p x 1000",
  ks_F1 = "KS distance of F1 x 100", ks_F2 = "KS distance of F2 x 100",
  bias_lambda = "Bias of lambda", bias_p = "Bias of p",
  coverage_lambda = "Coverage of lambda", coverage_p = "Coverage of p",
  width_lambda = "Interval width for lambda", width_p = "Interval width for p"
)

measure_outcome <- function(outcome, setting, scenario, study) {
  truth <- c(setting$lambda, setting$p)
  cdfs <- if (any(startsWith(study$metrics, "ks"))) {
    list(F1 = scenario$F1(outcome$grid), F2 = scenario$F2(outcome$grid))
  }
  wanted <- match(study$metrics, names(metric_titles))
  measure <- function(fit) {
    distance <- function(name, is_in_model) {
      if (is.null(cdfs) || !is_in_model) return(NA)
      if (is.null(fit[[name]])) 1 else max(abs(fit[[name]] - cdfs[[name]]))
    }
    error <- fit$shares - truth
    c(1000 * error^2, 100 * c(distance("F1", setting$p < 1), distance("F2", setting$lambda > 0)),
      error, fit$lower <= truth & truth <= fit$upper, fit$upper - fit$lower)[wanted]
  }
  unconverged <- study$methods[!vapply(outcome$fits, function(fit) fit$converged, NA)]
  list(values = unlist(lapply(outcome$fits, measure)),
       problems = paste("the", unconverged, "fit did not converge.", recycle0 = TRUE))
}
