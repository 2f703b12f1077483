# Making the source of an updated fit: from the fit's copy of its columns, from the user's data if
# those are unchanged, or from new data.

# The terms that a change leaves as they are. A new formula keeps each side that it does not alter.
unchanged_terms <- function(source, formula, arguments) {
  terms <- source$terms[!names(source$terms) %in% names(arguments)]
  if (is.null(formula)) return(terms)
  is_same <- vapply(2:3, function(i) identical(formula[[i]], source$formula[[i]]), NA)
  terms[!names(terms) %in% c("level", "group")[!is_same]]
}

# A term's expression, ready to be read again. Vectors from outside the data get back their original
# expressions, and constants keep their fitted values.
term_again <- function(term) do.call(substitute, list(term$expr, as.list(term$outside)))

# Replaces the `.` in a changed argument by the fit's `terms`, as in `adjust = ~ . + site`.
# update.formula() cannot be used, since it loses the brackets of `(age > 24) + site`.
with_dot <- function(quo, name, terms) {
  restore <- keep_random_state()
  on.exit(restore())
  value <- tryCatch(suppressWarnings(rlang::eval_tidy(quo)), error = function(error) NULL)
  new <- if (inherits(value, "formula")) value else quo
  side <- rlang::quo_squash(unclass(new)[[length(new)]])
  if (!"." %in% all.vars(side) || name == "subset") return(quo)
  old <- lapply(lapply(terms, term_again), function(expr) {
    if (head_of(expr) %in% c(formula_operators, "^")) call("I", expr) else expr
  })
  if (!is.null(attr(terms, "model"))) old <- model_terms(attr(terms, "model"), old)
  old <- joined(old, if (name == "cluster") ":" else "+")
  side <- do.call(substitute, list(side, list(. = old)))
  if (head_of(side) != "/") side <- joined(model_terms(model_of(list(side))), "+")
  # If the fit has no confounders, `.` means every other column, as it does in fit().
  if (all(length(terms) == 0, identical(side, 1), name == "adjust")) return(quo)
  constants <- do.call(c, lapply(unname(terms), function(term) term$constants))
  rlang::new_quosure(call("~", side), list2env(as.list(constants), parent = environment(new)))
}

# The source for new `data`, from which every term is read again.
source_anew <- function(source, formula, arguments, data, caller) {
  reader <- new_reader(data_columns(data), caller)
  read <- function(term) {
    quo <- rlang::new_quosure(term_again(term), list2env(term$constants, parent = caller))
    replace(read_term(quo, reader), "name", term$name)
  }
  again <- function(terms) replace(terms, seq_along(terms), lapply(terms, read))
  unchanged <- lapply(unchanged_terms(source, formula, arguments), again)
  read_source(formula %||% source$formula, data, arguments, unchanged, reader)
}

# The source for changed terms on the same rows. They are read from the fit's copy if it has all the
# columns that they need, and otherwise from the user's data.
source_with_terms <- function(source, formula, arguments, data_expr, caller) {
  read <- function(reader) {
    reader$columns <- source$columns
    reader$outside <- source$outside
    unchanged <- unchanged_terms(source, formula, arguments)
    new <- read_source(formula %||% source$formula, NULL, arguments, unchanged, reader)
    replace(new, "survey", list(source$survey))
  }
  copy <- new_reader(source$columns[!names(source$columns) %in% names(source$outside)], caller,
                     source$size)
  copy$absent <- setdiff(source$available, names(copy$data))
  copy$is_stale <- TRUE
  tryCatch(read(copy), compmix_error_stale_data = function(error) {
    envs <- c(lapply(arguments, rlang::quo_get_env), environment(formula), caller)
    for (env in unique(envs)) {
      reader <- fitted_data_at(env, data_expr, source)
      if (!is.null(reader)) return(read(reader))
    }
    stop(error)
  })
}

# A reader of the data that `data_expr` gives in `env`, or NULL if they are not the fitted rows.
fitted_data_at <- function(env, data_expr, source) {
  restore <- keep_random_state()
  on.exit(restore())
  attempt <- function(code) tryCatch(code, error = function(error) NULL)
  reader <- attempt(new_reader(data_columns(eval(data_expr, env)), env, source$size))
  if (is.null(reader)) return(NULL)
  is_same <- function(name) {
    origin <- source$outside[[name]]
    current <- if (is.null(origin)) {
      reader$data[[name]]
    } else {
      attempt(eval(origin, reader$scope %||% env))
    }
    # If a vector from outside the data has been removed, that does not show that the data changed.
    is.null(current) && !is.null(origin) || same_values(current, source$columns[[name]])
  }
  if (all(vapply(names(source$columns), is_same, NA))) reader
}

# Signals that a new term needs more than the fit has kept. update() then looks for the data.
needs_data <- function(name) {
  abort("stale_data",
        paste("The fit has no copy of", paste0(code(name), ","),
              "and the original data have changed or cannot be found."),
        "Pass the data to `update()` as `data`.")
}
