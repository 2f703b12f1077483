//! A Newton step on F1, F2 and lambda*, with one isotonic regression.
//!
//! F1 needs no constraint to keep it in order. Where F2 is flat, the best F1 at each point rises
//! with both counts. Where F2 jumps, the best F1 is at most the dry cdf just before the jump, and
//! at least the dry cdf just after it. So F1 is solved for point by point, and what is left is an
//! isotonic regression for D = lambda* F2, in which F_Y+ is linear.

use super::likelihood::{Curves, Grid};
use super::model::Model;
use crate::numeric::isotonic::Pava;
use crate::numeric::simd::{self, vectorised};

/// lambda*'s row of the Newton equations, with everything else solved for.
#[derive(Clone, Copy)]
pub struct Row {
    pub diagonal: f64,
    pub gradient: f64,
}

/// The scratch space of a step.
pub struct Newton {
    /// Five columns over the grid: the sum, weight and tie to lambda* of D's row, and the terms of
    /// lambda*'s own row.
    columns: Vec<f64>,
    /// The blocks on which F2 is flat. Each carries its tie to lambda*.
    blocks: Pava<1>,
}

impl Newton {
    pub fn new(points: usize) -> Self {
        Self { columns: vec![0.0; 5 * points], blocks: Pava::with_capacity(points) }
    }

    /// Finds the best F2 for the `model` expanded `at`, and eliminates both curves from the Newton
    /// equations. Unlike the EM, this can lift a value off 0 or 1.
    pub fn eliminate(&mut self, grid: &Grid, model: &Model, at: &Curves) -> Row {
        let (k, star) = (grid.len(), at.star);
        let [sums, weights, ties, diagonals, gradients] = simd::split(&mut self.columns, k);
        let mut row = vectorised(
            #[inline(always)]
            || {
                let (point, f1, f2) = (model.points(grid, at), &at.f1[..k], &at.f2[..k]);
                let (sums, weights, ties) = (&mut sums[..k], &mut weights[..k], &mut ties[..k]);
                let (diagonals, gradients) = (&mut diagonals[..k], &mut gradients[..k]);
                for h in 0..k {
                    let (point, f1, d) = (point(h), f1[h], star * f2[h]);
                    let (best, give) = point.best_f1(0.0, 0.0);
                    let moved = best - f1;
                    let gradient = point.wet.gradient - point.coupling() * moved;
                    let (wet, tie) = (point.wet.curvature, point.tie());
                    weights[h] = if give > 0.0 { wet * (point.dry.curvature * give) } else { wet };
                    sums[h] = weights[h] * d + gradient;
                    ties[h] = -wet * f1 - point.coupling() * tie * give;
                    diagonals[h] = wet * f1 * f1 - tie * tie * give;
                    gradients[h] = ties[h] * d - gradient * f1 - point.wet.gradient * moved;
                }
                Row { diagonal: simd::sum(diagonals), gradient: simd::sum(gradients) }
            },
        );
        let (sums, weights, ties) = (&sums[..k], &weights[..k], &ties[..k]);
        self.blocks.pool((0..k).map(|h| (sums[h], weights[h], [ties[h]])));

        for block in self.blocks.pools_mut() {
            let (sum, weight, [tie]) = (block.sum, block.weight, block.carried);
            if sum >= star * weight {
                // F2 stays at 1, so D moves with lambda*.
                row.gradient += sum - star * (weight + tie);
                row.diagonal += weight + 2.0 * tie;
            } else if sum > 0.0 {
                let follows = tie / weight;
                row.gradient -= follows * sum;
                row.diagonal -= follows * tie;
            }
        }
        row
    }

    /// Writes the best F2 as lambda* moves to `star`, from `from`. A block at 0 or 1 stays there, and blocks
    /// that cross are pooled.
    pub fn solve_f2(&mut self, from: f64, star: f64, f2: &mut [f64]) {
        for block in self.blocks.pools_mut() {
            let (sum, weight, [tie]) = (block.sum, block.weight, block.carried);
            block.weight = star * weight;
            if sum >= from * weight {
                block.sum = sum.max(block.weight);
            } else if sum > 0.0 {
                block.sum = sum - tie * (star - from);
            }
        }
        self.blocks.pool_again();
        self.blocks.write(f2);
    }
}
