//! The quadratic model of l_M around the current curves.

use super::likelihood::{mix, slope, Curvature, Curves, Grid};
use crate::numeric::isotonic::Pava;
use crate::numeric::simd::vectorised;

/// The derivatives of l_M at each grid point: of the dry term in F1, of the wet term in F_Y+.
pub struct Model {
    pub dry_gradient: Vec<f64>,
    pub wet_gradient: Vec<f64>,
    pub dry_curvature: Vec<f64>,
    pub wet_curvature: Vec<f64>,
}

impl Model {
    pub fn new(points: usize) -> Self {
        Self {
            dry_gradient: vec![0.0; points],
            wet_gradient: vec![0.0; points],
            dry_curvature: vec![0.0; points],
            wet_curvature: vec![0.0; points],
        }
    }

    pub fn expand(&mut self, grid: &Grid, at: &Curves, kind: Curvature) {
        vectorised(
            #[inline(always)]
            || {
                let k = grid.len();
                let (m1, n1, f1, f2) = (&grid.m1[..k], &grid.n1[..k], &at.f1[..k], &at.f2[..k]);
                let dry = self.dry_gradient[..k].iter_mut().zip(&mut self.dry_curvature[..k]);
                for (h, (gradient, curvature)) in dry.enumerate() {
                    let slope = slope(m1[h], grid.m_plus, f1[h], kind);
                    (*gradient, *curvature) = (slope.gradient, slope.curvature);
                }
                let wet = self.wet_gradient[..k].iter_mut().zip(&mut self.wet_curvature[..k]);
                for (h, (gradient, curvature)) in wet.enumerate() {
                    let slope = slope(n1[h], grid.n_plus, mix(at.star, f1[h], f2[h]), kind);
                    (*gradient, *curvature) = (slope.gradient, slope.curvature);
                }
            },
        );
    }

    /// Writes to `trial` the best F2 for the model, then the best F1 given that. These isotonic
    /// regressions choose the blocks of grid points on which each curve is flat. Unlike the EM,
    /// they can lift a value off 0 or 1.
    pub fn choose_blocks(&self, at: &Curves, trial: &mut Curves, pava: &mut Pava<0>) {
        let (k, star, rest) = (at.f1.len(), at.star, 1.0 - at.star);
        let (f1, f2) = (&at.f1[..k], &at.f2[..k]);
        let (dry_gradient, dry_curvature) = (&self.dry_gradient[..k], &self.dry_curvature[..k]);
        let (wet_gradient, wet_curvature) = (&self.wet_gradient[..k], &self.wet_curvature[..k]);
        trial.star = star;

        let targets = (0..k).map(|h| {
            let weight = star * wet_curvature[h];
            (weight * f2[h] + wet_gradient[h], weight)
        });
        pava.fit(targets, &mut trial.f2);

        let new_f2 = &trial.f2[..k];
        let targets = (0..k).map(|h| {
            let wet = wet_gradient[h] - wet_curvature[h] * star * (new_f2[h] - f2[h]);
            let weight = dry_curvature[h] + rest * rest * wet_curvature[h];
            (weight * f1[h] + dry_gradient[h] + rest * wet, weight)
        });
        pava.fit(targets, &mut trial.f1);
    }
}
