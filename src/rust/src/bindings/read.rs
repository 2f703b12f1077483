//! R lists to the core's types. R has checked the values, so a wrong shape is a damaged object.

use extendr_api::prelude::*;

use super::{Fault, Outcome};
use crate::data::sample::{Group, Sample};
use crate::data::tally::Observations;
use crate::derived::posterior::Request;
use crate::derived::query::Query;
use crate::estimators::estimate::Estimate;
use crate::estimators::{latent_class, multinomial, Method};
use crate::inference::replicates::Analysis;
use crate::inference::resample::{Clusters, Row};

/// A named R list, whose numbers are all doubles.
pub struct Fields(Vec<(&'static str, Robj)>);

impl Fields {
    pub fn new(list: &Robj) -> Outcome<Self> {
        Ok(Self(list.as_list().ok_or(Fault::Malformed("list"))?.iter().collect()))
    }

    /// A field that is there and is not `NULL`.
    pub fn find(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|field| field.0 == name && !field.1.is_null()).map(|field| &field.1)
    }

    fn read<'a, T>(
        &'a self,
        name: &'static str,
        convert: impl Fn(&'a Robj) -> Option<T>,
    ) -> Outcome<T> {
        self.find(name).and_then(convert).ok_or(Fault::Malformed(name))
    }

    pub fn list(&self, name: &'static str) -> Outcome<Self> {
        self.read(name, |value| Self::new(value).ok())
    }

    /// A list of lists.
    pub fn lists(&self, name: &'static str) -> Outcome<Vec<Self>> {
        self.read(name, Robj::as_list)?.values().map(|list| Self::new(&list)).collect()
    }

    pub fn numbers(&self, name: &'static str) -> Outcome<&[f64]> {
        self.read(name, Robj::as_real_slice)
    }

    fn optional(&self, name: &'static str) -> Outcome<Option<&[f64]>> {
        self.find(name).map(|_| self.numbers(name)).transpose()
    }

    /// An optional vector that must have `length` values.
    pub fn matching(&self, name: &'static str, length: usize) -> Outcome<Option<&[f64]>> {
        match self.optional(name)? {
            Some(values) if values.len() != length => Err(Fault::Malformed(name)),
            values => Ok(values),
        }
    }

    fn column(&self, name: &'static str, length: usize) -> Outcome<&[f64]> {
        self.matching(name, length)?.ok_or(Fault::Malformed(name))
    }

    pub fn number(&self, name: &'static str) -> Outcome<f64> {
        Ok(self.column(name, 1)?[0])
    }

    pub fn count(&self, name: &'static str) -> Outcome<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(&self, name: &'static str) -> Outcome<bool> {
        self.read(name, Robj::as_bool)
    }

    fn text(&self, name: &'static str) -> Outcome<&str> {
        self.read(name, |value| value.as_str())
    }

    pub fn observations(&self) -> Outcome<Observations<'_>> {
        let levels = self.numbers("level")?;
        Ok(Observations { levels, weights: self.matching("weight", levels.len())? })
    }

    pub fn sample(&self) -> Outcome<Sample> {
        let (levels, zeros) = (self.numbers("levels")?, self.column("zeros", 2)?);
        let dry = Group::new(zeros[0], self.column("dry", levels.len())?.to_vec());
        let wet = Group::new(zeros[1], self.column("wet", levels.len())?.to_vec());
        Ok(Sample::new(levels, self.matching("scores", levels.len())?.unwrap_or(&[]), dry, wet)?)
    }

    pub fn method(&self, seed: u64) -> Outcome<Method> {
        Ok(match self.text("name")? {
            "multinomial" => Method::Multinomial(multinomial::Settings {
                q: self.number("q")?,
                algorithm: match self.text("algorithm")? {
                    "em" => multinomial::Algorithm::Em,
                    "squarem" => multinomial::Algorithm::Squarem,
                    _ => multinomial::Algorithm::Newton,
                },
                tolerance: self.number("tol")?,
                max_iterations: self.count("max_iter")?,
                starts: self.numbers("starts")?.to_vec(),
                trace: self.flag("trace")?,
            }),
            "binomial" => Method::Binomial,
            "empirical" => Method::Empirical,
            "logistic" => Method::Logistic,
            "density_ratio" => Method::DensityRatio,
            "latent_class" => Method::LatentClass(latent_class::Settings {
                breaks: self.optional("breaks")?.map(<[f64]>::to_vec),
                chains: self.count("chains")?,
                warmup: self.count("warmup")?,
                sweeps: self.count("sweeps")?,
                seed,
            }),
            _ => return Err(Fault::Malformed("name")),
        })
    }

    /// R counts clusters and their kinds from 1.
    fn clusters(&self, sample: &Sample) -> Outcome<Clusters> {
        let Observations { levels, weights } = self.observations()?;
        let (ids, wet) = (self.column("id", levels.len())?, self.column("wet", levels.len())?);
        let rows = (0..levels.len()).map(|i| Row {
            cluster: ids[i] as usize - 1,
            is_wet: wet[i] > 0.0,
            level: levels[i],
            weight: weights.map_or(1.0, |weights| weights[i]),
        });
        let kinds: Vec<usize> = self.numbers("kinds")?.iter().map(|&k| k as usize - 1).collect();
        Ok(Clusters::new(sample, rows, &kinds))
    }

    pub fn analysis(&self) -> Outcome<Analysis> {
        let (sample, seed) = (self.list("tally")?.sample()?, seed(self.number("seed")?));
        let clusters = self.find("clusters").map(|list| Self::new(list)?.clusters(&sample));
        let (clusters, method) = (clusters.transpose()?, self.list("method")?.method(seed)?);
        Ok(Analysis { sample, method, clusters, count: self.count("boot")?, seed })
    }

    pub fn estimate(&self, sample: &Sample) -> Outcome<Estimate> {
        let cdf = |name| -> Outcome<_> {
            Ok(self.matching(name, sample.levels().len())?.map(<[f64]>::to_vec))
        };
        let estimate =
            Estimate::new(self.number("lambda")?, self.number("p")?, cdf("F1")?, cdf("F2")?);
        Ok(Estimate { parameters: self.numbers("parameters")?.to_vec(), ..estimate })
    }

    pub fn query(&self, sample: &Sample, estimate: &Estimate) -> Outcome<Query> {
        let at = || self.numbers("at").map(<[f64]>::to_vec);
        Ok(match self.text("type")? {
            "cdf" => Query::Cdf(at()?),
            "density" => Query::Density(at()?),
            "bandwidths" => Query::Bandwidths,
            "posterior" => Query::Posterior(Request {
                levels: at()?,
                scores: self.optional("scores")?.unwrap_or(&[]).to_vec(),
                monotone: self.flag("monotone")?,
            }),
            "cutoffs" => Query::Cutoffs { at: at()?, inclusive: self.flag("inclusive")? },
            "best_cutoff" => Query::BestCutoff {
                specificity: self.matching("specificity", 1)?.map(|value| value[0]),
                inclusive: self.flag("inclusive")?,
            },
            "roc_area" => Query::RocArea,
            "distance" => {
                Query::Distance { levels: sample.levels().to_vec(), centre: estimate.clone() }
            }
            _ => return Err(Fault::Malformed("type")),
        })
    }
}

/// R's seeds are whole numbers of either sign.
pub fn seed(value: f64) -> u64 {
    value as i64 as u64
}
