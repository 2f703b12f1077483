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
