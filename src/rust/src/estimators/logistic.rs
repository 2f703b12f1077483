//! Smith, Schellenberg and Hayes (1994): logit P(wet | x) = a + b x^tau, with b >= 0.
//!
//! For a fixed tau the likelihood is concave, so tau is profiled: a scan, then a search
//! around each peak of the scan.

use super::logit::{term, tolerance, Term};
use crate::data::sample::{cdf_from_masses, Sample};
use crate::estimators::estimate::{Caution, Estimate, Report};
use crate::failure::Result;
use crate::numeric::simd::{exp, larger, sums, vectorised};
use crate::parallel::checkpoint;

const TAU_RANGE: [f64; 2] = [0.01, 10.0];
const SCAN_POINTS: usize = 25;
const LOG_TAU_PRECISION: f64 = 1e-5;
const MAX_NEWTON_STEPS: usize = 200;

/// The best `a` and `b` at one tau.
#[derive(Clone, Copy)]
struct Point {
    a: f64,
    b: f64,
    log_tau: f64,
    loglik: f64,
    converged: bool,
}

struct Profile<'a> {
    sample: &'a Sample,
    /// ln(x / scale). The scale is the largest dry level, which keeps b of a moderate size.
    logs: Vec<f64>,
    /// (x / scale)^tau at the present tau.
    powers: Vec<f64>,
    /// The fit with b = 0.
    flat: Point,
    evaluations: usize,
}

/// The log-likelihood, its gradient, and the information (aa, ab, bb).
struct Expansion(f64, [f64; 2], [f64; 3]);

#[inline(always)]
fn power(log: f64, tau: f64) -> f64 {
    exp(-larger(-larger(tau * log, -700.0), -200.0))
}

impl Profile<'_> {
    fn columns(&self) -> [&[f64]; 3] {
        [self.sample.dry().counts(), self.sample.wet().counts(), &self.powers]
    }

    fn expand(&self, a: f64, b: f64) -> Result<Expansion> {
        checkpoint()?;
        let zero = term(self.sample.dry().zeros(), self.sample.wet().zeros(), a);
        let [loglik, ga, gb, aa, ab, bb] = sums(
            self.columns(),
            #[inline(always)]
            |[m, n, z]| {
                let Term { loglik, score, information } = term(m, n, a + b * z);
                [loglik, score, score * z, information, information * z, information * z * z]
            },
        );
        Ok(Expansion(loglik + zero.loglik, [ga + zero.score, gb], [aa + zero.information, ab, bb]))
    }

    /// Newton's method in `a` and `b` at one tau.
    fn at(&mut self, log_tau: f64, start: Point) -> Result<Point> {
        self.evaluations += 1;
        let tau = log_tau.exp();
        vectorised(
            #[inline(always)]
            || {
                for (slot, &log) in self.powers.iter_mut().zip(&self.logs) {
                    *slot = power(log, tau);
                }
            },
        );
        let (m, n) = (self.sample.dry().size(), self.sample.wet().size());
        if sums(self.columns(), |[dry, wet, z]| [z * (wet * m - dry * n)])[0] <= 0.0 {
            return Ok(Point { log_tau, ..self.flat });
        }

        // From a tiny b, one huge wet level can pass for convergence.
        let (mut a, mut b) = (start.a, start.b.max(0.01));
        let (mut here, mut converged) = (self.expand(a, b)?, false);
        for _ in 0..MAX_NEWTON_STEPS {
            let Expansion(loglik, [ga, gb], [aa, ab, bb]) = here;
            let curvature = (bb - ab * ab / aa).max(1e-14 * bb).max(f64::MIN_POSITIVE);
            let db = ((gb - ab * ga / aa) / curvature).max(-0.9 * b).min(10.0 * (1.0 + b));
            let da = (ga - ab * db) / aa;
            let promised = ga * da + gb * db;
            converged = promised <= tolerance(m + n);
            if converged {
                break;
            }
            for length in (0..40).map(|halvings| 0.5_f64.powi(halvings)) {
                let there = self.expand(a + length * da, b + length * db)?;
                if there.0 >= loglik + 0.1 * length * promised {
                    (a, b, here) = (a + length * da, b + length * db, there);
                    break;
                }
            }
            if here.0 == loglik {
                converged = promised <= 1e3 * tolerance(m + n);
                break;
            }
        }
        Ok(Point { a, b, log_tau, loglik: here.0, converged })
    }

    /// The peak between `low` and `high`, from the best point known there. It tries the top of
    /// the parabola through the three, and takes a golden section where that gains too little.
    fn refine(&mut self, mut low: Point, mut best: Point, mut high: Point) -> Result<Point> {
        const GOLDEN: f64 = 0.381_966_011_250_105;
        let mut moves = [f64::INFINITY; 2];
        while high.log_tau - low.log_tau > 2.5 * LOG_TAU_PRECISION {
            let [(left, fall), (right, drop)] =
                [low, high].map(|end| (end.log_tau - best.log_tau, best.loglik - end.loglik));
            let far = if right > -left { right } else { left };
            let top =
                0.5 * (right * right * fall - left * left * drop) / (right * fall - left * drop);
            let mut step = if top.abs() < 0.5 * moves[0] { top } else { GOLDEN * far };
            // A peak at an end of the range is confirmed by one look inside.
            if step.abs() < LOG_TAU_PRECISION || left * right == 0.0 && moves[1].is_infinite() {
                step = LOG_TAU_PRECISION.copysign(far);
            }
            moves = [moves[1], step.abs()];
            let mut other = self.at(best.log_tau + step, best)?;
            if other.loglik > best.loglik {
                std::mem::swap(&mut best, &mut other);
            }
            *(if other.log_tau < best.log_tau { &mut low } else { &mut high }) = other;
        }
        Ok(best)
    }

    fn maximise(&mut self) -> Result<Point> {
        let [lowest, highest] = TAU_RANGE.map(f64::ln);
        let mut scan: Vec<Point> = Vec::with_capacity(SCAN_POINTS);
        for i in 0..SCAN_POINTS {
            let log_tau = lowest + (highest - lowest) * i as f64 / (SCAN_POINTS - 1) as f64;
            scan.push(self.at(log_tau, *scan.last().unwrap_or(&self.flat))?);
        }
        let mut best = self.flat;
        for (i, &point) in scan.iter().enumerate() {
            let (before, after) = (scan[i.saturating_sub(1)], scan[(i + 1).min(SCAN_POINTS - 1)]);
            let is_peak = (i == 0 || point.loglik > before.loglik) && point.loglik >= after.loglik;
            if is_peak && point.b > 0.0 {
                let peak = self.refine(before, point, after)?;
                best = if peak.loglik > best.loglik { peak } else { best };
            }
        }
        Ok(best)
    }
}

/// (R - 1) / R with R = exp(b (x / scale)^tau), from the `parameters` a, b, tau and scale.
pub fn posterior(parameters: &[f64], level: f64) -> f64 {
    -(-excess(parameters, level)).exp_m1()
}

/// ln R.
fn excess(parameters: &[f64], level: f64) -> f64 {
    parameters[1] * power(level.ln() - parameters[3].ln(), parameters[2])
}

pub fn fit(sample: &Sample) -> Result<Estimate> {
    let (dry, wet, levels) = (sample.dry(), sample.wet(), sample.levels());
    let scale = dry.counts().iter().rposition(|&count| count > 0.0).map_or(1.0, |h| levels[h]);
    let a = (wet.size() / dry.size()).ln();
    let loglik = term(dry.size(), wet.size(), a).loglik;
    let flat = Point { a, b: 0.0, log_tau: 0.0, loglik, converged: true };
    let logs = levels.iter().map(|level| level.ln() - scale.ln()).collect();
    let mut profile =
        Profile { sample, logs, powers: vec![0.0; levels.len()], flat, evaluations: 0 };
    let best = profile.maximise()?;

    let parameters = vec![best.a, best.b, best.log_tau.exp(), scale];
    let weighted = |share: &dyn Fn(f64) -> f64| -> Vec<f64> {
        wet.counts().iter().zip(levels).map(|(n, &level)| n * share(level)).collect()
    };
    let cases = weighted(&|level| posterior(&parameters, level));
    let others = weighted(&|level| (-excess(&parameters, level)).exp());
    let lambda = cases.iter().sum::<f64>() / wet.size();
    let p = wet.zeros() / (wet.zeros() + others.iter().sum::<f64>());
    let [f1, f2] = [others, cases].map(|masses| cdf_from_masses(masses.into_iter()));

    let at_bound = TAU_RANGE.iter().any(|tau| (tau.ln() - best.log_tau).abs() < 1e-3);
    let report = Report {
        loglik: Some(best.loglik),
        converged: best.converged,
        iterations: profile.evaluations,
        caution: (best.b == 0.0)
            .then_some(Caution::SlopeAtZero)
            .or(at_bound.then_some(Caution::TauAtBound)),
        ..Report::default()
    };
    Ok(Estimate { parameters, report, ..Estimate::new(lambda, p, f1, f2) })
}
