# The rules that hold for every result, whatever the data. Each function names those that fail.

share_columns <- "^(sens|spec|ppv|npv|auc|posterior|F[12]|lambda|p.value|.fitted|.lower|.upper)"

# For any table of results at the 95% level.
broken_in_table <- function(table) {
  table <- as.data.frame(table)
  lower <- grep("_lower$|^conf.low$", names(table))
  estimate <- sub("^conf.low$", "estimate", sub("_lower$", "", names(table)[lower]))
  values <- function(columns) unlist(lapply(table[columns], as.double))
  outside <- function(x, low, high) any(x < low - 1e-9 | x > high + 1e-9, na.rm = TRUE)
  widths <- table[["conf.high"]] - table[["conf.low"]]
  broken <- c(
    "a share outside 0 to 1" = outside(values(grep(share_columns, names(table))), 0, 1),
    "an interval turned over" = outside(values(lower), -Inf, values(lower + 1)),
    "an estimate outside its interval" =
      outside(values(estimate), values(lower), values(lower + 1)),
    "a standard error unlike its interval" = outside(table[["std.error"]], widths / 6, widths / 1.9)
  )
  names(which(broken))
}

# For a fit.
broken_rules <- function(f) {
  rows <- tidy(f, conf.int = TRUE)
  if (f$boot == 0) return(broken_in_table(rows))
  errors <- rows$std.error[!is.na(rows$estimate)]
  broken <- c(
    "an interval outside 0 to 1" = any(rows$conf.low < 0 | rows$conf.high > 1, na.rm = TRUE),
    "variances unlike the standard errors" =
      any(abs(sqrt(diag(quietly(vcov(f)))) - errors) > 1e-9, na.rm = TRUE),
    "a warning given twice" = any(vapply(part_fits(f), function(x) anyDuplicated(x$notes) > 0, NA))
  )
  c(broken_in_table(rows), names(which(broken)), if (f$method == "joint") broken_totals(f, rows))
}

# The total of each stratum and window, as a user would ask for it.
broken_totals <- function(f, rows) {
  shares <- rows[rows$term == "lambda", ]
  keys <- as.data.frame(shares[setdiff(names(f$strata), "marker")])
  cell <- if (length(keys) > 0) do.call(paste, keys) else rep("all", nrow(shares))
  unlist(lapply(unique(cell[!is.na(shares$estimate)]), function(one) {
    # Markers that were left out are skipped, but a resample that failed has no total.
    is_fitted <- cell == one & !is.na(shares$estimate)
    total <- derive(f, function(x) sum(x[is_fitted, "lambda"]))
    broken <- c(
      "a total outside 0 to 1" = total$conf.low < 0 || total$conf.high > 1,
      "a total's lower limit below a share's" =
        any(total$conf.low < shares$conf.low[is_fitted] - 1e-12),
      "a total's upper limit below a share's" =
        any(total$conf.high < shares$conf.high[is_fitted] - 1e-12)
    )
    c(broken_in_table(total), names(which(broken)))
  }))
}

# The text of every warning that `code` gives.
warnings_of <- function(code) {
  heard <- character()
  withCallingHandlers(code, warning = function(warning) {
    heard <<- c(heard, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  heard
}
