//! The numeric core of the compmix R package.
//!
//! ```text
//! rows -> draw -> weigh -> tally -> estimator -> estimate -> query
//!         `inference`  `data`       `estimators`             `derived`
//! ```
//!
//! Every design is a weight on rows, so no estimator and no query knows which one was used.

mod bindings;
mod data;
mod derived;
mod estimators;
mod failure;
mod inference;
mod numeric;
mod parallel;
#[cfg(test)]
mod testing;
