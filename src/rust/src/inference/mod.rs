//! How far an estimate can be trusted: resamples, intervals and tests.

pub mod calibration;
pub mod draw;
pub mod replicates;
pub mod resample;
pub mod study;
