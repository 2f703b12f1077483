# Work that is done once.

# `f`, which gives what it gave before when its arguments come again.
remembering <- function(f) {
  asked <- values <- list()
  function(...) {
    place <- Position(function(arguments) identical(arguments, list(...)), asked)
    if (!is.na(place)) return(values[[place]])
    value <- f(...)
    asked <<- c(asked, list(list(...)))
    values <<- c(values, list(value))
    value
  }
}
