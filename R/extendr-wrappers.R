# Written by tools/document.R from src/rust/src/bindings. Do not edit.

core_tally <- function(dry, wet, watch) .Call(wrap__core_tally, dry, wet, watch)
core_cells <- function(levels, watch) .Call(wrap__core_cells, levels, watch)
core_weigh <- function(design, levels, watch) .Call(wrap__core_weigh, design, levels, watch)
core_fit <- function(plan, watch) .Call(wrap__core_fit, plan, watch)
core_query <- function(plan, estimate, query, watch) .Call(wrap__core_query, plan, estimate, query, watch)
core_profile <- function(plan, lambdas, watch) .Call(wrap__core_profile, plan, lambdas, watch)
core_calibrated <- function(plan, level, watch) .Call(wrap__core_calibrated, plan, level, watch)
core_permute <- function(plan, watch) .Call(wrap__core_permute, plan, watch)
core_study <- function(study, watch) .Call(wrap__core_study, study, watch)
core_seeds <- function(seed, parts) .Call(wrap__core_seeds, seed, parts)
core_available <- function() .Call(wrap__core_available)
