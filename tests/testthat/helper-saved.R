# Everything that can be asked of a saved fit. data-raw/saved-format.R records the answers.
saved_answers <- function(f) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  utils::capture.output(print(f), print(summary(f)), plot(f))
  at <- if (is.null(f$call$scale)) c(0, 500, 5000) else c(22, 28, 40)
  rows <- compmix::augment(f)
  answers <- list(
    coef = stats::coef(f), confint = stats::confint(f), nobs = stats::nobs(f),
    posterior = stats::predict(f, at, interval = "confidence"),
    cdf = stats::predict(f, at, type = "cdf", interval = "simultaneous"),
    density = stats::predict(f, at, type = "density"),
    cutoffs = compmix::cutoffs(f, at), best = compmix::best_cutoff(f), area = compmix::roc_area(f),
    tidy = compmix::tidy(f), glance = compmix::glance(f),
    augment = unlist(rows[startsWith(names(rows), ".fitted")], use.names = FALSE),
    update = stats::coef(suppressWarnings(stats::update(f)))
  )
  if (inherits(f, "compmix_strata")) {
    differences <- if (!is.null(f$call$by)) list(list2DF(c(compmix::compare_strata(f))))
    return(c(answers, differences))
  }
  is_plain <- f$method == "multinomial" && is.null(f$call$cluster)
  c(answers, list(
    vcov = stats::vcov(f), simulate = stats::simulate(f, seed = 1)[[1]],
    methods = compmix::compare_methods(f, "binomial"),
    sensitivity = compmix::sensitivity_analysis(f),
    calibrated = if (is_plain) stats::confint(f, type = "calibrated"),
    test = if (is_plain) compmix::mixture_test(f)$statistic,
    profile = if (is_plain) stats::profile(f, 0.3)
  ))
}

# What could first be asked of a fit in format 2.
later_answers <- function(f) {
  rows <- if (is.null(f$call$scale)) compmix::malaria_sim else compmix::stool_sim
  followed <- data.frame(child = 1:120, years = 1)
  takes_rates <- !is.null(f$call$cluster) && is.null(f$call$by) && is.null(f$call$along)
  list(
    new_rows = stats::predict(f, rows[1:5, ]), test = compmix::mixture_test(f, 20)$p.value,
    check = compmix::model_check(f, 20)$statistic,
    carriage = compmix::sensitivity_analysis(f, carriage = 2)$lambda_lower,
    refitted = stats::vcov(suppressWarnings(stats::update(f, boot = 10))),
    rate = if (takes_rates) compmix::attributable_rate(f, followed, "years")$conf.low
  )
}
