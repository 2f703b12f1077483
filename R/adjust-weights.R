# One part's adjustment: whether the data can bear it, the regression that the core refits in every
# replicate, and what came of it.

# The rows numbered by their own distinct patterns, and how many of each kind each pattern has.
pattern_table <- function(own) {
  patterns <- unique(own$pattern)
  place <- match(own$pattern, patterns)
  kind <- 1L + (own$level > 0) + 2L * own$is_wet
  counts <- matrix(tabulate(4L * (place - 1L) + kind, 4 * length(patterns)), ncol = 4, byrow = TRUE)
  colnames(counts) <- c("dry_zeros", "dry_positives", "wet_zeros", "wet_positives")
  list(patterns = patterns, place = place, counts = counts)
}

# The categories that each term tells apart, for the terms that have only categories.
term_categories <- function(covariates, patterns) {
  frame <- lapply(covariates$frame, function(x) {
    x <- take(x, patterns)
    is_binary <- !is.factor(x) && NCOL(x) == 1 && length(unique(utils::head(x, 1000))) <= 2 &&
      length(unique(x)) <= 2
    if (is_binary) as_categories(as.vector(x)) else x
  })
  terms <- lapply(term_variables(covariates$model), function(variables) frame[variables])
  terms[[window_term]] <- NULL
  Filter(function(variables) all(vapply(variables, is.factor, NA)), terms)
}

refuse_overlap <- function(lacking, where) {
  abort("overlap", paste0("There are wet rows but ", lacking, " where ", where, "."),
        "Nothing shows what a non-case looks like there.",
        "Merge that category with a similar one, or leave its rows out with `subset`.")
}

# Stops unless every category with wet rows has controls at level zero. Controls in a category with
# no wet rows stand for nobody, so the result says which rows to keep.
check_overlap <- function(own, covariates) {
  table <- pattern_table(own)
  if (sum(table$counts[, c("dry_zeros", "wet_zeros")]) == 0) raise_fault("no_zeros")
  if (sum(table$counts[, "dry_zeros"]) == 0) {
    abort("overlap", "The dry group has no zeros, and `adjust` works from the zeros.")
  }
  is_relevant <- rep(TRUE, length(table$patterns))
  for (variables in term_categories(covariates, table$patterns)) {
    category <- combine_codes(lapply(unname(variables), as.integer))
    counts <- rowsum(table$counts, category)
    has_wet <- counts[, "wet_zeros"] + counts[, "wet_positives"] > 0
    lacking <- which(has_wet & counts[, "dry_zeros"] == 0)
    if (length(lacking) > 0) {
      first <- counts[lacking[1], ]
      values <- vapply(variables, function(x) shown(x[match(lacking[1], category)]), "")
      refuse_overlap(
        if (first[["dry_positives"]] == 0) "no controls" else if (first[["wet_zeros"]] == 0) "no zeros" else "no zeros among the controls",
        paste0(paste(code(names(variables)), "is", values, collapse = " and "),
               if (length(lacking) > 1) paste0(", and in ", counted(length(lacking) - 1, "other category", "other categories")))
      )
    }
    is_relevant <- is_relevant & has_wet[category]
  }
  is_relevant[table$place]
}

# Columns that are collinear among the zeros are dropped, as glm() drops them. The others are made
# orthonormal there, which changes no fitted value and keeps Newton's method well conditioned.
new_adjustment <- function(own, covariates) {
  table <- pattern_table(own)
  model <- pattern_matrix(covariates, table$patterns)
  zeros <- table$counts[, "dry_zeros"] + table$counts[, "wet_zeros"]
  share <- zeros / sum(zeros)
  centres <- drop(share %*% model$x)
  x <- cbind(1, model$x - rep(centres, each = length(zeros)))
  among_zeros <- sqrt(share[zeros > 0]) * x[zeros > 0, , drop = FALSE]
  # A constant column is left as rounding error by centring, which qr() would take for a signal.
  varies <- sqrt(colSums(among_zeros^2)) > 1e-10 * abs(c(1, centres))
  decomposition <- qr(among_zeros[, varies, drop = FALSE], tol = 1e-9)
  kept <- seq_len(decomposition$rank)
  x <- x[, which(varies)[decomposition$pivot[kept]], drop = FALSE]
  list(pattern = table$place, offsets = model$offsets - sum(share * model$offsets),
       covariates = backsolve(qr.R(decomposition)[kept, kept, drop = FALSE], t(x), transpose = TRUE))
}

# Odds this far above the overall odds mean that the zeros of the two groups do not overlap.
separating_odds <- 1e5

# The wet zeros against the dry zeros, before and after weighting: standardised differences of each
# variable, or of each of its categories. Also the size and the largest of the controls' weights.
balance <- function(own, odds, covariates) {
  is_apart <- odds > separating_odds
  if (any(is_apart)) {
    abort("overlap",
          paste0("The covariates in `adjust` set ", counted(sum(is_apart), "row"), " apart from all ",
                 "the controls with level zero (row ", first_few(own$row[is_apart]), ")."),
          "Use fewer or simpler terms, or leave such rows out with `subset`.")
  }
  count <- own$count %||% 1
  mass <- rep_len(count * (own$weight %||% 1), length(odds))
  patterns <- unique(own$pattern)
  place <- match(own$pattern, patterns)
  is_zero <- own$level == 0
  masses <- rowsum(cbind(wet = mass * (is_zero & own$is_wet), before = mass * (is_zero & !own$is_wet),
                         after = mass * odds * (is_zero & !own$is_wet),
                         all_wet = mass * own$is_wet, all_dry = mass * !own$is_wet), place)
  variables <- do.call(c, unname(covariates$measured))
  variables <- lapply(variables[!duplicated(names(variables))], take, patterns)
  weight <- (mass * odds / count)[!own$is_wet]
  count <- rep_len(count, length(odds))[!own$is_wet]
  list(
    label = toString(setdiff(model_labels(covariates$model), window_term)),
    differences = stack_rows(Map(differences, variables, names(variables), list(masses))),
    largest = max(weight) / stats::weighted.mean(weight, count),
    largest_share = max(weight) / sum(count * weight),
    beyond = vapply(Filter(Negate(is.factor), variables), share_beyond_controls, 0, masses)
  )
}

differences <- function(x, name, masses) {
  shares <- prop.table(masses[, c("wet", "before", "after"), drop = FALSE], 2)
  if (is.factor(x)) {
    means <- rowsum(shares, as.integer(x))
    variances <- means * (1 - means)
    name <- paste0(name, ": ", levels(x)[as.integer(rownames(means))])
  } else {
    means <- crossprod(x - x[1], shares)
    variances <- crossprod((x - x[1])^2, shares) - means^2
  }
  spread <- sqrt(pmax(variances[, "wet"] + variances[, "before"], 0) / 2)
  scaled <- function(column) unname(ifelse(spread > 1e-12, (means[, "wet"] - means[, column]) / spread, 0))
  table <- data.frame(term = name, before = scaled("before"), after = scaled("after"))
  # With two categories, one mirrors the other.
  if (nrow(table) == 2) table[2, ] else table
}

share_beyond_controls <- function(x, masses) {
  ends <- range(x[masses[, "all_dry"] > 0])
  sum(masses[x < ends[1] | x > ends[2], "all_wet"]) / sum(masses[, "all_wet"])
}

design_cautions <- function(fit) {
  balance <- fit$design$balance
  sizes <- group_counts(fit)[, "size"]
  # Even in like groups, about 2 / m of the wet rows lie beyond the controls.
  beyond <- balance$beyond[balance$beyond > 0.05 + 10 / min(sizes)]
  df <- fit$design$survey$df
  c(
    extreme_weights = if (!is.null(balance) && balance$largest >= 10 && balance$largest_share >= 0.025) {
      paste0("Some weights are extreme: one control holds ", percent(signif(balance$largest_share, 2)),
             " of them all, so the estimate rests on few controls. Simplify `adjust`, or look at ",
             "`plot(f, which = \"balance\")`.")
    },
    overlap = if (length(beyond) > 0) {
      paste0(percent(signif(beyond[[1]], 2)), " of the wet rows lie beyond the controls' range of ",
             code(names(beyond)[1]), ", where no weight can make up for it. Use `subset` to keep ",
             "to the range that both groups share.")
    },
    few_clusters = if (isTRUE(df < 8)) {
      paste0("The design has only ", counted(df, "degree of freedom", "degrees of freedom"),
             " here, so intervals are rough.")
    }
  )
}

weights_line <- function(fit) {
  if (!is_weighted(fit$design)) return(NULL)
  sizes <- commas(round(group_counts(fit, effective = TRUE)[, "size"]))
  balance <- fit$design$balance
  if (!is_adjusted(fit$design)) return(paste0("Effective sizes: dry ", sizes[1], ", wet ", sizes[2], "."))
  paste0("The controls' effective size is ", sizes[1], " of ", commas(group_counts(fit)["dry", "size"]),
         ", and the largest weight is ", decimals(balance$largest, 1), " times the mean. ",
         "The crude rows are the fit without adjustment.")
}

# The same rows and resamples, without the adjustment.
crude_fit <- function(fit) {
  fit$design[c("adjustment", "balance")] <- NULL
  crude <- fit$design$crude
  if (!is.null(crude)) fit$design[names(crude$rows)] <- crude$rows
  fit$tally <- call_core(core_weigh, fit$design, crude$levels %||% fit$tally$levels)$tally
  solve_fit(fit)
}
