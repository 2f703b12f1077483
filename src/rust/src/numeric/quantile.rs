//! Exact quantiles near the ends of a stream of values, keeping only its tails.

#[derive(Clone)]
pub struct Tails {
    probabilities: [f64; 2],
    /// How many of the smallest and of the largest values the quantiles can need.
    depth: usize,
    held: Vec<f64>,
    /// Values strictly between these are in neither tail.
    inner: [f64; 2],
    seen: usize,
}

impl Tails {
    /// For the two `probabilities`, in a stream of up to `count` values.
    pub fn new(count: usize, probabilities: [f64; 2]) -> Self {
        let [low, high] = probabilities.map(|share| share.min(1.0 - share));
        let depth = (count as f64 * low.max(high)) as usize + 2;
        Self { probabilities, depth, held: Vec::new(), inner: [0.0; 2], seen: 0 }
    }

    pub fn most_held(&self) -> usize {
        4 * self.depth
    }

    /// Takes in the values that are not NaN.
    pub fn extend(&mut self, values: impl Iterator<Item = f64>) {
        self.held.reserve_exact(self.most_held() - self.held.len());
        for value in values.filter(|value| !value.is_nan()) {
            self.seen += 1;
            if value <= self.inner[0] || value >= self.inner[1] {
                self.held.push(value);
                if self.held.len() == self.most_held() {
                    self.drop_middle();
                }
            }
        }
    }

    fn drop_middle(&mut self) {
        let (depth, upper) = (self.depth, self.held.len() - self.depth);
        let (_, low, rest) = self.held.select_nth_unstable_by(depth - 1, f64::total_cmp);
        self.inner = [*low, *rest.select_nth_unstable_by(upper - depth, f64::total_cmp).1];
        self.held.drain(depth..upper);
    }

    /// The quantiles as R's `quantile()` gives them by default; NaN if no value came.
    pub fn quantiles(mut self) -> [f64; 2] {
        if self.seen == 0 {
            return [f64::NAN; 2];
        }
        self.held.sort_unstable_by(f64::total_cmp);
        let dropped = self.seen - self.held.len();
        let ranked = |rank: usize| self.held[if rank < self.depth { rank } else { rank - dropped }];
        self.probabilities.map(|share| {
            let place = (self.seen - 1) as f64 * share;
            let (below, above) = (ranked(place.floor() as usize), ranked(place.ceil() as usize));
            if below == above {
                below
            } else {
                below + place.fract() * (above - below)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, generator};
    use rand::Rng;

    #[test]
    fn agrees_with_a_full_sort() {
        let mut rng = generator(1);
        for _ in 0..500 {
            let (count, alpha) = (rng.random_range(1..800), rng.random::<f64>().powi(3));
            let distinct = rng.random_range(1..1000);
            let mut values: Vec<f64> =
                (0..count).map(|_| f64::from(rng.random_range(0..distinct))).collect();
            let mut tails = Tails::new(count + 3, [alpha, 1.0 - alpha]);
            tails.extend([f64::NAN; 3].into_iter());
            values.chunks(70).for_each(|batch| tails.extend(batch.iter().copied()));

            values.sort_by(f64::total_cmp);
            for (found, share) in tails.quantiles().into_iter().zip([alpha, 1.0 - alpha]) {
                let place = (count - 1) as f64 * share;
                let (below, above) = (values[place as usize], values[place.ceil() as usize]);
                assert_close(found, (1.0 - place.fract()) * below + place.fract() * above, 1e-9);
            }
        }
    }
}
