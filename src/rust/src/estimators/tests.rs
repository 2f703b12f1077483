//! Properties that every estimator must have, on small and degenerate samples.

use super::*;
use crate::data::sample::Group;
use crate::derived::posterior::Request;
use crate::derived::query::Query;
use crate::estimators::estimate::Caution;
use crate::testing::{assert_close, generator, settings, simulate, varied_samples};
use multinomial::Algorithm;

fn methods(sweeps: usize) -> [Method; 6] {
    let chains =
        latent_class::Settings { breaks: None, chains: 2, warmup: sweeps / 2, sweeps, seed: 1 };
    [
        Method::Multinomial(settings(Algorithm::Newton)),
        Method::Binomial,
        Method::Logistic,
        Method::DensityRatio,
        Method::LatentClass(chains),
        Method::Empirical,
    ]
}

fn assert_proper(method: &Method, sample: &Sample, precision: Precision) {
    let estimate = method.fit_with(sample, precision).unwrap();
    let context = || format!("{method:?}\n{sample:?}\n{estimate:?}");
    let is_share = |value: &f64| (0.0..=1.0).contains(value);
    assert!(is_share(&estimate.lambda) && is_share(&estimate.p), "{}", context());
    // These chains are too short to mix, and an unbounded slope has no maximum to converge to.
    let excused = matches!(method, Method::LatentClass(_))
        || estimate.report.caution == Some(Caution::SlopeAtBound);
    assert!(estimate.report.converged || excused, "{}", context());
    assert_eq!(estimate.f1.is_none(), estimate.p == 1.0, "{}", context());
    assert_eq!(estimate.f2.is_none(), estimate.lambda == 0.0, "{}", context());
    for cdf in [&estimate.f1, &estimate.f2].into_iter().flatten() {
        assert_eq!((cdf.len(), cdf.last()), (sample.levels().len(), Some(&1.0)), "{}", context());
        assert!(cdf[0] >= 0.0 && cdf.windows(2).all(|pair| pair[0] <= pair[1]), "{}", context());
    }
    for monotone in [false, true] {
        let levels = vec![0.0, 1e-300, 0.5, 1.0, 7.0, 1e300];
        let (query, mut values) =
            (Query::Posterior(Request { levels, scores: Vec::new(), monotone }), [0.0; 6]);
        query.evaluate(method, sample, &estimate, &mut values, Precision::Replicate).unwrap();
        assert!(values[0] == 0.0 && values.iter().all(is_share), "{values:?} {}", context());
        assert!(!monotone || values.windows(2).all(|pair| pair[0] <= pair[1]), "{}", context());
    }
}

/// The same counts on levels from 1e-300 to 1e300.
fn stretched(sample: &Sample) -> Sample {
    let k = sample.levels().len();
    let levels: Vec<f64> =
        (0..k).map(|h| 10.0_f64.powf(600.0 * h as f64 / k as f64 - 300.0)).collect();
    Sample::new(&levels, &[], sample.dry().clone(), sample.wet().clone()).unwrap()
}

/// Frequency counts that make one group, or both, very large.
fn magnified(sample: &Sample, [dry, wet]: [f64; 2]) -> Sample {
    let times = |group: &Group, by: f64| {
        Group::new(group.zeros() * by, group.counts().iter().map(|n| n * by).collect())
    };
    sample.with_counts(times(sample.dry(), dry), times(sample.wet(), wet)).unwrap()
}

fn sweep(seed: u64, largest: f64, count: usize) {
    let factors = [[1e6, 1e6], [1.0, 1e3], [1e3, 1.0]].into_iter().cycle();
    for (sample, factors) in varied_samples(seed, 1.0, largest).zip(factors).take(count) {
        for sample in [stretched(&sample), magnified(&sample, factors), sample] {
            for precision in [Precision::Estimate, Precision::Replicate] {
                methods(8).iter().for_each(|method| assert_proper(method, &sample, precision));
            }
        }
    }
}

#[test]
fn every_estimate_is_proper() {
    sweep(1, 40.0, 600);
}

#[test]
#[ignore = "takes minutes; run before a release"]
fn every_estimate_is_proper_in_a_long_sweep() {
    rayon::join(|| sweep(2, 30.0, 100_000), || sweep(3, 1000.0, 10_000));
}

/// How many of `count` samples get another lambda from a replicate's search than from the full one.
fn strays(method: &Method, seed: u64, largest: f64, count: usize) -> usize {
    let lambda = |sample: &Sample, precision| method.fit_with(sample, precision).unwrap().lambda;
    let strays = |sample: &Sample| {
        (lambda(sample, Precision::Replicate) - lambda(sample, Precision::Estimate)).abs() > 1e-4
    };
    varied_samples(seed, 10.0, largest).take(count).filter(strays).count()
}

#[test]
fn a_replicate_s_short_search_finds_the_full_one_s_peak() {
    for method in [Method::Logistic, Method::DensityRatio] {
        assert!(strays(&method, 21, 200.0, 3000) <= 3, "{method:?}");
    }
}

#[test]
#[ignore = "takes a minute; run before a release"]
fn a_replicate_s_short_search_finds_that_peak_in_a_long_sweep() {
    for method in [Method::Logistic, Method::DensityRatio] {
        let strays = strays(&method, 22, 2000.0, 50_000);
        println!("{method:?}: {strays} of 50,000 stray");
        assert!(strays <= 50);
    }
}

#[test]
fn the_consistent_estimators_recover_the_truth() {
    let sample = simulate(&mut generator(1), [20_000; 2], [0.4, 0.6, 2.0, 0.05]).unwrap();
    for method in &methods(600)[..5] {
        let estimate = method.fit(&sample).unwrap();
        assert_close(estimate.lambda, 0.4, 0.03);
        assert_close(estimate.p, 0.6, 0.03);
        assert_close(
            estimate.cdfs_over(sample.levels().partition_point(|t| t.ln() <= 2.0))[1],
            0.5,
            0.05,
        );
    }
}
