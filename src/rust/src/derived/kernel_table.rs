//! A kernel's log density on an even grid, for when it is wanted at many levels.
//!
//! Along an even grid a Gaussian follows from two multiplications a point. Between the points the
//! log density is interpolated by a cubic, which is exact for a lone Gaussian. It comes with
//! bounds, so that the kernel's own sum can be taken where the answer hangs on it.

use super::density::Kernel;
use crate::numeric::simd::{exp, vectorised};

const POINTS_PER_BANDWIDTH: f64 = 3.0;
/// A jump is added to this many points on each side: 9 bandwidths, where it is down to 3e-18.
const REACH: usize = 28;
/// The first of them lies this many points before the one just below the jump.
const BEFORE: f64 = (REACH - 1) as f64;
/// A sum below this may be missing more than rounding from jumps out of reach.
const LEAST_SUM: f64 = 1e-12;
/// The cubic errs by about a fortieth of the fourth difference. This leaves room to spare.
const ERROR_SHARE: f64 = 0.08;
const MOST_POINTS: f64 = 4096.0;

pub struct KernelTable<'a> {
    kernel: &'a Kernel,
    first: f64,
    /// Points for each unit of the log level.
    scale: f64,
    /// The log density at the least sum that can be trusted.
    floor: f64,
    /// NaN where the sum cannot be trusted. Empty if every value is to be summed.
    logs: Vec<f64>,
}

impl<'a> KernelTable<'a> {
    /// Every value is the kernel's own sum.
    pub fn exact(kernel: &'a Kernel) -> Self {
        Self { kernel, first: 0.0, scale: 0.0, floor: 0.0, logs: Vec::new() }
    }

    pub fn new(kernel: &'a Kernel) -> Self {
        let (jumps, scale) = (kernel.jumps(), POINTS_PER_BANDWIDTH / kernel.bandwidth);
        let first = jumps[0].0 - (REACH + 1) as f64 / scale;
        let span = (jumps[jumps.len() - 1].0 - first) * scale;
        if span > MOST_POINTS {
            return Self::exact(kernel);
        }
        // exp(-c (j - d)^2) = exp(-c d^2) exp(2 c d)^j exp(-c j^2), for a jump d past a point.
        let c = 0.5 / POINTS_PER_BANDWIDTH.powi(2);
        let shape: [f64; 2 * REACH] =
            std::array::from_fn(|j| exp(-c * (j as f64 - BEFORE).powi(2)));
        let mut sums = vec![0.0; span as usize + REACH + 2];
        vectorised(
            #[inline(always)]
            || {
                for &(log, mass) in jumps {
                    let place = (log - first) * scale;
                    let (point, past) = (place as usize, place.fract());
                    let (start, rise) =
                        (mass * exp(-c * past * (past + 2.0 * BEFORE)), exp(2.0 * c * past));
                    let mut powers = [1.0, rise, rise * rise, rise * rise * rise];
                    let leap = powers[2] * powers[2];
                    let near = sums[point + 1 - REACH..=point + REACH].chunks_exact_mut(4);
                    for (near, shape) in near.zip(shape.chunks_exact(4)) {
                        for lane in 0..4 {
                            near[lane] += start * powers[lane] * shape[lane];
                            powers[lane] *= leap;
                        }
                    }
                }
            },
        );
        let constant = (kernel.bandwidth * std::f64::consts::TAU.sqrt()).ln();
        let log = |sum: f64| if sum > LEAST_SUM { sum.ln() - constant } else { f64::NAN };
        Self {
            kernel,
            first,
            scale,
            floor: LEAST_SUM.ln() - constant,
            logs: sums.into_iter().map(log).collect(),
        }
    }

    pub fn kernel(&self) -> &Kernel {
        self.kernel
    }

    /// The log density with bounds on it, as `[lowest, value, highest]`; or `None` without a table.
    pub fn bounds(&self, log: f64) -> Option<[f64; 3]> {
        let place = (log - self.first) * self.scale;
        let near =
            (place as usize).checked_sub(2).and_then(|first| self.logs.get(first..first + 6));
        let &[a, b, c, d, e, f] = near.unwrap_or(&[f64::NAN; 6]) else { return None };
        let (left, right) = (a - 4.0 * (b + d) + 6.0 * c + e, b - 4.0 * (c + e) + 6.0 * d + f);
        if (left + right).is_nan() {
            // Within three points of a sum below the least, a Gaussian has risen by under exp(9).
            let highest = self.floor + 9.0;
            return (!self.logs.is_empty()).then_some([f64::NEG_INFINITY, self.floor, highest]);
        }
        let (t, error) = (place.fract(), ERROR_SHARE * left.abs().max(right.abs()));
        let bend = (2.0 - t) * (b - 2.0 * c + d) + (1.0 + t) * (c - 2.0 * d + e);
        let value = c + t * (d - c) - t * (1.0 - t) * bend / 6.0;
        Some([value - error, value, value + error])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::derived::density::kernels;
    use crate::estimators::multinomial::Algorithm;
    use crate::estimators::Method;
    use crate::testing::{settings, varied_samples};

    #[test]
    fn bounds_hold_the_sum_at_every_level() {
        for sample in varied_samples(5, 10.0, 2000.0).take(200) {
            let estimate = Method::Multinomial(settings(Algorithm::Newton)).fit(&sample).unwrap();
            for kernel in kernels(&sample, &estimate).iter().flatten() {
                let table = KernelTable::new(kernel);
                for log in (-150..250).map(|i| f64::from(i) / 23.0) {
                    let Some([lowest, _, highest]) = table.bounds(log) else { continue };
                    let exact = kernel.log_density(log);
                    assert!(
                        lowest - 4e-4 <= exact && exact <= highest + 4e-4,
                        "{lowest} {exact} {highest}"
                    );
                }
            }
        }
    }
}
