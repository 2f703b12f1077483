# `adjust`, from a formula to covariates. Rows with the same covariates share a `pattern`, and all
# that follows works on the distinct patterns.

adjust_formula <- function(quo, reader) {
  expr <- rlang::quo_get_expr(quo)
  env <- rlang::quo_get_env(quo)
  right_side <- function(expr, env) {
    side <- side_quosure(expr, env)
    stats::as.formula(call("~", rlang::quo_squash(side)), env)
  }
  if (head_of(expr) != "~" && mentions_column(expr, reader)) return(right_side(expr, env))
  value <- tryCatch(rlang::eval_tidy(quo), error = function(error) {
    not_found(rlang::quo_squash(quo), reader, conditionMessage(error))
  })
  if (length(value) == 0) return(NULL)
  if (is.character(value) && !anyNA(value) && all(nzchar(value))) {
    return(right_side(Reduce(function(a, b) call("+", a, b), lapply(value, as.name)), env))
  }
  if (!inherits(value, "formula") || length(value) != 2) {
    bad_argument("adjust", "a one-sided formula, such as `~ age + site`", value)
  }
  right_side(value[[2]], environment(value))
}

# The variables of the formula, as terms. Its layout goes with them as the attribute `model`.
read_adjust <- function(quo, reader) {
  formula <- adjust_formula(quo, reader)
  if (is.null(formula)) return(NULL)
  others <- setdiff(c(names(reader$data), reader$absent), reader$modelled)
  stand_in <- list2DF(stats::setNames(rep(list(logical()), length(others)), others))
  model <- tryCatch(stats::terms(formula, data = stand_in, simplify = TRUE), error = function(error) {
    abort("formula", paste0("`adjust` is not a formula that `glm()` takes: ", conditionMessage(error)))
  })
  if (length(attr(model, "term.labels")) == 0 && is.null(attr(model, "offset"))) return(NULL)
  # Made afresh, so that a variable that was only taken out, as in `~ . - id`, is not read.
  variables <- as.list(attr(model, "variables"))[-1]
  labels <- c(attr(model, "term.labels"), vapply(variables[attr(model, "offset")], deparse1, ""))
  if (any(grepl("|", attr(model, "term.labels"), fixed = TRUE) & !grepl("^\\w[[:alnum:]._:]*\\(", attr(model, "term.labels")))) {
    abort("formula", "`adjust` takes no random effects.", "For repeated visits, use `cluster`.")
  }
  model <- stats::terms(stats::reformulate(labels, env = globalenv()))
  terms <- lapply(as.list(attr(model, "variables"))[-1], function(variable) {
    read_term(rlang::new_quosure(variable, environment(formula)), reader)
  })
  structure(terms, model = model)
}

# A term's value as glm() would take it: numbers, a matrix of them, or a factor.
as_covariate <- function(term, source, rows) {
  x <- term_value(term, source)
  if (!is.matrix(x)) x <- as_column(if (inherits(x, "POSIXlt")) as.POSIXct(x) else x, term$name)
  if (!is.atomic(x)) abort("type", paste(code(term$name), "must be a vector, not a list."))
  x <- take(check_length(x, term$name, source$size), rows)
  if (is.character(x) || is.logical(x) || is.factor(x)) return(as_categories(as_column(x, term$name)))
  values <- if (is.matrix(x)) matrix(as.double(x), nrow(x)) else as.double(unclass(x))
  if (any(is.infinite(values))) {
    bad <- rowSums(as.matrix(is.infinite(values))) > 0
    abort("range", paste0(code(term$name), " in `adjust` must be finite, but holds ",
                          offenders(as.matrix(values)[, 1], bad, rows %||% seq_along(bad)), "."))
  }
  values
}

pattern_codes <- function(x) {
  if (is.factor(x)) return(list(as.integer(x)))
  x <- as.matrix(x)
  lapply(seq_len(ncol(x)), function(j) replace(match_self(x[, j]), is.na(x[, j]), NA))
}

# `pattern` for each row, NA if a covariate is missing; and a `frame` with a row for each pattern.
as_covariates <- function(source, rows) {
  terms <- source$terms$adjust
  if (length(terms) == 0) return(NULL)
  check_not_modelled(terms, source$terms)
  values <- lapply(terms, as_covariate, source, rows)
  names(values) <- term_labels(terms)
  pattern <- combine_codes(do.call(c, lapply(unname(values), pattern_codes)))
  first <- which(!duplicated(pattern) & !is.na(pattern))
  frame <- lapply(values, take_rows, first)
  model <- attr(terms, "model")
  check_limit(count_columns(model, frame), limits$covariates, "The number of columns in `adjust`",
              "Merge rare categories. For matched sets, adjust for what was matched on.")
  list(pattern = pattern, frame = frame, model = model,
       measured = measured_variables(terms, frame, source, (rows %||% seq_len(source$size))[first]))
}

check_not_modelled <- function(terms, all) {
  is_bare <- vapply(c(all$level, all$group), function(term) length(term$uses) == 1, NA)
  twice <- intersect(columns_used(terms), columns_used(c(all$level, all$group)[is_bare]))
  if (length(twice) > 0) {
    abort("formula", paste0(code(twice[1]), " is in the formula, so it cannot be in `adjust` too."))
  }
}

# For each term of the formula, the places in `frame` of its variables.
term_variables <- function(model) {
  factors <- attr(model, "factors")
  if (length(factors) == 0) return(list())
  lapply(stats::setNames(seq_len(ncol(factors)), colnames(factors)), function(j) which(factors[, j] > 0))
}

count_columns <- function(model, frame) {
  widths <- vapply(frame, function(x) if (is.factor(x)) nlevels(x) else NCOL(x), 0)
  sum(vapply(term_variables(model), function(variables) prod(widths[variables]), 0))
}

# The variables as a reader knows them: `age`, and not the columns of its spline.
measured_variables <- function(terms, frame, source, rows) {
  one <- function(term, value) {
    raw <- if (length(term$uses) == 1) source$columns[[term$uses]]
    if (is.matrix(value) && is.numeric(unclass(raw)) && !is.factor(raw) && is.null(dim(raw))) {
      return(stats::setNames(list(as.double(unclass(raw))[rows]), term$uses))
    }
    if (!is.matrix(value)) return(stats::setNames(list(value), term$name))
    stats::setNames(asplit(value, 2), paste0(term$name, seq_len(ncol(value))))
  }
  variables <- do.call(c, unname(Map(one, terms, frame)))
  variables[!duplicated(names(variables))]
}

# The model matrix of some patterns, without its intercept, and their offsets.
pattern_matrix <- function(covariates, patterns) {
  frame <- lapply(covariates$frame, function(x) {
    if (is.factor(x) && nlevels(x) < 2) rep(1, length(patterns)) else take(x, patterns)
  })
  model <- covariates$model
  offsets <- Reduce(`+`, frame[attr(model, "offset")], numeric(length(patterns)))
  frame <- structure(frame, class = "data.frame", row.names = c(NA, -length(patterns)), terms = model)
  old <- options(contrasts = c("contr.treatment", "contr.treatment"))
  on.exit(options(old))
  list(x = unname(stats::model.matrix(model, frame))[, -1, drop = FALSE], offsets = offsets)
}
