# Everything that can be asked of a saved fit. data-raw/saved-format.R records the answers.
saved_answers <- function(f) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  utils::capture.output(print(f), print(summary(f)), plot(f))
  at <- c(0, 500, 5000)
  answers <- list(
    coef = stats::coef(f), confint = stats::confint(f), nobs = stats::nobs(f),
    posterior = stats::predict(f, at, interval = "confidence"),
    cdf = stats::predict(f, at, type = "cdf", interval = "simultaneous"),
    density = stats::predict(f, at, type = "density"),
    cutoffs = compmix::cutoffs(f, at), best = compmix::best_cutoff(f), area = compmix::roc_area(f),
    tidy = compmix::tidy(f), glance = compmix::glance(f), augment = compmix::augment(f)$.fitted,
    update = stats::coef(suppressWarnings(stats::update(f)))
  )
  if (inherits(f, "compmix_strata")) return(c(answers, list(list2DF(c(compmix::compare_strata(f))))))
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
