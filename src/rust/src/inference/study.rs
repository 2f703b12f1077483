//! One simulated data set of a study, analysed by one method.

use crate::estimators::estimate::Estimate;
use crate::estimators::Method;
use crate::failure::Result;
use crate::inference::calibration::{Calibration, Null};
use crate::inference::replicates::Analysis;
use crate::numeric::quantile::Tails;

pub struct Outcome {
    pub estimate: Estimate,
    /// The intervals for lambda and for p; NaN without replicates.
    pub intervals: [[f64; 2]; 2],
}

/// With `calibrated`, the multinomial method's interval for lambda is the calibrated one.
pub fn analyse(mut analysis: Analysis, level: f64, calibrated: bool) -> Result<Outcome> {
    analysis.prepare()?;
    let replicates = analysis.replicates()?;
    let summary = replicates.summaries()?.remove(0);
    let mut intervals = [summary.lambda, summary.p].map(|values| {
        let mut tails = Tails::new(analysis.count, [(1.0 - level) / 2.0, (1.0 + level) / 2.0]);
        tails.extend(values.into_iter());
        tails.quantiles()
    });
    let part = &analysis.parts[0];
    if let (true, Method::Multinomial(settings)) = (calibrated, &part.method) {
        let null = Null {
            count: analysis.count,
            seed: part.seed,
            classes: usize::MAX,
            exchangeable: true,
        };
        intervals[0] = Calibration::new(&part.sample, settings, null)?.interval(level)?;
    }
    Ok(Outcome { estimate: replicates.estimates()?.remove(0), intervals })
}
