//! A quick way to a start that is usually the maximum itself: Newton's method with one isotonic
//! regression a step, and no logarithm. It leaves any hard case to `climb`.
//!
//! F1 needs no constraint to keep it in order. Where F2 is flat, the best F1 at each point rises
//! with both counts. Where F2 jumps, the best F1 is at most the dry cdf just before the jump, and
//! at least the dry cdf just after it. So F1 is solved for point by point, and what is left is an
//! isotonic regression for D = lambda* F2, in which F_Y+ is linear.

use super::bound::Bound;
use super::likelihood::{Curvature, Curves, Grid};
use super::model::Model;
use super::zeros::Zeros;
use super::Problem;
use crate::failure::Result;
use crate::numeric::isotonic::{Pava, Pool};
use crate::numeric::simd::{self, larger, smaller, vectorised};
use crate::parallel::checkpoint;

const MOST_STEPS: usize = 10;
const MOST_HALVINGS: usize = 1;

/// In one step, F1 keeps this share of its distance from an end that the counts rule out.
const KEEP: f64 = 0.1;

/// The Newton equations for F1 at one grid point.
struct Point {
    f1: f64,
    gradient: f64,
    /// One over the curvature.
    give: f64,
    /// The entries that tie F1 to D, and to lambda*.
    ties: [f64; 2],
    /// The values that F1 may take next.
    range: [f64; 2],
}

impl Point {
    /// The best F1 as D and lambda* move, and whether its range has left it free.
    #[inline(always)]
    fn best(&self, moves: [f64; 2]) -> (f64, bool) {
        let gradient = self.gradient - self.ties[0] * moves[0] - self.ties[1] * moves[1];
        let free = self.f1 + gradient * self.give;
        let best = smaller(larger(free, self.range[0]), self.range[1]);
        (best, best == free)
    }
}

/// The equations at each grid point, for the `model` expanded `at`.
#[inline(always)]
fn points<'a>(grid: &'a Grid, model: &'a Model, at: &'a Curves) -> impl Fn(usize) -> Point + 'a {
    let (k, m_plus, rest) = (grid.len(), grid.m_plus, 1.0 - at.star);
    let (f1, m1) = (&at.f1[..k], &grid.m1[..k]);
    let (dry_gradient, dry_curvature) = (&model.dry_gradient[..k], &model.dry_curvature[..k]);
    let (wet_gradient, wet_curvature) = (&model.wet_gradient[..k], &model.wet_curvature[..k]);
    #[inline(always)]
    move |h| Point {
        f1: f1[h],
        gradient: dry_gradient[h] + rest * wet_gradient[h],
        give: 1.0 / (dry_curvature[h] + rest * rest * wet_curvature[h]),
        ties: [rest * wet_curvature[h], wet_gradient[h] - rest * wet_curvature[h] * f1[h]],
        range: [
            if m1[h] > 0.0 { KEEP * f1[h] } else { 0.0 },
            if m1[h] < m_plus { 1.0 - KEEP * (1.0 - f1[h]) } else { 1.0 },
        ],
    }
}

/// The scratch space of a step.
struct Step {
    /// Five columns over the grid: the sum, weight and tie to lambda* of D's row, and the terms of
    /// lambda*'s own row.
    columns: Vec<f64>,
    /// The blocks on which F2 is flat, each with its tie to lambda*.
    blocks: Pava<1>,
    /// The same once lambda* has moved.
    moved: Pava<0>,
}

impl Step {
    /// Finds the best F2 for the model, and eliminates both curves from the Newton equations.
    /// Returns the gradient and the curvature that are left for lambda*.
    fn eliminate(&mut self, grid: &Grid, model: &Model, at: &Curves) -> [f64; 2] {
        let (k, star) = (grid.len(), at.star);
        let [sums, weights, ties, gradients, curvatures] = simd::split(&mut self.columns, k);
        let [mut gradient, mut curvature] = vectorised(
            #[inline(always)]
            || {
                let (point, f2) = (points(grid, model, at), &at.f2[..k]);
                let (wet, dry_curvature) = (&model.wet_gradient[..k], &model.dry_curvature[..k]);
                let (sums, weights, ties) = (&mut sums[..k], &mut weights[..k], &mut ties[..k]);
                let (gradients, curvatures) = (&mut gradients[..k], &mut curvatures[..k]);
                for (h, &curvature) in model.wet_curvature[..k].iter().enumerate() {
                    let (point, d) = (point(h), star * f2[h]);
                    let (f1, (best, is_free)) = (point.f1, point.best([0.0; 2]));
                    let gradient = wet[h] - point.ties[0] * (best - f1);
                    let follows = if is_free { point.ties[1] * point.give } else { 0.0 };
                    weights[h] =
                        curvature * if is_free { dry_curvature[h] * point.give } else { 1.0 };
                    sums[h] = weights[h] * d + gradient;
                    ties[h] = -curvature * f1 - point.ties[0] * follows;
                    gradients[h] = ties[h] * d - gradient * f1 - wet[h] * (best - f1);
                    curvatures[h] = curvature * f1 * f1 - point.ties[1] * follows;
                }
                [simd::sum(gradients), simd::sum(curvatures)]
            },
        );
        let (sums, weights, ties) = (&sums[..k], &weights[..k], &ties[..k]);
        let pool =
            |h: usize| Pool { sum: sums[h], weight: weights[h], carried: [ties[h]], end: h + 1 };
        self.blocks.pool((0..k).map(pool));

        for &Pool { sum, weight, carried: [tie], .. } in self.blocks.pools() {
            if sum >= star * weight {
                // F2 stays at 1, so D moves with lambda*.
                gradient += sum - star * (weight + tie);
                curvature += weight + 2.0 * tie;
            } else if sum > 0.0 {
                let follows = tie / weight;
                gradient -= follows * sum;
                curvature -= follows * tie;
            }
        }
        [gradient, curvature]
    }

    /// Writes to `trial` the best curves for its lambda*. A block at 0 or 1 stays there.
    fn substitute(&mut self, grid: &Grid, model: &Model, at: &Curves, trial: &mut Curves) {
        let (k, from, star) = (grid.len(), at.star, trial.star);
        self.moved.pool(self.blocks.pools().iter().map(|&Pool { sum, weight, carried, end }| {
            let sum = match sum {
                _ if sum >= from * weight => larger(sum, star * weight),
                _ if sum > 0.0 => sum - carried[0] * (star - from),
                _ => sum,
            };
            Pool { sum, weight: star * weight, carried: [], end }
        }));
        self.moved.write(&mut trial.f2);
        vectorised(
            #[inline(always)]
            || {
                let (point, before) = (points(grid, model, at), &at.f2[..k]);
                let (f1, f2) = (&mut trial.f1[..k], &trial.f2[..k]);
                for h in 0..k {
                    f1[h] = point(h).best([star * f2[h] - from * before[h], star - from]).0;
                }
            },
        );
        // Short of the maximum, F1 can be a little out of order.
        trial.f1.iter_mut().fold(0.0, |highest, value| {
            *value = larger(*value, highest);
            *value
        });
    }
}

/// Improves `curves`, with `model` and `trial` as scratch space. Returns the number of steps and,
/// if they have reached a maximum, its bound, which still lacks the value there.
pub fn sprint(
    problem: &Problem,
    zeros: &Zeros,
    model: &mut Model,
    [curves, trial]: [&mut Curves; 2],
) -> Result<(usize, Option<Bound>)> {
    let (grid, most) = (&problem.grid, MOST_STEPS.min(problem.settings.max_iterations));
    let mut step = Step {
        columns: vec![0.0; 5 * grid.len()],
        blocks: Pava::default(),
        moved: Pava::default(),
    };
    let (mut gain, mut zeros_value) = (f64::INFINITY, zeros.value(curves.star));
    for steps in 0..most {
        checkpoint()?;
        model.expand(
            grid,
            curves,
            if steps == 0 { Curvature::Expected } else { Curvature::Observed },
        );
        // Each step about squares the distance that is left.
        if gain < f64::max(2e-6, 100.0 * problem.tolerance()) {
            let bound = Bound::new(grid, model, curves, 0.0);
            if bound.is_at_peak(zeros, problem.climb_tolerance()) {
                return Ok((steps, Some(bound)));
            }
        }
        let row = step.eliminate(grid, model, curves).map(|entry| entry / grid.k_q);
        trial.star = zeros.newton_target(curves.star, row);
        checkpoint()?;
        step.substitute(grid, model, curves, trial);
        let before = zeros_value;
        for halvings in 0.. {
            zeros_value = zeros.value(trial.star);
            gain = grid.least_gain(curves, trial) + zeros_value - before;
            if gain >= 0.0 {
                break;
            } else if halvings == MOST_HALVINGS {
                return Ok((steps, None));
            }
            trial.halve_the_way_from(curves);
        }
        std::mem::swap(curves, trial);
    }
    Ok((most, None))
}
