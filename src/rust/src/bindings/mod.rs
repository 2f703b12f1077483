//! The functions that R calls. Only this module knows extendr.
//!
//! No error is raised from here: extendr would use its text as a printf format. Each function
//! returns `list(ok, err)`, and R words the message from the code in `err`.

mod fields;
mod read;
mod write;

use extendr_api::prelude::*;
use ndarray::Axis;
use rayon::prelude::*;

use crate::data::adjustment::Adjustment;
use crate::data::sample::Sample;
use crate::data::tally::{cells, tally};
use crate::estimators::multinomial::{Problem, Settings};
use crate::estimators::Method;
use crate::failure::{self, ensure_memory, unless_degenerate, Failure};
use crate::inference::calibration::Calibration;
use crate::inference::replicates::{Analysis, Part};
use crate::inference::study;
use crate::numeric::random;
use crate::parallel;
use fields::Fields;

pub enum Fault {
    Failed(Failure),
    /// The named field is missing or of the wrong shape.
    Malformed(&'static str),
}

type Outcome<T> = std::result::Result<T, Fault>;

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Fault> for Robj {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Failed(Failure::EmptyGroup) => "empty_group".into(),
            Fault::Failed(Failure::NoZeros) => "no_zeros".into(),
            Fault::Failed(Failure::OutOfResources) => "resources".into(),
            Fault::Failed(Failure::Interrupted) => "interrupted".into(),
            Fault::Malformed(field) => ["malformed", field].into(),
        }
    }
}

/// Runs `job` on `watch$threads` threads, while `watch$tick(done)` returns `TRUE`.
///
/// That R function is where R looks for an interrupt. extendr calls it in a top-level context of
/// its own, so R can never jump over a Rust frame.
fn run<T: Send>(watch: &Robj, job: impl FnOnce() -> failure::Result<T> + Send) -> Outcome<T> {
    let watch = Fields::new(watch)?;
    let tick = watch.find("tick").and_then(Robj::as_function).ok_or(Fault::Malformed("tick"))?;
    let keep_going = |done: usize| {
        tick.call(pairlist!(done as f64)).is_ok_and(|answer| answer.as_bool() == Some(true))
    };
    Ok(parallel::run(watch.count("threads")?, keep_going, job)?)
}

fn multinomial_settings(part: &Part) -> Outcome<&Settings> {
    match &part.method {
        Method::Multinomial(settings) => Ok(settings),
        _ => Err(Fault::Malformed("method")),
    }
}

#[extendr]
fn core_tally(dry: Robj, wet: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let (dry, wet) = (Fields::new(&dry)?, Fields::new(&wet)?);
    let (dry, wet) = (dry.observations()?, wet.observations()?);
    Ok(write::sample(&run(&watch, || tally(dry, wet))?))
}

/// The distinct positive levels, and the cell of each row.
#[extendr]
fn core_cells(levels: &[f64], watch: Robj) -> std::result::Result<Robj, Fault> {
    let (levels, cells) = run(&watch, || cells(levels))?;
    Ok(list!(levels = write::slice(&levels), cell = cells).into())
}

/// The tally of a design's rows, and the odds of each pattern if it is adjusted.
#[extendr]
fn core_weigh(design: Robj, levels: &[f64], watch: Robj) -> std::result::Result<Robj, Fault> {
    let (mut rows, _) = Fields::new(&design)?.design(levels.len())?;
    let sample = run(&watch, || {
        rows.settle()?;
        let [dry, wet] = rows.observed()?;
        Sample::new(levels, &[], dry, wet)
    })?;
    let odds = rows.adjustment().map(Adjustment::settled_odds).unwrap_or_default();
    Ok(list!(tally = write::sample(&sample), odds = write::slice(&odds)).into())
}

/// Each part's estimate and replicates.
#[extendr]
fn core_fit(plan: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let mut analysis = Fields::new(&plan)?.analysis()?;
    let (estimates, shares, mixing) = run(&watch, || {
        analysis.prepare()?;
        let replicates = analysis.replicates()?;
        let (estimates, shares) = rayon::join(|| replicates.estimates(), || replicates.shares());
        let mixing = (0..analysis.parts.len()).map(|part| replicates.mixing(part).to_vec());
        Ok((estimates?, shares?, mixing.collect::<Vec<_>>()))
    })?;
    let each = shares.axis_chunks_iter(Axis(1), shares.ncols() / estimates.len());
    let fits = estimates.iter().zip(each).zip(&mixing);
    Ok(List::from_values(fits.map(|((one, shares), mixing)| write::fit(one, shares, mixing)))
        .into())
}

/// A query's values at the estimate and, if it has `probabilities`, their two quantiles.
#[extendr]
fn core_query(
    plan: Robj,
    estimate: Robj,
    query: Robj,
    watch: Robj,
) -> std::result::Result<Robj, Fault> {
    let (mut analysis, request) = (Fields::new(&plan)?.analysis()?, Fields::new(&query)?);
    let estimate = Fields::new(&estimate)?.estimate(&analysis.parts[0].sample)?;
    let query = request.query(&analysis.parts[0].sample, &estimate)?;
    let probabilities = request.matching("probabilities", 2)?;
    let (values, ends) = run(&watch, || {
        analysis.prepare()?;
        ensure_memory(16 * query.width())?;
        let (part, mut values) = (&analysis.parts[0], vec![f64::NAN; query.width()]);
        query.evaluate(&part.method, &part.sample, &estimate, &mut values)?;
        let ends = probabilities.map(|p| analysis.replicates()?.quantiles(&query, [p[0], p[1]]));
        Ok((values, ends.transpose()?.unwrap_or_default()))
    })?;
    Ok(list!(
        value = write::slice(&values),
        lower = write::numbers(ends.iter().map(|ends| ends[0])),
        upper = write::numbers(ends.iter().map(|ends| ends[1]))
    )
    .into())
}

/// Runs `job` on the one part of `plan`, which has the multinomial method.
fn on_likelihood<T: Send>(
    plan: &Robj,
    watch: &Robj,
    job: impl FnOnce(&Part, &Settings, usize) -> failure::Result<T> + Send,
) -> Outcome<T> {
    let mut analysis = Fields::new(plan)?.analysis()?;
    let settings = multinomial_settings(&analysis.parts[0])?.clone();
    run(watch, || {
        analysis.prepare()?;
        job(&analysis.parts[0], &settings, analysis.count)
    })
}

/// l_M at its maximum for each fixed lambda.
#[extendr]
fn core_profile(plan: Robj, lambdas: &[f64], watch: Robj) -> std::result::Result<Robj, Fault> {
    let reports: Vec<_> = on_likelihood(&plan, &watch, |part, settings, _| {
        let problem = Problem::new(&part.sample, settings);
        let at = |&lambda: &f64| {
            parallel::advance();
            Ok(problem.maximise_at(lambda)?.estimate.report)
        };
        lambdas.par_iter().map(at).collect()
    })?;
    Ok(list!(
        loglik = write::numbers(reports.iter().map(|report| report.loglik.unwrap_or(f64::NAN))),
        converged = reports.iter().all(|report| report.converged)
    )
    .into())
}

#[extendr]
fn core_calibrated(plan: Robj, level: f64, watch: Robj) -> std::result::Result<Robj, Fault> {
    Ok(write::numbers(on_likelihood(&plan, &watch, |part, settings, count| {
        Calibration::new(&part.sample, settings, count, part.seed)?.interval(level)
    })?))
}

/// The estimate of lambda, the profile ratio at 0, and its p-value.
#[extendr]
fn core_permute(plan: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    Ok(write::numbers(on_likelihood(&plan, &watch, |part, settings, count| {
        let test = Calibration::new(&part.sample, settings, count, part.seed)?;
        Ok([test.lambda, test.ratio(0.0)?, test.p_value(0.0)?])
    })?))
}

/// Each of `study$data` under each of `study$methods`; `NULL` for data with no estimate.
#[extendr]
fn core_study(study: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let study = Fields::new(&study)?;
    let (count, q) = (study.count("boot")?, study.number("q")?);
    let (level, calibrated) = (study.number("level")?, study.flag("calibrated")?);
    let (data, methods) = (study.lists("data")?, study.lists("methods")?);
    let mut jobs = Vec::new();
    for set in &data {
        let seed = read::seed(set.number("seed")?);
        let methods = methods.iter().map(|method| method.method(seed));
        jobs.push((
            set.numbers("dry")?,
            set.numbers("wet")?,
            methods.collect::<Outcome<Vec<_>>>()?,
            seed,
        ));
    }
    let results: Vec<_> = run(&watch, || {
        let analyse = |(dry, wet, methods, seed): (&[f64], &[f64], Vec<Method>, u64)| {
            let Some(sample) = unless_degenerate(tally(dry.into(), wet.into()))? else {
                return Ok(None);
            };
            let each = methods.into_iter().map(|method| {
                let parts = vec![Part::plain(sample.clone(), method, seed)];
                study::analyse(Analysis { parts, count }, level, calibrated)
            });
            Ok(Some((each.collect::<failure::Result<Vec<_>>>()?, sample)))
        };
        jobs.into_par_iter().map(analyse).collect()
    })?;
    let each = results.iter().map(|result| match result {
        Some((outcomes, sample)) => write::outcomes(sample, q, outcomes),
        None => ().into(),
    });
    Ok(List::from_values(each).into())
}

/// Seeds for the given parts of a job.
#[extendr]
fn core_seeds(seed: f64, parts: &[f64]) -> Vec<i32> {
    parts.iter().map(|&part| random::derived_seed(read::seed(seed), part as usize)).collect()
}

/// The cores that this process may use, which a container or a scheduler can limit.
#[extendr]
fn core_available() -> f64 {
    std::thread::available_parallelism().map_or(1, usize::from) as f64
}

extendr_module! {
    mod compmix;
    fn core_tally;
    fn core_cells;
    fn core_weigh;
    fn core_fit;
    fn core_query;
    fn core_profile;
    fn core_calibrated;
    fn core_permute;
    fn core_study;
    fn core_seeds;
    fn core_available;
}
