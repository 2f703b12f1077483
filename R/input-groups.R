# Which rows are wet.

# Each pair names the dry group, then the wet one.
known_groups <- list(
  c("dry", "wet"), c("no", "yes"), c("afebrile", "febrile"), c("control", "case"),
  c("false", "true"), c("0", "1")
)

# A column's values as text, by their value labels where they have any. A blank is NA.
as_names <- function(x) {
  labels <- attr(x, "labels", exact = TRUE)
  distinct <- unique(x)
  text <- trimmed(distinct)
  text[is.na(distinct)] <- NA
  labelled <- match(distinct, labels, incomparables = NA)
  text[!is.na(labelled)] <- trimmed(names(labels)[labelled[!is.na(labelled)]])
  text[match(x, distinct)]
}

present <- function(x) unique(x[!is.na(x)])

# Letter case is ignored, unless it is all that tells the two groups apart.
group_key <- function(names) {
  distinct <- present(names)
  if (length(distinct) == 2 && anyDuplicated(tolower(distinct))) identity else tolower
}

# `index` gives each row's place among the distinct `names`.
check_two_groups <- function(names, index, name, rows) {
  keys <- group_key(names)(names)
  counts <- present(keys)
  if (length(counts) > 2) {
    names <- names[index]
    keys <- keys[index]
    counts <- sort(table(keys), decreasing = TRUE)
    usual <- names(counts)[1:2]
    abort(
      "group",
      paste0(code(name), " must have two values, but beside ",
             paste(shown(names[match(usual, keys)]), collapse = " and "), " it holds ",
             offenders(names, !is.na(keys) & !keys %in% usual, rows), "."),
      "Recode those rows, or leave them out with `subset`."
    )
  }
  if (length(counts) < 2) {
    found <- if (length(counts) == 0) "no values" else paste("only", shown(present(names)[1]))
    abort("empty_group", paste0(code(name), " has ", found, ", so a group is empty."),
          "Both a dry (control) group and a wet (mixed) group are needed.")
  }
}

# `spellings` are the ways to read the column: by its labels, then by its values.
named_wet <- function(spellings, wet, name) {
  if (!is.atomic(wet) || length(wet) != 1 || is.na(wet)) {
    bad_argument("wet", paste("the value of", code(name), "that marks the mixed group"), wet)
  }
  for (names in spellings) {
    key <- group_key(names)
    is_wet <- key(names) == key(trimmed(wet))
    if (any(is_wet, na.rm = TRUE)) return(is_wet)
  }
  abort("group", paste0("`wet` is ", shown(wet), ", but ", code(name), " holds ",
                        paste(shown(present(spellings[[1]])), collapse = " and "), "."))
}

understood_wet <- function(spellings, name) {
  for (keys in lapply(spellings, tolower)) {
    for (pair in known_groups) {
      if (setequal(present(keys), pair)) return(keys == pair[2])
    }
  }
  values <- shown(present(spellings[[1]]))
  abort("group", paste0("Which value of ", code(name), " marks the mixed group?"),
        paste0("Say `wet = ", values[1], "` or `wet = ", values[2], "`."))
}

# Whether each of `rows` is wet (NA if its group is missing), and the two groups' names.
as_groups <- function(x, name, wet, rows) {
  if (!is.atomic(x)) abort("type", paste(code(name), "must be a vector, not a list."))
  x <- take(x, rows)
  values <- if (is.factor(x)) as.integer(x) else x
  # The first rows nearly always hold every value, which spares hashing them all.
  first <- which(!duplicated(utils::head(values, 1000)))
  index <- match(values, values[first])
  if (anyNA(index)) {
    others <- which(is.na(index))
    first <- c(first, others[!duplicated(values[others])])
    index[others] <- match(values[others], values[first])
  }
  x <- take_rows(x, first)
  names <- as_names(x)
  check_two_groups(names, index, name, rows %||% seq_along(index))
  spellings <- list(names, as_names(structure(x, labels = NULL)))
  is_wet <- if (is.null(wet)) understood_wet(spellings, name) else named_wet(spellings, wet, name)
  list(is_wet = is_wet[index], names = names[match(c(FALSE, TRUE), is_wet)])
}
