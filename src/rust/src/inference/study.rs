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
pub fn analyse(analysis: &Analysis, level: f64, calibrated: bool) -> Result<Outcome> {
    analysis.ensure_memory()?;
    let replicates = analysis.replicates()?;
    let shares = replicates.shares()?;
    let mut intervals = [0, 1].map(|column| {
        let mut tails = Tails::new(analysis.count, [(1.0 - level) / 2.0, (1.0 + level) / 2.0]);
        tails.extend(shares.column(column).iter().copied());
        tails.quantiles()
    });
    if let (true, Method::Multinomial(settings)) = (calibrated, &analysis.method) {
        let calibration =
            Calibration::new(&analysis.sample, settings, analysis.count, analysis.seed)?;
        intervals[0] = calibration.interval(level)?;
    }
    Ok(Outcome { estimate: replicates.estimate()?, intervals })
}
