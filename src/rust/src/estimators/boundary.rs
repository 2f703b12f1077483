//! Samples that leave nothing to estimate. Every estimator gives them the same closed form, which
//! reproduces both groups' empirical distributions exactly.

use crate::data::sample::{cdf_from_masses, Sample};
use crate::estimators::estimate::Estimate;

/// Weighted shares that differ by less than this, relatively, are equal but for rounding.
pub const ROUNDING: f64 = 1e-12;

/// lambda = 0: both groups are one sample of non-cases.
pub fn no_cases(sample: &Sample) -> Estimate {
    let p = sample.zeros() / sample.size();
    Estimate::new(0.0, p, cdf_from_masses(sample.pooled_counts()), None)
}

fn groups_are_identical(sample: &Sample) -> bool {
    let (dry, wet) = (sample.dry(), sample.wet());
    let is_same =
        |(m, n): (&f64, &f64)| (m * wet.size() - n * dry.size()).abs() <= ROUNDING * m * wet.size();
    dry.counts().iter().zip(wet.counts()).all(is_same)
}

pub fn estimate(sample: &Sample) -> Option<Estimate> {
    let (dry, wet) = (sample.dry(), sample.wet());
    if wet.positives() == 0.0 || groups_are_identical(sample) {
        Some(no_cases(sample))
    } else if wet.zeros() == 0.0 || dry.positives() == 0.0 {
        // Every positive wet level is a case.
        let lambda = wet.positives() / wet.size();
        Some(Estimate::new(lambda, dry.zeros() / dry.size(), dry.cdf(), wet.cdf()))
    } else {
        None
    }
}
