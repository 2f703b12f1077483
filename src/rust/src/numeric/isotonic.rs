//! Weighted isotonic regression by pooling adjacent violators, in O(k).

use crate::numeric::simd::larger;

const SHORT: usize = 8;

/// A run of pooled points that ends before index `end`.
#[derive(Clone, Copy)]
pub struct Pool<const N: usize> {
    /// Of weight * target. Sums are pooled, never ratios, so a point of no weight simply joins its
    /// neighbour.
    pub sum: f64,
    pub weight: f64,
    /// Any other sums that the caller wants over the run.
    pub carried: [f64; N],
    end: usize,
}

impl<const N: usize> Pool<N> {
    #[inline(always)]
    fn violates(&self, next: &Self) -> bool {
        self.sum * next.weight >= next.sum * self.weight
    }

    #[inline(always)]
    fn join(self, next: Self) -> Self {
        let carried = std::array::from_fn(|j| self.carried[j] + next.carried[j]);
        Self { sum: self.sum + next.sum, weight: self.weight + next.weight, carried, end: next.end }
    }
}

/// Scratch space that one regression after another can use.
pub struct Pava<const N: usize> {
    pools: Vec<Pool<N>>,
}

impl<const N: usize> Pava<N> {
    pub fn with_capacity(points: usize) -> Self {
        Self { pools: Vec::with_capacity(points) }
    }

    /// Pools `(weight * target, weight, carried)` until the means increase.
    #[inline(always)]
    pub fn pool(&mut self, points: impl Iterator<Item = (f64, f64, [f64; N])>) {
        self.pools.clear();
        let pool = |(h, (sum, weight, carried))| Pool { sum, weight, carried, end: h + 1 };
        self.pools.extend(points.enumerate().map(pool));
        self.pool_again();
    }

    pub fn pools_mut(&mut self) -> &mut [Pool<N>] {
        &mut self.pools
    }

    /// Restores the order, once the pools have been changed.
    pub fn pool_again(&mut self) {
        let pools = &mut self.pools[..];
        let Some(first) = pools.windows(2).position(|pair| pair[0].violates(&pair[1])) else {
            return;
        };
        let (mut kept, mut last) = (first, pools[first]);
        for h in first + 1..pools.len() {
            let next = pools[h];
            if !last.violates(&next) {
                (pools[kept], last) = (last, next);
                kept += 1;
                continue;
            }
            last = last.join(next);
            while kept > 0 && pools[kept - 1].violates(&last) {
                kept -= 1;
                last = pools[kept].join(last);
            }
        }
        pools[kept] = last;
        self.pools.truncate(kept + 1);
    }

    /// Writes each pool's mean over its points, clipped to [0, 1].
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
    let mut pava = Pava::with_capacity(points.len());
    pava.pool(points.map(|(sum, weight)| (sum, weight, [])));
    pava.write(&mut fitted);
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
