# The layout of a fit, and the migration of those that older versions saved.
#
# Beside the documented fields, a fit has these sections:
#   options   the other arguments of fit(), as they were checked
#   source    the private copy of the user's rows, and the terms that read new ones
#   episodes  the episodes that were used: their row numbers and levels
#   tally     the sample that the estimator saw
#   design    the rows and how they are resampled, if anything varies by row
#   panel     in a joint fit, what its markers share (see problem-panel.R); `marker` is its place
#   subjects  what each of the `notes` is about: the part, or its whole panel
#   estimate  lambda, p, F1 and F2
#   inference the design effects, what calibration found, and the draws if they are not the
#             replicates
#   origin    in a part, what it is a part of (see methods-origin.R)
# A fit with many parts has only the first three; `parts` lists them, and `fits` holds them.

current_format <- 4L

# These options are documented fields too, and stand only there.
field_options <- c("method", "boot", "seed")

all_options <- function(fit) c(fit[field_options], fit$options)

new_object <- function(class, options, sections) {
  version <- unname(getNamespaceVersion("compmix"))
  fit <- laid_out_object(class, options, c(sections, list(version = version)))
  if (has_parts(fit)) with_origins(fit) else fit
}

# The last release whose fits do not record their `version`.
last_unrecorded_version <- "0.3.0"

laid_out_object <- function(class, options, sections) {
  others <- options[!names(options) %in% field_options]
  structure(c(list(format = current_format), options[field_options], list(options = others),
              sections),
            class = class)
}

# Every function that takes a fit opens it here.
open_fit <- function(fit) {
  if (!is_fit(fit)) {
    abort("argument", paste0("A result of `compmix::fit()` is needed, not ", described(fit), "."))
  }
  format <- fit[["format"]]
  if (!is.numeric(format) || length(format) != 1 || is.na(format)) {
    abort("damaged", "This fit is damaged: it has no format version.", "Fit the model again.")
  }
  if (format > current_format) {
    abort("format", paste0("This fit has format ", format, ", from a newer version of compmix; ",
                           "this version reads up to format ", current_format, "."),
          "Update compmix, or fit the model again.")
  }
  if (format == 1) fit <- from_format_1(fit)
  if (format %in% 2:3) fit <- with_resampling_renamed(fit)
  if (format <= 2) fit <- from_format_2(fit)
  if (format == 3) from_format_3(fit) else fit
}

# Up to format 3, the plan by which units are resampled was called `draw`.
with_resampling_renamed <- function(fit) {
  for (path in list("design", c("design", "panel"), c("source", "survey"))) {
    record <- Reduce(function(record, name) record[[name]], path, fit)
    if ("draw" %in% names(record)) names(fit[[path]])[names(record) == "draw"] <- "resampling"
  }
  if (has_parts(fit)) fit$fits <- lapply(fit$fits, with_resampling_renamed)
  fit
}

# In format 3, each marker of a joint fit held a copy of its panel. It keeps its estimates and
# replicates, and its draws are made again by the current rules.
from_format_3 <- function(f) {
  f$format <- current_format
  fits <- lapply(part_fits(f), replace, "format", current_format)
  if (is.null(fits[[1]]$design$member)) return(with_part_fits(f, fits))
  numbers <- vapply(fits, function(fit) as.double(fit$design$member$panel), 0)
  for (places in split(seq_along(fits), numbers)) {
    first <- fits[[places[1]]]
    panel <- new_panel(list(number = numbers[[places[1]]], label = "", rows = first$design$panel,
                            twins = twin_pairs(first$design$panel),
                            curves = first$estimate$panel, synergy = first$estimate$synergy))
    fits[places] <- with_panel_draws(lapply(fits[places], function(fit) {
      fit[c("panel", "marker")] <- list(panel, fit$design$member$marker)
      fit$design[c("panel", "member")] <- NULL
      fit$estimate[c("panel", "synergy")] <- NULL
      fit$inference$effects <- with_effects(fit)$inference$effects
      fit
    }))
  }
  with_part_fits(f, fits)
}

# Format 2 had no draws, and of a calibration it kept the 95% interval and the tests.
from_format_2 <- function(fit, part = 1) {
  fit$format <- current_format
  if (has_parts(fit)) {
    return(replace(fit, "fits", list(Map(from_format_2, fit$fits, seq_along(fit$fits)))))
  }
  clusters <- fit$design$clusters
  if (!is.null(clusters)) {
    fit$design$allowance <- cluster_allowance(clusters, length(unique(fit$design$unit)))
  }
  old <- fit$inference
  fit$inference <- list(effects = if (fit$boot >= effect_replicates) old$effects, part = part)
  if (!is.null(old$ends)) {
    shares <- tail_shares(0.95)
    if (old$ends[1] == 0) {
      shares[1] <- min(share_below_zero(old$tested[2]), stats::pnorm(most_shift))
    }
    fit$inference$calibration <- list(score = design_score(shares, fit), lambda = old$ends)
  }
  fit$inference$draws <- make_draws(fit)
  fit
}

from_format_1 <- function(fit) {
  old <- unclass(fit)
  field <- function(name) old[[name]]
  fields <- function(...) old[intersect(c(...), names(old))]
  options <- fields(field_options, "q", "lod", "control", "breaks", "transform")
  options$interval <- "percentile"
  shared <- c(fields("call", "dropped"), list(
    source = format_1_source(old),
    episodes = list(row = field("wet_rows"), levels = list(field("wet_levels")),
                    is_wet = field("is_wet"), stratum = field("wet_strata"))
  ))
  if (has_parts(fit)) {
    fits <- lapply(old$fits, from_format_1)
    shared$source$keys <- old$strata
    shared$source$nobs <- sum(vapply(fits, nobs, 0L))
    return(laid_out_object(class(fit), options, c(shared, fields("failed", "strata"), list(
      fits = fits,
      parts = data.frame(label = old$strata$stratum, stratum = seq_len(nrow(old$strata)),
                         marker = 1L, window = 1L)
    ))))
  }
  laid_out_object(class(fit), options, c(
    shared, fields("replicates", "loglik", "converged", "iterations", "gap", "trace", "parameters",
                   "diagnostics", "notes", "tally"),
    list(estimate = c(old$estimate, fields("caution", "unconverged")),
         design = format_1_design(field("clusters"), old$tally$levels))
  ))
}

# Format 1 listed the kind of every cluster, and resampled each kind in the order of that list.
format_1_design <- function(clusters, levels) {
  if (is.null(clusters)) return(NULL)
  cell <- match(clusters$level, levels, nomatch = 0L)
  list(resampling = list(sizes = as.double(tabulate(clusters$kinds, 3))), clusters = clusters$sizes,
       slot = 2L * cell + as.integer(clusters$wet) + 1L,
       unit = order(order(clusters$kinds))[clusters$id], count = clusters$weight)
}

# Format 1 kept the levels and groups but no other column, and the formula's whole environment.
format_1_source <- function(old) {
  frame <- old[["frame"]]
  formula <- old[["formula"]]
  source <- list(formula = formula, labels = old$labels, size = nrow(frame), is_partial = TRUE)
  if (is.null(formula)) return(c(source, list(vectors = list(wet = frame$level))))
  term <- function(expr, value = NULL) {
    list(name = deparse1(expr), expr = expr, value = value, scope = environment(formula))
  }
  c(source, list(terms = list(
    level = list(term(formula[[2]], frame[[1]])), group = list(term(formula[[3]], frame[[2]])),
    by = lapply(old[["by"]], term)
  )))
}

# A format-1 term on new rows. A term such as `scale(x)` depends on its whole column, and must be
# refused. Format 1 did not keep the fitted rows, so that is tested on the new ones.
format_1_values <- function(term, newdata, advice = NULL) {
  reader <- new_reader(newdata, term$scope, nrow(newdata))
  if (!mentions_column(term$expr, reader)) new_values(term, newdata, advice)
  read <- evaluate_term(rlang::new_quosure(term$expr, term$scope), reader)
  values <- if (is.list(read$value) && !inherits(read$value, "POSIXlt")) {
    read$value
  } else {
    list(read$value)
  }
  if (length(values) == 1 && nrow(newdata) > 0) {
    is_sound <- tryCatch(error = function(error) TRUE, {
      is_row_wise(read$expr, reader$data[read$uses], read$constants, values[[1]])
    })
    if (!is_sound) refuse_whole_column(term)
  }
  lapply(values, as_column, term$name, nrow(newdata))
}
