# Progress bars. A fit is one job of many calls to the core, which all move one bar.

shows_progress <- function() {
  isTRUE(getOption("compmix.progress", interactive())) && !isTRUE(getOption("knitr.in.progress"))
}

# A function of the work done, whose bar lives as long as `frame`. cli shows it only in long runs.
progress_bar <- function(task, total, frame) {
  if (is.null(task) || !shows_progress()) return(function(done) NULL)
  id <- cli::cli_progress_bar(task, total = if (isTRUE(total > 0)) total else NA, .envir = frame)
  function(done) {
    if (isTRUE(done >= total)) return()
    cli::cli_progress_update(id = id, set = done, force = cli::is_dynamic_tty(), .envir = frame)
  }
}

# The running job, if there is one: how to `show` it, and the `span` of its bar, in thousandths,
# that the present stage fills.
job <- new.env()

as_one_job <- function(task, code) {
  if (!is.null(job$show) || !shows_progress()) return(code)
  job$show <- progress_bar(task, 1000, environment())
  on.exit(rm(list = ls(job), envir = job), add = TRUE)
  enter_stage("tally")
  code
}

# Each stage's rough share of the time. Those that go part by part say how far they are.
job_stages <- list(tally = c(0, 150), resample = c(150, 800), calibrate = c(800, 1000))

enter_stage <- function(stage, part = 1, parts = 1) {
  if (is.null(job$show)) return()
  span <- job_stages[[stage]]
  job$span <- span[1] + diff(span) * (part - 1:0) / parts
  job$show(job_done(0))
}

job_done <- function(share) {
  floor(job$span[1] + diff(job$span) * if (is.finite(share)) min(share, 1) else 0)
}
