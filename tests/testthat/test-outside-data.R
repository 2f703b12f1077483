# Figures from the paper, and from plain R implementations of each method.

kitua <- function() outside_groups("kitua1996.txt")
files <- c("kitua1996.txt", "faecal_haemoglobin.csv", "pneumococcal_load.csv",
           "afdx_malaria_df1.csv")

test_that("the Kitua analysis gives the paper's Table 5", {
  table <- summary(fit_groups(kitua(), boot = 1000))$table
  expect_near(table$estimate, c(0.545, 0.439, 0.541, 0.438), 5.1e-4)
  expect_near(table$std.error, c(0.063, 0.039, 0.0747, 0.042), 0.006)
  expect_near(table$conf.low, c(0.424, 0.364, 0.382, 0.347), 0.025)
  expect_near(table$conf.high, c(0.670, 0.520, 0.669, 0.514), 0.025)
})

test_that("every method gives the reference estimates on all four files", {
  expected <- list(
    multinomial = c(0.544923, 0.439161, 0.880557, 0.83721, 0.352027, 0.699191, 0.409476, 0.74826),
    binomial = c(0.541126, 0.4375, 0.880556, 0.837209, 0.351163, 0.698925, 0.406802, 0.747325),
    empirical = c(0.799242, 0.588832, 0.9, 0.847826, 0.546512, 0.764706, 0.556688, 0.803583),
    density_ratio = c(0.506948, 0.423102, 0.877048, 0.835323, 0.351182, 0.698931, 0.420949,
                      0.752296)
  )
  data <- lapply(files, outside_groups)
  fits <- function(method) lapply(data, function(x) quietly(fit_groups(x, method)))
  for (method in names(expected)) {
    expect_near(unlist(lapply(fits(method), coef)), expected[[method]], 1e-5)
  }
  loglik <- c(-102794.462387, -19964.157241, -67192.810682, -1123725.508133)
  expect_near(sapply(fits("multinomial"), function(f) f$loglik), loglik, 1e-4)

  logistic <- fits("logistic")[-3]
  expect_near(sapply(logistic, coef)["lambda", ], c(0.564223, 0.880435, 0.42634), 1e-5)
  expect_near(sapply(logistic, function(f) f$parameters[["tau"]]), c(0.685654, 0.279076, 0.505288),
              1e-4)
  expect_warning(fit_groups(data[[3]], "logistic"), "tau", class = "compmix_warning_boundary")
})

test_that("the Kitua curves, posterior and cut-off are the reference ones", {
  f <- fit_groups(kitua())
  at <- c(1000, 5000, 10000, 50000, 100000)
  cdfs <- predict(f, at, type = "cdf")
  expect_near(cdfs$F1, c(0.383199, 0.581923, 0.743276, 0.987654, 0.987654), 1e-4)
  expect_near(cdfs$F2, c(0, 0.052424, 0.147677, 0.462973, 0.769173), 1e-4)
  expect_near(predict(f, at), c(0.020906, 0.525732, 0.547083, 0.942717, 0.978958), 1e-4)
  expect_near(attr(predict(f, at, type = "density"), "bandwidth"), c(0.690491, 0.436961), 1e-4)
  expect_near(cutoffs(f, 5000)[2:5], c(0.947576, 0.765526, 0.828743, 0.924213), 1e-4)
  expect_identical(predict(f, c(4e6, 6e6)), rep(predict(f, max(kitua()$wet)), 2))
  expect_near(coef(fit_groups(kitua(), "density_ratio", transform = "identity"))[[1]], 0.588, 1e-3)
})

test_that("the logistic cut-offs are the reference ones", {
  table <- cutoffs(fit_groups(outside_groups(files[4]), "logistic"), c(500, 4000))
  expect_near(table[1, 2:5], c(0.9938, 0.8059, 0.7919, 0.9943), 1e-4)
  expect_near(table[2, 2:5], c(0.9251, 0.8858, 0.8576, 0.9408), 1e-4)
})

test_that("the logistic fit finds the maximum on 100 subsamples", {
  survey <- as_survey(outside_groups(files[4]))
  withr::local_seed(1)
  shortfalls <- replicate(100, {
    rows <- survey[sample(nrow(survey), 200), ]
    glm_profile(rows) - quietly(fit(level ~ season, rows, method = "logistic", boot = 0))$loglik
  })
  expect_lte(max(shortfalls), 1e-6)
})

test_that("the latent-class posterior is the one that JAGS finds", {
  expected <- list(c(0.538, 0.428, 0.639), c(0.418, 0.373, 0.463))
  for (i in 1:2) {
    f <- fit_groups(outside_groups(files[c(1, 4)][i]), "latent_class", breaks = 100 * 2^(0:11),
                    boot = 1000)
    expect_near(coef(f)[["lambda"]], expected[[i]][1], 0.01)
    expect_near(confint(f, "lambda"), expected[[i]][2:3], 0.015)
  }
})

test_that("the NHANES design gives the survey package's estimates and errors", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~psu, strata = ~stratum, weights = ~weight, nest = TRUE,
                              data = read.csv(outside_file("nhanes_ige.csv")))
  expected <- list(c(0.37398, 0.37392, 0.0376), c(0.32788, 0.32786, 0.0388))
  formulas <- c(ige_max ~ asthma, ige_rye ~ hay_fever)
  for (i in 1:2) {
    table <- summary(expect_silent(fit(formulas[[i]], design, seed = 1)))$table
    expect_near(table$estimate[c(1, 3)], expected[[i]][1:2], 1e-4)
    expect_near(table$std.error[3] / expected[[i]][3], 1, 0.1)
  }
})

test_that("the Cryptosporidium stools give the reference values, crude and adjusted", {
  crypto <- read.csv(outside_file("crypto_ct.csv"))
  terms <- ~ splines::ns(age_days, 4) + factor(site)
  expected <- rbind(c(0.037461, 0.939857, 0.41404, 0.99188, 0.66494, 0.98089),
                    c(0.031648, 0.934212, 0.39129, 0.98864, 0.52950, 0.97578),
                    c(0.031079, 0.954019, 0.49752, 0.99188, 0.66279, 0.98756),
                    c(0.024686, 0.947757, 0.49805, 0.98862, 0.52560, 0.98499))
  for (i in 1:4) {
    f <- expect_silent(point_fit(ct ~ diarrhoea, crypto, scale = "ct", lod = c(40, 40, 35, 35)[i],
                                 undetected = NA, cluster = child, adjust = if (i %% 2 == 0) terms))
    expect_near(coef(f), expected[i, 1:2], 1e-4)
    expect_near(c(cutoffs(f, 25)[2:4], roc_area(f)$auc), expected[i, 3:6], 1e-3)
  }
  expect_near(coef(update(f, method = "binomial"))[[1]], 0.024657, 1e-4)
  for (code in list(0, 40, 45, "", "Undetermined")) {
    coded <- transform(crypto, ct = replace(ct, is.na(ct), code))
    expect_equal(coef(update(f, data = coded, undetected = code)), coef(f))
  }
  curve <- update(f, lod = 40, adjust = NULL, along = age_days, at = c(180, 365, 730, 1095),
                  bandwidth = 200)
  expect_near(coef(curve)[, "lambda"], c(0.01928, 0.03851, 0.06073, 0.04984), 0.002)
  expect_warning(point_fit(replace(ct, is.na(ct), 0) ~ diarrhoea, crypto, cluster = child), "Ct",
                 class = "compmix_warning_misfit")
})

test_that("the Kitua data keep the paper's interval, and give the reference sensitivities", {
  x <- outside_groups("kitua1996.txt")
  f <- fit_groups(x, boot = 200)
  expect_identical(confint(f), confint(f, type = "percentile"))
  expect_near(sensitivity_analysis(f, carriage = c(1.5, 2, 5))$lambda, c(0.45738, 0.41696, 0.35538),
              1e-3)
  expect_near(sensitivity_analysis(f, fever_killing = c(0.5, 0.2))$lambda, c(0.56138, 0.59898),
              1e-3)
  expect_warning(swapped <- point_fit(x$wet, x$dry), "swapped", class = "compmix_warning_misfit")
  expect_near(model_check(swapped, 10)$statistic, 28.2, 0.05)
})

test_that("no file raises an alarm when it is read as it is meant to be", {
  for (file in c("kitua1996.txt", "afdx_malaria_df1.csv", "faecal_haemoglobin.csv",
                 "pneumococcal_load.csv")) {
    expect_lt(model_check(expect_silent(fit_groups(outside_groups(file))), 1)$statistic, 0.2)
  }
})
