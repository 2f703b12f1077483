//! How far an estimate can be trusted: resamples, intervals and tests.

pub mod calibration;
pub mod design_effect;
pub mod draw;
pub mod model_check;
pub mod part;
pub mod replicates;
pub mod resample;
pub mod study;
