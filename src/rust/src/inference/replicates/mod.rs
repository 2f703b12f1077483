//! The replicates of a fit: bootstrap estimates, or posterior draws for the Bayesian method.
//!
//! Only a few numbers are ever stored for all of them. Curves are computed again from the seed
//! when an interval needs them, so memory does not grow as replicates times levels.

use ndarray::Array2;
use rayon::prelude::*;

use super::draw::Draw;
use super::resample::Urn;
use crate::data::rows::Rows;
use crate::data::sample::Sample;
use crate::derived::query::Query;
use crate::estimators::estimate::Estimate;
use crate::estimators::latent_class::{Mixing, Posterior};
use crate::estimators::Method;
use crate::failure::{ensure_memory, unless_degenerate, Result};
use crate::numeric::quantile::Tails;
use crate::numeric::random::{stream, Purpose};
use crate::parallel::{advance, checkpoint};

/// The working memory of a fit, with room to spare, for each level of its sample and each row.
const BYTES_PER_LEVEL: usize = 320;
const BYTES_PER_ROW: usize = 40;
/// The most values that one batch of replicates holds.
const BATCH_VALUES: usize = 1 << 21;

/// One part of a fit: its sample, its estimator, and how its replicates are drawn.
pub struct Part {
    pub sample: Sample,
    pub method: Method,
    /// Without rows, each group is drawn from its tally, in O(k).
    pub design: Option<(Rows, Draw)>,
    pub seed: u64,
}

/// Parts that are resampled in one pass.
pub struct Analysis {
    pub parts: Vec<Part>,
    pub count: usize,
}

enum Source<'a> {
    Tally([Urn; 2]),
    /// The draw is `None` if the part before this one has just made the same.
    Rows(&'a Rows, Option<&'a Draw>),
    Posterior(Posterior),
    /// No replicate is wanted.
    Nothing,
}

pub struct Replicates<'a> {
    analysis: &'a Analysis,
    sources: Vec<Source<'a>>,
}

impl Part {
    pub fn plain(sample: Sample, method: Method, seed: u64) -> Self {
        Self { sample, method, design: None, seed }
    }

    fn draw(&self) -> Option<(u64, &Draw)> {
        self.design.as_ref().map(|(_, draw)| (self.seed, draw))
    }

    fn working_memory(&self) -> usize {
        let rows = self.design.as_ref().map_or(0, |(rows, draw)| rows.len().max(draw.units()));
        BYTES_PER_LEVEL * self.sample.levels().len() + BYTES_PER_ROW * rows
    }
}

impl Analysis {
    /// Fails now if the threads could not each hold a fit; otherwise makes the rows ready.
    pub fn prepare(&mut self) -> Result<()> {
        let fits = rayon::current_num_threads().min(self.count.max(self.parts.len()));
        let largest = self.parts.iter().map(Part::working_memory).max().unwrap_or(0);
        ensure_memory(fits * largest + 128 * self.count * self.parts.len())?;
        let designs = self.parts.par_iter_mut().filter_map(|part| part.design.as_mut());
        designs.try_for_each(|(rows, _)| rows.settle())
    }

    fn source(&self, index: usize) -> Result<Source<'_>> {
        let part = &self.parts[index];
        Ok(match (&part.method, &part.design) {
            (Method::LatentClass(settings), _) => {
                Source::Posterior(Posterior::draw(&part.sample, settings, self.count)?)
            }
            _ if self.count == 0 => Source::Nothing,
            (_, None) => Source::Tally([part.sample.dry(), part.sample.wet()].map(Urn::new)),
            (_, Some((rows, draw))) => {
                let is_made = index > 0 && self.parts[index - 1].draw() == part.draw();
                Source::Rows(rows, (!is_made).then_some(draw))
            }
        })
    }

    pub fn replicates(&self) -> Result<Replicates<'_>> {
        let sources = (0..self.parts.len()).into_par_iter().map(|index| self.source(index));
        Ok(Replicates { analysis: self, sources: sources.collect::<Result<_>>()? })
    }
}

impl Replicates<'_> {
    /// Each part's point estimate.
    pub fn estimates(&self) -> Result<Vec<Estimate>> {
        let estimate = |(part, source): (&Part, &Source)| match source {
            Source::Posterior(posterior) => Ok(posterior.mean(&part.sample)),
            _ => part.method.fit(&part.sample),
        };
        self.analysis.parts.par_iter().zip(&self.sources).map(estimate).collect()
    }

    /// How well a part's chains mixed, if it has any.
    pub fn mixing(&self, part: usize) -> &[Mixing] {
        match &self.sources[part] {
            Source::Posterior(posterior) => &posterior.mixing,
            _ => &[],
        }
    }

    /// Shows `visit` each part's replicate `index` and its sample, unless that has no estimate.
    fn visit(
        &self,
        index: usize,
        times: &mut Vec<f64>,
        mut visit: impl FnMut(usize, &Sample, &Estimate) -> Result<()>,
    ) -> Result<()> {
        for (j, (part, source)) in self.analysis.parts.iter().zip(&self.sources).enumerate() {
            checkpoint()?;
            let [dry, wet] = match source {
                Source::Nothing => continue,
                Source::Posterior(posterior) => {
                    visit(j, &part.sample, &posterior.nth(&part.sample, index))?;
                    continue;
                }
                Source::Tally([dry, wet]) => {
                    let mut rng = stream(part.seed, Purpose::Bootstrap, index);
                    [dry.draw(&mut rng), wet.draw(&mut rng)]
                }
                Source::Rows(rows, draw) => {
                    draw.iter().for_each(|draw| draw.times(part.seed, index, times));
                    rows.resampled(times)?
                }
            };
            if let Some(resample) = unless_degenerate(part.sample.with_counts(dry, wet))? {
                visit(j, &resample, &part.method.fit(&resample)?)?;
            }
        }
        advance();
        Ok(())
    }

    /// A row for each of `rows` replicates from `first` on, with `width` values for each part.
    /// They are NaN where there is no estimate.
    fn table(
        &self,
        first: usize,
        (rows, width): (usize, usize),
        fill: impl Fn(usize, &Sample, &Estimate, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Array2<f64>> {
        let columns = width * self.sources.len();
        let mut values = vec![f64::NAN; rows * columns];
        // Short tasks keep the threads level at the end of a run.
        let replicates = values.par_chunks_mut(columns).with_max_len(8).enumerate();
        replicates.try_for_each_init(Vec::new, |times, (i, row)| {
            self.visit(first + i, times, |part, sample, estimate| {
                fill(part, sample, estimate, &mut row[part * width..][..width])
            })
        })?;
        Ok(Array2::from_shape_vec((rows, columns), values).expect("the length is rows * columns"))
    }

    /// For every replicate and part: lambda, p, and 1 if the fit converged.
    pub fn shares(&self) -> Result<Array2<f64>> {
        self.table(0, (self.analysis.count, 3), |_, _, estimate, row| {
            let converged = f64::from(estimate.report.converged);
            row.copy_from_slice(&[estimate.lambda, estimate.p, converged]);
            Ok(())
        })
    }

    /// Two quantiles of each of the query's values, over the replicates in which it is defined.
    pub fn quantiles(&self, query: &Query, probabilities: [f64; 2]) -> Result<Vec<[f64; 2]>> {
        let (count, parts) = (self.analysis.count, &self.analysis.parts);
        let columns = query.width() * parts.len();
        if columns == 0 {
            return Ok(Vec::new());
        }
        let empty = Tails::new(count, probabilities);
        ensure_memory(8 * (columns * empty.most_held() + BATCH_VALUES))?;
        let mut tails = vec![empty; columns];
        let batch = (BATCH_VALUES / columns).max(rayon::current_num_threads());
        for first in (0..count).step_by(batch) {
            let shape = (batch.min(count - first), query.width());
            let table = self.table(first, shape, |part, sample, estimate, row| {
                query.evaluate(&parts[part].method, sample, estimate, row)
            })?;
            let columns = tails.par_iter_mut().enumerate();
            columns.for_each(|(j, tails)| tails.extend(table.column(j).iter().copied()));
        }
        Ok(tails.into_par_iter().map(Tails::quantiles).collect())
    }
}

#[cfg(test)]
mod tests;
