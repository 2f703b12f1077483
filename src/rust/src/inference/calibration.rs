//! The test of lambda = 0, and the interval for lambda that inverts tests of every other value.
//!
//! The statistic for lambda0 is the profile ratio, (l_M at the maximum - l_M at lambda0) / k_q.
//! Its null distribution comes from permutations at 0, where they are exact, and elsewhere from
//! samples drawn from the fit with lambda held at lambda0. Rows that are dependent or weighted
//! come here as a sample of their effective size, and are never permuted.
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

/// Most samples from the null are far from the observed ratio, and a fit this rough shows it.
const ROUGH: f64 = 0.02;
/// No permutation comes near this ratio: the chance is of the order of exp(-ratio).
const OUT_OF_REACH: f64 = 40.0;

/// How the null distributions are drawn.
#[derive(Clone, Copy)]
pub struct Null {
    /// The number of samples from each.
    pub count: usize,
    pub seed: u64,
    /// Samples are drawn on at most this many classes of levels. The ratio is a mean over the
    /// grid, so its distribution hardly depends on a finer one.
    pub classes: usize,
    /// Whether the rows are independent and unweighted, so that they can be permuted.
    pub exchangeable: bool,
}

pub struct Calibration<'a> {
    sample: &'a Sample,
    settings: &'a Settings,
    problem: Problem<'a>,
    pub lambda: f64,
    maximum: f64,
    null: Null,
    /// Each lambda that has been tested, with its p-value. Other levels can use them again.
    pub tested: Vec<[f64; 2]>,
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
    pub fn new(sample: &'a Sample, settings: &'a Settings, null: Null) -> Result<Self> {
        // The values of lambda that are drawn from follow from this estimate.
        let problem = Problem::new(sample, settings).without_sprint();
        let best = problem.maximise()?;
        let (lambda, maximum) = (best.estimate.lambda, best.value);
        Ok(Self { sample, settings, problem, lambda, maximum, null, tested: Vec::new() })
    }

    /// The observed profile ratio.
    pub fn ratio(&self, lambda: f64) -> Result<f64> {
        Ok((self.maximum - self.problem.maximise_at(lambda)?.value).max(0.0))
    }

    /// Whether a sample from the null has the `observed` ratio or more, on the observed side.
    fn is_as_extreme(&self, sample: &Sample, lambda: f64, observed: f64) -> Result<bool> {
        let same_side = |drawn: f64| lambda == 0.0 || (drawn > lambda) == (self.lambda > lambda);
        let rough = Problem::new(sample, self.settings).with_tolerance(ROUGH);
        let held = rough.maximise_at(lambda)?.value;
        // No value is above 0, that of the raw proportions.
        if -held < observed {
            return Ok(false);
        }
        let best = rough.maximise()?;
        if (best.value - held - observed).abs() > ROUGH && (observed > 0.5 || lambda == 0.0) {
            return Ok(best.value - held > observed && same_side(best.estimate.lambda));
        }
        let exact = rough.with_tolerance(self.settings.tolerance);
        let best = exact.maximise()?;
        let ratio = (best.value - exact.maximise_at(lambda)?.value).max(0.0);
        Ok(same_side(best.estimate.lambda) && ratio >= observed)
    }

    /// The p-value of `lambda`, which counts the observed sample among those from the null.
    pub fn p_value(&self, lambda: f64) -> Result<f64> {
        let Null { count, seed, classes, exchangeable } = self.null;
        // Ties, to within the solver's tolerance, count against rejection.
        let observed = self.ratio(lambda)? - 4.0 * self.problem.tolerance();
        if lambda == 0.0 && observed > OUT_OF_REACH {
            return Ok(1.0 / (count + 1) as f64);
        }
        let coarse = self.sample.coarsened(classes)?;
        let null =
            Problem::new(&coarse, self.settings).without_sprint().maximise_at(lambda)?.estimate;
        let compare = |index: usize| -> Result<[usize; 2]> {
            checkpoint()?;
            advance();
            let sample = if lambda == 0.0 && exchangeable {
                permute(self.sample, &mut stream(seed, Purpose::Permutation, index))
            } else {
                simulate(&coarse, &null, &mut stream(seed, Purpose::Calibration, index))
            };
            let Some(sample) = unless_degenerate(sample)? else { return Ok([0, 0]) };
            Ok([usize::from(self.is_as_extreme(&sample, lambda, observed)?), 1])
        };
        let add = |a: [usize; 2], b: [usize; 2]| Ok([a[0] + b[0], a[1] + b[1]]);
        let [as_large, all] = (0..count).into_par_iter().map(compare).try_reduce(|| [0, 0], add)?;
        let tails = if lambda == 0.0 { 1.0 } else { 2.0 };
        Ok(f64::min(tails * (as_large + 1) as f64 / (all + 1) as f64, 1.0))
    }

    /// The ratio, on a scale where -ln p is nearly a straight line if twice the ratio is a
    /// multiple of a chi-squared variable.
    fn distance(&self, lambda: f64) -> Result<f64> {
        self.ratio(lambda).map(|ratio| ratio + 0.85 * ratio.sqrt())
    }

    fn test(&mut self, lambda: f64) -> Result<Test> {
        let p_value = match self.tested.iter().find(|known| known[0] == lambda) {
            Some(known) => known[1],
            None => {
                let p_value = self.p_value(lambda)?;
                self.tested.push([lambda, p_value]);
                p_value
            }
        };
        Ok(Test { lambda, distance: self.distance(lambda)?, evidence: -p_value.ln() })
    }

    /// Walks from the estimate towards `edge` to where the evidence reaches `enough`, as it does
    /// at the edge.
    fn end(&mut self, edge: Test, enough: f64) -> Result<f64> {
        let (mut inner, mut outer) =
            (Test { lambda: self.lambda, distance: 0.0, evidence: 0.0 }, edge);
        let edge_ratio = self.ratio(edge.lambda)?;
        for anchor in ANCHORS.into_iter().take_while(|&anchor| anchor < edge_ratio) {
            let is_inside = |lambda| Ok(self.ratio(lambda)? <= anchor);
            let lambda = bisect(inner.lambda, edge.lambda, ANCHOR_HALVINGS, is_inside)?;
            let test = self.test(lambda)?;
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

    /// The interval. It includes 0 exactly when the test of 0 does not reject.
    pub fn interval(&mut self, level: f64) -> Result<[f64; 2]> {
        // The margin keeps a p-value of exactly 1 - level on the side of rejection.
        let enough = -(1.0 - level).ln() * (1.0 - 1e-9);
        let zero = self.test(0.0)?;
        let lower = if zero.evidence < enough { 0.0 } else { self.end(zero, enough)? };
        // Unless it is the estimate, 1 is ruled out by a zero in the wet group.
        let one = Test { lambda: 1.0, distance: f64::INFINITY, evidence: f64::INFINITY };
        Ok([lower, if self.lambda == 1.0 { 1.0 } else { self.end(one, enough)? }])
    }
}
