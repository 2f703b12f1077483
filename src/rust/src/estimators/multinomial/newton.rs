//! A Newton step on the blocks where F1 and F2 are flat, and on lambda*, in O(k).
//!
//! The blocks of the two curves overlap like two rows of bricks. The one that ends first touches
//! only one block that is still open, so one sweep eliminates them all from the Newton equations,
//! with no fill-in. The unknown for a block of F2 is the move of lambda* F2, in which F_Y+ is
//! linear.

use super::likelihood::{mix, Curves};
use super::model::Model;
use crate::numeric::isotonic::{Pava, Pool};

/// One row of the Newton equations.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub diagonal: f64,
    /// The entry that ties a block to lambda*.
    border: f64,
    pub gradient: f64,
}

/// An eliminated block. It moves by
/// `shift - border * (the move of lambda*) - coupling * (the move of its partner)`.
struct Block {
    shift: f64,
    border: f64,
    coupling: f64,
    /// Only for pooling blocks that cross, so single precision will do.
    weight: f32,
    /// The index that ends the block.
    end: u32,
}

/// How far a Newton step goes.
#[derive(Clone, Copy)]
pub enum Stride {
    /// All the way, pooling the blocks that cross. This is fast, but can lose ground.
    Full,
    /// Until two blocks meet, as in an active-set method. This gains on the model.
    ToFirstMeeting,
}

/// The eliminated blocks of F1 and of F2.
#[derive(Default)]
pub struct Newton([Vec<Block>; 2]);

/// Eliminates the block in `row` from the other curve's open block and from lambda*'s row.
#[inline(always)]
fn close([row, other, star]: [&mut Row; 3], coupling: &mut f64, value: f64, end: usize) -> Block {
    let (row, coupling) = (std::mem::take(row), std::mem::take(coupling));
    // A block at 0 or 1 stays there.
    let inverse = if value > 0.0 && value < 1.0 { 1.0 / row.diagonal } else { 0.0 };
    let block = Block {
        shift: row.gradient * inverse,
        border: row.border * inverse,
        coupling: coupling * inverse,
        weight: row.diagonal.min(1e30) as f32,
        end: end as u32,
    };
    other.diagonal -= coupling * block.coupling;
    other.border -= coupling * block.border;
    other.gradient -= coupling * block.shift;
    star.diagonal -= row.border * block.border;
    star.gradient -= row.border * block.shift;
    block
}

impl Newton {
    /// Eliminates the blocks of `trial`, for the model expanded `at`. Returns lambda*'s row.
    pub fn eliminate(&mut self, model: &Model, at: &Curves, trial: &Curves) -> Row {
        let (k, rest) = (at.f1.len(), 1.0 - at.star);
        let (f1, f2, new_f1, new_f2) = (&at.f1[..k], &at.f2[..k], &trial.f1[..k], &trial.f2[..k]);
        let (dry_gradient, dry_curvature) = (&model.dry_gradient[..k], &model.dry_curvature[..k]);
        let (wet_gradient, wet_curvature) = (&model.wet_gradient[..k], &model.wet_curvature[..k]);
        let [mut one, mut two, mut star] = [Row::default(); 3];
        let mut coupling = 0.0;
        for blocks in &mut self.0 {
            blocks.clear();
            blocks.reserve(k);
        }

        for h in 0..k {
            let (moved, curvature) = (new_f1[h] - f1[h], wet_curvature[h]);
            let wet = wet_gradient[h] - curvature * mix(at.star, moved, new_f2[h] - f2[h]);
            let apart = new_f2[h] - new_f1[h];
            one.diagonal += dry_curvature[h] + rest * rest * curvature;
            one.border += rest * curvature * apart + wet;
            one.gradient += dry_gradient[h] - dry_curvature[h] * moved + rest * wet;
            two.diagonal += curvature;
            two.border += curvature * apart;
            two.gradient += wet;
            star.diagonal += curvature * apart * apart;
            star.gradient += wet * apart;
            coupling += rest * curvature;

            if new_f1.get(h + 1) != Some(&new_f1[h]) {
                self.0[0].push(close(
                    [&mut one, &mut two, &mut star],
                    &mut coupling,
                    new_f1[h],
                    h + 1,
                ));
            }
            if new_f2.get(h + 1) != Some(&new_f2[h]) {
                self.0[1].push(close(
                    [&mut two, &mut one, &mut star],
                    &mut coupling,
                    new_f2[h],
                    h + 1,
                ));
            }
        }
        star
    }

    /// Solves back for each block's move, and leaves it in `shift`. A block's partner is the other
    /// curve's next block to be eliminated.
    fn substitute(&mut self, star_step: f64, star: f64) {
        let [ones, twos] = &mut self.0;
        let mut twos = twos.iter_mut().rev().peekable();
        let (mut one, mut two, scale) = (0.0, 0.0, star.recip());
        let mut solve_twos_from = |end: u32, one: f64| {
            while let Some(block) = twos.next_if(|block| block.end >= end) {
                two = block.shift - block.border * star_step - block.coupling * one;
                block.shift = two * scale;
            }
            two
        };
        for block in ones.iter_mut().rev() {
            let two = solve_twos_from(block.end, one);
            one = block.shift - block.border * star_step - block.coupling * two;
            block.shift = one;
        }
        solve_twos_from(0, one);
    }

    /// The share of the step at which a block first passes its neighbour, 0 or 1.
    fn first_meeting(&self, trial: &Curves) -> f64 {
        let mut length = 1.0_f64;
        for (blocks, cdf) in self.0.iter().zip([&trial.f1, &trial.f2]) {
            let moves = blocks.iter().map(|block| (cdf[block.end as usize - 1], block.shift));
            let mut below = (0.0, 0.0);
            for (value, shift) in moves.chain([(1.0, 0.0)]) {
                if below.1 > shift {
                    length = length.min((value - below.0 + 1e-15) / (below.1 - shift));
                }
                below = (value, shift);
            }
        }
        length
    }

    /// Moves the blocks that were eliminated from `trial`, as lambda* moves by `star_step`.
    /// Returns whether the step was taken in full.
    pub fn step(
        &mut self,
        trial: &mut Curves,
        star_step: f64,
        stride: Stride,
        pava: &mut Pava<0>,
    ) -> bool {
        self.substitute(star_step, trial.star + star_step);
        let length = match stride {
            Stride::Full => 1.0,
            Stride::ToFirstMeeting => self.first_meeting(trial),
        };
        trial.star += length * star_step;
        for (blocks, cdf) in self.0.iter().zip([&mut trial.f1, &mut trial.f2]) {
            pava.pool(blocks.iter().map(|block| {
                let (weight, end) = (f64::from(block.weight), block.end as usize);
                Pool {
                    sum: weight * (cdf[end - 1] + length * block.shift),
                    weight,
                    carried: [],
                    end,
                }
            }));
            pava.write(cdf);
        }
        length == 1.0
    }
}
