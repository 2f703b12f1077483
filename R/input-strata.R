# Which stratum each row is in.

# A column as a factor of its names, in the order of its values.
as_categories <- function(x) {
  distinct <- take(x, which(!duplicated(x)))
  names <- as_names(distinct)
  ordered <- present(names[order(if (is.character(x)) names else distinct, method = "radix")])
  structure(match(names, ordered)[match(x, distinct)], levels = ordered, class = "factor")
}

# Each row's stratum (NA if a variable is missing), and a row of `keys` for each that occurs.
as_strata <- function(columns) {
  factors <- lapply(columns, as_categories)
  codes <- unname(lapply(factors, as.integer))
  combined <- combine_codes(codes)
  first <- which(!duplicated(combined) & !is.na(combined))
  check_limit(length(first), limits$strata, "The number of strata",
              "Group a continuous variable in `by` with `cut()`.")
  first <- first[do.call(order, lapply(codes, function(code) code[first]))]
  keys <- lapply(factors, function(x) x[first])
  label <- make.unique(do.call(paste, c(unname(keys), sep = ", ")))
  names(keys) <- make.unique(c("stratum", strtrim(as_text(names(columns)), 60)))[-1]
  list(index = match(combined, combined[first]), keys = list2DF(c(list(stratum = label), keys)))
}

# The place of each of `names` among `known`. A number matches however it is written.
match_names <- function(names, known) {
  as_number <- function(text) suppressWarnings(as.double(text))
  found <- match(names, known)
  by_number <- match(as_number(names[is.na(found)]), as_number(known), incomparables = NA)
  replace(found, is.na(found), by_number)
}

# The row of `keys` for each row of a table, given that table's `columns`.
match_strata <- function(columns, keys, table = "newdata") {
  codes <- function(column, key) {
    names <- as_names(as_column(column, "by"))
    found <- match_names(names, levels(key))
    unknown <- !is.na(names) & is.na(found)
    if (any(unknown)) {
      abort("strata", paste0(code(table), " has strata that the fit lacks: ",
                             offenders(names, unknown), "."))
    }
    c(as.integer(key), found)
  }
  combined <- combine_codes(unname(Map(codes, columns, keys[-1])))
  match(combined[-seq_len(nrow(keys))], combined[seq_len(nrow(keys))])
}
