//! What follows from an estimate.

pub mod accuracy;
pub mod density;
mod kernel_table;
pub mod posterior;
pub mod query;
