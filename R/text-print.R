# Text that print() and summary() share.

say <- function(...) {
  for (paragraph in c(...)) writeLines(strwrap(paragraph, getOption("width"), exdent = 2))
}

decimals <- function(x, digits) ifelse(is.na(x), "NA", sprintf("%.*f", as.integer(digits), x))

check_digits <- function(digits) check_count(if (is.null(digits)) 3 else digits, "digits", 0, 20)

percent <- function(share) paste0(format(100 * share, digits = 4, trim = TRUE), "%")

heading <- function(fit) paste0("Compound mixture, fitted by ", method_titles[[fit$method]])

group_label <- function(fit, group) {
  label <- fit$source$labels[[group]]
  if (tolower(label) == group) group else paste0(group, " (", label, ")")
}

dropped_line <- function(count) {
  if (count > 0) paste(counted(count, "row"), "with missing values (NA) dropped")
}

sample_lines <- function(fit) {
  counts <- group_counts(fit)
  group_line <- function(group) {
    paste0(group_label(fit, group), ": ", counted(counts[group, "size"], "observation"), ", ",
           counted(counts[group, "zeros"], "zero"))
  }
  c(group_line("dry"), group_line("wet"))
}

# What the fit made of its rows.
reading_lines <- function(f) {
  part <- part_fits(f)[[1]]
  lod <- f$options$lod
  c(dropped_line(f$dropped), if (lod > 0) paste("Levels below", level_labels(lod), "count as zero"),
    survey_line(part$design$survey),
    if (!is.null(part$design$balance)) paste("Adjusted for", part$design$balance$label))
}

opening_lines <- function(f) {
  c(heading(f),
    if (has_parts(f)) paste0("Strata of ", toString(names(f$strata)[-1])) else sample_lines(f),
    reading_lines(f))
}

interval_heading <- function(fit, level) {
  paste(percent(level), if (is_bayesian(fit)) "credible interval" else "interval")
}

# The columns of an estimates table (see `estimates()`) as text.
estimate_cells <- function(table, fit, level, digits) {
  cells <- cbind(estimate = decimals(table$estimate, digits))
  if (fit$boot == 0) return(cells)
  interval <- paste(decimals(table$conf.low, digits), "to", decimals(table$conf.high, digits))
  cells <- cbind(cells, decimals(table$std.error, digits), interval)
  colnames(cells)[2:3] <- c(if (is_bayesian(fit)) "SD" else "SE", interval_heading(fit, level))
  cells
}

print_cells <- function(cells, rows) {
  rownames(cells) <- rows
  cat("\n")
  print(cells, quote = FALSE, right = TRUE, print.gap = 2)
  cat("\n")
}

replicates_line <- function(fit, failed = failed_replicates(fit)) {
  if (fit$boot == 0) return("No intervals, since boot = 0.")
  if (is_bayesian(fit)) return(paste0("Intervals from ", counted(fit$boot, "posterior draw"), "."))
  paste0(
    "Percentile intervals from ", counted(fit$boot, "bootstrap replicate"),
    if (!is.null(fit$design$clusters)) " of whole clusters",
    if (!is.null(fit$design$survey)) " of the survey design",
    if (failed > 0) paste0(", of which ", commas(failed), " had no estimate"), "."
  )
}

advice_line <- function(fit) {
  if (fit$method == "multinomial" && is.null(fit$design)) {
    "lambda's interval may under-cover here: use confint(f, type = \"calibrated\")."
  } else {
    "lambda's percentile interval may under-cover here."
  }
}

closing_lines <- function(f) {
  fits <- part_fits(f)
  advice <- lapply(fits, function(fit) if (percentile_is_doubtful(fit)) advice_line(fit))
  notes <- lapply(fits, function(fit) paste0(if (has_parts(f)) "" else "Note: ", fit$notes, recycle0 = TRUE))
  c(
    if (!has_parts(f)) "lambda: share of cases in the wet group. p: share of zeros among non-cases.",
    replicates_line(fits[[1]], sum(vapply(fits, failed_replicates, 0L))),
    by_part(Map(c, advice, notes)),
    by_part(lapply(as.list(f$failed), function(reason) paste("not fitted.", reason)))
  )
}

# Each distinct line once, after the labels of the parts that it is about.
by_part <- function(lines) {
  all <- unlist(lines, use.names = FALSE)
  if (is.null(names(lines)) || length(all) == 0) return(all)
  labels <- split(rep(names(lines), lengths(lines)), factor(all, unique(all)))
  paste0(vapply(labels, first_few, "", separator = "; "), ": ", names(labels))
}

# A row for each part, or for a plain fit a row for each term.
print_estimates <- function(f, digits) {
  fits <- part_fits(f)
  table <- stack_rows(lapply(fits, estimates))
  if (!has_parts(f)) return(print_cells(estimate_cells(table, f, 0.95, digits), table$term))
  sizes <- t(vapply(fits, function(fit) commas(group_counts(fit)[, "size"]), c(dry = "", wet = "")))
  cells <- estimate_cells(table[table$term == "lambda", ], f, 0.95, digits)
  colnames(cells)[1] <- "lambda"
  print_cells(cbind(sizes, cells, p = decimals(table$estimate[table$term == "p"], digits)),
              names(fits))
}

#' @rdname summary.compmix
#' @export
print.compmix <- function(x, digits = 3, ...) {
  f <- open_fit(x)
  digits <- check_digits(digits)
  say(opening_lines(f))
  print_estimates(f, digits)
  say(closing_lines(f))
  invisible(x)
}
