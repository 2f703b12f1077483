//! Newton's method on l_M from one start, with lambda* free or held.

use super::bound::Bound;
use super::likelihood::{Curvature, Curves};
use super::model::Model;
use super::newton::{Newton, Row, Stride};
use super::sprint::sprint;
use super::zeros::Zeros;
use super::{Problem, Trace};
use crate::failure::Result;
use crate::numeric::isotonic::Pava;
use crate::parallel::checkpoint;

/// A climb that has not ended after this many full Newton steps is zigzagging.
const BOLD_STEPS: usize = 12;

/// The most blocks that one careful step pools.
const MEETINGS: usize = 100;

/// After this many steps that gain nothing, rounding has the last word.
const IDLE_STEPS: usize = 5;

/// Curves that are being improved, and the scratch space to do it.
pub struct Climber<'a> {
    problem: &'a Problem<'a>,
    zeros: Zeros,
    pub curves: Curves,
    /// The positive levels' part of the objective at `curves`.
    fit: f64,
    /// The objective at `curves`.
    pub value: f64,
    pub iterations: usize,
    trial: Curves,
    model: Model,
    newton: Newton,
    pava: Pava<0>,
}

impl<'a> Climber<'a> {
    pub fn new(problem: &'a Problem, zeros: Zeros, curves: Curves) -> Self {
        let (trial, model) = (curves.clone(), Model::new(problem.grid.len()));
        Self::with_scratch(problem, zeros, [curves, trial], model)
    }

    /// A climber that has had a sprint from `curves`, with the bound if that reached a maximum.
    pub fn after_sprint(
        problem: &'a Problem,
        zeros: Zeros,
        mut curves: Curves,
    ) -> Result<(Self, Option<Bound>)> {
        let (mut trial, mut model) = (curves.clone(), Model::new(problem.grid.len()));
        let (iterations, bound) = sprint(problem, &zeros, &mut model, [&mut curves, &mut trial])?;
        let climber =
            Self { iterations, ..Self::with_scratch(problem, zeros, [curves, trial], model) };
        let bound = bound.map(|bound| bound.with_fit(climber.fit));
        Ok((climber, bound))
    }

    fn with_scratch(
        problem: &'a Problem,
        zeros: Zeros,
        [curves, trial]: [Curves; 2],
        model: Model,
    ) -> Self {
        let (newton, pava) = (Newton::default(), Pava::default());
        let fit = problem.grid.fit(&curves);
        let value = fit + zeros.value(curves.star);
        Self { problem, zeros, curves, fit, value, iterations: 0, trial, model, newton, pava }
    }

    /// Keeps F1 and F2 as a warm start for another lambda*.
    pub fn move_to(&mut self, star: f64) {
        self.curves.star = star;
        self.fit = self.problem.grid.fit(&self.curves);
        self.value = self.fit + self.zeros.value(star);
    }

    /// Expands the model at the curves, and takes the bound from them.
    pub fn fresh_bound(&mut self) -> Bound {
        self.model.expand(&self.problem.grid, &self.curves, Curvature::Observed);
        self.bound()
    }

    fn bound(&self) -> Bound {
        Bound::new(&self.problem.grid, &self.model, &self.curves, self.fit)
    }

    pub fn is_exhausted(&self) -> bool {
        self.iterations >= self.problem.settings.max_iterations
    }

    /// Climbs to the nearest maximum, over lambda* too. Where that is slow it settles for the best
    /// curves at the lambda* it has reached, and leaves lambda* to the global search.
    pub fn climb(&mut self, trace: &mut Trace) -> Result<Bound> {
        let tolerance = self.problem.climb_tolerance();
        let mut gain = f64::INFINITY;
        for _ in 0..BOLD_STEPS {
            let kind = if self.iterations == 0 { Curvature::Expected } else { Curvature::Observed };
            self.model.expand(&self.problem.grid, &self.curves, kind);
            // The bound costs a pass over the grid, so wait until it can succeed.
            if gain < f64::max(1e-4, 1e3 * tolerance) {
                let bound = self.bound();
                if bound.is_at_peak(&self.zeros, tolerance) {
                    return Ok(bound);
                }
            }
            let before = self.value;
            if self.is_exhausted() || !self.bold_step(true)? {
                break;
            }
            self.count_step(trace);
            gain = self.value - before;
        }
        self.settle(f64::NEG_INFINITY, trace)
    }

    /// Improves F1 and F2 at this lambda* until they are optimal, or plainly short of `rival`.
    pub fn settle(&mut self, rival: f64, trace: &mut Trace) -> Result<Bound> {
        let tolerance = self.problem.climb_tolerance();
        let (first, mut idle) = (self.iterations, 0);
        loop {
            let bound = self.fresh_bound();
            let shortfall = rival - self.value - bound.gap();
            if bound.gap() <= tolerance.max(0.01 * shortfall)
                || idle >= IDLE_STEPS
                || self.is_exhausted()
            {
                return Ok(bound);
            }
            let before = self.value;
            if self.iterations >= first + BOLD_STEPS || !self.bold_step(false)? {
                self.careful_step()?;
            }
            self.count_step(trace);
            idle = if self.value > before + self.problem.rounding() { 0 } else { idle + 1 };
        }
    }

    fn count_step(&mut self, trace: &mut Trace) {
        self.iterations += 1;
        trace.record(self.value);
    }

    /// Newton's move for lambda*, given its row of the equations.
    fn star_step(&self, row: Row) -> f64 {
        let (star, k_q) = (self.curves.star, self.problem.grid.k_q);
        self.zeros.newton_target(star, [row.gradient / k_q, row.diagonal / k_q]) - star
    }

    /// Tries a full Newton step, with lambda* `free` or not. Returns whether it was taken.
    fn bold_step(&mut self, free: bool) -> Result<bool> {
        checkpoint()?;
        self.model.choose_blocks(&self.curves, &mut self.trial, &mut self.pava);
        checkpoint()?;
        let row = self.newton.eliminate(&self.model, &self.curves, &self.trial);
        let star_step = if free { self.star_step(row) } else { 0.0 };
        self.newton.step(&mut self.trial, star_step, Stride::Full, &mut self.pava);
        self.backtrack(2)
    }

    /// A step that gains on the model all the way, and so on l_M once it is short enough.
    fn careful_step(&mut self) -> Result<()> {
        self.model.choose_blocks(&self.curves, &mut self.trial, &mut self.pava);
        for _ in 0..MEETINGS {
            checkpoint()?;
            self.newton.eliminate(&self.model, &self.curves, &self.trial);
            if self.newton.step(&mut self.trial, 0.0, Stride::ToFirstMeeting, &mut self.pava) {
                break;
            }
        }
        self.backtrack(40).map(drop)
    }

    /// Moves to `trial`, halving the way up to `attempts` times until l_M does not fall.
    fn backtrack(&mut self, attempts: usize) -> Result<bool> {
        let grid = &self.problem.grid;
        for _ in 0..attempts {
            checkpoint()?;
            if grid.supports(&self.trial) {
                let fit = grid.fit(&self.trial);
                let value = fit + self.zeros.value(self.trial.star);
                if value >= self.value - self.problem.rounding() {
                    std::mem::swap(&mut self.curves, &mut self.trial);
                    (self.fit, self.value) = (fit, value);
                    return Ok(true);
                }
            }
            self.trial.halve_the_way_from(&self.curves);
        }
        Ok(false)
    }
}
