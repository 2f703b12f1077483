# `undetected`: the values that mean "none detected", and the Ct values that could mean it.

check_undetected <- function(undetected) {
  if (is.factor(undetected)) undetected <- as.character(undetected)
  is_codes <- function(x) is.numeric(x) || is.character(x) || is.logical(x) && all(is.na(x))
  if (is.null(undetected) || is_codes(undetected)) return(as.vector(undetected))
  bad_argument("undetected", "numbers, text or NA", undetected)
}

# A number matches however it is written, and a blank is NA.
undetected_codes <- function(undetected) {
  if (is.numeric(undetected)) {
    is_na <- is.na(undetected) & !is.nan(undetected)
    return(list(numbers = undetected[!is_na], na = any(is_na),
                text = tolower(undetected[!is.finite(undetected)])))
  }
  text <- trimmed(undetected)
  list(numbers = as.double(text[is_number_text(text)]), na = anyNA(text),
       text = tolower(present(text)))
}

# `x` as numbers, with NA where it has a code for `undetected`, which `is_coded` marks.
read_codes <- function(x, name, positions, undetected, is_new) {
  # A reader takes a column of blanks for logical.
  if (is.logical(x) && all(is.na(x), is_new | !is.null(undetected))) x <- as.double(x)
  if (is.null(undetected)) return(list(values = as_numbers(x, name, positions), is_coded = FALSE))
  codes <- undetected_codes(undetected)
  check_not_declared(x, name, codes)
  is_text <- FALSE
  if (is.factor(x) || is.character(x)) {
    x <- as.character(x)
    distinct <- unique(x)
    is_text <- x %in% distinct[tolower(trimmed(distinct)) %in% present(codes$text)]
    x[is_text] <- NA
  }
  values <- as_numbers(x, name, positions)
  is_coded <- is_text | values %in% codes$numbers | codes$na & is.na(values) & !is.nan(values)
  list(values = replace(values, is_coded, NA), is_coded = is_coded)
}

# Whether `x` is text that holds measurements and a word for undetected, and nothing else. A few
# whole numbers are more likely grades.
is_coded_text <- function(x, undetected) {
  words <- undetected_codes(undetected)$text
  if (length(words) == 0 || !is.character(x) && !is.factor(x)) return(FALSE)
  text <- present(tolower(trimmed(unique(as.character(x)))))
  is_number <- is_number_text(text)
  numbers <- as.double(text[is_number])
  any(!is_number) && all(text[!is_number] %in% words) &&
    (length(numbers) > 10 || any(numbers != round(numbers)))
}

check_not_declared <- function(x, name, codes) {
  both <- codes$numbers[is_declared(codes$numbers, attr(x, "declared"))]
  if (length(both) > 0) {
    abort("undetected",
          paste0(code(name), " declares ", shown(both[1]),
                 " missing, but `undetected` has it too."),
          "If it means undetected, remove the declaration: `haven::zap_labels(x, user_na = TRUE)`.")
  }
}

# `is_new` rows are only to be predicted, so NA just gives NA.
check_ct <- function(values, name, positions, options, is_new) {
  refuse <- function(bad, what, as_undetected, as_untested) {
    if (!any(bad, na.rm = TRUE)) return()
    abort("ambiguous",
          paste0(code(name), " holds ", what, ": ", offenders(values, bad, positions), "."),
          paste0("If that means undetected, ", as_undetected, "."),
          paste0("If it means not tested, ", as_untested, "."))
  }
  adding <- function(value) {
    if (is.null(options$undetected)) {
      paste0("use `undetected = ", value, "`")
    } else {
      paste("add", value, "to `undetected`")
    }
  }
  refuse(values == 0, "a Ct of 0", adding("0"), "leave those rows out, or make them NA")
  if (is.null(options$undetected) && !is_new) {
    refuse(is.na(values), "missing Ct values", adding("NA"),
           paste("say what does mark a negative, as in `undetected = 40`; or if `lod` alone does,",
                 "use `undetected = numeric()`"))
  }
  # A code such as 999 is undetected under any limit, but many different ones are quantities.
  is_high <- values > 100 & values < Inf
  are_codes <- options$lod > 0 && length(unique(values[which(is_high)])) <= 5
  refuse(is_high & !(are_codes & values >= options$lod), "values that are too high for a Ct",
         adding("the code"), "make them NA. If they are quantities, leave out `scale`")
}

# Where the code that was named never occurs, many blanks are most likely the real one.
warn_of_ct_blanks <- function(read, name, options) {
  blanks <- sum(is.na(read$values))
  are_many <- blanks > length(read$values) / 4 && blanks < length(read$values)
  if (are_many && length(options$undetected) > 0 && !any(read$is_coded)) {
    warn("undetected",
         paste0(code(name), " has no value that is in `undetected`, but ", commas(blanks),
                " missing ones, which are being dropped as not tested."),
         paste("If a blank marks a negative, add NA to `undetected`. If `lod` alone does, use",
               "`undetected = numeric()`."))
  }
}

# Many equal whole numbers at the top of otherwise measured Ct values are most likely a code.
warn_of_ct_code <- function(levels, name, options) {
  ct <- from_levels(levels[which(censor(levels, options) > 0)], options)
  top <- max(ct, 0)
  count <- sum(ct == top)
  is_code <- top >= 35 && top == round(top) && count >= max(5, 0.1 * length(ct)) &&
    any(ct != round(ct))
  if (is_code) {
    warn("undetected", paste0(code(name), " has ", commas(count), " Ct values of exactly ", top,
                              ", which are being read as detected."),
         paste0("If ", top, " marks a negative, add it to `undetected`."))
  }
}
