//! Weighted isotonic regression by pooling adjacent violators, in O(k).

use crate::numeric::simd::larger;

const SHORT: usize = 8;

/// A run of pooled points that ends before index `end`.
#[derive(Clone, Copy)]
struct Pool {
    sum: f64,
    weight: f64,
    end: usize,
}

/// Scratch space that one regression after another can use.
pub struct Pava {
    pools: Vec<Pool>,
}

impl Pava {
    pub fn with_capacity(points: usize) -> Self {
        Self { pools: Vec::with_capacity(points) }
    }

    /// Fits an increasing function to `(weight * target, weight)` pairs and clips it to [0, 1].
    ///
    /// Sums are pooled, never ratios, so a point of no weight simply joins its neighbour.
    pub fn fit(&mut self, points: impl Iterator<Item = (f64, f64)>, fitted: &mut [f64]) {
        self.pool(points.enumerate().map(|(h, (sum, weight))| (sum, weight, h + 1)));
        self.write(fitted);
    }

    /// The first half of `fit`, for runs of points that each come with the index that ends them.
    pub fn pool(&mut self, mut runs: impl Iterator<Item = (f64, f64, usize)>) {
        self.pools.clear();
        let Some((sum, weight, end)) = runs.next() else { return };
        let mut last = Pool { sum, weight, end };
        let violates = |a: &Pool, b: &Pool| a.sum * b.weight >= b.sum * a.weight;
        for (sum, weight, end) in runs {
            let next = Pool { sum, weight, end };
            if !violates(&last, &next) {
                self.pools.push(std::mem::replace(&mut last, next));
                continue;
            }
            last = Pool { sum: last.sum + sum, weight: last.weight + weight, end };
            while let Some(earlier) = self.pools.last().filter(|pool| violates(pool, &last)) {
                last.sum += earlier.sum;
                last.weight += earlier.weight;
                self.pools.pop();
            }
        }
        self.pools.push(last);
    }

    /// The second half of `fit`: writes each pool's mean over its points.
    pub fn write(&self, fitted: &mut [f64]) {
        let (mut start, mut floor) = (0, 0.0_f64);
        for pool in &self.pools {
            // Taking the maximum guards the order against rounding, and turns 0/0 into 0.
            floor = larger(pool.sum / pool.weight, floor);
            let value = if floor < 1.0 { floor } else { 1.0 };
            // Most pools are short, and a fixed length spares the guess at the loop's end.
            match fitted.get_mut(start..start + SHORT) {
                Some(short) if pool.end <= start + SHORT => short.fill(value),
                _ => fitted[start..pool.end].fill(value),
            }
            start = pool.end;
        }
    }
}

/// One regression on `(weight * target, weight)` pairs, clipped to [0, 1].
pub fn isotonic(points: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut fitted = vec![0.0; points.len()];
    Pava::with_capacity(points.len()).fit(points, &mut fitted);
    fitted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::sample::running_sum;
    use crate::testing::{assert_close, generator};
    use rand::Rng;

    /// The max-min formula for isotonic regression.
    fn slow(points: &[(f64, f64)], h: usize) -> f64 {
        let mean = |run: &[(f64, f64)]| {
            run.iter().map(|p| p.0).sum::<f64>() / run.iter().map(|p| p.1).sum::<f64>()
        };
        let least = |i: usize| (h..points.len()).map(|j| mean(&points[i..=j])).fold(2.0, f64::min);
        (0..=h).map(least).fold(0.0, f64::max).min(1.0)
    }

    #[test]
    fn agrees_with_the_max_min_formula() {
        let mut rng = generator(1);
        for _ in 0..300 {
            let points: Vec<(f64, f64)> = (0..rng.random_range(1..25))
                .map(|_| (rng.random_range(-0.3..1.3), rng.random_range(0.01..5.0)))
                .map(|(target, weight)| (target * weight, weight))
                .collect();
            for (h, value) in isotonic(points.iter().copied()).into_iter().enumerate() {
                assert_close(value, slow(&points, h), 1e-12);
            }
        }
    }

    #[test]
    fn points_of_no_weight_join_a_neighbour() {
        let points = [(0.0, 0.0), (0.25, 1.0), (0.0, 0.0), (0.5, 1.0), (0.0, 0.0)];
        assert_eq!(isotonic(points.into_iter()), [0.25, 0.25, 0.25, 0.5, 0.5]);
        assert_eq!(isotonic([(0.0, 0.0)].into_iter()), [0.0]);
    }

    /// Section 2.2 of the paper.
    #[test]
    fn the_binomial_likelihood_of_one_sample_peaks_at_the_empirical_cdf() {
        let mut rng = generator(2);
        let counts: Vec<f64> = (0..40).map(|_| f64::from(rng.random_range(1..5))).collect();
        let below: Vec<f64> = running_sum(counts.into_iter()).collect();
        let n = below[39];
        let fitted = isotonic(below.iter().map(|&count| (count, n)));
        assert_eq!(fitted, below.iter().map(|count| count / n).collect::<Vec<_>>());

        let l_b = |cdf: &[f64]| -> f64 {
            (0..39).map(|h| below[h] * cdf[h].ln() + (n - below[h]) * (1.0 - cdf[h]).ln()).sum()
        };
        for _ in 0..100 {
            let nearby = fitted.iter().map(|value| (value + rng.random_range(-1e-3..1e-3), 1.0));
            assert!(l_b(&isotonic(nearby)) < l_b(&fitted));
        }
    }
}
