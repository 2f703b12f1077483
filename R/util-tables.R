# Small helpers for the data frames that functions return.

classed <- function(table, class) {
  rownames(table) <- NULL
  structure(table, class = c(class, "data.frame"))
}

stack_rows <- function(tables) {
  tables <- unname(Filter(Negate(is.null), tables))
  if (length(tables) == 0) return(NULL)
  join <- function(j) do.call(c, lapply(tables, .subset2, j))
  list2DF(stats::setNames(lapply(seq_along(tables[[1]]), join), names(tables[[1]])))
}

# The whole numbers `codes` as a factor with `count` levels, without factor()'s detour through text.
numbered <- function(codes, count) {
  structure(codes, levels = as.character(seq_len(count)), class = "factor")
}

# Tidiers give tibbles, as broom's do, where tibble is installed.
as_tidy <- function(table) {
  if (is_installed("tibble")) tibble::as_tibble(table, .name_repair = "minimal") else table
}

# A table's attributes say what it holds, such as its confidence level. `[.data.frame` keeps them
# when rows are picked, but drops them when columns are.
pick_with_attributes <- function(x, ...) {
  picked <- NextMethod("[")
  if (!is.data.frame(picked)) return(picked)
  for (name in setdiff(names(attributes(x)), names(attributes(picked)))) {
    attr(picked, name) <- attr(x, name)
  }
  picked
}

#' @export
`[.compmix_comparison` <- pick_with_attributes

#' @export
`[.compmix_cutoffs` <- pick_with_attributes

#' @export
`[.compmix_estimates` <- pick_with_attributes

#' @export
`[.compmix_sensitivity` <- pick_with_attributes
