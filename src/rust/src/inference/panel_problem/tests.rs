//! Properties that every estimator of a panel must have, by the path that R's calls take.

use rand::Rng;

use super::*;
use crate::data::panel::{Findings, PanelRow};
use crate::data::sets::Sets;
use crate::estimators::PANEL_ESTIMATORS;
use crate::inference::replicates::Analysis;
use crate::testing::{assert_close, generator, sample_of};

/// Whether each row is wet, and each marker's level in each row.
struct Study {
    is_wet: Vec<bool>,
    levels: Vec<Vec<f64>>,
    /// The number of matched sets, or 0.
    sets: usize,
}

/// A small panel, often sparse or lopsided, with ties and missing results. The first row of each
/// group has nothing detected, as R would have left out a marker with no zeros.
fn random_study(seed: u64) -> Study {
    let mut rng = generator(seed);
    let sizes = [(); 2].map(|()| [2, 5, 30, 200][rng.random_range(0..4)]);
    let is_wet: Vec<bool> = (0..sizes[0] + sizes[1]).map(|row| row >= sizes[0]).collect();
    let markers = rng.random_range(1..6);
    let marker = |_| {
        let [carried, caused, untested] =
            [(); 3].map(|()| [0.0, 0.02, 0.3, 0.95][rng.random_range(0..4)]);
        let spread = [0.0, 1.0, 100.0][rng.random_range(0..3)];
        let level = |(row, &is_wet): (usize, &bool)| match rng.random::<[f64; 3]>() {
            _ if row == 0 || row == sizes[0] => 0.0,
            [chance, ..] if chance < untested / 3.0 => f64::NAN,
            [_, chance, load] if is_wet && chance < caused => (spread * (1.0 + load)).exp(),
            [_, chance, load] => f64::from(chance > 1.0 - carried) * (spread * load).exp(),
        };
        is_wet.iter().enumerate().map(level).collect()
    };
    let sets = if seed % 3 == 0 { sizes[0].min(sizes[1]) } else { 0 };
    Study { levels: (0..markers).map(marker).collect(), is_wet, sets }
}

fn analysis(study: &Study, estimator: &'static dyn PanelEstimator, asked: &[usize]) -> Analysis {
    let Study { is_wet, levels, sets } = study;
    let controls = is_wet.iter().filter(|&&is_wet| !is_wet).count();
    // Each group's rows are dealt to the sets in turn, and a set is resampled whole.
    let unit = |row: usize| (if *sets > 0 { row % sets } else { row }) as u32;
    let found = |levels: &Vec<f64>| (0..).zip(levels.clone()).filter(|row| row.1 != 0.0).unzip();
    let columns: Vec<(Vec<u32>, Vec<f64>)> = levels.iter().map(found).collect();
    let columns: Vec<_> = columns.iter().map(|(rows, x)| (rows.clone(), &x[..])).collect();
    let row =
        |(i, &is_wet)| PanelRow { is_wet, unit: unit(i), pattern: 0, count: 1.0, weight: 1.0 };
    let rows = (0..).zip(is_wet).map(row).collect();
    let findings = Findings::new(is_wet.len(), &columns);
    let part = |&marker: &usize| {
        let [dry, wet] = [false, true].map(|group| -> Vec<f64> {
            let rows = levels[marker].iter().zip(is_wet);
            rows.filter(|row| *row.1 == group && !row.0.is_nan()).map(|row| *row.0).collect()
        });
        PanelPart { view: MarkerView { marker, sample: sample_of(&dry, &wet) }, lambdas: None }
    };
    let sizes = if *sets > 0 { vec![*sets] } else { vec![controls, is_wet.len() - controls] };
    let of_row = (0..is_wet.len()).map(unit).collect();
    let sets = (*sets > 0).then_some(Sets { of_row, count: *sets, risks: None });
    let problem = PanelProblem {
        panel: Panel { rows, findings, covariates: vec![1.0], offsets: vec![0.0], sets },
        resampling: Resampling::Units { sizes },
        parts: asked.iter().map(part).collect(),
        estimator,
        seed: 1,
        stretches: None,
    };
    Analysis { problems: vec![Box::new(problem)], count: 6 }
}

fn assert_proper(seed: u64) {
    let study = random_study(seed);
    let every: Vec<usize> = (0..study.levels.len()).collect();
    for (name, estimator) in PANEL_ESTIMATORS {
        let analysis = analysis(&study, *estimator, &every);
        let replicates = analysis.replicates().unwrap();
        let (estimates, summaries) = (replicates.estimates(), replicates.summaries().unwrap());
        let estimates = estimates.unwrap();
        let context = format!("{name}, seed {seed}");
        assert!(estimates.iter().map(|estimate| estimate.lambda).sum::<f64>() < 1.0, "{context}");
        for (estimate, (sample, _)) in estimates.iter().zip(analysis.parts()) {
            assert!(estimate.report.converged && estimate.lambda >= 0.0, "{context}");
            assert!(estimate.report.association.unwrap().is_finite(), "{context}");
            for cdf in [&estimate.f1, &estimate.f2].into_iter().flatten() {
                assert_eq!((cdf.len(), cdf.last()), (sample.levels().len(), Some(&1.0)));
                assert!(cdf.windows(2).all(|pair| pair[0] <= pair[1]), "{context}");
            }
        }
        for index in 0..analysis.count {
            assert!(summaries.iter().map(|s| s.lambda[index]).sum::<f64>() < 1.0, "{context}");
            assert!(summaries.iter().all(|s| s.unbounded[index].is_finite()), "{context}");
        }
        assert_eq!(summaries[0].unconverged, 0, "{context}");
    }
}

#[test]
fn every_estimate_of_a_panel_is_proper() {
    (0..400).for_each(assert_proper);
}

/// Each of these has two markers that nearly all episodes have, and many missing results. Their
/// excess odds run into the millions.
#[test]
fn a_panel_converges_when_its_odds_are_huge() {
    [1778, 2153, 11444, 19084].into_iter().for_each(assert_proper);
}

#[test]
#[ignore = "takes minutes; run before a release"]
fn every_estimate_of_a_panel_is_proper_in_a_long_sweep() {
    (400..20_000).for_each(assert_proper);
}

#[test]
fn a_marker_has_the_same_replicates_whichever_others_are_asked_about() {
    for study in (0..30).map(random_study) {
        let (estimator, last) = (PANEL_ESTIMATORS[0].1, study.levels.len() - 1);
        let summary = |asked: &[usize]| {
            let analysis = analysis(&study, estimator, asked);
            let summary = analysis.replicates().unwrap().summaries().unwrap().pop().unwrap();
            [summary.lambda, summary.p, summary.unbounded]
        };
        assert_eq!(summary(&[last]), summary(&(0..=last).collect::<Vec<_>>()));
    }
}

#[test]
fn one_marker_that_is_yes_or_no_has_the_share_that_its_odds_ratio_gives() {
    // 1,000 of 4,000 controls have it, and 3,000 of 4,000 episodes: an odds ratio of 9.
    let is_wet: Vec<bool> = (0..8000).map(|row| row >= 4000).collect();
    let level = |row: usize| f64::from((row % 4 == 3) != (row >= 4000));
    let study = Study { levels: vec![(0..8000).map(level).collect()], is_wet, sets: 0 };
    let analysis = analysis(&study, PANEL_ESTIMATORS[0].1, &[0]);
    let estimate = analysis.replicates().unwrap().estimates().unwrap().remove(0);
    assert_close(estimate.lambda, 0.75 * (1.0 - 1.0 / 9.0), 1e-3);
    assert_close(estimate.unbounded.unwrap(), 0.75 * (1.0 - 1.0 / 9.0), 1e-5);
}
