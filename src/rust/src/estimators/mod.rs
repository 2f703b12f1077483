//! The estimators. Each turns a `Sample` into an `Estimate`.

pub mod binomial;
pub mod boundary;
pub mod density_ratio;
pub mod empirical;
pub mod estimate;
pub mod latent_class;
pub mod logistic;
pub mod logit;
pub mod multinomial;
#[cfg(test)]
mod tests;

use crate::data::sample::Sample;
use crate::estimators::estimate::{Estimate, Precision};
use crate::failure::Result;

#[derive(Clone, Debug)]
pub enum Method {
    Multinomial(multinomial::Settings),
    Binomial,
    Empirical,
    Logistic,
    DensityRatio,
    LatentClass(latent_class::Settings),
}

impl Method {
    /// The same method for another data set, which has its own random numbers.
    pub fn with_seed(&self, seed: u64) -> Self {
        match self.clone() {
            Self::LatentClass(settings) => {
                Self::LatentClass(latent_class::Settings { seed, ..settings })
            }
            method => method,
        }
    }

    pub fn fit(&self, sample: &Sample) -> Result<Estimate> {
        self.fit_with(sample, Precision::Estimate)
    }

    pub fn fit_with(&self, sample: &Sample, precision: Precision) -> Result<Estimate> {
        let unless_boundary = |fit: fn(&Sample, Precision) -> Result<Estimate>| {
            boundary::estimate(sample).map_or_else(|| fit(sample, precision), Ok)
        };
        match self {
            Self::Multinomial(settings) => {
                let problem = multinomial::Problem::new(sample, settings);
                problem.maximise().map(|maximum| match precision {
                    Precision::Estimate => problem.reported(maximum),
                    Precision::Replicate => maximum.estimate,
                })
            }
            Self::Binomial => unless_boundary(|sample, _| Ok(binomial::fit(sample))),
            Self::Empirical => unless_boundary(|sample, _| Ok(empirical::fit(sample))),
            Self::Logistic => unless_boundary(logistic::fit),
            Self::DensityRatio => unless_boundary(density_ratio::fit),
            Self::LatentClass(settings) => {
                Ok(latent_class::Posterior::draw(sample, settings, 0)?.mean(sample))
            }
        }
    }
}
