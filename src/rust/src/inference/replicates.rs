//! The replicates of a fit: bootstrap estimates, or posterior draws for the Bayesian method.
//!
//! Only lambda and p are ever stored for all of them. Curves are computed again from the seed
//! when an interval needs them, so memory does not grow as replicates times levels.

use ndarray::Array2;
use rayon::prelude::*;

use crate::data::sample::Sample;
use crate::derived::query::Query;
use crate::estimators::estimate::Estimate;
use crate::estimators::latent_class::{Mixing, Posterior};
use crate::estimators::Method;
use crate::failure::{ensure_memory, unless_degenerate, Result};
use crate::inference::resample::{Bootstrap, Clusters};
use crate::numeric::quantile::Tails;
use crate::numeric::random::{stream, Purpose};
use crate::parallel::{advance, checkpoint};

/// The working memory of a fit, with room to spare, for each level of its sample.
const BYTES_PER_LEVEL: usize = 320;
/// The most values that one batch of replicates holds.
const BATCH_VALUES: usize = 1 << 21;

/// A sample, its estimator, and how its replicates are drawn.
pub struct Analysis {
    pub sample: Sample,
    pub method: Method,
    pub clusters: Option<Clusters>,
    pub count: usize,
    pub seed: u64,
}

enum Source<'a> {
    Bootstrap(Bootstrap<'a>),
    Posterior(Posterior),
}

pub struct Replicates<'a> {
    analysis: &'a Analysis,
    source: Source<'a>,
}

impl Analysis {
    /// Fails now if the threads could not each hold a fit.
    pub fn ensure_memory(&self) -> Result<()> {
        let fits = rayon::current_num_threads().min(self.count.max(1));
        ensure_memory(fits * BYTES_PER_LEVEL * self.sample.levels().len() + 64 * self.count)
    }

    pub fn replicates(&self) -> Result<Replicates<'_>> {
        let source = match &self.method {
            Method::LatentClass(settings) => {
                Source::Posterior(Posterior::draw(&self.sample, settings, self.count)?)
            }
            _ => Source::Bootstrap(Bootstrap::new(&self.sample, self.clusters.as_ref())),
        };
        Ok(Replicates { analysis: self, source })
    }
}

impl Replicates<'_> {
    /// The point estimate.
    pub fn estimate(&self) -> Result<Estimate> {
        match &self.source {
            Source::Bootstrap(_) => self.analysis.method.fit(&self.analysis.sample),
            Source::Posterior(posterior) => Ok(posterior.mean(&self.analysis.sample)),
        }
    }

    /// How well the chains mixed, if there are any.
    pub fn mixing(&self) -> &[Mixing] {
        match &self.source {
            Source::Bootstrap(_) => &[],
            Source::Posterior(posterior) => &posterior.mixing,
        }
    }

    /// Shows `visit` replicate `index` and its sample, unless that sample has no estimate.
    fn visit(
        &self,
        index: usize,
        visit: impl FnOnce(&Sample, &Estimate) -> Result<()>,
    ) -> Result<()> {
        checkpoint()?;
        let Analysis { sample, method, seed, .. } = self.analysis;
        match &self.source {
            Source::Posterior(posterior) => visit(sample, &posterior.nth(sample, index))?,
            Source::Bootstrap(bootstrap) => {
                let resample =
                    bootstrap.draw(sample, &mut stream(*seed, Purpose::Bootstrap, index));
                if let Some(resample) = unless_degenerate(resample)? {
                    visit(&resample, &method.fit(&resample)?)?;
                }
            }
        }
        advance();
        Ok(())
    }

    /// A row for each of `rows` replicates from `first` on, NaN where there is no estimate.
    fn table(
        &self,
        first: usize,
        (rows, width): (usize, usize),
        fill: impl Fn(&Sample, &Estimate, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Array2<f64>> {
        let mut values = vec![f64::NAN; rows * width];
        // Short tasks keep the threads level at the end of a run.
        values.par_chunks_mut(width).with_max_len(8).enumerate().try_for_each(|(i, row)| {
            self.visit(first + i, |sample, estimate| fill(sample, estimate, row))
        })?;
        Ok(Array2::from_shape_vec((rows, width), values).expect("the length is rows * width"))
    }

    /// lambda, p, and 1 if the fit converged, for every replicate.
    pub fn shares(&self) -> Result<Array2<f64>> {
        self.table(0, (self.analysis.count, 3), |_, estimate, row| {
            row.copy_from_slice(&[
                estimate.lambda,
                estimate.p,
                f64::from(estimate.report.converged),
            ]);
            Ok(())
        })
    }

    /// Two quantiles of each of the query's values, over the replicates in which it is defined.
    pub fn quantiles(&self, query: &Query, probabilities: [f64; 2]) -> Result<Vec<[f64; 2]>> {
        let (count, width) = (self.analysis.count, query.width());
        if width == 0 {
            return Ok(Vec::new());
        }
        let empty = Tails::new(count, probabilities);
        ensure_memory(8 * (width * empty.most_held() + BATCH_VALUES))?;
        let mut tails = vec![empty; width];
        let batch = (BATCH_VALUES / width).max(rayon::current_num_threads());
        for first in (0..count).step_by(batch) {
            let table =
                self.table(first, (batch.min(count - first), width), |sample, estimate, row| {
                    query.evaluate(&self.analysis.method, sample, estimate, row)
                })?;
            let columns = tails.par_iter_mut().enumerate();
            columns.for_each(|(j, tails)| tails.extend(table.column(j).iter().copied()));
        }
        Ok(tails.into_par_iter().map(Tails::quantiles).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::sample::Group;
    use crate::estimators::multinomial::{Algorithm, Settings};
    use crate::testing::{sample_of, settings, varied_samples};

    fn observations(sample: &Sample, group: &Group) -> Vec<f64> {
        let cells = sample.levels().iter().zip(group.counts()).map(|(&t, &n)| (t, n));
        cells.chain([(0.0, group.zeros())]).flat_map(|(t, n)| vec![t; n as usize]).collect()
    }

    #[test]
    fn replicates_agree_with_much_tighter_fits_to_the_same_resamples() {
        let usual = settings(Algorithm::Newton);
        let tight = Method::Multinomial(Settings { tolerance: 1e-14, ..usual.clone() });
        let mut differences = Vec::new();
        for (sample, seed) in varied_samples(1, 10.0, 2000.0).zip(0..500) {
            let method = Method::Multinomial(usual.clone());
            let analysis = Analysis { sample, method, clusters: None, count: 20, seed };
            let shares = analysis.replicates().unwrap().shares().unwrap();
            let bootstrap = Bootstrap::new(&analysis.sample, None);
            for (index, lambda) in shares.column(0).iter().enumerate() {
                match bootstrap.draw(&analysis.sample, &mut stream(seed, Purpose::Bootstrap, index))
                {
                    Err(_) => assert!(lambda.is_nan()),
                    Ok(drawn) => {
                        let [dry, wet] =
                            [drawn.dry(), drawn.wet()].map(|g| observations(&drawn, g));
                        differences.push(
                            (tight.fit(&sample_of(&dry, &wet)).unwrap().lambda - lambda).abs(),
                        );
                    }
                }
            }
        }
        let close = differences.iter().filter(|&&difference| difference <= 1e-4).count();
        println!("{close} of {} within 1e-4", differences.len());
        assert!(close * 1000 >= differences.len() * 999);
    }
}
