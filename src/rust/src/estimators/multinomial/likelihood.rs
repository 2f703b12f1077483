//! The multinomial likelihood l_M, the paper's equation (6), on the grid I_q.
//!
//! l_M grows like N^2, so the solvers work with l_M / k_q less its value at the raw proportions.
//! That is near zero at the maximum whatever N is. It has two parts: one for the zeros (see
//! `zeros`), and one for the positive levels, which is here.

use crate::data::sample::{running_sum, Sample};
use crate::numeric::simd::{self, larger, vectorised};

/// Stands in for a probability of zero, so that a cell with no count gives 0 and not 0/0.
pub const TINY: f64 = 1e-70;

pub fn xlogy(x: f64, y: f64) -> f64 {
    if x == 0.0 {
        0.0
    } else {
        x * y.ln()
    }
}

/// The counts at each grid point t_h.
///
/// At the largest level both cdfs are 1 and add nothing to l_M, so that point is left out of the
/// vectors. It still counts in k_q.
pub struct Grid {
    /// m_1(t_h): positive dry levels at or below t_h.
    pub m1: Vec<f64>,
    /// n_1(t_h): positive wet levels at or below t_h.
    pub n1: Vec<f64>,
    pub m_plus: f64,
    pub n_plus: f64,
    pub k_q: f64,
    /// The index of the first grid point among the sample's levels.
    pub first: usize,
    /// Each point's term of l_M at the empirical cdfs.
    saturated: Vec<f64>,
}

/// F1 and F2 on the grid, with lambda*.
#[derive(Clone)]
pub struct Curves {
    pub star: f64,
    pub f1: Vec<f64>,
    pub f2: Vec<f64>,
}

/// The first derivative of a term of l_M, and the second with its sign turned.
#[derive(Clone, Copy)]
pub struct Slope {
    pub gradient: f64,
    pub curvature: f64,
}

#[derive(Clone, Copy)]
pub enum Curvature {
    /// Newton's method, which converges fastest near the maximum.
    Observed,
    /// Fisher scoring, which is better from afar: it takes a lone term to its peak in one step.
    Expected,
}

/// The binomial log-likelihood of `below` out of `total` at the probability `cdf`.
#[inline(always)]
fn term(below: f64, total: f64, cdf: f64) -> f64 {
    below * simd::ln(larger(cdf, TINY)) + (total - below) * simd::ln(larger(1.0 - cdf, TINY))
}

/// The derivatives of `term` in `cdf`, from one division.
#[inline(always)]
pub fn slope(below: f64, total: f64, cdf: f64, kind: Curvature) -> Slope {
    let (low, high) = (larger(cdf, TINY), larger(1.0 - cdf, TINY));
    let inverse = 1.0 / (low * high);
    let (over_low, over_high) = (high * inverse, low * inverse);
    let (pull, push) = (below * over_low, (total - below) * over_high);
    let curvature = match kind {
        Curvature::Observed => pull * over_low + push * over_high,
        Curvature::Expected => total * inverse,
    };
    Slope { gradient: pull - push, curvature }
}

/// F_Y+ = (1 - lambda*) F1 + lambda* F2, exact where F1 and F2 are both 0 or both 1.
#[inline(always)]
pub fn mix(star: f64, f1: f64, f2: f64) -> f64 {
    f1 + star * (f2 - f1)
}

impl Grid {
    pub fn new(sample: &Sample, q: f64) -> Self {
        let range = sample.grid(q);
        let end = range.end.min(sample.levels().len().saturating_sub(1));
        let below = |counts: &[f64]| -> Vec<f64> {
            let mut below: Vec<f64> = running_sum(counts[..end].iter().copied()).collect();
            below.drain(..range.start);
            below
        };
        let (m1, n1) = (below(sample.dry().counts()), below(sample.wet().counts()));
        let (m_plus, n_plus) = (sample.dry().positives(), sample.wet().positives());
        let (per_dry, per_wet) = (m_plus.max(TINY).recip(), n_plus.max(TINY).recip());
        let mut saturated = vec![0.0; m1.len()];
        vectorised(
            #[inline(always)]
            || {
                for (value, (&m1, &n1)) in saturated.iter_mut().zip(m1.iter().zip(&n1)) {
                    *value = term(m1, m_plus, m1 * per_dry) + term(n1, n_plus, n1 * per_wet);
                }
            },
        );
        let k_q = range.len() as f64;
        Self { m1, n1, m_plus, n_plus, k_q, first: range.start, saturated }
    }

    pub fn len(&self) -> usize {
        self.m1.len()
    }

    /// The positive levels' part of l_M at the empirical cdfs.
    pub fn saturated(&self) -> f64 {
        simd::sum(&self.saturated)
    }

    /// The positive levels' part of l_M / k_q, less its value at the empirical cdfs.
    pub fn fit(&self, curves: &Curves) -> f64 {
        const PIECE: usize = 64;
        let total = vectorised(
            #[inline(always)]
            || {
                let (mut total, mut terms) = (0.0, [0.0; PIECE]);
                for start in (0..self.len()).step_by(PIECE) {
                    let len = PIECE.min(self.len() - start);
                    let [m1, n1, saturated, f1, f2] =
                        [&self.m1, &self.n1, &self.saturated, &curves.f1, &curves.f2];
                    let (m1, n1) = (&m1[start..][..len], &n1[start..][..len]);
                    let (f1, f2) = (&f1[start..][..len], &f2[start..][..len]);
                    let (saturated, terms) = (&saturated[start..][..len], &mut terms[..len]);
                    for h in 0..len {
                        terms[h] = term(m1[h], self.m_plus, f1[h])
                            + term(n1[h], self.n_plus, mix(curves.star, f1[h], f2[h]))
                            - saturated[h];
                    }
                    total += simd::sum(terms);
                }
                total
            },
        );
        total / self.k_q
    }

    /// Whether every cell that holds a count has a probability, which `fit` takes on trust.
    pub fn supports(&self, curves: &Curves) -> bool {
        // The cdfs increase, so only the outermost cells with a count can fail.
        let holds = |below: &[f64], total: f64, cdf: &dyn Fn(usize) -> f64| {
            let first = below.partition_point(|&count| count == 0.0);
            let end = below.partition_point(|&count| count < total);
            (first == below.len() || cdf(first) > 0.0) && (end == 0 || cdf(end - 1) < 1.0)
        };
        holds(&self.m1, self.m_plus, &|h| curves.f1[h])
            && holds(&self.n1, self.n_plus, &|h| mix(curves.star, curves.f1[h], curves.f2[h]))
    }
}
