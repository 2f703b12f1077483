#' Test whether the wet group holds any cases
#'
#' A permutation test of lambda = 0 against lambda > 0. With no cases both groups share one
#' distribution, so the test is exact. Its statistic is the drop in \eqn{l_M / k_q} from its maximum
#' to lambda = 0, whichever method made the fit.
#'
#' The test rejects for any excess of positive levels in the wet group, or any change in their
#' distribution that the model can express. Calling that excess malaria rests on the assumptions in
#' [fit()]. A fit with clusters is refused, because its rows cannot be exchanged.
#'
#' @param f A `compmix` object. The permutations follow from its seed.
#' @param permutations A whole number. The default is the fit's `boot`, or 1,000 if that is 0.
#' @param ... Must be empty.
#' @return An object of class `htest`. Its p-value counts the observed sample among the
#'   permutations, so it is never 0.
#' @examples
#' set.seed(1)
#' x <- rcompmix(100, 100, lambda = 0.2, p = 0.5)
#' mixture_test(fit(x$dry, x$wet))
#' @export
mixture_test <- function(f, permutations = NULL, ...) {
  check_dots(...)
  f <- one_part(open_fit(f))
  need_independence(f, "The permutation test")
  if (!is.null(permutations)) {
    permutations <- check_count(permutations, "permutations", 1, limits$replicates)
  }
  plan <- profile_plan(f, permutations)
  result <- call_core(core_permute, plan, task = "Permuting", total = plan$boot)
  structure(
    list(
      method = "Permutation test for cases in the wet group",
      data.name = paste(group_label(f, "dry"), "and", group_label(f, "wet")),
      statistic = c("profile ratio" = result[2]),
      parameter = c(permutations = plan$boot),
      p.value = result[3],
      estimate = c(lambda = result[1]),
      null.value = c(lambda = 0),
      alternative = "greater"
    ),
    class = "htest"
  )
}
