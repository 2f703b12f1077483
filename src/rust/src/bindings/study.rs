//! A batch of a simulation study's data sets, in and out.

use extendr_api::prelude::*;
use rayon::prelude::*;

use super::fields::Fields;
use super::{read, run, write, Fault, Outcome};
use crate::data::tally::{tally, Observations};
use crate::estimators::Method;
use crate::failure::{ensure_memory, unless_degenerate};
use crate::inference::marker_problem::BYTES_PER_LEVEL;
use crate::inference::study::{self, simulate_group, Levels, Study, Truth};
use crate::numeric::random::{stream, Purpose};
use crate::parallel::checkpoint;

/// One data set. Each group is its levels and its size; any rows beyond those levels are zeros.
struct Set<'a> {
    groups: [(&'a [f64], usize); 2],
    methods: Vec<Method>,
}

/// `levels` holds every group's levels end to end, and `counts` counts them.
fn sets(batch: &Fields) -> Outcome<Vec<Set<'_>>> {
    let (seeds, mut rest) = (batch.numbers("seeds")?, batch.numbers("levels")?);
    let (sizes, methods) = ([batch.count("m")?, batch.count("n")?], batch.lists("methods")?);
    let mut sets = Vec::with_capacity(seeds.len());
    for (&seed, counts) in seeds.iter().zip(batch.column("counts", 2 * seeds.len())?.chunks(2)) {
        let mut group = |i: usize| {
            let group_levels = rest.get(..counts[i] as usize).ok_or(Fault::Malformed("levels"))?;
            rest = &rest[group_levels.len()..];
            Outcome::Ok((group_levels, sizes[i]))
        };
        let (groups, seed) = ([group(0)?, group(1)?], read::seed(seed));
        let methods = methods.iter().map(|method| method.method(seed)).collect::<Outcome<_>>()?;
        sets.push(Set { groups, methods });
    }
    Ok(sets)
}

/// Simulates a data set for each seed, in the form that `sets` reads.
#[extendr]
fn core_simulate(task: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let task = Fields::new(&task)?;
    let read = |name| {
        let distribution = task.list(name)?;
        let parameters = distribution.column("parameters", 2)?;
        Levels::new(distribution.text("family")?, [parameters[0], parameters[1]])
            .ok_or(Fault::Malformed(name))
    };
    let (levels, seeds, p) =
        ([read("r1")?, read("r2")?], task.numbers("seeds")?, task.number("p")?);
    let groups = [(task.count("m")?, 0.0), (task.count("n")?, task.number("lambda")?)];
    let simulate = |&seed: &f64| {
        let mut rng = stream(read::seed(seed), Purpose::Study, 0);
        checkpoint()?;
        Ok(groups.map(|(size, lambda)| simulate_group(&mut rng, size as u64, [lambda, p], &levels)))
    };
    let sets: Vec<_> = run(&watch, || {
        ensure_memory(24 * seeds.len() * (groups[0].0 + groups[1].0))?;
        seeds.par_iter().map(simulate).collect()
    })?;
    let groups: Vec<_> = sets.into_iter().flatten().collect();
    Ok(list!(
        levels = write::slice(&groups.concat()),
        counts = write::numbers(groups.iter().map(|levels| levels.len() as f64))
    )
    .into())
}

/// What one method made of each data set.
fn write_method<'a>(outcomes: impl Iterator<Item = &'a study::Outcome> + Clone) -> Robj {
    let farthest = |curve: usize| {
        let points = |(set, outcome): (u32, &'a study::Outcome)| {
            outcome.farthest[curve]
                .iter()
                .flat_map(move |&[level, value]| [f64::from(set), level, value])
        };
        write::slice(&(1..).zip(outcomes.clone()).flat_map(points).collect::<Vec<_>>())
    };
    list!(
        shares =
            write::slice(&outcomes.clone().flat_map(|outcome| outcome.shares).collect::<Vec<_>>()),
        unconverged = outcomes.clone().filter(|outcome| !outcome.converged).count() as f64,
        F1 = farthest(0),
        F2 = farthest(1)
    )
    .into()
}

/// Each data set under each method. `has_fit` is false for one that has no estimate, and is left
/// out.
#[extendr]
fn core_study(batch: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let batch = Fields::new(&batch)?;
    let levels = batch.numbers("known_levels")?;
    let cdfs = [batch.column("F1", levels.len())?, batch.column("F2", levels.len())?];
    let study = Study {
        q: batch.number("q")?,
        truth: (!levels.is_empty()).then_some(Truth { levels, cdfs }),
    };
    let (sets, methods) = (sets(&batch)?, batch.lists("methods")?.len());
    let analyse = |set: Set| {
        ensure_memory(BYTES_PER_LEVEL * (set.groups[0].0.len() + set.groups[1].0.len()))?;
        let [dry, wet] = set.groups.map(|(levels, size)| Observations {
            levels,
            weights: None,
            zeros: size.saturating_sub(levels.len()) as f64,
        });
        let sample = unless_degenerate(tally(dry, wet))?;
        sample.map(|sample| study.analyse(&sample, set.methods)).transpose()
    };
    let results: Vec<_> =
        run(&watch, || sets.into_par_iter().with_max_len(8).map(analyse).collect())?;
    let method =
        |j: usize| write_method(results.iter().flatten().map(move |outcomes| &outcomes[j]));
    Ok(list!(
        has_fit = results.iter().map(Option::is_some).collect::<Vec<_>>(),
        fits = List::from_values((0..methods).map(method))
    )
    .into())
}

extendr_module! {
    mod study;
    fn core_simulate;
    fn core_study;
}
