# Work that is done once.

# `f`, which gives what it gave before when its arguments come again.
remembering <- function(f) {
  known <- new.env()
  function(...) {
    place <- Position(function(arguments) identical(arguments, list(...)), known$arguments)
    if (!is.na(place)) return(known$values[[place]])
    value <- f(...)
    known$arguments <- c(known$arguments, list(list(...)))
    known$values <- c(known$values, list(value))
    value
  }
}
