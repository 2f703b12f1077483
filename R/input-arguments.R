# What the formula and its companions stand for: each is read into a list of terms.

formula_operators <- c("+", "*", ":", "/", "-")

# A formula does not expand `{{ }}` by itself.
side_quosure <- function(expr, env) {
  if ("{" %in% all.names(expr)) {
    eval(as.call(list(rlang::quo, expr)), env)
  } else {
    rlang::new_quosure(expr, env)
  }
}

# The operands of nested calls to `operators`.
operands <- function(expr, operators) {
  if (head_of(expr) == "(" && head_of(expr[[2]]) %in% operators) expr <- expr[[2]]
  if (!head_of(expr) %in% operators) return(list(expr))
  do.call(c, lapply(unname(as.list(expr)[-1]), operands, operators))
}

check_formula <- function(formula) {
  group <- formula[[length(formula)]]
  is_compound <- head_of(group) %in% c(formula_operators, "|")
  if (length(formula) != 3 || is_compound || identical(group, quote(.)) || is.numeric(group)) {
    sides <- vapply(operands(group, "+"), deparse1, "")
    abort(
      "formula", paste0("The formula must be `level ~ group`, not ", code(deparse1(formula)), "."),
      if (length(formula) == 3 && length(sides) > 1) {
        paste0("To adjust for confounders, call `fit(", deparse1(formula[[2]]), " ~ ", sides[1],
               ", data, adjust = ~ ", paste(sides[-1], collapse = " + "), ")`.")
      },
      "To fit within strata, use `by`."
    )
  }
}

# `terms`, with each side of the formula that it lacks.
read_sides <- function(formula, reader, terms) {
  check_formula(formula)
  terms$level <- terms$level %||% read_markers(formula[[2]], environment(formula), reader)
  terms$group <- terms$group %||%
    list(read_term(side_quosure(formula[[3]], environment(formula)), reader))
  terms
}

# The operands of cbind() are read one by one, since it would turn factors into their codes.
read_markers <- function(expr, env, reader) {
  pieces <- if (head_of(expr) == "cbind" && length(expr) > 1) as.list(expr)[-1] else list(expr)
  read <- function(piece, name) {
    term <- evaluate_term(side_quosure(piece, env), reader)
    if (nzchar(name)) term$name <- name
    is_panel <- length(dim(term$value)) == 2 && ncol(term$value) > 1
    if (is_panel) split_columns(term, reader) else list(keep_term(term, reader))
  }
  terms <- do.call(c, unname(Map(read, pieces, rlang::names2(pieces))))
  check_limit(length(terms), limits$markers, "The number of markers")
  twice <- anyDuplicated(term_labels(terms))
  if (twice > 0) abort("formula", paste("The marker", code(terms[[twice]]$name), "is there twice."))
  terms
}

# A term whose value is a table or a list stands for a term for each column.
split_columns <- function(term, reader) {
  value <- term$value
  if (is.matrix(value) && ncol(value) > 1) {
    value <- stats::setNames(lapply(seq_len(ncol(value)), function(j) value[, j]), colnames(value))
  }
  if (!is.list(value) || inherits(value, "POSIXlt")) return(list(keep_term(term, reader)))
  names <- names(value) %||%
    paste0(term$name, if (is.matrix(term$value)) seq_along(value) else character(length(value)))
  lapply(seq_along(value), function(j) {
    column <- if (is.matrix(term$value)) bquote(.(term$expr)[, .(j)]) else call("[[", term$expr, j)
    own <- list(name = names[j], expr = column, value = value[[j]])
    keep_term(replace(term, names(own), own), reader)
  })
}

# The expressions that formula operators join, or just `expr`. Outside a formula, operators are
# arithmetic unless every operand is a column, as in `weights = 2 * n`.
joined_terms <- function(expr, env, name, is_formula, reader) {
  pieces <- operands(expr, c(setdiff(formula_operators, "-"), if (name == "by") c("c", "list")))
  takes_several <- name %in% c("by", "cluster")
  if (!is_formula) {
    return(if (takes_several && are_columns(pieces, env, reader)) pieces else list(expr))
  }
  if (identical(expr, 1)) return(list())
  if (any(vapply(pieces, is_unclear, NA, env, reader), !takes_several & length(pieces) > 1)) {
    abort("formula", paste0(code(name), " has operators in a formula: ", code(deparse1(expr)), "."),
          paste0("For arithmetic, write `~ I(", deparse1(expr), ")`."),
          if (takes_several) "For each combination of columns, join them with `:`.")
  }
  pieces
}

# Whether there are several `exprs`, each with a column of the data or a value for each row.
are_columns <- function(exprs, env, reader) {
  if (length(exprs) < 2) return(FALSE)
  restore <- keep_random_state()
  on.exit(restore())
  is_column <- function(expr) {
    mentions_column(expr, reader) ||
      NROW(evaluate_term(rlang::as_quosure(expr, env), reader)$value) == reader$size
  }
  all(vapply(exprs, is_column, NA))
}

# A piece of a formula that R's formulas and R's arithmetic would read differently.
is_unclear <- function(piece, env, reader) {
  !is.language(piece) || head_of(piece) %in% c("-", "^") ||
    head_of(piece) == "%in%" && are_columns(as.list(piece)[-1], env, reader)
}

are_names <- function(x) is.character(x) && !anyNA(x) && all(nzchar(x))

# Whether a term's value is the names of columns, and not a column of text.
names_columns <- function(term, reader) {
  length(term$uses) == 0 && are_names(term$value) &&
    (length(term$value) == 1 || all(term$value %in% c(names(reader$data), reader$absent)))
}

# The terms of `weights`, `cluster` or `by`, whether it was bare, quoted or a formula.
read_columns <- function(quo, name, reader, is_formula = FALSE) {
  expr <- rlang::quo_get_expr(quo)
  env <- rlang::quo_get_env(quo)
  pieces <- unique(joined_terms(expr, env, name, is_formula, reader))
  terms <- do.call(c, lapply(pieces, read_piece, env, name, reader))
  if (name == "cluster" && length(pieces) > 1) cluster_terms(terms, expr, reader) else terms
}

read_piece <- function(piece, env, name, reader) {
  read_right_side <- function(formula) {
    side <- side_quosure(formula[[length(formula)]], environment(formula) %||% env)
    read_columns(side, name, reader, is_formula = TRUE)
  }
  if (head_of(piece) == "~") return(read_right_side(piece))
  term <- evaluate_term(rlang::as_quosure(piece, env), reader)
  if (is.null(term$value)) return(NULL)
  if (inherits(term$value, "formula")) return(read_right_side(term$value))
  terms <- if (names_columns(term, reader)) {
    lapply(term$value, function(column) read_term(rlang::new_quosure(as.name(column), env), reader))
  } else {
    split_columns(term, reader)
  }
  if (name != "by" && length(terms) > 1) bad_argument(name, "one column", term_labels(terms))
  unname(terms)
}

# `a:b` is each combination. `a / b` is b within a, and so is `a + b` if the data bear that out:
# whole outer units are drawn, which allows for the inner ones too.
cluster_terms <- function(terms, expr, reader) {
  is_only <- function(operator) length(operands(expr, operator)) == length(terms)
  if (is_only(":")) return(terms)
  if (is_only("/")) return(terms[1])
  codes <- lapply(terms, function(term) match_self(as_column(term_value(term, reader), term$name)))
  holds <- function(outer) all(vapply(codes, function(inner) all(outer[inner] == outer), NA))
  outermost <- if (is_only("+") && all(lengths(codes) == reader$size)) {
    Position(holds, codes)
  } else {
    NA
  }
  if (is.na(outermost)) {
    names <- term_labels(terms)
    abort("formula", paste0("`cluster` cannot tell what ", code(deparse1(expr)), " means."),
          paste0("If ", code(names[2]), " lies within ", code(names[1]), ", use `cluster = ",
                 names[1], "`: drawing the outer units allows for the inner ones."),
          paste0("If each combination is a cluster, use `cluster = ~ ",
                 paste(names, collapse = ":"), "`."))
  }
  terms[outermost]
}

# The position at which each value first occurs.
match_self <- function(x) match(x, x)

read_argument <- function(quo, name, reader) {
  if (rlang::quo_is_missing(quo) || rlang::quo_is_null(quo)) return(NULL)
  if (name == "adjust") return(read_adjust(quo, reader))
  if (name != "subset") return(read_columns(quo, name, reader))
  term <- evaluate_term(quo, reader)
  if (!is.null(term$value)) list(keep_term(term, reader))
}
