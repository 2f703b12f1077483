//! One simulated data set of a study, analysed by one method.

use crate::estimators::estimate::Estimate;
use crate::estimators::Method;
use crate::failure::Result;
use crate::inference::calibration::Calibration;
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
    let shares = replicates.shares()?;
    let mut intervals = [0, 1].map(|column| {
        let mut tails = Tails::new(analysis.count, [(1.0 - level) / 2.0, (1.0 + level) / 2.0]);
        tails.extend(shares.column(column).iter().copied());
        tails.quantiles()
    });
    let part = &analysis.parts[0];
    if let (true, Method::Multinomial(settings)) = (calibrated, &part.method) {
        let calibration = Calibration::new(&part.sample, settings, analysis.count, part.seed)?;
        intervals[0] = calibration.interval(level)?;
    }
    Ok(Outcome { estimate: replicates.estimates()?.remove(0), intervals })
}
