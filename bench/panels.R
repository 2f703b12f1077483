# The joint fit of a panel: `Rscript bench/panels.R`, on simulated data. Name tables after it to
# make only those. The prior was chosen on other seeds. If COMPMIX_BASELINE names a file that
# defines `joint_fit(x, wet)`, the errors of that prototype are reported too.

source("bench/common.R")
source("bench/panel-designs.R")
baseline <- new.env()
if (nzchar(Sys.getenv("COMPMIX_BASELINE"))) sys.source(Sys.getenv("COMPMIX_BASELINE"), baseline)

grid <- function(panel, kinds, rho, overlap = FALSE, size = c(300, 2000)) {
  expand.grid(panel = panel, kinds = kinds, rho = rho, size = size, overlap = overlap,
              stringsAsFactors = FALSE)
}
usual <- rbind(grid("four", c("dose", "new", "flat"), c(0, 0.4)),
               grid("six", c("slope new flat step", "narrow wide dose"), 0.25),
               grid("twenty", c("dose", "new dose flat"), 0.4))
awkward <- rbind(grid("common", "dose", 0.25, size = 250), grid("rare", "new", 0, size = 90),
                 grid("none", "dose", 0.25, size = 300), grid("weak", "dose", 0.25, size = 600),
                 grid(c("lone", "empty"), "dose", 0.25, size = 300))
settings <- rbind(usual, awkward)
one_study <- function(setting) {
  do.call(panel_study, c(setting[c("size", "rho", "overlap")], panels[[setting$panel]],
                         kinds = strsplit(setting$kinds, " ")))
}
# For small and for large studies.
sets_of <- function(setting, usual, twenty) {
  (if (setting$panel == "twenty") twenty else usual)[1 + (setting$size > 300)]
}
lambdas <- function(study, ...) unname(coef(fit_panel(study, ..., boot = 0))[, "lambda"])

compared <- rbind(usual, grid("six", "new", 0, overlap = TRUE))
report_rows("panel-errors", compared, function(index) {
  setting <- compared[index, ]
  truth <- panels[[setting$panel]]$lambda
  sets <- sets_of(setting, c(150, 60), c(40, 12))
  squares <- across(sets, 9000 + index, function(i) {
    study <- one_study(setting)
    prototype <- if (length(baseline) > 0) baseline$joint_fit(study$x, study$wet)$lambda
    found <- cbind(joint = lambdas(study, method = "joint"), separate = lambdas(study),
                   logistic = logistic_shares(study), baseline = prototype)
    colMeans((found - truth)^2)
  })
  cbind(setting, sets, t(sqrt(colMeans(squares))))
})

# A row for each share, and one for their total. `relative` is the mean width over 3.92 standard
# deviations of the estimate, which is what a normal interval would need.
report_rows("panel-coverage", settings, function(index) {
  setting <- settings[index, ]
  truth <- panels[[setting$panel]]$lambda
  truth <- c(truth, sum(truth))
  sets <- sets_of(setting, c(400, 300), c(250, 150))
  results <- across(sets, 9300 + index, function(i) {
    f <- fit_panel(one_study(setting), method = "joint", boot = 200)
    table <- derive_shares(f, function(x) c(x[, "lambda"], sum(x[, "lambda"])))
    with(table, c(estimate - truth, conf.low <= truth & truth <= conf.high, conf.high - conf.low))
  })
  means <- matrix(colMeans(results), ncol = 3, dimnames = list(NULL, c("bias", "cover", "width")))
  relative <- means[, "width"] / (3.92 * apply(results[, seq_along(truth)], 2, sd))
  share <- c(ifelse(head(truth, -1) > 0, "positive", "zero"), "total")
  data.frame(setting[1:4], sets, share, truth, means, relative, row.names = NULL)
})

# The warning of separate fits, and the check of a joint one.
warned <- rbind(grid("four", c("dose", "flat"), c(0, 0.2, 0.4)), grid("twenty", "dose", c(0, 0.2)),
                grid("six", "new", 0, overlap = TRUE))
report_rows("panel-warnings", warned, function(index) {
  setting <- warned[index, ]
  sets <- sets_of(setting, c(300, 100), c(100, 40))
  results <- across(sets, 9200 + index, function(i) {
    study <- one_study(setting)
    f <- fit_panel(study, boot = 0)
    c(off = max(abs(coef(f)[, "lambda"] - panels[[setting$panel]]$lambda)) >= 0.1,
      warns = !is.null(f$companions),
      rejects = model_check(fit_panel(study, method = "joint", boot = 0))$p.value <= 0.05)
  })
  cbind(setting, sets, t(colMeans(results)),
        warns.if.off = mean(results[results[, "off"], "warns"]))
})

# The three largest causes, when a fourth marker was tested in only some of 500 episodes. The rule
# that would leave that marker out is switched off, or left on.
sparse <- expand.grid(tested = c(5, 15, 30, 60, 500), is_kept = c(TRUE, FALSE))
sparse <- subset(sparse, is_kept | tested < 30)
report_rows("panel-untested", sparse, function(index) {
  least <- compmix:::least_comparable_size
  assignInNamespace("least_comparable_size", if (sparse$is_kept[index]) 0 else least, "compmix")
  on.exit(assignInNamespace("least_comparable_size", least, "compmix"))
  truth <- six$lambda[1:3]
  results <- across(100, 9900 + index, function(i) {
    study <- do.call(panel_study, c(list(500, 0.4, "dose"), six))
    study$x[sample(which(study$wet), 500 - sparse$tested[index]), 4] <- NA
    shares <- tidy(fit_panel(study, method = "joint", boot = 200), conf.int = TRUE)
    shares <- shares[shares$term == "lambda", ][1:3, ]
    c(shares$estimate - truth, shares$conf.low <= truth & truth <= shares$conf.high,
      shares$conf.high - shares$conf.low)
  })
  cbind(sparse[index, ], truth, matrix(colMeans(results), 3, dimnames = list(NULL, c(
    "bias", "cover", "width"
  ))), row.names = NULL)
})

# It needs two idle cores, and for memory, Linux.
report_rows("panel-speed", data.frame(1), function(index) {
  options(compmix.threads = 2)
  set.seed(1)
  studies <- lapply(c(5000, 50000), function(size) {
    do.call(panel_study, c(list(size, 0.4, "dose"), twenty))
  })
  joint <- function(study, boot) {
    function() fit_panel(study, method = "joint", boot = boot, seed = 1)
  }
  carried_more <- replace(twenty, "carried", list(rep(c(0.3, 0.45, 0.6, 0.2, 0.7), 4)))
  dense <- do.call(panel_study, c(list(5000, 0.4, "dose"), carried_more))
  regressions <- function(study) {
    x <- cbind(1, study$x)
    function() for (i in 1:20) glm.fit(x, study$wet, family = binomial())
  }
  seconds <- timed_rounds(rounds = 5, list(
    glm = regressions(studies[[1]]), joint = joint(studies[[1]], 1000),
    dense_glm = regressions(dense), dense = joint(dense, 1000),
    small = joint(studies[[1]], 100), large = joint(studies[[2]], 100)
  ))
  memory <- vapply(studies, peak_memory, 0, function(study) {
    compmix::fit(expm1(study$x) ~ study$wet, method = "joint", boot = 100, threads = 2)
  })
  rbind(
    round_ratios("1,000 logistic regressions / the joint fit: 20 markers, 10,000 rows",
                 seconds[, c("glm", "joint")], "at least 24", 50),
    round_ratios("The same, with 45% carriage in place of 21%", seconds[, c("dense_glm", "dense")],
                 "at least 12", 50),
    round_ratios("The joint fit, 100 resamples: ten times the rows / once",
                 seconds[, c("large", "small")], "at most 12"),
    measured_once("The same, peak memory", memory[2] / memory[1], "at most 12",
                  megabytes(rev(memory)))
  )
})

# What is asked of a large joint fit, against the fit itself. It needs two idle cores.
report_rows("panel-queries", data.frame(1), function(index) {
  options(compmix.threads = 2)
  set.seed(1)
  study <- do.call(panel_study, c(list(5000, 0.4, "dose"), twenty))
  # Ct values to two decimals, as an instrument reports them.
  stools <- data.frame(round(35 - pmin(study$x, 30), 2), wet = study$wet)
  joint <- function() {
    fit(stools[1:20] ~ wet, stools, method = "joint", scale = "ct", lod = 35,
        undetected = numeric(), seed = 1)
  }
  f <- joint()
  jobs <- list(
    "cutoffs()" = function() cutoffs(f), "best_cutoff()" = function() best_cutoff(f),
    "predict() for every episode" = function() predict(f, interval = "confidence"),
    "predict() at five Ct values" = function() predict(f, 4:8 * 4, interval = "confidence")
  )
  seconds <- median_times(c(jobs, fit = joint), rounds = 3)
  saved <- function(x) {
    saveRDS(x, file <- tempfile())
    file.size(file) / 1e6
  }
  unrounded <- fit_panel(study, method = "joint", seed = 1)
  rbind(do.call(rbind, lapply(names(jobs), function(name) {
    times(paste(name, "with intervals / the fit"), seconds[c(name, "fit")], "at most 1.5")
  })),
  row("The saved fit, in MB", saved(f), "under 2.5", paste(signif(saved(stools), 2), "MB of data")),
  row("The same, with levels that are not rounded", saved(unrounded), "",
      paste(signif(saved(study), 2), "MB of data")))
})
