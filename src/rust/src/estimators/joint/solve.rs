//! The posterior mode, by Fisher scoring with every theta kept at or above 0.
//!
//! Let U be the gradient of the log posterior, and I = L L' the information plus the prior's
//! precision. Each step s maximises U' s - s' I s / 2 subject to the bounds, and is halved until it
//! achieves a fifth of U' s (Armijo's rule). U' s is called the *gain*, and the solver stops when
//! it is small.
//!
//! I is costly to compute. So a replicate starts with the estimate's, and corrects it after each
//! step by the BFGS update, from the change in U.

use nalgebra::{Cholesky, DMatrix, DVector};

use super::curves::Curves;
use super::gradient::summed_derivatives;
use super::information::information;
use super::likelihood::{Coded, Layout, Row, State};
use super::prior::{Centre, Prior, EXTRA_CONTROLS};
use crate::estimators::estimate::Precision;
use crate::failure::Result;

/// The prior precision of each coefficient and shift, for a standard deviation of 5 on the logit
/// scale. It serves only to keep them finite when a category has rows of one group alone.
const RIDGE: f64 = 0.04;
/// Added to the diagonal, so that the information is invertible even if no row bears on some theta.
/// The information on a large theta is of order 1 / theta^2, so this is scaled likewise. Otherwise
/// it would swamp that information, and the steps would be far too short.
const LEAST_INFORMATION: f64 = 1e-10;
/// No step moves a log odds by more than this.
const LONGEST_STEP: f64 = 2.0;
/// The gain, for each parameter, at which the estimate and a replicate have converged. A gain of g
/// leaves each about sqrt(g) standard errors from the mode.
const TOLERANCES: [f64; 2] = [1e-11, 0.002];
/// A replicate takes this many steps before it computes its own information. Nine in ten have
/// converged by then, on the panels of `bench/panels.R`. After that, and in the estimate
/// throughout, the information is computed again only if a step had to be halved or the gain did
/// not fall to `GOOD_PROGRESS` times the last one.
const KEPT_STEPS: usize = 12;
const GOOD_PROGRESS: f64 = 0.5;
/// Powell's damping: one BFGS update leaves at least this share of the curvature along its step,
/// which keeps I positive definite where the posterior is not concave. 0.2 is the usual value.
const LEAST_CURVATURE: f64 = 0.2;
const MOST_STEPS: usize = 200;
const MOST_HALVINGS: usize = 30;

/// The BFGS update of the Cholesky `factor` L, after a `step` over which the gradient fell by
/// `fall`.
fn correct(factor: &mut DMatrix<f64>, step: &DVector<f64>, fall: DVector<f64>) {
    let whitened = factor.tr_mul(step);
    let (foreseen, curvature) = (&*factor * &whitened, whitened.norm_squared());
    let shortfall = (curvature - fall.dot(step)).max(0.0);
    let trust = f64::min((1.0 - LEAST_CURVATURE) * curvature / shortfall, 1.0);
    let fall = fall * trust + &foreseen * (1.0 - trust);
    let mut updated = Cholesky::pack_dirty(factor.clone());
    updated.rank_one_update(&fall, 1.0 / fall.dot(step));
    updated.rank_one_update(&foreseen, -1.0 / curvature);
    // Rounding can defeat the update if I is nearly singular, and L then stays as it is.
    if updated.l_dirty().diagonal().iter().all(|pivot| pivot.is_normal()) {
        *factor = updated.unpack_dirty();
    }
}

/// The solver's state. `at` has the present parameters, and `state` the model evaluated there.
pub struct Solver {
    centre: Centre,
    pub rows: Vec<Row>,
    pub at: DVector<f64>,
    pub state: State,
    gradient: DVector<f64>,
    /// L, computed at these parameters, or at earlier ones and perhaps corrected since.
    factor: DMatrix<f64>,
    pub steps: usize,
}

impl Solver {
    pub fn new(
        coded: &Coded,
        centre: Centre,
        rows: Vec<Row>,
        (curves, at): (Curves, DVector<f64>),
    ) -> Result<Self> {
        let state = coded.state(&rows, curves, &at)?;
        let (gradient, factor) = (DVector::zeros(0), DMatrix::zeros(0, 0));
        Ok(Self { centre, rows, at, state, gradient, factor, steps: 0 })
    }

    /// A solver for other `rows`, which starts from this one's parameters and information.
    pub fn restarted(&self, coded: &Coded, centre: Centre, rows: Vec<Row>) -> Result<Self> {
        let start = (self.state.curves.clone(), self.at.clone());
        Ok(Self { factor: self.factor.clone(), ..Self::new(coded, centre, rows, start)? })
    }

    /// The log prior and its gradient.
    fn log_prior(&self, coded: &Coded, prior: &Prior, at: &DVector<f64>) -> (f64, DVector<f64>) {
        let Layout { shapes, thetas, size, .. } = coded.layout;
        let mut gradient = at * -RIDGE;
        let deviation = at.rows_range(shapes..thetas) - &self.centre.shapes;
        let pull = prior.precision_times(&deviation);
        let mut value =
            -0.5 * (RIDGE * at.rows_range(..shapes).norm_squared() + deviation.dot(&pull));
        gradient.rows_range_mut(shapes..thetas).copy_from(&-pull);
        for j in thetas..size {
            value -= self.centre.controls[j - thetas] * at[j].ln_1p();
            gradient[j] = -self.centre.controls[j - thetas] / (1.0 + at[j]);
        }
        (value, gradient)
    }

    /// Works out the gradient of the log posterior, and returns its value.
    fn differentiate(&mut self, coded: &Coded, prior: &Prior) -> f64 {
        let residual = |i: usize| self.state.fitted[i].residual;
        let (log_prior, gradient) = self.log_prior(coded, prior, &self.at);
        self.gradient = summed_derivatives(coded, &self.rows, &self.state, residual) + gradient;
        self.state.loglik + log_prior
    }

    /// Computes L again, at the present parameters.
    pub fn refresh(&mut self, coded: &Coded, prior: &Prior) -> Result<()> {
        let Layout { shapes, thetas, size, .. } = coded.layout;
        let mut information = information(coded, &self.rows, &self.state)?;
        let mut block = information.view_range_mut(shapes..thetas, shapes..thetas);
        block += &prior.precision;
        for j in 0..size {
            // A relative ridge keeps the matrix invertible if parameters are collinear, as they are
            // for two copies of a marker.
            information[(j, j)] *= 1.0 + 1e-8;
            let scale = if j < thetas { 1.0 } else { 1.0 + self.at[j] };
            information[(j, j)] +=
                f64::from(j < shapes) * RIDGE + LEAST_INFORMATION / scale.powi(2);
        }
        self.factor =
            information.cholesky().map_or_else(|| DMatrix::identity(size, size), |c| c.unpack());
        Ok(())
    }

    /// L^-1 `pull`, whose squared length is `pull`' I^-1 `pull`.
    pub fn whitened(&self, pull: &DVector<f64>) -> DVector<f64> {
        self.factor.solve_lower_triangular_unchecked(pull)
    }

    /// The gradient without the prior on theta, which shrinks theta towards 0.
    pub fn free_gradient(&self, coded: &Coded) -> DVector<f64> {
        let mut gradient = self.gradient.clone();
        for j in coded.layout.thetas..coded.layout.size {
            gradient[j] += EXTRA_CONTROLS / (1.0 + self.at[j]);
        }
        gradient
    }

    /// The step with no bound on theta.
    pub fn unbounded_step(&self) -> DVector<f64> {
        self.factor.tr_solve_lower_triangular_unchecked(&self.whitened(&self.gradient))
    }

    /// The step with neither a bound nor a prior on theta.
    pub fn free_step(&self, coded: &Coded) -> DVector<f64> {
        self.factor.tr_solve_lower_triangular_unchecked(&self.whitened(&self.free_gradient(coded)))
    }

    /// The scoring step with every theta kept at or above 0.
    ///
    /// The thetas come last, so the last block of L is the factor of their Schur complement: their
    /// information once the other parameters are profiled out. That leaves a small least squares
    /// problem with bounds, which coordinate descent solves. Back substitution gives the other
    /// parameters.
    fn bounded_step(&self, coded: &Coded) -> DVector<f64> {
        let Layout { thetas: first, size: end, .. } = coded.layout;
        let block = self.factor.view_range(first..end, first..end).transpose();
        let mut whitened = self.whitened(&self.gradient);
        let mut residual = whitened.rows_range(first..end).into_owned();
        let mut moves = vec![0.0; residual.len()];
        for _ in 0..MOST_STEPS {
            let mut gain = 0.0;
            for (k, (moved, column)) in moves.iter_mut().zip(block.column_iter()).enumerate() {
                let length = column.norm_squared();
                let change = (column.dot(&residual) / length).max(-self.at[first + k] - *moved);
                residual.axpy(-change, &column, 1.0);
                (*moved, gain) = (*moved + change, gain + change * change * length);
            }
            if gain < 1e-12 {
                break;
            }
        }
        let mut last = whitened.rows_range_mut(first..end);
        last -= residual;
        let mut step = self.factor.tr_solve_lower_triangular_unchecked(&whitened);
        step.as_mut_slice()[first..end].copy_from_slice(&moves);
        step
    }

    /// Returns whether it converged.
    pub fn maximise(&mut self, coded: &Coded, prior: &Prior, precision: Precision) -> Result<bool> {
        let is_replicate = precision == Precision::Replicate;
        let tolerance = TOLERANCES[usize::from(is_replicate)];
        let tolerance = f64::max(tolerance * self.at.len() as f64, 1e-14 * self.state.loglik.abs());
        let (first, mut last_gain) = (coded.layout.thetas, f64::INFINITY);
        let mut is_stale = self.factor.is_empty();
        // The parameters and the gradient before the last step of a replicate.
        let mut before: Option<[DVector<f64>; 2]> = None;
        for taken in 1..=MOST_STEPS {
            let value = self.differentiate(coded, prior);
            if is_stale {
                self.refresh(coded, prior)?;
            } else if let Some([at, gradient]) = before {
                correct(&mut self.factor, &(&self.at - at), gradient - &self.gradient);
            }
            before = is_replicate.then(|| [self.at.clone(), self.gradient.clone()]);
            let mut step = self.bounded_step(coded);
            let gain = step.dot(&self.gradient);
            if gain <= tolerance {
                return Ok(true);
            }
            let share = f64::min(LONGEST_STEP / step.rows_range(..first).amax(), 1.0);
            step *= share;
            let mut halvings = 0;
            loop {
                let mut at = &self.at + &step;
                at.rows_range_mut(first..).apply(|theta| *theta = theta.max(0.0));
                let state = coded.state(&self.rows, self.state.curves.clone(), &at)?;
                let gained = state.loglik + self.log_prior(coded, prior, &at).0 - value;
                if gained >= 0.2 * step.dot(&self.gradient) {
                    (self.at, self.state) = (at, state);
                    break;
                } else if halvings == MOST_HALVINGS {
                    return Ok(gain < 1e-4);
                }
                (step, halvings) = (step * 0.5, halvings + 1);
            }
            is_stale = (halvings > 0 || gain > GOOD_PROGRESS * last_gain)
                && (!is_replicate || taken >= KEPT_STEPS);
            (last_gain, self.steps) = (gain / share.powi(2), self.steps + 1);
        }
        self.differentiate(coded, prior);
        Ok(last_gain < 1e-4)
    }

    pub fn impute(&mut self, coded: &Coded) -> Result<()> {
        let curves = coded.impute(&self.rows, &self.state);
        self.state = coded.state(&self.rows, curves, &self.at)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_correction_is_the_textbook_update_and_keeps_some_curvature() {
        let start = DMatrix::from_row_slice(3, 3, &[2.0, 0.0, 0.0, 0.5, 1.0, 0.0, -1.0, 0.3, 3.0]);
        let corrected = |step: &DVector<f64>, fall: &DVector<f64>| {
            let mut factor = start.clone();
            correct(&mut factor, step, fall.clone());
            &factor * factor.transpose()
        };
        let [step, fall] =
            [[1.0, -2.0, 0.5], [3.0, -1.0, 2.0]].map(|x| DVector::from_row_slice(&x));
        let before = &start * start.transpose();
        let foreseen = &before * &step;
        let textbook = &before + &fall * fall.transpose() / fall.dot(&step)
            - &foreseen * foreseen.transpose() / foreseen.dot(&step);
        assert!((corrected(&step, &fall) - textbook).amax() < 1e-12);

        let left = step.dot(&(corrected(&step, &-&fall) * &step));
        assert_close(left, LEAST_CURVATURE * foreseen.dot(&step), 1e-12);
        assert_eq!(corrected(&DVector::zeros(3), &fall), before);
    }
}
