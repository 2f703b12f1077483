//! The functions that R calls. Only this module knows extendr.
//!
//! No error is raised from here: extendr would use its text as a printf format. Each function
//! returns `list(ok, err)`, and R words the message from the code in `err`.

mod read;
mod write;

use extendr_api::prelude::*;
use rayon::prelude::*;

use crate::data::tally::tally;
use crate::estimators::multinomial::{Problem, Settings};
use crate::estimators::Method;
use crate::failure::{self, ensure_memory, unless_degenerate, Failure};
use crate::inference::calibration::Calibration;
use crate::inference::replicates::Analysis;
use crate::inference::study;
use crate::numeric::random;
use crate::parallel;
use read::Fields;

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

/// As `run`, once there is memory for the analysis.
fn analyse<T: Send>(
    analysis: &Analysis,
    watch: &Robj,
    job: impl FnOnce() -> failure::Result<T> + Send,
) -> Outcome<T> {
    run(watch, || analysis.ensure_memory().and_then(|()| job()))
}

fn multinomial_settings(analysis: &Analysis) -> Outcome<&Settings> {
    match &analysis.method {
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

#[extendr]
fn core_fit(plan: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    let analysis = Fields::new(&plan)?.analysis()?;
    let (estimate, shares, mixing) = analyse(&analysis, &watch, || {
        let replicates = analysis.replicates()?;
        let (estimate, shares) = rayon::join(|| replicates.estimate(), || replicates.shares());
        Ok((estimate?, shares?, replicates.mixing().to_vec()))
    })?;
    Ok(list!(
        estimate = write::estimate(&estimate),
        report = write::report(&estimate),
        lambda = write::numbers(shares.column(0).iter().copied()),
        p = write::numbers(shares.column(1).iter().copied()),
        unconverged = shares.column(2).iter().filter(|&&flag| flag == 0.0).count() as f64,
        r_hat = write::numbers(mixing.iter().map(|mixing| mixing.r_hat)),
        ess = write::numbers(mixing.iter().map(|mixing| mixing.effective_size))
    )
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
    let (analysis, request) = (Fields::new(&plan)?.analysis()?, Fields::new(&query)?);
    let estimate = Fields::new(&estimate)?.estimate(&analysis.sample)?;
    let query = request.query(&analysis.sample, &estimate)?;
    let probabilities = request.matching("probabilities", 2)?;
    let (values, ends) = analyse(&analysis, &watch, || {
        ensure_memory(16 * query.width())?;
        let mut values = vec![f64::NAN; query.width()];
        query.evaluate(&analysis.method, &analysis.sample, &estimate, &mut values)?;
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

/// l_M at its maximum for each fixed lambda.
#[extendr]
fn core_profile(plan: Robj, lambdas: &[f64], watch: Robj) -> std::result::Result<Robj, Fault> {
    let analysis = Fields::new(&plan)?.analysis()?;
    let settings = multinomial_settings(&analysis)?;
    let reports: Vec<_> = analyse(&analysis, &watch, || {
        let problem = Problem::new(&analysis.sample, settings);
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

/// Runs `job` on the calibration of the analysis that `plan` describes.
fn calibrate<const N: usize>(
    plan: &Robj,
    watch: &Robj,
    job: impl FnOnce(&Calibration) -> failure::Result<[f64; N]> + Send,
) -> Outcome<Robj> {
    let analysis = Fields::new(plan)?.analysis()?;
    let (settings, Analysis { sample, count, seed, .. }) =
        (multinomial_settings(&analysis)?, &analysis);
    let job = || job(&Calibration::new(sample, settings, *count, *seed)?);
    Ok(write::numbers(analyse(&analysis, watch, job)?))
}

#[extendr]
fn core_calibrated(plan: Robj, level: f64, watch: Robj) -> std::result::Result<Robj, Fault> {
    calibrate(&plan, &watch, |calibration| calibration.interval(level))
}

/// The estimate of lambda, the profile ratio at 0, and its p-value.
#[extendr]
fn core_permute(plan: Robj, watch: Robj) -> std::result::Result<Robj, Fault> {
    calibrate(&plan, &watch, |test| Ok([test.lambda, test.ratio(0.0)?, test.p_value(0.0)?]))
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
                let analysis =
                    Analysis { sample: sample.clone(), method, clusters: None, count, seed };
                study::analyse(&analysis, level, calibrated)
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
    fn core_fit;
    fn core_query;
    fn core_profile;
    fn core_calibrated;
    fn core_permute;
    fn core_study;
    fn core_seeds;
    fn core_available;
}
