#' Estimate the share of true cases
#'
#' Fits the compound mixture model to levels from a control group (`dry`), which holds only
#' non-cases, and a mixed group (`wet`), which holds both cases and non-cases.
#'
#' @section The model:
#' A non-case has level zero with probability `p`, and otherwise a level from F1. A case has a level
#' from F2. `lambda` is the share of the wet group that are cases. It is identified by three
#' assumptions:
#'
#' 1. No case has level zero.
#' 2. The dry group holds no cases.
#' 3. Non-cases have the same distribution of levels in both groups.
#'
#' The data can say little about any of them; see [sensitivity_analysis()]. lambda is the share of
#' the wet sample in the malaria component. That is not Lee and Small's attributable fraction of
#' fever, which is a different quantity.
#'
#' @section Input:
#' Levels may be numbers of any kind (`haven_labelled` and `integer64` too), a one-column data frame
#' or matrix, or text or factors that spell plain numbers. `NA` and blanks are dropped and counted,
#' and never read as zero. Negative or infinite values, `NaN`, and text such as `"<40"` or `"1,200"`
#' are errors. Some level must be zero, and fewer than 5 zeros in `dry` give a warning.
#'
#' The group may be logical or 0/1, where `TRUE` and 1 are wet, or one of dry/wet, no/yes,
#' afebrile/febrile and control/case in any letter case. Value labels come before the values that
#' they label. Any other pair needs `wet`.
#'
#' `weights`, `cluster`, `by` and `subset` are looked for in `data` first. The first three may also
#' be column names in quotes, or one-sided formulas. A row in which any of them is missing is
#' dropped and counted.
#'
#' @section Clusters:
#' With `cluster`, the bootstrap draws whole clusters, each with all its rows in both groups.
#' Clusters seen only in dry, only in wet, and in both are drawn separately, which keeps the design.
#' The estimate itself is unchanged. With fewer than 20 clusters in a group there is a warning,
#' because intervals then tend to be too narrow.
#'
#' @param dry A numeric vector, the levels of the control group.
#' @param wet A numeric vector, the levels of the mixed group. With a formula: the single value of
#'   the group column that marks the mixed group, needed only if it is not understood.
#' @param method A string: `"multinomial"`, `"binomial"`, `"empirical"`, `"logistic"`,
#'   `"density_ratio"` or `"latent_class"`. See [compmix-estimators].
#' @param boot A whole number of bootstrap replicates, or of posterior draws. 0 gives no intervals.
#' @param seed A whole number, or `NULL` to draw one from R's generator.
#' @param q A number from 0 to under 0.5: the share of the distinct levels at each end that the
#'   multinomial likelihood leaves out.
#' @param lod A number, the limit of detection. Levels below it count as zero.
#' @param threads A whole number, or `NULL` for all the cores that the process may use.
#' @param control A list from [compmix_control()].
#' @param ... Must be empty.
#' @param breaks For `"latent_class"`, an increasing numeric vector: the upper ends of the classes.
#' @param transform For `"density_ratio"`, a function of the level, or one of the strings `"log"`
#'   (the default), `"identity"` and `"sqrt"`.
#' @return A [compmix object][compmix-object]; or with `by`, a [stratified fit][compmix-strata].
#' @references Tian Z, Liang K, Li P. Maximum multinomial likelihood estimation in compound mixture
#'   model with application to malaria study.
#' @seealso [summary.compmix()], [confint.compmix()], [predict.compmix()], [plot.compmix()],
#'   [cutoffs()], [mixture_test()].
#' @examples
#' # malaria_sim is a simulated survey, with repeated visits to each child
#' fit(level ~ season, malaria_sim, cluster = child, seed = 1)
#'
#' # Two vectors
#' set.seed(1)
#' x <- rcompmix(150, 250, lambda = 0.5, p = 0.4)
#' fit(x$dry, x$wet)
#'
#' # An invented table of counts by density band, each band given by its lower end
#' bands <- data.frame(
#'   from = rep(c(0, 1, 1000, 5000, 20000), 2),
#'   fever = rep(c("no", "yes"), each = 5),
#'   children = c(210, 150, 80, 45, 15, 60, 45, 35, 60, 100)
#' )
#' fit(from ~ fever, bands, weights = children)
#' @export
fit <- function(dry, ...) {
  if ("formula" %in% ...names()) UseMethod("fit", ...elt(match("formula", ...names())))
  if (missing(dry)) abort("argument", "`dry` is missing.", fit_usage)
  UseMethod("fit")
}

fit_usage <- "Call `fit(dry, wet)` with two vectors of levels, or `fit(level ~ group, data)`."

#' @rdname fit
#' @export
fit.default <- function(dry, wet, method = "multinomial", boot = 1000, seed = NULL, q = 0.001,
                        lod = 0, threads = getOption("compmix.threads"),
                        control = compmix_control(), ..., breaks = NULL, transform = NULL,
                        scale = "level", undetected = NULL, interval = "auto") {
  check_no_clash(dry)
  if (missing(wet)) abort("argument", "`wet` is missing.", fit_usage)
  check_needs_no_formula(c(...names(), if (inherits(wet, "formula")) "data"))
  check_dots(...)
  options <- fit_options(method, boot, seed, q, lod, control, breaks, transform, interval, scale,
                         undetected)
  fit_vectors(dry, wet, options, public_call(match.call(), environment()), threads)
}

check_needs_no_formula <- function(given) {
  if (any(c(term_arguments, "data", "at", "bandwidth") %in% given)) {
    abort("unknown_argument", "This call needs the formula first: `fit(level ~ group, data, ...)`.",
          paste0("Only that form takes ", toString(code(term_arguments)), "."))
  }
}

fit_vectors <- function(dry, wet, options, call, threads) {
  vectors <- list(dry = dry, wet = in_units(wet, dry, "wet"))
  # data.table changes columns in place, which R's copying on write does not prevent.
  vectors <- lapply(vectors, rlang::duplicate)
  options <- with_lod(options, vectors$wet)
  read <- Map(read_levels, vectors, names(vectors), list(options))
  groups <- lapply(read, function(group) group$levels)
  for (name in names(groups)) warn_of_labels(vectors[[name]], name, groups[[name]])
  kept <- lapply(groups, function(levels) if (anyNA(levels)) levels[!is.na(levels)] else levels)
  dropped <- sum(lengths(groups) - lengths(kept))
  check_groups_filled(lengths(kept), dropped)
  censored <- lapply(kept, function(levels) list(level = censor(levels, options)))
  fit <- new_object("compmix", options, list(
    call = call, dropped = dropped,
    tally = on_scale(options, tally_groups(censored$dry, censored$wet, threads)),
    source = list(vectors = vectors, labels = c(level = if (is_ct(options)) "Ct" else "level", dry = "dry", wet = "wet"),
                  undetected = read$dry$undetected + read$wet$undetected),
    episodes = list(row = if (anyNA(groups$wet)) which(!is.na(groups$wet)) else seq_along(groups$wet),
                    levels = list(kept$wet))
  ))
  as_one_job("Fitting", finish_parts(list(fit), threads))[[1]]
}

# tidymodels has a fit() too, and whichever package was attached last hides the other's.
check_no_clash <- function(x) {
  has_method <- function(class) {
    !is.null(utils::getS3method("fit", class, optional = TRUE, envir = asNamespace("generics")))
  }
  is_model <- is.list(x) && is.object(x) && !is.data.frame(x) &&
    (inherits(x, c("model_spec", "workflow")) || any(vapply(class(x), has_method, NA)))
  if (is_model) {
    abort(
      "masked",
      paste0("compmix's `fit()` masks `generics::fit()`, and was given a model of class ",
             class(x)[1], "."),
      "Call `generics::fit()` for tidymodels, and `compmix::fit()` for parasite levels."
    )
  }
}

# A call that can be run again whether or not compmix is attached, and that holds no environment.
# What came through a wrapper's `...` is looked up in `frame`, as it was written.
public_call <- function(call, frame = NULL) {
  call[[1]] <- quote(compmix::fit)
  for (i in seq_along(call)[-1]) {
    if (is.name(call[[i]]) && grepl("^[.][.][0-9]+$", call[[i]]) && !is.null(frame)) {
      call[i] <- list(do.call(substitute, list(as.name(names(call)[i]), frame)))
    }
    if (is.call(call[[i]])) call[[i]] <- as.call(as.list(utils::removeSource(call[[i]])))
  }
  call
}

check_method_arguments <- function(methods, breaks, transform) {
  given <- c(if (!is.null(breaks)) "breaks", if (!is.null(transform)) "transform")
  for (name in setdiff(given, method_arguments[methods])) {
    owner <- names(which(method_arguments == name))
    abort("argument", paste0(code(name), " applies only to the method ", shown(owner), "."))
  }
}

check_q <- function(q) {
  check_number(q, "q", "a number from 0 to under 0.5", function(x) x >= 0 & x < 0.5)
}

# `lod` is checked against the levels, whose units it may not share.
with_lod <- function(options, shape) {
  lod <- in_units(options$lod, shape, "lod")
  if (inherits(lod, "units")) lod <- as.double(lod)
  if (is_ct(options) && identical(lod, Inf)) lod <- 0
  options$lod <- check_number(lod, "lod", "a number that is not negative",
                              function(x) x >= 0 & x < Inf)
  options
}

fit_options <- function(method, boot, seed, q, lod, control, breaks, transform, interval, scale,
                        undetected, wet = NULL, at = NULL, bandwidth = NULL) {
  method <- check_choice(method, "method", names(method_titles))
  check_method_arguments(method, breaks, transform)
  list(
    method = method,
    boot = check_count(boot, "boot", 0, limits$replicates),
    q = check_q(q),
    lod = lod,
    control = check_control(control),
    breaks = check_breaks(breaks),
    transform = check_transform(transform),
    interval = check_choice(interval, "interval", interval_kinds),
    scale = check_choice(scale, "scale", c("level", "ct")),
    undetected = check_undetected(undetected),
    wet = wet, at = at, bandwidth = bandwidth,
    seed = check_seed(seed)
  )
}
