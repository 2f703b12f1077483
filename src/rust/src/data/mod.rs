//! Rows, their weights, and the tallied sample that they give.

pub mod sample;
pub mod tally;
