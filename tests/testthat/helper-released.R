released_designs <- list(
  plain = list(lod = 100),
  counted = alist(weights = age %/% 12),
  clustered = alist(cluster = child),
  counted_clusters = alist(weights = age %/% 12, cluster = "child"),
  strata = alist(by = ~ cut(age, c(0, 24, 60)) + child %% 2),
  nested_strata = alist(by = age < 24, cluster = child),
  spanning_strata = alist(by = (seq_along(age) %% 3 == 0), cluster = child)
)

# Calls as users of a release wrote them: each design with each method. data-raw/saved-format.R
# saves their fits and answers, and the tests hold every later version to them.
released_calls <- function() {
  plain <- quote(compmix::fit(level ~ season, compmix::malaria_sim, subset = child <= 90,
                              boot = 40, seed = 7))
  methods <- c("multinomial", "binomial", "empirical", "logistic", "density_ratio", "latent_class")
  calls <- list()
  for (design in names(released_designs)) {
    for (method in methods) {
      if (method == "latent_class" && "cluster" %in% names(released_designs[[design]])) next
      calls[[paste(design, method)]] <- as.call(c(as.list(plain), released_designs[[design]],
                                                  method = method))
    }
  }
  c(calls, alist(
    many_levels = compmix::fit(c(rep(0, 700), 1:700), c(rep(0, 600), 1:900 * 1.3 + 0.01),
                               boot = 40, seed = 7),
    named_groups = compmix::fit(level / 40 ~ ifelse(season == "wet", "b", "a"),
                                compmix::malaria_sim, "b", subset = 1:300, boot = 40, seed = -7)
  ))
}

# The documented fields of a fit, or of each of its strata.
documented_fields <- function(f) {
  shared <- c("method", "boot", "seed", "dropped")
  if (inherits(f, "compmix_strata")) {
    return(c(f[c(shared, "failed", "strata")], list(fits = lapply(f$fits, documented_fields))))
  }
  f[c(shared, "replicates", "loglik", "converged", "trace", "parameters", "diagnostics")]
}
