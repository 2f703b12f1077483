# What methods_text() says of the design, and of the intervals. Each part's `design` says what was
# done, and fit_origin() has the names of the variables.

# If every stratum is one set, nothing is conditioned on, and there are no discordant sets to count.
is_matched_fit <- function(f) !is.null(part_fits(f)[[1]]$design$matching$discordant)

in_brackets <- function(names) if (length(names) > 0) paste0(" (", listed(names), ")")

matching_passage <- function(f) {
  matching <- part_fits(f)[[1]]$design$matching
  if (is.null(matching)) return(NULL)
  sets <- in_brackets(if_readable(matching$label))
  if (!is_matched_fit(f)) {
    return(passage(paste0("The observations", if (has_parts(f)) " of each analysis",
                          " formed one matched set", sets, ", so they were taken as unmatched.")))
  }
  passage(
    paste0("Each episode was compared only with the controls of its own matched set", sets, "."),
    method_words(f)$matched, lone_sentence(f, "lone_episodes", "episode", "control"),
    lone_sentence(f, "lone_controls", "control", "episode"),
    novel = "the method for matched sets"
  )
}

lone_sentence <- function(f, field, noun, other) {
  counts <- from_designs(f, function(design) design$matching[[field]])
  if (all(counts == 0)) return(NULL)
  lone <- function(count) paste(counted(count, noun), "with no", other, "in the same set")
  # Markers, windows and subgroups share rows, so their counts cannot be added.
  if (!shares_rows(f) && is.null(along_name(f))) {
    return(paste0("We excluded ", lone(sum(counts)), "."))
  }
  is_one_sample <- max(f$parts[c("stratum", "window")]) == 1 && all(counts == counts[1])
  if (is_one_sample) return(paste0("We excluded ", lone(counts[1]), "."))
  paste0("From each analysis we excluded up to ", lone(max(counts)), ".")
}

adjustment_passage <- function(f) {
  if (!any(from_designs(f, is_adjusted))) return(NULL)
  words <- method_words(f)
  labels <- unique(from_designs(f, function(design) design$balance$label %||% ""))
  # A marker is not adjusted for itself, nor a matched study for what is constant within sets.
  model <- attr(f$source$terms$adjust, "model")
  is_used <- function(term) {
    any(grepl(paste0(", ", term, ", "), paste0(", ", labels, ", "), fixed = TRUE))
  }
  covariates <- if (!is.null(model)) Filter(is_used, model_labels(model))
  covariates <- listed(as_text(if (length(covariates) > 0) covariates else labels[1]))
  passage(
    sprintf(words$adjusted, covariates),
    if (length(labels) > 1) "No marker was adjusted for itself.",
    novel = if (words$weighs_controls) "the weighting for confounders"
  )
}

window_passage <- function(f) {
  widths <- from_designs(f, function(design) design$bandwidth)
  if (length(widths) == 0) return(NULL)
  width <- paste(unique(level_labels(signif(range(widths), 3))), collapse = " to ")
  origin <- fit_origin(f)
  variable <- c(origin[["along"]], "a continuous variable")[1]
  values <- if (has_parts(f)) counted(max(f$parts$window), "value") else "one value"
  passage(
    paste0("The attributable fraction was estimated at ",
           origin$window %||% paste(values, "of", variable),
           ", with observations weighted by an Epanechnikov kernel (half-width ",
           paste(c(width, trimws(origin$along_unit)), collapse = " "), ") and adjusted for ",
           c(origin[["along"]], "that variable")[1], " within the window."),
    novel = "the estimation in windows"
  )
}

survey_passage <- function(f) {
  if (is.null(part_fits(f)[[1]]$design$survey)) return(NULL)
  passage("Observations were weighted by the survey's sampling weights.",
          novel = "the use of sampling weights in the estimator")
}

resampling_passage <- function(f) {
  if (f$boot == 0) return(passage("No intervals were computed."))
  if (offers(f, "chain")) {
    return(passage(paste0("We obtained 95% credible intervals from ",
                          counted(f$boot, "posterior draw"), ", by Markov chain Monte Carlo.")))
  }
  passage(paste0("We obtained ", if (!is.null(along_name(f))) "pointwise ",
                 "95% confidence intervals from ", resamples_text(f), "."))
}

replicates_passage <- function(f) {
  if (f$boot == 0 || offers(f, "chain")) return(NULL)
  failed <- vapply(part_fits(f), failed_replicates, 0L)
  is_weighed_again <- method_words(f)$weighs_controls &&
    (is_matched_fit(f) || any(from_designs(f, is_adjusted)))
  passage(
    if (is_weighed_again) "The controls' weights were estimated again in each resample.",
    if (any(failed > 0)) {
      paste0(if (has_parts(f)) "In each analysis, up to " else "Of the resamples, ",
             if (has_parts(f)) counted(max(failed), "resample") else commas(failed),
             " gave no estimate and ", was_or_were(max(failed)), " left out.")
    }
  )
}

resamples_text <- function(f) {
  survey <- part_fits(f)[[1]]$design$survey
  resamples <- counted(f$boot, "bootstrap resample")
  if (!is.null(survey$replicates)) {
    return(paste(counted(f$boot, "set"), "of the survey's bootstrap replicate weights"))
  }
  if (!is.null(survey)) {
    return(paste0(resamples, " of the survey's first-stage sampling units",
                  if (survey$strata > 1) " within its strata", " (Rao and Wu, 1988)"))
  }
  design <- part_fits(f)[[1]]$design
  units <- if (is.null(design$clusters)) {
    "individual observations, drawn separately from the episodes and the controls"
  } else if (identical(design$matching$unit, "set")) {
    "whole matched sets"
  } else {
    paste0("whole clusters", in_brackets(fit_origin(f)$cluster),
           if (is_matched_fit(f)) ", with every matched set kept whole")
  }
  paste(resamples, "of", units)
}

# How the ends of a part's interval for lambda come from its resamples. See make_draws().
interval_kind <- function(fit) {
  if (!makes_allowance(fit)) return("percentile")
  if (problem_kind(fit)$corrects_bias) return("corrected")
  if (is_calibrated(fit)) return("calibrated")
  if (diff(percentiles(fit$replicates[, "lambda"], 0.95)) %in% 0) "wilson" else "percentile"
}

interval_words <- c(
  percentile = "percentile intervals",
  calibrated = "bootstrap intervals, corrected for bias near zero",
  corrected = "percentile intervals with a correction for the bias of fractions near zero",
  wilson = "score intervals (Wilson, 1927), because the resamples hardly varied"
)

correction_words <- c(
  calibrated = paste(
    "The correction is needed because the estimate cannot be negative, and so tends to be too high",
    "when the true fraction is small. A corrected interval holds the fractions that a likelihood",
    "ratio test did not reject, with P values found by simulation."
  ),
  corrected = paste(
    "In each resample, the centre of the prior for the dose-response curves was drawn again from",
    "that prior. The intervals were also widened for error in the curves' shapes, by a factor that",
    "the package's authors chose by simulation."
  )
)

interval_passage <- function(f) {
  if (f$boot == 0 || offers(f, "chain")) return(NULL)
  fits <- part_fits(f)
  kinds <- vapply(fits, interval_kind, "")
  is_widened <- any(vapply(fits, function(fit) {
    makes_allowance(fit) && !identical(design_allowance(fit), no_allowance)
  }, NA))
  is_survey <- !is.null(fits[[1]]$design$survey)
  units <- if (is_survey) {
    "sampling units"
  } else if (identical(fits[[1]]$design$matching$unit, "set")) {
    "matched sets"
  } else {
    "clusters"
  }
  allowed <- if (is_survey) "the survey's degrees of freedom" else paste("the number of", units)
  passage(
    kind_sentences(f, kinds),
    unname(correction_words[intersect(names(correction_words), kinds)]),
    if (is_widened) {
      paste0("We widened the intervals by using a t distribution that reflects ", allowed, ". ",
             "This matters only if there are few ", units, ".")
    },
    if (any(vapply(fits, is_extended, NA))) {
      "An interval that did not contain its estimate was extended to include it."
    },
    novel = c(if ("calibrated" %in% kinds) "the correction for bias near zero",
              if ("corrected" %in% kinds) "the correction of the intervals",
              if (is_widened) paste("the allowance for", allowed))
  )
}

# The commonest kind comes last, where its parts need not be named.
kind_sentences <- function(f, kinds) {
  ordered <- names(sort(table(kinds)))
  named <- vapply(utils::head(ordered, -1), function(kind) {
    paste("The intervals for", some_parts(f, names(f$fits)[kinds == kind]))
  }, "")
  paste0(c(named, if (length(named) > 0) "The others" else "These"), " were ",
         interval_words[ordered], ".")
}

is_extended <- function(fit) {
  ends <- pmin(pmax(percentiles(part_draws(fit)[, "lambda"], 0.95), 0), 1)
  isTRUE(fit$estimate$lambda < ends[1] - 1e-9 || fit$estimate$lambda > ends[2] + 1e-9)
}
