//! From observations to a tallied sample: the only sort of the data.

use crate::data::sample::{Group, Sample};
use crate::failure::{ensure_memory, Result};
use crate::parallel::checkpoint;

/// Pieces of this size sort in a few hundredths of a second.
const SORT_AT_ONCE: usize = 1 << 18;

/// One group's levels (finite, not negative), with their frequencies if they have any.
#[derive(Clone, Copy)]
pub struct Observations<'a> {
    pub levels: &'a [f64],
    pub weights: Option<&'a [f64]>,
    /// Zeros besides those among `levels`.
    pub zeros: f64,
}

impl<'a> From<&'a [f64]> for Observations<'a> {
    fn from(levels: &'a [f64]) -> Self {
        Self { levels, weights: None, zeros: 0.0 }
    }
}

/// Sorts in pieces, in parallel, with a chance to stop between them.
pub fn sort<T: Send>(rows: &mut [(u64, T)]) -> Result<()> {
    checkpoint()?;
    if rows.len() <= SORT_AT_ONCE {
        rows.sort_unstable_by_key(|row| row.0);
        return Ok(());
    }
    let (low, _, high) = rows.select_nth_unstable_by_key(rows.len() / 2, |row| row.0);
    let (low, high) = rayon::join(|| sort(low), || sort(high));
    low.and(high)
}

pub fn tally(dry: Observations, wet: Observations) -> Result<Sample> {
    let size = dry.levels.len() + wet.levels.len();
    ensure_memory(48 * size)?;
    // Positive doubles order as their bits do, which leaves the sign bit free for the group.
    let mut rows = Vec::with_capacity(size);
    let mut zeros = [dry.zeros, wet.zeros];
    for (group, observations) in [dry, wet].into_iter().enumerate() {
        for (row, &level) in observations.levels.iter().enumerate() {
            let weight = observations.weights.map_or(1.0, |weights| weights[row]);
            if level > 0.0 {
                rows.push(((level.to_bits() << 1) | group as u64, weight));
            } else {
                zeros[group] += weight;
            }
        }
        checkpoint()?;
    }
    sort(&mut rows)?;

    let mut levels: Vec<f64> = Vec::with_capacity(rows.len());
    let mut counts = [vec![0.0; rows.len()], vec![0.0; rows.len()]];
    for piece in rows.chunks(SORT_AT_ONCE) {
        checkpoint()?;
        for &(key, weight) in piece {
            let level = f64::from_bits(key >> 1);
            if levels.last() != Some(&level) {
                levels.push(level);
            }
            counts[(key & 1) as usize][levels.len() - 1] += weight;
        }
    }
    drop(rows);
    counts.iter_mut().for_each(|column| column.truncate(levels.len()));
    let [dry, wet] = counts;
    Sample::new(&levels, &[], Group::new(zeros[0], dry), Group::new(zeros[1], wet))
}

/// The distinct positive `levels` in order, and each row's cell: 0 for a zero, or h for level t_h.
pub fn cells(levels: &[f64]) -> Result<(Vec<f64>, Vec<i32>)> {
    ensure_memory(32 * levels.len())?;
    let positives = levels.iter().zip(0_u32..).filter(|row| *row.0 > 0.0);
    let mut rows: Vec<_> = positives.map(|(level, row)| (level.to_bits(), row)).collect();
    sort(&mut rows)?;
    let (mut distinct, mut cells) = (Vec::new(), vec![0; levels.len()]);
    for piece in rows.chunks(SORT_AT_ONCE) {
        checkpoint()?;
        for &(bits, row) in piece {
            if distinct.last() != Some(&f64::from_bits(bits)) {
                distinct.push(f64::from_bits(bits));
            }
            cells[row as usize] = distinct.len() as i32;
        }
    }
    Ok((distinct, cells))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample_of;

    #[test]
    fn only_equal_levels_are_ties() {
        let close = 2.0 + 2.0 * f64::EPSILON;
        let sample = sample_of(&[2.0, 0.0, 1e-300, 2.0], &[close, 2.0, -0.0, 1e300]);
        assert_eq!(sample.levels(), [1e-300, 2.0, close, 1e300]);
        assert_eq!(sample.dry(), &Group::new(1.0, vec![1.0, 2.0, 0.0, 0.0]));
        assert_eq!(sample.wet(), &Group::new(1.0, vec![0.0, 1.0, 1.0, 1.0]));
    }

    #[test]
    fn each_row_gets_the_cell_of_its_level() {
        assert_eq!(cells(&[7.0, 0.0, 2.0, 7.0]), Ok((vec![2.0, 7.0], vec![2, 0, 1, 2])));
    }

    #[test]
    fn weights_count_as_repeated_rows() {
        let weighted =
            Observations { levels: &[3.0, 0.0, 7.0], weights: Some(&[2.0, 1.0, 0.0]), zeros: 0.0 };
        let repeated = [3.0, 3.0, 0.0];
        assert_eq!(tally(weighted, weighted).unwrap(), sample_of(&repeated, &repeated));
    }

    #[test]
    fn a_sample_sorted_in_pieces_is_in_order() {
        let k = 3 * SORT_AT_ONCE as u64;
        let shuffled: Vec<f64> = (0..k).map(|i| (i * 7919 % k) as f64).collect();
        let expected: Vec<f64> = (1..k).map(|i| i as f64).collect();
        assert_eq!(sample_of(&shuffled, &[5.0]).levels(), expected);
    }
}
