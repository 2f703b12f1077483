//! The rows of one part of a fit, and the tally that their weights give.
//!
//! In a resample, a row adds f w to the count of its group and level. Its frequency f is its count
//! times how often its unit is taken. Its weight w is its sampling or window weight and, for a
//! control, also its matched set's factor and its pattern's odds from the adjustment.

use std::ops::Range;

use super::adjustment::Adjustment;
use super::sample::Group;
use super::tally::sort;
use crate::failure::Result;
use crate::numeric::simd;
use crate::parallel::checkpoint;

/// Rows are weighed in pieces of this size, with a chance to stop between them.
const PIECE: usize = 1 << 20;

/// Where a row is counted, and with which unit it is resampled.
#[derive(Clone, Copy)]
pub struct Row {
    /// Twice the row's cell, plus 1 if it is wet. Cell 0 holds the zeros, and cell h level t_h.
    pub slot: u32,
    pub unit: u32,
}

impl Row {
    /// 0 for dry and 1 for wet.
    fn group(self) -> usize {
        self.slot as usize & 1
    }
}

pub struct Rows {
    rows: Vec<Row>,
    /// The number of distinct positive levels.
    levels: usize,
    /// How often each row occurred. A count adds information, and a weight does not.
    counts: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
    adjustment: Option<Adjustment>,
    /// In a matched study: each row's set, and its weight once matched in the observed rows.
    sets: Vec<u32>,
    matched_weights: Option<Vec<f64>>,
    /// With an adjustment, the rows with level zero are stored first, and this is their number.
    /// They are summed by pattern, since the regression needs those sums. Otherwise it is 0.
    leading: usize,
    /// Where each run of leading zeros with the same pattern and group ends.
    run_ends: Vec<u32>,
    /// The dry slots below this count as zeros in the adjustment.
    positive_from: u32,
}

/// For each pattern and each group: the weight of its zeros, and the sum of their squared weights.
type Zeros = [[[f64; 2]; 2]];

type Weights<'a> = Option<&'a [f64]>;

fn at(values: Weights, row: usize) -> f64 {
    values.map_or(1.0, |values| values[row])
}

fn reorder<T: Copy>(values: &mut Vec<T>, order: &[usize]) {
    *values = order.iter().map(|&i| values[i]).collect();
}

impl Rows {
    #[cfg(test)]
    pub fn new(
        rows: Vec<Row>,
        levels: usize,
        counts: Option<Vec<f64>>,
        weights: Option<Vec<f64>>,
        adjustment: Option<Adjustment>,
    ) -> Self {
        Self::in_sets(rows, levels, [counts, weights], adjustment, Vec::new())
    }

    /// `sets` is empty unless the rows are matched.
    pub fn in_sets(
        rows: Vec<Row>,
        levels: usize,
        [counts, weights]: [Option<Vec<f64>>; 2],
        adjustment: Option<Adjustment>,
        sets: Vec<u32>,
    ) -> Self {
        let (matched_weights, leading, positive_from) = (None, 0, 2);
        let mut table = Self {
            rows,
            levels,
            counts,
            weights,
            adjustment,
            sets,
            matched_weights,
            leading,
            run_ends: Vec::new(),
            positive_from,
        };
        if let Some(model) = &table.adjustment {
            let (mut zeros, others): (Vec<_>, Vec<_>) =
                (0..table.len()).partition(|&i| table.rows[i].slot < 2);
            // Sorting makes long runs. It cannot be interrupted, and is only for speed.
            if zeros.len() <= PIECE {
                zeros.sort_by_key(|&i| (model.patterns()[i], table.rows[i].slot));
            }
            table.leading = zeros.len();
            table.reorder(&[zeros, others].concat());
        }
        table
    }

    fn reorder(&mut self, order: &[usize]) {
        reorder(&mut self.rows, order);
        self.counts.iter_mut().chain(&mut self.weights).for_each(|values| reorder(values, order));
        self.adjustment.iter_mut().for_each(|model| reorder(model.patterns_mut(), order));
        if !self.sets.is_empty() {
            reorder(&mut self.sets, order);
        }
        let patterns = self.adjustment.as_ref().map_or(&[][..], Adjustment::patterns);
        let cell = |i: usize| (i < self.leading).then(|| (patterns[i], self.rows[i].slot));
        let ends = (1..=self.leading).filter(|&end| cell(end - 1) != cell(end));
        self.run_ends = ends.map(|end| end as u32).collect();
    }

    /// Sorts the rows by unit, so that a replicate reads its `times` in sequence. That matters when
    /// there are more units than the cache holds.
    pub fn arrange(&mut self) -> Result<()> {
        let key = |(row, i): (&Row, u32)| ((u64::from(row.unit) << 32) | u64::from(i), ());
        let mut order: Vec<_> = self.rows.iter().zip(0_u32..).map(key).collect();
        let (zeros, others) = order.split_at_mut(self.leading);
        sort(zeros).and(sort(others))?;
        self.reorder(&order.into_iter().map(|(key, ())| key as u32 as usize).collect::<Vec<_>>());
        Ok(())
    }

    /// Makes the adjustment count controls at the lowest `levels` positive levels as zeros. An
    /// assumption can push those below the limit of detection.
    pub fn treat_as_zeros(&mut self, levels: u32) {
        self.positive_from = 2 * (levels + 1);
    }

    /// Each row's weight, when those of each set's controls are multiplied by these `factors`.
    fn matched(&self, factors: &[f64]) -> Vec<f64> {
        let weight = |(i, (row, &set)): (usize, (&Row, &u32))| {
            at(self.weights.as_deref(), i) * [factors[set as usize], 1.0][row.group()]
        };
        self.rows.iter().zip(&self.sets).enumerate().map(weight).collect()
    }

    fn observed_weights(&self) -> Weights<'_> {
        self.matched_weights.as_deref().or(self.weights.as_deref())
    }

    /// Fits the adjustment to the observed rows, after any matched sets' `factors` have weighted
    /// them. It must be called before any tally.
    pub fn settle(&mut self, factors: Option<&[f64]>) -> Result<()> {
        self.matched_weights = factors.map(|factors| self.matched(factors));
        let weights = self.observed_weights();
        let zeros = self.adjustment.as_ref().map(|model| {
            self.with_lost(model, &self.zeros(model, |_| 1.0, weights), |_| 1.0, weights)
        });
        self.adjustment.as_mut().zip(zeros).map_or(Ok(()), |(model, zeros)| model.settle(&zeros))
    }

    pub fn adjustment(&self) -> Option<&Adjustment> {
        self.adjustment.as_ref()
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    fn zeros(
        &self,
        model: &Adjustment,
        times: impl Fn(u32) -> f64,
        weights: Weights,
    ) -> Box<Zeros> {
        // A curve spends much of its time here, so the usual cases get loops with no test inside.
        let rows = |run: Range<usize>| self.rows[run].iter().map(|row| times(row.unit));
        match (self.counts.as_deref(), weights) {
            (None, None) => self.sum_runs(model, |run| rows(run).map(|times| (times, 1.0))),
            (None, Some(weights)) => {
                self.sum_runs(model, |run| rows(run.clone()).zip(weights[run].iter().copied()))
            }
            (Some(counts), _) => self.sum_runs(model, |run| {
                rows(run.clone()).zip(run).map(|(times, i)| (times * counts[i], at(weights, i)))
            }),
        }
    }

    /// Sums the zeros run by run, which keeps the sums in registers. `terms` gives the frequency
    /// and the weight of each row of a run.
    fn sum_runs<Terms: Iterator<Item = (f64, f64)>>(
        &self,
        model: &Adjustment,
        terms: impl Fn(Range<usize>) -> Terms,
    ) -> Box<Zeros> {
        let (mut sums, mut first) = (vec![[[0.0; 2]; 2]; model.len()].into_boxed_slice(), 0);
        for end in self.run_ends.iter().map(|&end| end as usize) {
            let run = terms(first..end).fold([0.0; 2], |[mass, squares], (frequency, weight)| {
                [mass + frequency * weight, squares + frequency * weight * weight]
            });
            let sum = &mut sums[model.patterns()[first] as usize][self.rows[first].group()];
            (*sum, first) = ([sum[0] + run[0], sum[1] + run[1]], end);
        }
        sums
    }

    /// The counts that the adjustment is fitted to: the `zeros`, and the controls that
    /// `treat_as_zeros` adds to them.
    fn with_lost(
        &self,
        model: &Adjustment,
        zeros: &Zeros,
        times: impl Fn(u32) -> f64,
        weights: Weights,
    ) -> Vec<[f64; 2]> {
        let mut masses: Vec<_> = zeros.iter().map(|[dry, wet]| [dry[0], wet[0]]).collect();
        let first = if self.positive_from > 2 { self.leading } else { self.len() };
        for (i, row) in self.rows.iter().enumerate().skip(first) {
            if row.group() == 0 && row.slot < self.positive_from {
                masses[model.patterns()[i] as usize][0] +=
                    times(row.unit) * at(self.counts.as_deref(), i) * at(weights, i);
            }
        }
        masses
    }

    /// The rows as they were observed.
    pub fn observed(&self) -> Result<[Group; 2]> {
        self.tally(|_| 1.0, self.observed_weights(), |model, _| Ok(model.settled_odds()))
    }

    /// The tally of a resample. `times` says how often each unit is taken, and `factors` has the
    /// matched sets' factors in that resample. The adjustment is fitted again.
    pub fn resampled(&self, times: &[f64], factors: Option<&[f64]>) -> Result<[Group; 2]> {
        let times = |unit: u32| times[unit as usize];
        let matched = factors.map(|factors| self.matched(factors));
        let weights = matched.as_deref().or(self.weights.as_deref());
        self.tally(times, weights, |model, zeros| {
            model.odds(&self.with_lost(model, zeros, times, weights))
        })
    }

    fn tally(
        &self,
        times: impl Fn(u32) -> f64 + Copy,
        weights: Weights,
        odds: impl Fn(&Adjustment, &Zeros) -> Result<Vec<f64>>,
    ) -> Result<[Group; 2]> {
        let Some(model) = &self.adjustment else {
            return match weights {
                Some(weights) => self.sum([[0.0; 2]; 2], times, |i, _| weights[i]),
                None => self.sum([[0.0; 2]; 2], times, |_, _| 1.0),
            };
        };
        let zeros = self.zeros(model, times, weights);
        let (patterns, odds) = (model.patterns(), odds(model, &zeros)?);
        let [mut masses, mut squares] = [[0.0; 2]; 2];
        for ([dry, wet], odds) in zeros.iter().zip(&odds) {
            masses = [masses[0] + dry[0] * odds, masses[1] + wet[0]];
            squares = [squares[0] + dry[1] * odds * odds, squares[1] + wet[1]];
        }
        self.sum([masses, squares], times, |i, group| {
            at(weights, i) * [odds[patterns[i] as usize], 1.0][group]
        })
    }

    /// Sums the rows into each group's counts. l_M adds the two groups' likelihoods, so their
    /// totals matter. Each is scaled to Kish's effective sample size, (sum of f w)^2 / (sum of f
    /// w^2), which leaves equal weights as plain counts. The first argument has both sums for the
    /// leading zeros.
    fn sum(
        &self,
        [zeros, [mut dry_squares, mut wet_squares]]: [[f64; 2]; 2],
        times: impl Fn(u32) -> f64,
        weight: impl Fn(usize, usize) -> f64,
    ) -> Result<[Group; 2]> {
        let is_weighted = self.observed_weights().is_some() || self.adjustment.is_some();
        let mut slots = vec![0.0; 2 * (self.levels + 1)];
        slots[..2].copy_from_slice(&zeros);
        for first in (self.leading..self.rows.len()).step_by(PIECE) {
            checkpoint()?;
            for (i, &row) in self.rows.iter().enumerate().skip(first).take(PIECE) {
                let weight = weight(i, row.group());
                let mass = times(row.unit) * at(self.counts.as_deref(), i) * weight;
                slots[row.slot as usize] += mass;
                if is_weighted {
                    let is_wet = f64::from(row.slot & 1);
                    dry_squares += (1.0 - is_wet) * mass * weight;
                    wet_squares += is_wet * mass * weight;
                }
            }
        }
        Ok([(0, dry_squares), (1, wet_squares)].map(|(group, squares)| {
            let mut counts: Vec<f64> = slots[2..].chunks_exact(2).map(|pair| pair[group]).collect();
            let scale =
                if squares > 0.0 { (slots[group] + simd::sum(&counts)) / squares } else { 1.0 };
            counts.iter_mut().for_each(|mass| *mass *= scale);
            Group::new(scale * slots[group], counts)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// A zero and a positive level in each group, each row its own unit.
    fn four_rows(counts: Option<[f64; 4]>, weights: Option<[f64; 4]>) -> Rows {
        let rows = (0..4).map(|i| Row { slot: i, unit: i }).collect();
        Rows::new(rows, 1, counts.map(Vec::from), weights.map(Vec::from), None)
    }

    #[test]
    fn counts_and_resampling_multiply() {
        let [dry, wet] = four_rows(Some([1.0, 2.0, 3.0, 4.0]), None)
            .resampled(&[2.0, 0.0, 1.0, 1.0], None)
            .unwrap();
        assert_eq!((dry, wet), (Group::new(2.0, vec![3.0]), Group::new(0.0, vec![4.0])));
    }

    #[test]
    fn arranging_the_rows_changes_no_tally() {
        let rows = (0..4).map(|i| Row { slot: i, unit: 3 - i }).collect();
        let adjustment = Adjustment::new(vec![0, 0, 1, 1], vec![1.0; 2], vec![0.0, 1.0]);
        let (counts, weights) = (vec![1.0, 2.0, 3.0, 4.0], vec![8.0, 4.0, 2.0, 1.0]);
        let mut rows = Rows::new(rows, 1, Some(counts), Some(weights), Some(adjustment));
        let before = rows.resampled(&[1.0, 2.0, 3.0, 5.0], None);
        rows.arrange().unwrap();
        assert_eq!(rows.rows.iter().map(|row| row.unit).collect::<Vec<_>>(), [2, 3, 0, 1]);
        assert_eq!(rows.resampled(&[1.0, 2.0, 3.0, 5.0], None), before);
    }

    #[test]
    fn the_zeros_are_summed_by_pattern_and_group_in_any_order() {
        let size = 60;
        let rows: Vec<_> = (0..size).map(|i| Row { slot: i % 3, unit: i * 7 % 11 }).collect();
        let patterns: Vec<u32> = (0..size).map(|i| i * i % 4).collect();
        let column = |period: u32| (0..size).map(|i| f64::from(1 + i % period)).collect::<Vec<_>>();
        for [counts, weights] in
            [[None, None], [None, Some(column(5))], [2, 5].map(column).map(Some)]
        {
            let mut expected = [[[0.0; 2]; 2]; 2];
            for (i, row) in rows.iter().enumerate().filter(|(_, row)| row.slot < 2) {
                let weight = at(weights.as_deref(), i);
                let mass = f64::from(row.unit) * at(counts.as_deref(), i) * weight;
                let sums = &mut expected[patterns[i] as usize][row.group()];
                *sums = [sums[0] + mass, sums[1] + mass * weight];
            }
            let model = Adjustment::new(patterns.clone(), vec![1.0; 2], vec![0.0; 2]);
            let mut table = Rows::new(rows.clone(), 1, counts, weights, Some(model));
            for _ in 0..2 {
                let (model, weights) = (table.adjustment().unwrap(), table.weights.as_deref());
                assert_eq!(*table.zeros(model, f64::from, weights), expected);
                table.arrange().unwrap();
            }
        }
    }

    #[test]
    fn weights_keep_their_shares_and_sum_to_the_effective_size() {
        let rows = four_rows(Some([2.0, 5.0, 1.0, 5.0]), Some([1.0, 7.0, 4.0, 7.0]));
        let [dry, wet] = rows.observed().unwrap();
        assert_close(dry.size(), 36.0 / 18.0, 1e-12);
        assert_close(dry.zeros() / dry.size(), 2.0 / 6.0, 1e-12);
        assert_close(wet.size(), 10.0, 1e-12);
    }
}
