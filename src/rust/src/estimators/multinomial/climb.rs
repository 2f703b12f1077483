//! Newton's method on l_M from one start, with lambda* free or held.

use super::bound::{Bound, Dual};
use super::likelihood::{Curvature, Curves};
use super::model::Model;
use super::newton::{Newton, Row};
use super::zeros::Zeros;
use super::{Problem, Trace};
use crate::failure::Result;
use crate::parallel::checkpoint;

/// A climb ends this far inside the tolerance, which leaves the global search room to finish.
const MARGIN: f64 = 0.1;

/// A climb that has not ended after this many full Newton steps is zigzagging.
const BOLD_STEPS: usize = 12;

/// A careful step is halved at most so many times.
const HALVINGS: usize = 40;

/// After this many steps that gain nothing, rounding has the last word.
const IDLE_STEPS: usize = 5;

fn halve(trial: &mut [f64], at: &[f64]) {
    trial.iter_mut().zip(at).for_each(|(trial, at)| *trial = 0.5 * (*trial + at));
}

/// Curves that are being improved, and the scratch space to do it.
pub struct Climber<'a> {
    problem: &'a Problem<'a>,
    zeros: Zeros,
    pub curves: Curves,
    /// The positive levels' part of the objective at `curves`, if it has been worked out. Steps
    /// are judged without it, which spares them the logarithms.
    fit: Option<f64>,
    pub iterations: usize,
    trial: Curves,
    model: Model,
    newton: Newton,
}

impl<'a> Climber<'a> {
    pub fn new(problem: &'a Problem, zeros: Zeros, curves: Curves) -> Self {
        let (trial, points) = (curves.clone(), problem.grid.len());
        let (model, newton) = (Model::new(points), Newton::new(points));
        Self { problem, zeros, curves, fit: None, iterations: 0, trial, model, newton }
    }

    fn fit(&mut self) -> f64 {
        *self.fit.get_or_insert_with(|| self.problem.grid.fit(&self.curves))
    }

    /// The objective at `curves`.
    pub fn value(&mut self) -> f64 {
        self.fit() + self.zeros.value(self.curves.star)
    }

    /// Keeps F1 and F2 as a warm start for another lambda*.
    pub fn move_to(&mut self, star: f64) {
        (self.curves.star, self.fit) = (star, None);
    }

    /// Expands the model at the curves, and takes the bound from them.
    pub fn fresh_bound(&mut self) -> Bound {
        self.fresh_dual().bound(self.fit())
    }

    fn fresh_dual(&mut self) -> Dual {
        self.model.expand(&self.problem.grid, &self.curves, Curvature::Observed);
        Dual::new(&self.problem.grid, &self.model, &self.curves)
    }

    pub fn is_exhausted(&self) -> bool {
        self.iterations >= self.problem.settings.max_iterations
    }

    /// Climbs to the nearest maximum, over lambda* too. Where that is slow it settles for the best
    /// curves at the lambda* it has reached, and leaves lambda* to the global search.
    pub fn climb(&mut self, trace: &mut Trace) -> Result<Bound> {
        let tolerance = MARGIN * self.problem.tolerance();
        let mut gain = f64::INFINITY;
        for _ in 0..BOLD_STEPS {
            let kind = if self.iterations == 0 { Curvature::Expected } else { Curvature::Observed };
            self.model.expand(&self.problem.grid, &self.curves, kind);
            // The bound costs a pass over the grid, so wait until it can succeed.
            if gain < f64::max(1e-4, 1e3 * tolerance) {
                let dual = Dual::new(&self.problem.grid, &self.model, &self.curves);
                let bend = self.zeros.bend(self.curves.star);
                let along = (bend.slope + dual.slope).powi(2) / bend.second.abs();
                if dual.gap() + 10.0 * along <= tolerance {
                    return Ok(dual.bound(self.fit()));
                }
            }
            if self.is_exhausted() {
                break;
            }
            let Some(gained) = self.bold_step(true)? else { break };
            self.count_step(trace);
            gain = gained;
        }
        self.settle(f64::NEG_INFINITY, trace)
    }

    /// Improves F1 and F2 at this lambda* until they are optimal, or plainly short of `rival`.
    pub fn settle(&mut self, rival: f64, trace: &mut Trace) -> Result<Bound> {
        let tolerance = MARGIN * self.problem.tolerance();
        let (first, mut idle) = (self.iterations, 0);
        loop {
            let dual = self.fresh_dual();
            let shortfall = if rival.is_finite() { rival - self.value() - dual.gap() } else { 0.0 };
            if dual.gap() <= tolerance.max(0.01 * shortfall)
                || idle >= IDLE_STEPS
                || self.is_exhausted()
            {
                // A careful step can leave F1 out of order, by about as much as it is off its best.
                if !self.curves.order_f1() {
                    return Ok(dual.bound(self.fit()));
                }
                self.fit = None;
                continue;
            }
            let bold =
                if self.iterations < first + BOLD_STEPS { self.bold_step(false)? } else { None };
            let gain = if bold.is_some() { bold } else { self.careful_step()? };
            self.count_step(trace);
            idle = if gain > Some(self.problem.rounding()) { 0 } else { idle + 1 };
        }
    }

    fn count_step(&mut self, trace: &mut Trace) {
        self.iterations += 1;
        trace.record(|| self.value());
    }

    /// Newton's move for lambda*, given its row of the equations.
    fn star_step(&self, row: Row) -> f64 {
        let (star, k_q) = (self.curves.star, self.problem.grid.k_q);
        let zeros = self.zeros.bend(star);
        // Where the profile is not concave, a floor on its curvature keeps the step uphill.
        let curvature = (row.diagonal / k_q + zeros.second.abs()).max(0.1 * zeros.second.abs());
        let target = star + (row.gradient / k_q + zeros.slope) / curvature;
        target.max(self.zeros.peak()).max(0.25 * star).min(0.5 * (1.0 + star)) - star
    }

    /// Tries a full Newton step, with lambda* `free` or not.
    fn bold_step(&mut self, free: bool) -> Result<Option<f64>> {
        checkpoint()?;
        let (grid, from) = (&self.problem.grid, self.curves.star);
        let row = self.newton.eliminate(grid, &self.model, &self.curves);
        checkpoint()?;
        self.trial.star = from + if free { self.star_step(row) } else { 0.0 };
        self.newton.solve_f2(from, self.trial.star, &mut self.trial.f2);
        self.model.solve_f1(grid, &self.curves, &mut self.trial);
        self.trial.order_f1();
        self.backtrack(2)
    }

    /// A step that gains on the model, and so on l_M once it is short enough.
    fn careful_step(&mut self) -> Result<Option<f64>> {
        let (grid, at, trial) = (&self.problem.grid, &self.curves, &mut self.trial);
        trial.clone_from(at);
        self.model.solve_f1(grid, at, trial);
        let staying = self.model.gain(grid, at, trial);
        self.newton.eliminate(grid, &self.model, at);
        self.newton.solve_f2(at.star, at.star, &mut trial.f2);
        for _ in 0..HALVINGS {
            checkpoint()?;
            self.model.solve_f1(grid, at, trial);
            if self.model.gain(grid, at, trial) >= staying {
                break;
            }
            halve(&mut trial.f2, &at.f2);
        }
        self.backtrack(HALVINGS)
    }

    /// Moves to `trial`, halving the way up to `attempts` times until l_M is sure not to fall.
    /// Returns the least that it gained, if it moved.
    fn backtrack(&mut self, attempts: usize) -> Result<Option<f64>> {
        for _ in 0..attempts {
            checkpoint()?;
            let mut gain = self.problem.grid.least_gain(&self.curves, &self.trial);
            if self.trial.star != self.curves.star {
                gain += self.zeros.value(self.trial.star) - self.zeros.value(self.curves.star);
            }
            if gain >= -self.problem.rounding() {
                std::mem::swap(&mut self.curves, &mut self.trial);
                self.fit = None;
                return Ok(Some(gain));
            }
            self.trial.star = 0.5 * (self.trial.star + self.curves.star);
            halve(&mut self.trial.f1, &self.curves.f1);
            halve(&mut self.trial.f2, &self.curves.f2);
        }
        Ok(None)
    }
}
