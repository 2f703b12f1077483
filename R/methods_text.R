#' A methods paragraph for a paper
#'
#' Describes what a fit did, in sentences that need nothing filled in or struck out. It covers the
#' data and what was left out, the limit of detection, the estimator and its assumptions, the
#' design, and how the 95% intervals were made. If the kind of interval differs between strata or
#' markers, it says which has which. It ends by naming the methods that are this package's own, and
#' so have not been peer reviewed.
#'
#' The paragraph is about the attributable fraction. It does not describe what you went on to
#' compute from the fit, such as cut-offs or rates, and does not repeat the fit's warnings.
#' Variables have the names that they have in your data. The works that it cites are listed in full
#' in `vignette("methods")`. It cites the version of compmix that made the fit, and the one that you
#' are running if that is another. A fit that was saved by version 0.3.0 or earlier did not record
#' its version, and the paragraph says only that much.
#'
#' For one element of `$fits`, it names the stratum, subgroup and value of `along`. With
#' `weights`, it counts observations and not rows, except where it says otherwise.
#'
#' @param f A result of [fit()], or one element of its `$fits`.
#' @param ... Must be empty.
#' @return One string of plain text. In R Markdown, write it in a line of inline code.
#' @seealso [results_table()].
#' @examples
#' # The data are simulated
#' f <- fit(level ~ season, malaria_sim, adjust = ~age, cluster = child, boot = 200, seed = 1)
#' writeLines(strwrap(methods_text(f)))
#' @export
methods_text <- function(f, ...) {
  check_dots(...)
  f <- open_fit(f)
  passages <- list(
    aim_passage(f), detection_passage(f), missing_passage(f), estimator_passage(f),
    parts_passage(f), matching_passage(f), adjustment_passage(f), window_passage(f),
    survey_passage(f), resampling_passage(f), interval_passage(f), replicates_passage(f),
    shortfall_passage(f)
  )
  field <- function(name) unlist(lapply(passages, `[[`, name), use.names = FALSE)
  paste(c(field("sentences"), software_sentences(field("novel"), f[["version"]])), collapse = " ")
}

# Some sentences, and the names of those of their methods that are `novel`: this package's own.
passage <- function(..., novel = NULL) list(sentences = c(...), novel = novel)

# "a, b and c". Items that hold a comma are set apart by semicolons.
listed <- function(items, last = "and") {
  count <- length(items)
  if (count < 2) return(paste(items, collapse = ""))
  has_commas <- any(grepl(", ", items, fixed = TRUE))
  paste0(paste(items[-count], collapse = if (has_commas) "; " else ", "),
         if (has_commas) ";", " ", last, " ", items[count])
}

was_or_were <- function(count) if (count == 1) "was" else "were"

# A part that is taken from `$fits` does not know its variables, and has none here.
variable_names <- function(f, argument) as_text(term_labels(f$source$terms[[argument]]))

# The names, or NULL if some are deparsed vectors, as they are after do.call().
if_readable <- function(names) {
  if (!any(grepl("^(c|structure)\\(", names) | nchar(names) > 80)) as_text(names)
}

marker_name <- function(fit) fit$source$labels[["level"]]

# `value(design)` for each part, as one vector.
from_designs <- function(f, value) {
  unlist(lapply(part_fits(f), function(fit) value(fit$design)), use.names = FALSE)
}

aim_passage <- function(f) {
  labels <- f$source$labels
  has_formula <- !is.null(f$source$formula)
  group <- function(name, noun) {
    paste0(if (has_parts(f)) paste0(noun, "s") else counted(group_counts(f)[name, "size"], noun),
           if (has_formula && "group" %in% names(labels)) {
             paste0(" (", labels[["group"]], " = ", labels[[name]], ")")
           })
  }
  markers <- variable_names(f, "level")
  origin <- fit_origin(f)
  from <- if (has_markers(f)) {
    paste0("for each of ", length(markers), " markers", in_brackets(markers))
  } else {
    paste0("from the results for one marker",
           if (has_formula) in_brackets(if_readable(marker_name(part_fits(f)[[1]]))))
  }
  passage(
    paste0("We estimated the attributable fraction, the share of episodes that were true cases, ",
           from, ", by comparing ", group("wet", "episode"), " with ",
           group("dry", "control"), "."),
    if (has_parts(f)) size_sentence(f),
    if (!is.null(origin$subset)) {
      paste0("The analysis was restricted to a subset of the data",
             in_brackets(origin$subset[nzchar(origin$subset)]), ".")
    },
    scope_sentences(f),
    if (origin$is_counted) "Each row of the data was a count of observations."
  )
}

# Like nobs(), this counts an observation once, though several markers or windows may use it.
size_sentence <- function(f) {
  episodes <- episodes_analysed(f)
  paste0("The analysis drew on ", counted(nobs(f), "observation"), ": ",
         counted(episodes, "episode"), " and ", counted(nobs(f) - episodes, "control"), ".")
}

# The episodes in the strata and subgroups that have an estimate.
episodes_analysed <- function(f) {
  if (isTRUE(f$source$is_partial)) {
    return(sum(vapply(f$fits, function(fit) group_counts(fit)["wet", "size"], 0)))
  }
  rows <- f$episodes$row
  if (length(f$episodes$stratum) > 0) {
    rows <- rows[f$episodes$stratum %in% f$parts$stratum[f$parts$label %in% names(f$fits)]]
  }
  if (length(f$source$terms$weights) == 0) return(length(rows))
  sum(numbers_in(trimmed(source_columns(f$source, "weights")[[1]][rows])))
}

# Which stratum and subgroup a part is of.
scope_sentences <- function(f) {
  origin <- f[["origin"]]
  c(
    if (is_part_without_origin(f)) "This was one part of a larger analysis.",
    if (!is.null(origin$stratum)) {
      paste0("These were the observations of one stratum (", origin$stratum, "), which was ",
             "analysed separately.")
    },
    if (!is.null(origin$subgroup)) {
      paste0("The episodes were those of one subgroup (", origin$subgroup, "), and the controls ",
             "were common to all subgroups.")
    }
  )
}

detection_passage <- function(f) {
  fits <- part_fits(f)
  fits <- fits[!duplicated(vapply(fits, marker_name, ""))]
  markers <- vapply(fits, marker_name, "")
  # A single part, or a fit with a failed marker, knows the rules of only some of the markers. Its
  # sentences must then name them.
  is_whole <- length(markers) == max(length(f$source$terms$level), length(panel_markers(f)), 1)
  is_yes_no <- !vapply(fits, has_quantity, NA)
  about <- function(applies) if (!all(applies) || !is_whole) paste(" for", listed(markers[applies]))
  limits <- vapply(fits, function(fit) fit$options$lod * !is_read_as_yes_no(fit$options), 0)
  rules <- vapply(unique(limits[limits > 0]), function(limit) {
    paste0(level_labels(limit), if (is_ct(f$options)) " or more", about(limits == limit))
  }, "")
  passage(
    if (is_ct(f$options) && !all(is_yes_no)) {
      paste0("Results", about(!is_yes_no), " were cycle threshold (Ct) values.")
    },
    if (any(is_yes_no)) paste0("Results", about(is_yes_no), " were only positive or negative."),
    if (length(rules) > 0) {
      paste0(if (is_ct(f$options)) "A Ct of " else "A level below ", listed(rules, "or"),
             " counted as not detected.")
    } else if (!all(is_yes_no)) {
      paste0("No limit of detection was applied to the recorded results",
             about(rep(TRUE, length(fits))), ".")
    },
    undetected_sentence(f, markers[!is_whole && !has_parts(f)])
  )
}

# `marker` is given for one marker of a panel, whose codes may not be those of the others.
undetected_sentence <- function(f, marker) {
  codes <- f$options$undetected
  if (length(codes) == 0 || isTRUE(f$source$undetected == 0)) return(NULL)
  owners <- if (length(marker) > 0) rep(marker, length(codes)) else rlang::names2(codes)
  is_blank <- is.na(trimmed(codes))
  logical <- fit_origin(f)$logical
  are_all_logical <- all(vapply(part_fits(f), marker_name, "") %in% logical)
  can_occur <- is_blank | !are_all_logical & !owners %in% logical
  if (!any(can_occur)) return(NULL)
  words <- ifelse(is_blank, "blank", paste("recorded as", shown(unname(codes))))
  words <- unique(paste0(words, ifelse(nzchar(owners), paste(" for", owners), ""))[can_occur])
  paste0("Results that were ", listed(words, "or"), " were taken as not detected.")
}

# The markers that the first part was fitted together with, itself among them.
panel_markers <- function(f) names(part_fits(f)[[1]][["panel"]]$rows$markers)

estimator_passage <- function(f) {
  words <- method_words(f)
  model <- words$model(f)
  given <- c(if (any(from_designs(f, is_adjusted))) "the covariates",
             if (is_matched_fit(f)) "the matched set")
  passage(
    model$sentences,
    paste0("The analysis assumes that ", if (has_markers(f)) "each" else "the", " marker is ",
           "detected in all of its true cases, that the controls include no true cases, and ",
           "that ", words$comparable,
           if (length(given) > 0) paste(", given", listed(given)), "."),
    if (has_markers(f)) words$sharing,
    novel = model$novel
  )
}

parts_passage <- function(f) {
  if (!has_parts(f)) return(NULL)
  variables <- function(keys) {
    names <- if_readable(names(keys)[-1])
    if (length(names) > 0) paste(" of", listed(names))
  }
  passage(
    if (!is.null(f$source$keys)) {
      paste0("Each stratum", variables(f$source$keys), " was analysed separately.")
    },
    if (has_subgroups(f)) {
      paste0("Episodes were divided into subgroups", variables(f$source$subgroups),
             ", and each subgroup was compared with the same controls",
             if (!is.null(f$source$keys)) " within its stratum", ".")
    }
  )
}

shortfall_passage <- function(f) {
  is_converged <- vapply(part_fits(f), function(fit) !isFALSE(fit$converged), NA)
  passage(
    if (length(f[["failed"]]) > 0) {
      paste0("The data allowed no estimate for ", some_parts(f, names(f$failed)), ".")
    },
    if (!all(is_converged)) {
      paste0("The estimation did not converge",
             if (has_parts(f)) paste(" for", some_parts(f, names(f$fits)[!is_converged])), ".")
    }
  )
}

# A paragraph names at most this many parts, and counts them if there are more.
most_named_parts <- 8

some_parts <- function(f, labels) {
  noun <- part_noun(f)[["many"]]
  count <- paste(commas(length(labels)), "of the", commas(nrow(f$parts)),
                 if (noun == "parts") "analyses" else noun)
  if (length(labels) > most_named_parts) count else paste0(count, " (", listed(labels), ")")
}

# `version` made the fit, and is NULL if that was not recorded.
software_sentences <- function(novel, version) {
  novel <- unique(novel)
  running <- unname(getNamespaceVersion("compmix"))
  c(
    if (identical(version, running)) {
      paste0("We used the R package compmix, version ", version, ".")
    } else {
      paste0("We fitted the model with the R package compmix, version ",
             version %||% paste(last_unrecorded_version, "or earlier"),
             ", and summarised the fit with version ", running, ".")
    },
    if (length(novel) > 0) {
      paste0(capitalised(listed(novel)), if (length(novel) == 1) " is" else " are",
             " the package's own, and ", if (length(novel) == 1) "has" else "have",
             " been evaluated by simulation but not peer reviewed.")
    }
  )
}
