//! The maximum empirical likelihood estimator, in the closed form of the paper's Proposition 1.
//! It counts every positive wet level as a case, so it is inconsistent.

use crate::data::sample::Sample;
use crate::estimators::estimate::Estimate;

pub fn fit(sample: &Sample) -> Estimate {
    let (dry, wet) = (sample.dry(), sample.wet());
    let p = (dry.zeros() + wet.zeros()) / (dry.size() + wet.zeros());
    Estimate::new(wet.positives() / wet.size(), p, dry.cdf(), wet.cdf())
}
