//! Chooses the variable to branch on by pseudocosts: what moving each has cost so far, for each unit (Bénichou et al.).

use bytemuck::Zeroable;

use super::path::Fork;
use super::{floor, integers};
use crate::linalg::Array;
use crate::model::{Bounds, Point, Shape};
use crate::scalar::Real;

/// A side that costs nothing counts as this share of the usual, so that the other side still tells.
const LEAST_COST: f64 = 1e-3;
/// A shorter move says more of rounding than of the cost.
const LEAST_MOVE: f64 = 1e-3;

#[derive(Clone, Copy, Zeroable)]
struct Mean<T> {
    sum: T,
    count: T,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Costs<S: Shape> {
    down: Array<Mean<S::Scalar>, S::Variables>,
    up: Array<Mean<S::Scalar>, S::Variables>,
    all: Mean<S::Scalar>,
}

impl<S: Shape> Costs<S> {
    /// Learns from the `objective` of the relaxation on the present side of `fork`.
    pub fn learn(&mut self, fork: &Fork<S::Scalar>, objective: S::Scalar) {
        let (side, end) =
            if fork.is_up { (&mut self.up, fork.split + Real::ONE) } else { (&mut self.down, fork.split) };
        let distance = (end - fork.value).abs();
        let cost = (objective - fork.bound).max(Real::ZERO) / distance;
        if distance > Real::of(LEAST_MOVE) && cost.is_finite() {
            for mean in [&mut side[usize::from(fork.variable)], &mut self.all] {
                *mean = Mean { sum: mean.sum + cost, count: mean.count + Real::ONE };
            }
        }
    }

    /// The fork whose two sides promise to raise the `objective` most, towards the nearer whole number first.
    /// There is none if `x` is exactly whole.
    pub fn choose(&self, x: &Point<S>, objective: S::Scalar) -> Option<Fork<S::Scalar>> {
        let usual = self.all.sum / self.all.count;
        let relative = |mean: Mean<S::Scalar>| {
            let share = mean.sum / mean.count / usual;
            if share.is_finite() { share.max(Real::of(LEAST_COST)) } else { Real::ONE }
        };
        let (mut chosen, mut highest) = (None, -S::Scalar::ONE);
        for j in integers::<S>().filter(|&j| x[j] != x[j].round()) {
            let split = floor(x[j]);
            let (below, above) = (x[j] - split, split + Real::ONE - x[j]);
            let score = below * relative(self.down[j]) * above * relative(self.up[j]);
            if score > highest {
                let (variable, is_up) = (j as u16, above < below);
                chosen =
                    Some(Fork { variable, split, value: x[j], bound: objective, is_up, is_second: false });
                highest = score;
            }
        }
        chosen
    }
}

/// With no relaxation to go by, halves the narrowest range. An endless one is split at `hint`.
pub fn halve<S: Shape>(bounds: &Bounds<S>, hint: &Point<S>, bound: S::Scalar) -> Option<Fork<S::Scalar>> {
    let width = |j: usize| bounds.upper[j] - bounds.lower[j];
    let j = integers::<S>()
        .filter(|&j| width(j) > Real::ZERO)
        .reduce(|a, b| if width(b) < width(a) { b } else { a })?;
    let (lower, upper) = bounds.range(j);
    let centre = if width(j).is_finite() { lower + S::Scalar::of(0.5) * width(j) } else { hint[j] };
    let split = floor(centre.clamp(lower, upper - Real::ONE));
    // The side that has an end comes first, so that an endless range is walked and not dived into.
    let is_up = if width(j).is_finite() { hint[j] > centre } else { upper.is_finite() };
    Some(Fork { variable: j as u16, split, value: Real::NAN, bound, is_up, is_second: false })
}
