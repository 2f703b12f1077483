# What the user should hear about a fit: each function gives text, named by the warning's subclass.

fit_cautions <- function(fit) {
  c(data_cautions(fit), design_cautions(fit), method_cautions(fit), convergence_cautions(fit))
}

data_cautions <- function(fit) {
  zeros <- group_counts(fit, effective = TRUE)[, "zeros"]
  has_few_zeros <- zeros[["dry"]] < 5 - 1e-9
  clusters <- fit$design$clusters
  failed <- failed_replicates(fit)
  c(
    few_zeros = if (has_few_zeros) {
      paste0("The dry group has ", zeros_text(round(zeros[["dry"]], 1), fit$options),
             if (is_weighted(fit$design)) " in effect, once weighted",
             ", so lambda is poorly determined.")
    },
    no_wet_zeros = if (zeros[["wet"]] == 0) {
      paste0("The wet group has no ", zeros_word(fit$options), ", so lambda is 1",
             if (!is_bayesian(fit)) " and its percentile interval is degenerate", ".")
    },
    few_clusters = if (any(clusters < 20)) {
      paste("A group has only", min(clusters), "clusters, so intervals may be too narrow.")
    },
    # With few zeros this is to be expected, and print() gives the count.
    degenerate = if (failed > 0 && !has_few_zeros) {
      paste(counted(failed, "resample"), "had no estimate; intervals rest on the others.")
    }
  )
}

failed_replicates <- function(fit) sum(is.na(fit$replicates[, "lambda"]))

# Whether no positive wet level lies below a dry one.
is_separated <- function(tally) {
  any(tally$wet > 0) && max(0, which(tally$dry > 0)) < min(which(tally$wet > 0))
}

method_cautions <- function(fit) {
  c(
    inconsistent = if (fit$method == "empirical") {
      "The empirical likelihood estimator is inconsistent. It is here for comparison only."
    },
    fallback = if (fit$options$interval == "calibrated" && fit$boot > 0 && !is_calibrated(fit)) {
      paste0("Calibration needs the multinomial method and `boot` of ", samples_needed(0.95),
             " or more, so the intervals are not calibrated.")
    },
    separation = if (fit$method == "logistic" && is_separated(fit$tally)) {
      "Separation: each positive in wet is stronger than all in dry, so b and tau mean little."
    },
    boundary = switch(fit$estimate$caution,
      tau_at_bound = paste0("tau has run to its bound, ", signif(fit$parameters[["tau"]], 2),
                            ", so the logistic model suits these data poorly."),
      slope_at_zero = "The slope b is at its bound, 0: the odds of wet do not rise with the load.",
      slope_at_bound = "The density ratio has become a step, so its slope is unbounded.",
      step_is_higher = paste("A step in the density ratio, at the strongest dry result, fits",
                             "better than this slope. The data leave lambda open under this",
                             "model; compare the multinomial estimate.")
    )
  )
}

convergence_cautions <- function(fit) {
  c(convergence = if (fit$converged) {
    if (fit$estimate$unconverged > 0) {
      paste(counted(fit$estimate$unconverged, "replicate"),
            "did not converge; intervals include them.")
    }
  } else if (is_bayesian(fit)) {
    paste0("The chains have not converged (", mixing_text(fit), "). ",
           "Raise `sweeps` in `compmix_control()`.")
  } else {
    paste0("The fit did not converge in ", counted(fit$iterations, "step"), ".",
           if (fit$method == "multinomial") " Raise `max_iter` in `compmix_control()`.")
  })
}

mixing_text <- function(fit) {
  printed_as("R-hat at most %.3f, effective size at least %s",
             max(fit$diagnostics$r_hat), commas(round(min(fit$diagnostics$ess))))
}
