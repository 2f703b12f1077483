//! Qin and Leung (2005): f2 / f1 = exp(a + b s(x)) on the positive levels, with F1 otherwise free,
//! by empirical likelihood. The score s(x) is the sample's, or log x if it has none.
//!
//! With F1 profiled out, what is left is the likelihood of the group given the level. The odds of
//! wet are rho at level zero, and rho {1 + exp(alpha + beta s)} at a positive level, where
//! alpha + beta s is the logit of being a case. Damped Newton steps from several starts maximise
//! over those three numbers.

use super::boundary;
use super::logit::{term, tolerance, Logit};
use crate::data::sample::{cdf_from_masses, running_sum, Sample};
use crate::estimators::estimate::{Caution, Estimate, Report};
use crate::failure::Result;
use crate::numeric::simd::{larger, sums};
use crate::parallel::checkpoint;

/// Starting slopes, for each interquartile range of the scores.
const SLOPES: [f64; 6] = [0.0, 1.0, 4.0, -1.5, 15.0, -15.0];
const MAX_STEPS: usize = 500;
/// A step that lands this near a maximum in every parameter would end there.
const SAME_PEAK: f64 = 0.02;

/// ln rho, alpha and beta.
type Vector = [f64; 3];

struct Expansion {
    loglik: f64,
    gradient: Vector,
    /// The lower triangle of the Hessian, with its sign turned.
    curvature: [Vector; 3],
}

struct Climb {
    at: Vector,
    loglik: f64,
    converged: bool,
    steps: usize,
}

struct Model<'a> {
    sample: &'a Sample,
    /// Scores less `centre`, over `spread`.
    standard: Vec<f64>,
    centre: f64,
    spread: f64,
}

/// Kept small enough that its product with the odds of a case cannot overflow.
fn rho_of(log_rho: f64) -> f64 {
    log_rho.clamp(-90.0, 90.0).exp()
}

/// Solves by Cholesky's method, with `damping` of its size added to each diagonal entry.
/// Gives `None` unless the result is positive definite.
fn solve(mut lower: [Vector; 3], mut x: Vector, damping: f64) -> Option<Vector> {
    for i in 0..3 {
        lower[i][i] += damping * lower[i][i].abs().max(1e-6);
        for j in 0..=i {
            let rest = lower[i][j] - (0..j).map(|k| lower[i][k] * lower[j][k]).sum::<f64>();
            lower[i][j] = if i == j { rest.sqrt() } else { rest / lower[j][j] };
        }
        x[i] = (x[i] - (0..i).map(|k| lower[i][k] * x[k]).sum::<f64>()) / lower[i][i];
    }
    for i in (0..3).rev() {
        x[i] = (x[i] - (i + 1..3).map(|k| lower[k][i] * x[k]).sum::<f64>()) / lower[i][i];
    }
    x.iter().all(|value| value.is_finite()).then_some(x)
}

impl<'a> Model<'a> {
    fn new(sample: &'a Sample) -> Self {
        let scores: Vec<f64> = (0..sample.levels().len()).map(|h| sample.score(h)).collect();
        let total = sample.positives();
        let quantile = |share: f64| {
            scores[running_sum(sample.pooled_counts()).take_while(|&n| n < share * total).count()]
        };
        let centre = quantile(0.5);
        let widest = scores.iter().map(|score| (score - centre).abs()).fold(0.0, f64::max);
        let spreads = [(quantile(0.75) - quantile(0.25)).abs(), widest];
        let spread = spreads.into_iter().find(|&spread| spread > 0.0).unwrap_or(1.0);
        let standard = scores.iter().map(|s| ((s - centre) / spread).clamp(-1e50, 1e50)).collect();
        Self { sample, standard, centre, spread }
    }

    fn cells(&self) -> impl Iterator<Item = (f64, f64, f64)> + '_ {
        let counts = self.sample.dry().counts().iter().zip(self.sample.wet().counts());
        counts.zip(&self.standard).map(|((&m, &n), &u)| (m, n, u))
    }

    fn expand(&self, [log_rho, alpha, beta]: Vector) -> Result<Expansion> {
        checkpoint()?;
        let zero = term(self.sample.dry().zeros(), self.sample.wet().zeros(), log_rho);
        let rho = rho_of(log_rho);
        let columns = [self.sample.dry().counts(), self.sample.wet().counts(), &self.standard];
        let [loglik, r, a, b, rr, ra, aa, rb, ab, bb] = sums(
            columns,
            #[inline(always)]
            |[m, n, u]| {
                let case = Logit::new(alpha + beta * u);
                let cell =
                    Logit::from_odds(rho * (1.0 + case.odds), larger(case.beyond, 0.0)).term(m, n);
                let (a, ra) = (cell.score * case.probability, cell.information * case.probability);
                let aa = ra * case.probability - a * case.complement;
                [
                    cell.loglik,
                    cell.score,
                    a,
                    a * u,
                    cell.information,
                    ra,
                    aa,
                    ra * u,
                    aa * u,
                    aa * u * u,
                ]
            },
        );
        Ok(Expansion {
            loglik: loglik + zero.loglik,
            gradient: [r + zero.score, a, b],
            curvature: [[rr + zero.information, 0.0, 0.0], [ra, aa, 0.0], [rb, ab, bb]],
        })
    }

    /// A start with slope `beta`, and about the share of cases that the zeros suggest.
    fn start(&self, beta: f64) -> Vector {
        let (dry, wet) = (self.sample.dry(), self.sample.wet());
        let rho = (wet.zeros() + 0.5) / (dry.zeros() + 0.5);
        let odds = (wet.positives() / (rho * dry.positives()) - 1.0).max(0.1);
        let in_dry = || self.cells().filter(|cell| cell.0 > 0.0).map(|(m, _, u)| (m, beta * u));
        let top = in_dry().map(|(_, tilt)| tilt).fold(f64::MIN, f64::max);
        let mean = in_dry().map(|(m, tilt)| m * (tilt - top).exp()).sum::<f64>() / dry.positives();
        [rho.ln(), (odds / mean).ln() - top, beta]
    }

    /// Levenberg and Marquardt's damped Newton method. It stops short of a maximum that is `known`.
    fn climb(&self, mut at: Vector, known: Option<&Climb>) -> Result<Climb> {
        let tolerance = tolerance(self.sample.size());
        let (mut here, mut damping) = (self.expand(at)?, 1e-3);
        for steps in 0..MAX_STEPS {
            let Some(step) = solve(here.curvature, here.gradient, damping) else {
                damping *= 10.0;
                continue;
            };
            let promised: f64 = step.iter().zip(here.gradient).map(|(step, g)| step * g).sum();
            let is_known = |known: &Climb| {
                here.loglik < known.loglik
                    && (0..3).all(|i| (at[i] + step[i] - known.at[i]).abs() < SAME_PEAK)
            };
            if promised <= 1e-2 * tolerance || known.is_some_and(is_known) {
                return Ok(Climb { at, loglik: here.loglik, converged: true, steps });
            }
            let next = [0, 1, 2].map(|i| at[i] + step[i]);
            let there = self.expand(next)?;
            if there.loglik > here.loglik {
                (at, here, damping) = (next, there, (damping / 10.0).max(1e-12));
            } else {
                damping *= 10.0;
            }
        }
        Ok(Climb { at, loglik: here.loglik, converged: false, steps: MAX_STEPS })
    }

    fn estimate(&self, [log_rho, alpha, beta]: Vector) -> Estimate {
        let (mut others, mut cases, mut in_doubt) = (Vec::new(), Vec::new(), 0);
        for (m, n, u) in self.cells() {
            let case = Logit::new(alpha + beta * u);
            let wet = Logit::from_odds(rho_of(log_rho) * (1.0 + case.odds), 0.0);
            others.push((m + n) * wet.complement);
            cases.push((m + n) * wet.probability * case.probability);
            in_doubt += usize::from(case.probability * case.complement > 1e-6);
        }
        let zeros = self.sample.zeros() * Logit::new(log_rho).complement;
        let lambda = cases.iter().sum::<f64>() / self.sample.wet().size();
        let p = zeros / (zeros + others.iter().sum::<f64>());
        let is_step = in_doubt < others.len().min(2);
        let [f1, f2] = [others, cases].map(|masses| cdf_from_masses(masses.into_iter()));
        let slope = beta / self.spread;
        Estimate {
            parameters: vec![alpha - slope * self.centre, slope],
            report: Report {
                caution: is_step.then_some(Caution::SlopeAtBound),
                ..Report::default()
            },
            ..Estimate::new(lambda, p, f1, f2)
        }
    }
}

/// The probability of a case at a level with this `score`, from the `parameters` alpha and beta.
pub fn posterior(parameters: &[f64], score: f64) -> f64 {
    Logit::new(parameters[0] + parameters[1] * score).probability
}

pub fn fit(sample: &Sample) -> Result<Estimate> {
    let model = Model::new(sample);
    let (m, n) = (sample.dry().size(), sample.wet().size());
    // Slopes that tie, as they do with one positive level, leave the first start's 0 standing.
    let margin = 100.0 * tolerance(m + n);
    let mut best = model.climb(model.start(SLOPES[0]), None)?;
    for &slope in &SLOPES[1..] {
        let climb = model.climb(model.start(slope), Some(&best))?;
        if climb.loglik > best.loglik + margin {
            best = climb;
        }
    }

    let no_cases = term(m, n, (n / m).ln()).loglik;
    let has_cases = best.loglik > no_cases + margin;
    let mut estimate = if has_cases { model.estimate(best.at) } else { boundary::no_cases(sample) };

    // The empirical likelihood adds that of the pooled counts.
    let pooled = sample.pooled_counts().chain([sample.zeros()]);
    let constant = pooled.map(|count| count * count.ln()).sum::<f64>() - m * m.ln() - n * n.ln();
    estimate.report.loglik = Some(best.loglik.max(no_cases) + constant);
    estimate.report.converged = best.converged || !has_cases;
    estimate.report.iterations = best.steps;
    Ok(estimate)
}
