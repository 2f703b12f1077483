//! The accuracy of a case definition that rests on a cut-off. What is undefined is NaN.

use crate::data::sample::Sample;
use crate::estimators::estimate::Estimate;

/// Sensitivity and specificity when zeros and the first `below` positive levels are non-cases.
fn rates(estimate: &Estimate, below: usize) -> [f64; 2] {
    let [f1, f2] = estimate.cdfs_over(below);
    let false_positives = if estimate.f1.is_some() { (1.0 - estimate.p) * (1.0 - f1) } else { 0.0 };
    [1.0 - f2, 1.0 - false_positives]
}

/// Sensitivity, specificity, PPV and NPV, when all but the first `below` positive levels are cases.
pub fn at_cutoff(estimate: &Estimate, below: usize, takes_zeros: bool) -> [f64; 4] {
    let [sensitivity, specificity] = rates(estimate, below);
    let specificity = if takes_zeros { 0.0 } else { specificity };
    let lambda = estimate.lambda;
    let found = if estimate.f2.is_some() { lambda * sensitivity } else { 0.0 };
    let (cleared, mistaken) = ((1.0 - lambda) * specificity, (1.0 - lambda) * (1.0 - specificity));
    [sensitivity, specificity, found / (found + mistaken), cleared / (cleared + (lambda - found))]
}

/// The lowest cut-off with at least the given specificity; or, with none given, the lowest that
/// maximises Youden's index. It is an observed level, 0, or infinite if no observed level will do.
pub fn best_cutoff(
    sample: &Sample,
    estimate: &Estimate,
    specificity: Option<f64>,
    inclusive: bool,
) -> f64 {
    const ROUNDING: f64 = 1e-12;
    let levels = sample.levels();
    let merit = |below: usize| match (specificity, rates(estimate, below)) {
        (Some(_), [_, specificity]) => specificity,
        (None, [sensitivity, specificity]) => sensitivity + specificity,
    };
    let wanted = specificity.unwrap_or_else(|| (0..=levels.len()).map(merit).fold(0.0, f64::max));
    match (0..=levels.len()).find(|&below| merit(below) >= wanted - ROUNDING) {
        None => f64::NAN,
        Some(below) if inclusive => levels.get(below).copied().unwrap_or(f64::INFINITY),
        Some(below) => below.checked_sub(1).map_or(0.0, |h| levels[h]),
    }
}

/// The area under the ROC curve: the chance that a case's level exceeds a non-case's, with ties
/// counted as half.
pub fn roc_area(sample: &Sample, estimate: &Estimate) -> f64 {
    if estimate.f2.is_none() {
        return f64::NAN;
    }
    let trapezium = |h: usize| {
        let (before, after) = (rates(estimate, h), rates(estimate, h + 1));
        (before[0] - after[0]) * (before[1] + after[1]) / 2.0
    };
    (0..sample.levels().len()).map(trapezium).sum::<f64>().min(1.0)
}
