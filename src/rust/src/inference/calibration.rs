//! The test of lambda = 0, and the interval for lambda that inverts tests of every other value.
//!
//! The statistic for lambda0 is the profile ratio, (l_M at the maximum - l_M at lambda0) / k_q.
//! Its null distribution comes from permutations at 0, where they are exact, and elsewhere from
//! samples drawn from the fit with lambda held at lambda0.
//!
//! Each side of lambda0 is a tail of its own, with half the error rate. With one tail for both,
//! the p-value is a sawtooth in lambda0 when zeros are few, and the interval under-covers.

use rayon::prelude::*;

use crate::data::sample::Sample;
use crate::estimators::multinomial::{Problem, Settings};
use crate::failure::{unless_degenerate, Result};
use crate::inference::resample::{permute, simulate};
use crate::numeric::random::{stream, Purpose};
use crate::parallel::{advance, checkpoint};

/// lambda0 is tested where the observed ratio takes these values, and p-values are interpolated
/// in between. The values do not depend on the level, so intervals nest.
const ANCHORS: [f64; 3] = [1.0, 3.0, 8.0];
const ANCHOR_HALVINGS: usize = 16;
const END_HALVINGS: usize = 18;

pub struct Calibration<'a> {
    sample: &'a Sample,
    settings: &'a Settings,
    problem: Problem<'a>,
    pub lambda: f64,
    maximum: f64,
    /// The number of samples from each null distribution.
    count: usize,
    seed: u64,
}

/// One value of lambda, tested.
#[derive(Clone, Copy)]
struct Test {
    lambda: f64,
    distance: f64,
    /// -ln p
    evidence: f64,
}

/// The end of the stretch from `inside` towards `outside` on which `holds` is true.
fn bisect(
    mut inside: f64,
    mut outside: f64,
    halvings: usize,
    holds: impl Fn(f64) -> Result<bool>,
) -> Result<f64> {
    for _ in 0..halvings {
        let middle = 0.5 * (inside + outside);
        *(if holds(middle)? { &mut inside } else { &mut outside }) = middle;
    }
    Ok(0.5 * (inside + outside))
}

impl<'a> Calibration<'a> {
    pub fn new(
        sample: &'a Sample,
        settings: &'a Settings,
        count: usize,
        seed: u64,
    ) -> Result<Self> {
        let problem = Problem::new(sample, settings);
        let best = problem.maximise()?;
        let (lambda, maximum) = (best.estimate.lambda, best.value);
        Ok(Self { sample, settings, problem, lambda, maximum, count, seed })
    }

    /// The observed profile ratio.
    pub fn ratio(&self, lambda: f64) -> Result<f64> {
        Ok((self.maximum - self.problem.maximise_at(lambda)?.value).max(0.0))
    }

    /// The p-value of `lambda`, which counts the observed sample among those from the null.
    pub fn p_value(&self, lambda: f64) -> Result<f64> {
        let null = self.problem.maximise_at(lambda)?;
        // Ties, to within the solver's tolerance, count against rejection.
        let observed = self.maximum - null.value - 4.0 * self.problem.tolerance();
        let compare = |index: usize| -> Result<[usize; 2]> {
            checkpoint()?;
            advance();
            let sample = if lambda == 0.0 {
                permute(self.sample, &mut stream(self.seed, Purpose::Permutation, index))
            } else {
                simulate(
                    self.sample,
                    &null.estimate,
                    &mut stream(self.seed, Purpose::Calibration, index),
                )
            };
            let Some(sample) = unless_degenerate(sample)? else { return Ok([0, 0]) };
            let drawn = Calibration::new(&sample, self.settings, 0, 0)?;
            let same_side = lambda == 0.0 || (drawn.lambda > lambda) == (self.lambda > lambda);
            Ok([usize::from(same_side && drawn.ratio(lambda)? >= observed), 1])
        };
        let add = |a: [usize; 2], b: [usize; 2]| Ok([a[0] + b[0], a[1] + b[1]]);
        let [as_large, all] =
            (0..self.count).into_par_iter().map(compare).try_reduce(|| [0, 0], add)?;
        let tails = if lambda == 0.0 { 1.0 } else { 2.0 };
        Ok(f64::min(tails * (as_large + 1) as f64 / (all + 1) as f64, 1.0))
    }

    /// The ratio, on a scale where -ln p is nearly a straight line if twice the ratio is a
    /// multiple of a chi-squared variable.
    fn distance(&self, lambda: f64) -> Result<f64> {
        self.ratio(lambda).map(|ratio| ratio + 0.85 * ratio.sqrt())
    }

    fn test(&self, lambda: f64) -> Result<Test> {
        Ok(Test { lambda, distance: self.distance(lambda)?, evidence: -self.p_value(lambda)?.ln() })
    }

    /// Walks from the estimate towards `edge` to where the evidence reaches `enough`, as it does
    /// at the edge.
    fn end(&self, edge: Test, enough: f64) -> Result<f64> {
        let (mut inner, mut outer) =
            (Test { lambda: self.lambda, distance: 0.0, evidence: 0.0 }, edge);
        let edge_ratio = self.ratio(edge.lambda)?;
        for anchor in ANCHORS.into_iter().take_while(|&anchor| anchor < edge_ratio) {
            let is_inside = |lambda| Ok(self.ratio(lambda)? <= anchor);
            let test = self.test(bisect(inner.lambda, edge.lambda, ANCHOR_HALVINGS, is_inside)?)?;
            if test.evidence >= enough {
                outer = test;
                break;
            }
            inner = test;
        }
        let slope = match outer.distance.is_finite() {
            true => (outer.distance - inner.distance) / (outer.evidence - inner.evidence),
            false => inner.distance / inner.evidence.abs(),
        };
        let reach = inner.distance + slope * (enough - inner.evidence);
        bisect(inner.lambda, outer.lambda, END_HALVINGS, |lambda| {
            Ok(self.distance(lambda)? <= reach)
        })
    }

    /// The interval. It includes 0 exactly when the permutation test does not reject.
    pub fn interval(&self, level: f64) -> Result<[f64; 2]> {
        // The margin keeps a p-value of exactly 1 - level on the side of rejection.
        let enough = -(1.0 - level).ln() * (1.0 - 1e-9);
        let zero = self.test(0.0)?;
        let lower = if zero.evidence < enough { 0.0 } else { self.end(zero, enough)? };
        // Unless it is the estimate, 1 is ruled out by a zero in the wet group.
        let one = Test { lambda: 1.0, distance: f64::INFINITY, evidence: f64::INFINITY };
        Ok([lower, if self.lambda == 1.0 { 1.0 } else { self.end(one, enough)? }])
    }
}
