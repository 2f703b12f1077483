//! The likelihood of each row's group given its panel.
//!
//! The parameters are, in order: the covariates' coefficients, a shift of the logit for each marker
//! that some row lacks, every marker's shape, and every theta. The shifts allow for tests that fail
//! more often in one group.

use nalgebra::DVector;

use super::curves::{load, Curves, CELLS, CLASSES, PLACES, SEGMENTS};
use super::link::{self, Fitted};
use crate::data::panel::Panel;
use crate::failure::Result;
use crate::numeric::simd::{exp, within};
use crate::parallel::checkpoint;

/// Rows are taken in pieces of this size, with a chance to stop between them.
const PIECE: usize = 1 << 14;
/// Past this logit the odds of a row could overflow.
const WIDEST_LOGIT: f64 = 100.0;

/// Where each kind of parameter starts.
#[derive(Clone)]
pub struct Layout {
    /// The index of each marker's shift, if it has one.
    shifts: Vec<Option<usize>>,
    has_shifts: bool,
    pub shapes: usize,
    pub thetas: usize,
    pub size: usize,
}

/// A row of the panel with its weight in one resample. `index` is its position in the panel, and
/// `cells` its range in `Coded::cells`.
#[derive(Clone, Copy)]
pub struct Row {
    pub index: u32,
    pub is_wet: bool,
    pub pattern: u32,
    cells: [u32; 2],
    pub weight: f64,
    /// In a matched study: its set, and a known factor in its odds there. For a control, that
    /// factor includes its count.
    pub set: u32,
    pub risk: f64,
    /// The weight in the likelihood of each episode of its set: see `discounts`.
    pub discount: f64,
}

/// A panel with each finding coded as its cell (see `curves`).
pub struct Coded<'a> {
    pub panel: &'a Panel,
    pub layout: Layout,
    cells: Vec<u32>,
    /// Sorted by matched set. Without sets they are sorted by their number of findings, which makes
    /// the loops over findings predictable for the processor.
    rows: Vec<Row>,
    /// The rows that carry information on the parameters, if some do not.
    informative: Option<Vec<Row>>,
}

/// The model at one value of the parameters, on some rows.
pub struct State {
    pub curves: Curves,
    /// exp(g) at each place of each marker, and the excess odds of each cell.
    pub heights: Vec<[f64; PLACES]>,
    pub table: Vec<f64>,
    pub fitted: Vec<Fitted>,
    pub loglik: f64,
}

/// Episodes that share their controls are not independent. With n of them and m controls, counting
/// each as (m + 1) / (m + n) makes the information equal the variance of the score at no effect.
fn discounts(panel: &Panel) -> Vec<f64> {
    let Some(sets) = &panel.sets else { return Vec::new() };
    let mut sizes = vec![[0.0; 2]; sets.count];
    for (row, &set) in panel.rows.iter().zip(&sets.of_row) {
        sizes[set as usize][usize::from(row.is_wet)] += row.count;
    }
    sizes.iter().map(|[controls, episodes]| (controls + 1.0) / (controls + episodes)).collect()
}

/// The rows of the matched sets in which something was found. With no confounder, the other sets
/// add only a constant to the conditional likelihood. `None` if every row may be informative.
fn informative(panel: &Panel, rows: &[Row]) -> Option<Vec<Row>> {
    let has_finding = |set: &&[Row]| set.iter().any(|row| row.cells[1] > row.cells[0]);
    let sets = link::set_ranges(rows).map(|set| &rows[set]).filter(has_finding);
    (panel.sets.is_some() && panel.offsets.len() == 1).then(|| sets.flatten().copied().collect())
}

fn with_weights(rows: &[Row], weights: &[f64]) -> Vec<Row> {
    let weigh = |row: &Row| Row { weight: weights[row.index as usize], ..*row };
    // Written without a branch on the weights, which the processor could not predict in a resample.
    let (mut weighted, mut kept) = (rows.to_vec(), 0);
    for row in rows.iter().map(weigh) {
        weighted[kept] = row;
        kept += usize::from(row.weight > 0.0);
    }
    weighted.truncate(kept);
    weighted
}

impl<'a> Coded<'a> {
    pub fn new(panel: &'a Panel, curves: &Curves) -> Result<Self> {
        let (findings, mut cells) = (&panel.findings, Vec::with_capacity(panel.findings.count()));
        let mut order: Vec<usize> = (0..panel.rows.len()).collect();
        let (sets, discounts) = (panel.sets.as_ref(), discounts(panel));
        order.sort_by_key(|&i| sets.map_or(findings.row(i).len(), |sets| sets.of_row[i] as usize));
        let mut rows = Vec::with_capacity(order.len());
        for piece in order.chunks(PIECE) {
            checkpoint()?;
            for &i in piece {
                let (first, row) = (cells.len() as u32, panel.rows[i]);
                cells.extend(curves.cells(findings.row(i)).map(|cell| cell as u32));
                let (is_wet, pattern, cells) =
                    (row.is_wet, row.pattern, [first, cells.len() as u32]);
                let (set, risk) = sets.map_or((0, 1.0), |sets| (sets.of_row[i], sets.risk(i)));
                let risk = if is_wet { risk } else { risk * row.count };
                let (index, discount) = (i as u32, discounts.get(set as usize).map_or(1.0, |d| *d));
                rows.push(Row { index, is_wet, pattern, cells, weight: 0.0, set, risk, discount });
            }
        }
        let (mut shifts, mut shapes) = (vec![None; findings.markers], panel.width());
        for cell in cells.iter().map(|&cell| cell as usize).filter(|cell| cell % CELLS >= PLACES) {
            if shifts[cell / CELLS].is_none() {
                (shifts[cell / CELLS], shapes) = (Some(shapes), shapes + 1);
            }
        }
        let thetas = shapes + SEGMENTS * findings.markers;
        let (size, has_shifts) = (thetas + findings.markers, shapes > panel.width());
        let layout = Layout { shifts, has_shifts, shapes, thetas, size };
        Ok(Self { panel, layout, cells, informative: informative(panel, &rows), rows })
    }

    pub fn has_untested(&self) -> bool {
        self.layout.has_shifts
    }

    pub fn is_matched(&self) -> bool {
        self.panel.sets.is_some()
    }

    /// The rows with these `weights`, leaving out those of weight 0.
    pub fn weighted(&self, weights: &[f64]) -> Vec<Row> {
        with_weights(&self.rows, weights)
    }

    /// The same, for a fit of which only the parameters are wanted.
    pub fn informative(&self, weights: &[f64]) -> Vec<Row> {
        with_weights(self.informative.as_ref().unwrap_or(&self.rows), weights)
    }

    pub fn cells(&self, row: &Row) -> impl Iterator<Item = usize> + Clone + '_ {
        self.cells[row.cells[0] as usize..row.cells[1] as usize].iter().map(|&cell| cell as usize)
    }

    /// The index of each shift in a row's logit. If no result is missing there are none, and the
    /// row's cells need not be read.
    pub fn shifts(&self, row: &Row) -> impl Iterator<Item = usize> + '_ {
        let last = if self.has_untested() { row.cells[1] } else { row.cells[0] };
        let cells = self.cells[row.cells[0] as usize..last as usize].iter().map(|&c| c as usize);
        cells
            .filter(|cell| cell % CELLS >= PLACES)
            .filter_map(|cell| self.layout.shifts[cell / CELLS])
    }

    /// The `rows` that a loop over shifts must visit: all, or none if no result is missing.
    pub fn with_shifts<'r>(&self, rows: &'r [Row]) -> &'r [Row] {
        &rows[..usize::from(self.has_untested()) * rows.len()]
    }

    pub fn covariates(&self) -> impl Iterator<Item = &[f64]> {
        self.panel.covariates.chunks_exact(self.panel.width())
    }

    /// Evaluates the model on `rows` at the parameters `at`. `curves` supplies what is held fixed:
    /// the standardisation, the classes and the imputed odds.
    pub fn state(&self, rows: &[Row], mut curves: Curves, at: &DVector<f64>) -> Result<State> {
        for (k, curve) in curves.markers.iter_mut().enumerate() {
            curve.theta = at[self.layout.thetas + k];
            curve.shape = std::array::from_fn(|j| at[self.layout.shapes + SEGMENTS * k + j]);
        }
        let odds = |(x, offset): (&[f64], &f64)| {
            let logit = offset + x.iter().zip(at.as_slice()).map(|(x, b)| x * b).sum::<f64>();
            exp(within(logit, WIDEST_LOGIT))
        };
        let bases: Vec<f64> = self.covariates().zip(&self.panel.offsets).map(odds).collect();
        let heights = curves.heights(false);
        let table = curves.table_from(&heights);
        // Each of these loops is short enough to keep its values in registers.
        let mut odds = Vec::with_capacity(rows.len());
        for piece in rows.chunks(PIECE) {
            checkpoint()?;
            let total = |row| 1.0 + self.cells(row).map(|cell| table[cell]).sum::<f64>();
            odds.extend(piece.iter().map(total));
        }
        let fitted = |total: &f64| Fitted { no_cause: 1.0 / total, ..Fitted::default() };
        let mut fitted: Vec<Fitted> = odds.iter().map(fitted).collect();
        for (odds, row) in odds.iter_mut().zip(rows) {
            *odds *= bases[row.pattern as usize];
        }
        for (odds, row) in odds.iter_mut().zip(self.with_shifts(rows)) {
            *odds = self.shifts(row).fold(*odds, |odds, j| odds * exp(at[j]));
        }
        let loglik = link::evaluate(rows, &mut odds, &mut fitted, self.is_matched());
        Ok(State { curves, heights, table, fitted, loglik })
    }

    /// The curves with new imputed odds for missing results. For each marker and class of load,
    /// that is the marker's mean excess odds among the controls that were tested for it. Every
    /// tested row takes part, weighted by the number of controls that the model expects it to hold.
    pub fn impute(&self, rows: &[Row], state: &State) -> Curves {
        let mut curves = state.curves.clone();
        let (mut controls, mut sums) =
            ([0.0; CLASSES], vec![[[0.0; 2]; CLASSES]; curves.markers.len()]);
        for (row, fitted) in rows.iter().zip(&state.fitted) {
            // In a set with many episodes and few controls, a control's expected number of episodes
            // can exceed its weight.
            let weight = (row.weight - fitted.expected).max(0.0);
            let total = self.cells(row).map(load).sum();
            let class = curves.class(total);
            controls[class] += weight;
            for cell in self.cells(row) {
                let marker_sums = &mut sums[cell / CELLS];
                marker_sums[class][1] -= weight;
                if cell % CELLS < PLACES {
                    let [odds, count] = &mut marker_sums[curves.class(total - load(cell))];
                    (*odds, *count) = (*odds + weight * state.table[cell], *count + weight);
                }
            }
        }
        for (curve, sums) in curves.markers.iter_mut().zip(sums) {
            // Each class is shrunk towards the overall mean by the weight of one control, which
            // steadies a class with few rows.
            let count = |class: usize| (controls[class] + sums[class][1]).max(0.0);
            let mean = sums.iter().map(|sum| sum[0]).sum::<f64>()
                / (0..CLASSES).map(count).sum::<f64>().max(1.0);
            curve.untested =
                std::array::from_fn(|class| (sums[class][0] + mean) / (count(class) + 1.0));
        }
        curves
    }
}
