//! The quadratic model of l_M around the current curves, and the best F1 under it.

use super::likelihood::{mix, slope, Curvature, Curves, Grid, Slope};
use crate::numeric::simd::{self, larger, smaller, vectorised};

/// In one step, F1 keeps this share of its distance from an end that the counts rule out.
const KEEP: f64 = 0.1;

/// The derivatives of l_M over the grid: of the dry term in F1, and of the wet term in F_Y+.
pub struct Model(Vec<f64>);

/// The model at one grid point.
pub struct Point {
    pub dry: Slope,
    pub wet: Slope,
    /// 1 - lambda*
    rest: f64,
    f1: f64,
    /// The values that F1 may take next.
    range: [f64; 2],
}

impl Point {
    /// The entry of the Newton equations that ties F1 to lambda* F2.
    #[inline(always)]
    pub fn coupling(&self) -> f64 {
        self.rest * self.wet.curvature
    }

    /// The entry that ties F1 to lambda*, with lambda* F2 held.
    #[inline(always)]
    pub fn tie(&self) -> f64 {
        self.wet.gradient - self.coupling() * self.f1
    }

    /// The best F1 as lambda* F2 and lambda* move, and one over the curvature in F1, which is 0 if
    /// F1 has reached an end of its range.
    #[inline(always)]
    pub fn best_f1(&self, moved: f64, star_moved: f64) -> (f64, f64) {
        let give = 1.0 / (self.dry.curvature + self.rest * self.coupling());
        let gradient = self.dry.gradient + self.rest * self.wet.gradient;
        let free = self.f1 + (gradient - self.coupling() * moved - self.tie() * star_moved) * give;
        let best = smaller(larger(free, self.range[0]), self.range[1]);
        (best, if best == free { give } else { 0.0 })
    }
}

impl Model {
    pub fn new(points: usize) -> Self {
        Self(vec![0.0; 4 * points])
    }

    pub fn expand(&mut self, grid: &Grid, at: &Curves, kind: Curvature) {
        vectorised(
            #[inline(always)]
            || {
                let k = grid.len();
                let (m1, n1, f1, f2) = (&grid.m1[..k], &grid.n1[..k], &at.f1[..k], &at.f2[..k]);
                let [dry, wet, dry_curvature, wet_curvature] = simd::split(&mut self.0, k);
                let (m_plus, n_plus, star) = (grid.m_plus, grid.n_plus, at.star);
                for h in 0..k {
                    let slope = slope(m1[h], m_plus, f1[h], kind);
                    (dry[h], dry_curvature[h]) = (slope.gradient, slope.curvature);
                }
                for h in 0..k {
                    let slope = slope(n1[h], n_plus, mix(star, f1[h], f2[h]), kind);
                    (wet[h], wet_curvature[h]) = (slope.gradient, slope.curvature);
                }
            },
        );
    }

    #[inline(always)]
    fn column(&self, index: usize, k: usize) -> &[f64] {
        &self.0[index * k..][..k]
    }

    /// Those of the dry and of the wet term, over a grid of `k` points.
    #[inline(always)]
    pub fn gradients(&self, k: usize) -> [&[f64]; 2] {
        [self.column(0, k), self.column(1, k)]
    }

    /// The model at each grid point, where it was expanded `at`.
    #[inline(always)]
    pub fn points<'a>(&'a self, grid: &'a Grid, at: &'a Curves) -> impl Fn(usize) -> Point + 'a {
        let (k, m_plus, rest) = (grid.len(), grid.m_plus, 1.0 - at.star);
        let (f1, m1, [dry, wet]) = (&at.f1[..k], &grid.m1[..k], self.gradients(k));
        let (dry_curvature, wet_curvature) = (self.column(2, k), self.column(3, k));
        #[inline(always)]
        move |h| Point {
            dry: Slope { gradient: dry[h], curvature: dry_curvature[h] },
            wet: Slope { gradient: wet[h], curvature: wet_curvature[h] },
            rest,
            f1: f1[h],
            range: [
                if m1[h] > 0.0 { KEEP * f1[h] } else { 0.0 },
                if m1[h] < m_plus { 1.0 - KEEP * (1.0 - f1[h]) } else { 1.0 },
            ],
        }
    }

    /// Completes `trial` with the best F1 for its F2 and lambda*.
    pub fn solve_f1(&self, grid: &Grid, at: &Curves, trial: &mut Curves) {
        let (from, star) = (at.star, trial.star);
        vectorised(
            #[inline(always)]
            || {
                let (k, point) = (grid.len(), self.points(grid, at));
                let (before, f1, f2) = (&at.f2[..k], &mut trial.f1[..k], &trial.f2[..k]);
                for h in 0..k {
                    f1[h] = point(h).best_f1(star * f2[h] - from * before[h], star - from).0;
                }
            },
        );
    }

    /// What the model gains by a move to `trial`, which has the same lambda*.
    pub fn gain(&self, grid: &Grid, at: &Curves, trial: &Curves) -> f64 {
        let gain =
            |slope: Slope, moved: f64| moved * (slope.gradient - 0.5 * slope.curvature * moved);
        let point = self.points(grid, at);
        let both = |h: usize| {
            let (point, moved) = (point(h), trial.f1[h] - at.f1[h]);
            gain(point.dry, moved) + gain(point.wet, mix(at.star, moved, trial.f2[h] - at.f2[h]))
        };
        (0..grid.len()).map(both).sum()
    }
}
