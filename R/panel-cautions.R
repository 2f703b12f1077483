# What the user should hear about a joint fit. Each function gives text, named by the warning's
# subclass.

# About the panel as a whole, whose parts are `fits`.
panel_cautions <- function(fits, threads) {
  first <- fits[[1]]
  c(
    resampling_cautions(first), method_cautions(first), convergence_cautions(first),
    overlap = panel_overlap_caution(first$panel),
    twins = twin_caution(first$panel),
    untested = untested_caution(first$panel),
    synergy = if (panel_score(first, first$panel$synergy) > stats::qnorm(1 - rank_size)) {
      paste("Illness is more common with two pathogens than the sum of their effects explains.",
            if (all(vapply(fits, has_quantity, NA))) {
              paste("Some episodes have two causes, and the fit divides each of those between",
                    "them: see ?model_check.")
            } else {
              paste("Either some episodes have two causes, or those who carry several have higher",
                    "loads, which a yes/no result cannot show: see ?model_check.")
            })
    },
    misfit = panel_misfit_caution(fits, threads)
  )
}

# For each of `fits`, the cautions about its marker alone. Markers with the same caution share a
# line, so each must read well after one name or several.
panel_marker_cautions <- function(fits) {
  lapply(fits, function(fit) {
    counts <- group_counts(fit, effective = TRUE)
    c(
      unseen = unseen_caution(fit$estimate$lambda, counts),
      few_zeros = if (has_few_zeros(fit) && counts[["dry", "positives"]] > 0) {
        paste0("All but ", commas(group_counts(fit)[["dry", "zeros"]]), " of the controls were ",
               "positive. The attributable fraction of such a marker is poorly determined, and so ",
               "is the total.")
      },
      discordance_caution(fit)
    )
  })
}

# For a marker that no control has. `counts` are those of group_counts().
unseen_caution <- function(lambda, counts) {
  if (counts[["dry", "positives"]] > 0) return(NULL)
  detected <- counts[["wet", "positives"]] / counts[["wet", "size"]]
  if (detected == 0) return("No sample was positive, so the attributable fraction is 0.")
  if (lambda / detected >= nearly_all) {
    return(paste("No control was positive. The fit takes such a marker to be the cause of nearly",
                 "every episode that has it, so its attributable fraction rests on that absence."))
  }
  paste("No control was positive. The attributable fraction of such a marker is poorly determined:",
        "the fit attributes some or all of the episodes that have it to other causes.")
}

# The share that a message may call "nearly every".
nearly_all <- 0.85

# The model assumes that each marker's effect is the same at all values of the confounders. For
# episodes at values where there are no controls, the attribution rests on that assumption alone.
panel_overlap_caution <- function(panel) {
  covariates <- panel$confounders
  if (is.null(covariates)) return(NULL)
  members <- panel_members(panel$rows)
  count <- members$count %||% 1
  masses <- rowsum(cbind(all_dry = count * !members$is_wet, all_wet = count * members$is_wet),
                   members$pattern)
  without_controls <- function(variables) {
    counts <- rowsum(masses, combine_codes(lapply(unname(variables), as.integer)))
    sum(counts[counts[, "all_dry"] == 0, "all_wet"]) / sum(counts[, "all_wet"])
  }
  numbers <- Filter(Negate(is.factor), do.call(c, unname(covariates$measured)))
  beyond <- vapply(numbers, share_beyond_controls, 0, masses)
  alone <- vapply(term_categories(covariates, seq_len(nrow(masses))), without_controls, 0)
  shares <- c(alone[alone > 0], beyond[beyond > most_beyond(colSums(masses))])
  if (length(shares) == 0) return(NULL)
  paste0(percent(signif(max(shares), 2)), " of the episodes have a value of ",
         code(names(which.max(shares))), " at which there are no controls. The fit assumes ",
         "that each pathogen has the same effect there as elsewhere. To leave those episodes out, ",
         "use `subset`.")
}

# Under the model, a marker is at least as common in episodes as in controls, given the results for
# the other markers. If it is rarer, the model is wrong or the data were misread.
panel_misfit_caution <- function(fits, threads) {
  is_cycles <- vapply(fits, has_limit_in_cycles, NA)
  if (any(is_cycles)) return(limit_in_cycles_text)
  lowest <- stats::qnorm(rank_size / length(fits))
  scores <- vapply(fits, association_score, 0)
  is_ct_like <- vapply(fits, looks_like_ct, NA)
  if (any(is_ct_like)) {
    screens <- call_core(core_screen, likelihood_plan(fits), threads = threads)
    ranks <- vapply(screens, function(screen) panel_score(fits[[1]], screen$rank), 0)
    if (any(is_ct_like & ranks < lowest)) {
      return(paste(ct_like_text, ct_advice))
    }
  }
  if (!any(scores < lowest)) return(NULL)
  protective <- first_few(code(names(fits[[1]]$panel$rows$markers)[scores < lowest]))
  advice <- if (any(scores > -lowest)) {
    paste("Illness may dilute or displace organisms that are only carried, which would make the",
          "other markers' attributable fractions too low.",
          "Or there may be a confounder (use `adjust`).")
  } else {
    paste0("If the groups are swapped, ", swapping_advice(fits[[1]]),
           ". If not, there may be a confounder (use `adjust`).")
  }
  paste0("Controls carry ", protective, " more often than episodes do, even allowing for the ",
         "other markers. No cause of illness can explain that. ", advice)
}
