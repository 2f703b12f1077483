# The two promises: saved fits give the answers that they gave, and released calls keep their draws.

released <- readRDS(test_path("fixtures", "format-1-designs.rds"))
is_chain <- function(fits) vapply(fits, function(f) f$method == "latent_class", NA)

# A latent-class fit keeps its numbers, but its chain is no longer the one that format 1 drew.
without_redrawn <- function(answers) {
  answers$update <- NULL
  points <- function(table) if (is.data.frame(table)) table[!grepl("_(low|upp)er$", names(table))]
  redrawn <- c("posterior", "cdf", "cutoffs", "best", "area")
  replace(answers, redrawn, lapply(answers[redrawn], points))
}

test_that("format-1 fits give their recorded answers in a new R process", {
  skip_on_cran()
  answer <- saved_answers
  environment(answer) <- globalenv()
  for (name in c("format-1.rds", "format-1-designs.rds")) {
    file <- normalizePath(test_path("fixtures", name))
    found <- callr::r(args = list(file, answer), function(file, answer) {
      loadNamespace("compmix")
      lapply(readRDS(file)$fits, answer)
    })
    saved <- readRDS(file)
    chains <- is_chain(saved$fits)
    # The logistic model's profile in tau is flat, and fixes its far tail less closely.
    is_logistic <- endsWith(names(found), "logistic")
    expect_equal(found[is_logistic], saved$answers[is_logistic], tolerance = 1e-4)
    expect_equal(found[!chains & !is_logistic], saved$answers[!chains & !is_logistic],
                 tolerance = 1e-5)
    expect_equal(lapply(found[chains], without_redrawn),
                 lapply(saved$answers[chains], without_redrawn), tolerance = 1e-5)
  }
})

test_that("format-2 fits of every kind give their recorded answers", {
  skip_on_cran()
  skip_if_not_installed("survey")
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_equal(lapply(saved$fits, saved_answers), saved$answers, tolerance = 1e-5)
  expect_equal(lapply(saved$fits, later_answers), saved$later, tolerance = 1e-5)
})

test_that("format-1 fits keep their documented fields, and predict new rows as they did", {
  for (name in names(released$predictions)) {
    f <- released$fits[[name]]
    expect_identical(documented_fields(open_fit(f)), documented_fields(f))
    expect_equal(predict(f, released$newdata), released$predictions[[name]])
  }
  expect_refusal(predict(released$fits[["spanning_strata binomial"]], released$newdata),
                 "whole_column")
})

test_that("a released call with a seed draws the same resamples", {
  calls <- released_calls()
  for (name in names(calls)[!is_chain(released$fits)]) {
    f <- quietly(eval(calls[[name]], globalenv()))
    expect_identical(class(f), class(released$fits[[name]]))
    expect_equal(documented_fields(f), documented_fields(released$fits[[name]]), tolerance = 1e-5,
                 info = name)
  }
})

test_that("what is redrawn for an old latent-class fit agrees within Monte Carlo error", {
  old <- released$fits[["plain latent_class"]]
  new <- quietly(update(old))
  error <- sd(old$replicates[, "lambda"])
  expect_near(coef(new)[[1]], coef(old)[[1]], 4 * error * sqrt(2 / min(old$diagnostics$ess)))
  expect_gt(ks.test(new$replicates[, 1], old$replicates[, 1])$p.value, 0.001)
})

test_that("the chain is the same without fused multiply-add", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux", "GLIBC_TUNABLES needs Linux")
  draws <- function(sets) {
    lapply(sets, function(x) compmix::fit(x$dry, x$wet, "latent_class", 20, seed = 1)$replicates)
  }
  sets <- lapply(1:6, simulated)
  without <- c(callr::rcmd_safe_env(), GLIBC_TUNABLES = "glibc.cpu.hwcaps=-FMA,-AVX2")
  expect_identical(callr::r(draws, list(sets), env = without), draws(sets))
})

test_that("an old fit is not updated with rows that have changed", {
  old <- released$fits[["clustered binomial"]]
  expect_equal(update(old, boot = 10)$replicates, old$replicates[1:10, ])
  old$call$data <- quote(malaria_sim[order(malaria_sim$level), ])
  expect_refusal(update(old, boot = 10), "stale_data")
  expect_equal(coef(update(old, data = malaria_sim)), coef(old))
})
