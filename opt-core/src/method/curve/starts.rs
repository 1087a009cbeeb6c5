//! Starts that the data and the bounds suggest.
//!
//! Only the nonlinear variables need one. Most are a place or a width along the curve, a rate, or a pure number, so
//! they go with some unit, its inverse, or neither. A guess draws that unit and each variable's kind, and the data
//! judge it by the objective after projection. No curve is recognised by its form.

use super::doubt::MANY_RESTARTS;
use super::heights::Heights;
use crate::engine::scramble;
use crate::linalg::Vector;
use crate::model::{Bounds, Model, Point, Shape, nonlinear};
use crate::scalar::Real;

/// The guesses of a round: first unrelated ones, and then variations on the best so far.
const GUESSES: usize = 40;
const VARIATIONS: usize = 40;
/// The decades on each side of 1 that hold the unit: in every second round, and in those between by turns.
const DECADES: f64 = 2.5;
const WIDER_DECADES: f64 = 3.5;
const WIDEST_DECADES: f64 = 10.0;
/// How often a guess takes the sign that the start has not.
const OTHER_SIGN: f64 = 0.2;
/// Among more nonlinear variables than this, guesses find nothing.
const MOST_GUESSED: usize = 16;

/// The rounds that can suggest anything new.
pub fn rounds<S: Shape>() -> usize {
    if (1..=MOST_GUESSED).contains(&nonlinear::<S>().count()) { MANY_RESTARTS } else { 1 }
}

/// Round 0 is the user's `start`, projected. The others guess, and every third one only varies the `best` ending.
pub fn suggest<S: Shape>(
    heights: &mut Heights<S>,
    model: &impl Model<S>,
    bounds: &Bounds<S>,
    [start, best]: [&Point<S>; 2],
    round: usize,
) -> Option<Point<S>> {
    let mut guesser = Guesser { bounds, start, state: scramble(round as u32) };
    let decades = match round % 4 {
        1 => Real::of(WIDER_DECADES),
        3 => Real::of(WIDEST_DECADES),
        _ => Real::of(DECADES),
    };
    let (mut leader, mut least) = (*start, S::Scalar::INFINITY);
    for turn in 0..if round == 0 { 1 } else { GUESSES + VARIATIONS } {
        let mut x = match turn {
            _ if round == 0 => *start,
            ..GUESSES if round.is_multiple_of(3) => guesser.replace_one(best, decades),
            ..GUESSES => guesser.guess(decades),
            _ => guesser.vary(&leader),
        };
        heights.project_afresh(model, bounds, &mut x);
        let objective = model.values(&x, &mut Vector::zeros());
        if objective < least && x.is_finite() {
            (leader, least) = (x, objective);
        }
    }
    // A width that enters as its square keeps the sign that the user gave it.
    for j in nonlinear::<S>() {
        let mut mirrored = leader;
        mirrored[j] = (-leader[j]).clamp(bounds.lower[j], bounds.upper[j]);
        if leader[j] * start[j] < Real::ZERO && model.values(&mirrored, &mut Vector::zeros()) <= least {
            leader = mirrored;
        }
    }
    least.is_finite().then_some(leader)
}

struct Guesser<'a, S: Shape> {
    bounds: &'a Bounds<S>,
    start: &'a Point<S>,
    state: u32,
}

impl<S: Shape> Guesser<'_, S> {
    fn guess(&mut self, decades: S::Scalar) -> Point<S> {
        let (unit, mut x) = (self.factor(decades), *self.start);
        for j in nonlinear::<S>() {
            let own = if x[j] == Real::ZERO { Real::ONE } else { x[j].abs() };
            let size = match self.choice(3) {
                0 => unit,
                1 => S::Scalar::ONE / unit,
                _ => own,
            };
            x[j] = self.near(j, size);
        }
        x
    }

    /// Often all but one variable are right.
    fn replace_one(&mut self, best: &Point<S>, decades: S::Scalar) -> Point<S> {
        let (mut x, guess, j) = (*best, self.guess(decades), self.variable());
        x[j] = guess[j];
        x
    }

    fn vary(&mut self, leader: &Point<S>) -> Point<S> {
        let (mut x, j) = (*leader, self.variable());
        let decades = if self.choice(2) == 0 { Real::of(0.3) } else { Real::of(1.5) };
        let value = x[j] * self.factor(decades);
        x[j] = self.confine(j, value);
        x
    }

    fn near(&mut self, j: usize, size: S::Scalar) -> S::Scalar {
        let (lower, upper) = self.bounds.range(j);
        if upper - lower < Real::DIVERGED && self.choice(2) == 0 {
            return lower + self.share() * (upper - lower);
        }
        let is_negative = (self.start[j] < Real::ZERO) != (self.share() < Real::of(OTHER_SIGN));
        let magnitude = size * self.factor(Real::of(0.7));
        self.confine(j, if is_negative { -magnitude } else { magnitude })
    }

    /// Mirrors a value in the bound that it crosses. If it then crosses the other, any between them will do.
    fn confine(&mut self, j: usize, value: S::Scalar) -> S::Scalar {
        let (lower, upper) = self.bounds.range(j);
        let nearest = value.clamp(lower, upper);
        let mirrored = nearest + (nearest - value);
        if (lower..=upper).contains(&mirrored) {
            mirrored
        } else {
            (lower + self.share() * (upper - lower)).clamp(lower, upper)
        }
    }

    fn variable(&mut self) -> usize {
        nonlinear::<S>().nth(self.choice(nonlinear::<S>().count())).unwrap_or(0)
    }

    /// Within so many `decades` of 1, evenly in its logarithm.
    fn factor(&mut self, decades: S::Scalar) -> S::Scalar {
        ((self.share() * Real::of(2.0) - Real::ONE) * decades * Real::of(core::f64::consts::LN_10)).exp()
    }

    /// From 0 to 1.
    fn share(&mut self) -> S::Scalar {
        const PARTS: usize = 1 << 15;
        S::Scalar::of_count(self.choice(PARTS)) / Real::of_count(PARTS)
    }

    fn choice(&mut self, count: usize) -> usize {
        self.state = scramble(self.state);
        self.state as usize % count.max(1)
    }
}
