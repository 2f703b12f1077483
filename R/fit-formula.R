#' @rdname fit
#' @param formula A formula, `level ~ group`.
#' @param data A data frame.
#' @param weights A vector of whole numbers: how often each row occurred. The fit is that of the
#'   expanded data. Survey weights are not supported.
#' @param cluster A vector that names each row's child or household.
#' @param by A vector, or several as in `by = ~ age + site`. Each stratum gets its own fit.
#' @param subset A logical or numeric vector that picks the rows to use.
#' @export
fit.formula <- function(formula, data, wet = NULL, weights, cluster, by, subset, # nolint
                        method = "multinomial", boot = 1000, seed = NULL, q = 0.001, lod = 0,
                        threads = getOption("compmix.threads"), control = compmix_control(), ...,
                        breaks = NULL, transform = NULL, adjust = NULL, along = NULL,
                        at = NULL, bandwidth = NULL, scale = "level", undetected = NULL,
                        interval = "auto") {
  check_dots(...)
  options <- fit_options(method, boot, seed, q, lod, control, breaks, transform, interval, scale,
                         undetected, wet, at, bandwidth)
  arguments <- list(weights = rlang::enquo(weights), cluster = rlang::enquo(cluster),
                    by = rlang::enquo(by), subset = rlang::enquo(subset),
                    adjust = rlang::enquo(adjust), along = rlang::enquo(along))
  call <- match.call()
  for (name in intersect(names(arguments), names(call))) {
    call[name] <- list(rlang::quo_squash(arguments[[name]]))
  }
  source <- read_source(formula, if (!missing(data)) data, arguments)
  fit_source(source, with_design_boot(options, source, missing(boot)),
             public_call(call, environment()), threads)
}
