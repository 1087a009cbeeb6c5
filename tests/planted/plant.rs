//! Builds a convex problem around a chosen point, by choosing the gradient that makes it optimal.

use std::array::from_fn;

use fastrand::Rng;
use opt_core::prelude::*;

const N: usize = 6;
const M: usize = 7;
pub type Vector = SVector<f64, N>;

problem! {
    #[derive(Debug)]
    pub struct Programme {
        hessian: [[f64; 6]; 6],
        cost: [f64; 6],
        rows: [[f64; 6]; 7],
        ranges: [[f64; 2]; 7],
        limits: [[f64; 2]; 6],
    }
    var x[6];
    min sum(hessian[i][j] * x[i] * x[j] / 2 for i in 0..6 for j in 0..6) + sum(cost[j] * x[j] for j in 0..6);
    subject to ranges[i][0] <= sum(rows[i][j] * x[j] for j in 0..6) <= ranges[i][1] for i in 0..7;
    bounds limits[j][0] <= x[j] <= limits[j][1] for j in 0..6;
}

impl Programme {
    /// The most by which `x` breaks a row or a bound, worked out without the generated code.
    pub fn violation(&self, x: &Vector) -> f64 {
        let values = self.rows.iter().map(|&row| Vector::from(row).dot(x)).chain(x.iter().copied());
        let ranges = self.ranges.iter().chain(&self.limits);
        values
            .zip(ranges)
            .map(|(value, [lower, upper])| (lower - value).max(value - upper))
            .fold(0.0, f64::max)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curvature {
    None,
    /// Of rank two, so that the solution need not be unique.
    Singular,
    Definite,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Geometry {
    /// Independent active constraints, each with a multiplier.
    Regular,
    /// Often more active constraints than variables, some with no multiplier, and dependent rows.
    Degenerate,
}

pub struct Planted {
    pub problem: Programme,
    pub solution: Vector,
    /// Anywhere, and so hardly ever feasible.
    pub start: Vector,
}

pub fn plant(seed: u64, curvature: Curvature, geometry: Geometry) -> Planted {
    let mut gardener = Gardener { rng: Rng::with_seed(seed), geometry, active: 0 };
    let solution = gardener.vector() * 2.0;
    let mut hessian = SMatrix::<f64, N, N>::zeros();
    if curvature != Curvature::None {
        let factors = [gardener.vector(), gardener.vector()];
        hessian = factors.iter().map(|factor| factor * factor.transpose()).sum();
    }
    if curvature == Curvature::Definite {
        hessian += SMatrix::<f64, N, N>::identity();
    }
    let mut rows: [Vector; M] = from_fn(|_| gardener.vector());
    if geometry == Geometry::Degenerate {
        rows[M - 2] = rows[0] * -2.0;
        rows[M - 1] = rows[1] + rows[2];
    }
    let mut cost = -hessian * solution;
    let ranges = rows.map(|row| gardener.range(&row, &solution, &mut cost));
    let limits = from_fn(|j| gardener.range(&Vector::ith(j, 1.0), &solution, &mut cost));
    let problem =
        Programme { hessian: hessian.into(), cost: cost.into(), rows: rows.map(Into::into), ranges, limits };
    Planted { problem, solution, start: gardener.vector() * 5.0 }
}

struct Gardener {
    rng: Rng,
    geometry: Geometry,
    active: usize,
}

impl Gardener {
    /// Halves of small integers make the exact ties that a degenerate problem needs.
    fn vector(&mut self) -> Vector {
        Vector::from_fn(|_, _| match self.geometry {
            Geometry::Regular => 2.0 * self.rng.f64() - 1.0,
            Geometry::Degenerate => f64::from(self.rng.i32(-2..=2)) / 2.0,
        })
    }

    /// Chooses the range of one constraint, and balances its multiplier in `cost`.
    fn range(&mut self, normal: &Vector, solution: &Vector, cost: &mut Vector) -> [f64; 2] {
        let value = normal.dot(solution);
        let [below, above, force] = from_fn(|_| 0.5 + 2.0 * self.rng.f64());
        let is_active = match self.geometry {
            Geometry::Regular => self.active < N && self.rng.f64() < 0.4,
            Geometry::Degenerate => self.rng.f64() < 0.65,
        };
        if !is_active {
            return [value - below, value + above];
        }
        self.active += 1;
        let (range, multiplier) = match self.rng.u8(0..5) {
            0 => ([value, value], force - 1.5),
            1 | 2 => ([value, value + above], -force),
            _ => ([value - below, value], force),
        };
        if self.geometry == Geometry::Regular || self.rng.bool() {
            *cost -= normal * multiplier;
        }
        range
    }
}
