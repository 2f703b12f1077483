//! What follows from an estimate.

pub mod accuracy;
pub mod density;
pub mod posterior;
pub mod query;
