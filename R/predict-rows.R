# Rows to predict, and the parts that each of them belongs to.

marker_names <- function(f) as_text(term_labels(f$source$terms$level))

# Levels that the user gives after the fit, in the fit's units and with its codes.
user_levels <- function(x, f, name, marker = reading_marker(x, f)) {
  shape <- f$source$terms$level[[marker]]$shape %||% f$source$vectors$wet
  options <- marker_options(f$options, f$source$terms$level[[marker]]$name)
  read_levels(in_units(x, shape, name), name, options, is_new = TRUE)$levels
}

# New rows, in the form of a fit's `episodes`:
#   levels   a vector for each marker
#   stratum  the number of each row's stratum and subgroup, or NULL
#   along    each row's value of the variable that a curve runs along, or NULL
new_rows <- function(f, newdata) {
  terms <- f$source$terms
  if (!is.data.frame(newdata) || is.null(terms)) {
    if (is.data.frame(newdata) && "level" %in% names(newdata)) newdata <- newdata[["level"]]
    return(list(levels = list(user_levels(newdata, f, "newdata"))))
  }
  levels <- new_columns(terms$level, newdata)
  advice <- "To predict in every part, pass a vector of levels."
  place <- function(terms, keys) {
    if (length(terms) > 0) match_strata(new_columns(terms, newdata, advice), keys)
  }
  along <- unlist(lapply(terms$along, function(term) {
    as_along(new_values(term, newdata, advice), term$name, term$shape)
  }))
  list(levels = Map(user_levels, levels, list(f), "newdata", seq_along(levels)),
       stratum = subgroup_place(place(terms$by, f$source$keys),
                                place(terms$subgroups, f$source$subgroups), f$source),
       along = along)
}

# Which parts predict which rows: `row`, `part`, and that part's `share` of the row's prediction.
# The share is 1, unless the row lies between two points of a curve and is interpolated.
row_parts <- function(f, rows, marker, stratum) {
  if (!has_parts(f)) return(list(row = seq_along(stratum), part = stratum, share = 1))
  is_fitted <- f$parts$label %in% names(f$fits)
  first <- which(f$parts$marker == marker & f$parts$window == 1)
  if (is.null(rows$along)) {
    row <- which(is_fitted[first[stratum]])
    return(list(row = row, part = first[stratum[row]], share = 1))
  }
  members <- split(seq_along(stratum),
                   numbered(replace(stratum, is.na(rows$along), NA), length(first)))
  stack_rows(Map(function(row, windows, first) {
    shares <- window_shares(rows$along[row], windows, is_fitted[first - 1 + seq_along(windows)])
    list2DF(list(row = row[shares$row], part = first - 1L + shares$window, share = shares$share))
  }, members, f$source$windows, first))
}

# One marker's curves at each row's level, from the part or parts that the row belongs to.
predict_marker <- function(marker, f, rows, evaluate) {
  levels <- rows$levels[[marker]]
  stratum <- rows$stratum %||% rep(1L, length(levels))
  fits <- all_parts(f)
  links <- row_parts(f, rows, marker, stratum)
  share <- rep_len(links$share, length(links$row))
  members <- split(seq_along(links$row), numbered(links$part, length(fits)))
  # With no rows at all, any part will show the columns.
  used <- if (length(links$row) > 0) which(lengths(members) > 0) else which.max(lengths(fits))
  table <- NULL
  for (part in used) {
    row <- links$row[members[[part]]]
    predicted <- evaluate(fits[[part]], levels[row], lapply(rows$levels, `[`, row))[-1]
    table <- table %||% lapply(predicted, function(column) {
      replace(rep(NA_real_, length(levels)), links$row, 0)
    })
    for (name in names(predicted)) {
      table[[name]][row] <- table[[name]][row] + share[members[[part]]] * predicted[[name]]
    }
  }
  options <- marker_options(f$options, f$source$terms$level[[marker]]$name)
  table <- list2DF(c(list(level = as_recorded(levels, options)), table))
  table <- with_keys(f, which(f$parts$marker == marker & f$parts$window == 1)[stratum], table)
  if (!is.null(rows$along)) {
    table[[length(f$strata)]] <- with_class_of(rows$along, f$source$terms$along[[1]]$shape)
  }
  if (has_markers(f)) table$marker <- rep(marker_names(f)[marker], length(levels))
  table
}
