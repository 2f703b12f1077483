//! R-hat and the effective sample size, on chains split in half.

use ndarray::{s, Array1, Array2, ArrayView1, Axis};

use crate::failure::Result;
use crate::parallel::checkpoint;

#[derive(Clone, Copy, Debug)]
pub struct Mixing {
    pub r_hat: f64,
    pub effective_size: f64,
}

impl Mixing {
    /// The thresholds that are usual for four chains.
    pub fn is_good(&self) -> bool {
        self.r_hat <= 1.01 && self.effective_size >= 400.0
    }
}

/// `chains` are of one length, at least 4.
pub fn mixing(chains: &[ArrayView1<f64>]) -> Result<Mixing> {
    let length = chains[0].len() / 2;
    let mut halves = Array2::from_shape_fn((2 * chains.len(), length), |(half, i)| {
        chains[half / 2][half % 2 * length + i]
    });
    let means: Array1<f64> = halves.sum_axis(Axis(1)) / length as f64;
    halves -= &means.view().insert_axis(Axis(1));
    let draws = halves.len() as f64;
    let autocovariance = |lag: usize| {
        let products = halves
            .rows()
            .into_iter()
            .map(|half| half.slice(s![lag..]).dot(&half.slice(s![..length - lag])));
        products.sum::<f64>() / draws
    };
    let within = autocovariance(0) * length as f64 / (length - 1) as f64;
    let deviations = &means - means.sum() / means.len() as f64;
    let overall = autocovariance(0) + deviations.dot(&deviations) / (means.len() - 1) as f64;
    let correlation = |lag: usize| 1.0 - (within - autocovariance(lag)) / overall;

    // Geyer's initial monotone sequence: add pairs of correlations while they are positive.
    let (mut time, mut pair) = (-1.0, f64::INFINITY);
    for lag in (0..length - 1).step_by(2) {
        checkpoint()?;
        pair = pair.min(correlation(lag) + correlation(lag + 1));
        if pair <= 0.0 {
            break;
        }
        time += 2.0 * pair;
    }
    Ok(Mixing { r_hat: (overall / within).sqrt(), effective_size: draws / f64::max(time, 1.0) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, generator};
    use rand::Rng;

    fn autoregression(seed: u64, correlation: f64, centre: f64) -> Array1<f64> {
        let (mut rng, mut x) = (generator(seed), 0.0);
        Array1::from_shape_simple_fn(50_000, || {
            x = correlation * x + rng.random_range(-1.0..1.0);
            x + centre
        })
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let chains = [autoregression(1, 0.8, 0.0), autoregression(2, 0.8, 0.0)];
        let found = mixing(&[chains[0].view(), chains[1].view()]).unwrap();
        assert_close(found.effective_size / (1e5 * 0.2 / 1.8), 1.0, 0.1);
        assert!(found.is_good());
    }

    #[test]
    fn chains_that_disagree_are_caught() {
        let chains = [autoregression(1, 0.0, 0.0), autoregression(2, 0.0, 1.0)];
        let found = mixing(&[chains[0].view(), chains[1].view()]).unwrap();
        // The halves' means have variance 1/3, as the draws within each do.
        assert_close(found.r_hat, 2.0_f64.sqrt(), 0.02);
        assert!(!found.is_good());
    }
}
