//! Properties that every estimator must have, on small and degenerate samples.

use super::*;
use crate::data::sample::Group;
use crate::derived::posterior::{Precision, Request};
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

fn assert_proper(method: &Method, sample: &Sample) {
    let estimate = method.fit(sample).unwrap();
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
            methods(8).iter().for_each(|method| assert_proper(method, &sample));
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
