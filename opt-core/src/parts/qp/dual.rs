//! The changes of the working set.

use super::basis::product;
use super::{Qp, Unsolved};
use crate::engine::{Hold, Iterate};
use crate::linalg::{Dim, Vector};
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// A constraint whose value disagrees with its multiplier.
#[derive(Clone, Copy)]
struct Entering<T> {
    constraint: usize,
    side: Hold,
    /// Its value less the limit on that side.
    excess: T,
}

impl<S: Shape> Qp<S> {
    /// Goes from the minimum on the guessed working set to the solution.
    #[inline]
    pub(super) fn settle(&mut self, point: &Iterate<S>) -> Result<(), Unsolved> {
        let mut budget = 20 + 8 * S::Joint::len();
        let full_budget = budget;
        while let Some(slot) = self.most_mistaken() {
            budget = budget.checked_sub(1).ok_or(Unsolved)?;
            self.release(slot, Real::ZERO);
        }
        while let Some(entering) = self.most_violated(point) {
            self.enforce(entering, &mut budget)?;
        }
        if budget < full_budget {
            self.refine(point);
        }
        if self.step.is_finite() && self.row_multipliers().is_finite() { Ok(()) } else { Err(Unsolved) }
    }

    /// The least and the greatest multiplier that constraint `k` can have on `side`.
    #[inline]
    pub(super) fn multiplier_range(&self, k: usize, side: Hold) -> (S::Scalar, S::Scalar) {
        let price = k.checked_sub(S::Variables::len()).map_or(Real::INFINITY, |row| self.prices[row]);
        match side {
            _ if self.is_equality(k) => (-price, price),
            Hold::Upper => (Real::ZERO, price),
            _ => (-price, Real::ZERO),
        }
    }

    /// The slot whose multiplier is furthest outside its range.
    #[inline]
    fn most_mistaken(&self) -> Option<usize> {
        let (mut worst, mut largest) = (None, Real::ZERO);
        for k in 0..S::Joint::len() {
            if self.holds[k].is_held() {
                let (least, most) = self.multiplier_range(k, self.holds[k]);
                let error = (least - self.multipliers[k]).max(self.multipliers[k] - most) * self.reach(k);
                if error > largest {
                    (worst, largest) = (Some(k), error);
                }
            }
        }
        worst.and_then(|k| (0..S::Variables::len()).find(|&slot| self.basis.holder(slot) == Some(k)))
    }

    #[inline]
    fn most_violated(&self, point: &Iterate<S>) -> Option<Entering<S::Scalar>> {
        let zero = S::Scalar::ZERO;
        let mut worst = None;
        // The largest distance so far, as a fraction, to spare a division for each constraint.
        let (mut largest, mut unit) = (zero, Real::ONE);
        let mut consider = |k: usize, value: S::Scalar, noise: S::Scalar, reach: S::Scalar| {
            let is_inside = self.lower[k] <= value && value <= self.upper[k];
            if self.holds[k] != Hold::No || (is_inside && self.multipliers[k] == zero) {
                return;
            }
            let (above, below) = (value - self.upper[k], self.lower[k] - value);
            // An elastic row that pays its price disagrees when it is *not* violated.
            let (side, error, excess) = match self.multipliers[k] {
                multiplier if multiplier > zero => (Hold::Upper, -above, above),
                multiplier if multiplier < zero => (Hold::Lower, -below, -below),
                _ if above > below => (Hold::Upper, above, above),
                _ => (Hold::Lower, below, -below),
            };
            if error > noise && error * unit > largest * reach {
                (largest, unit) = (error, reach);
                worst = Some(Entering { constraint: k, side, excess });
            }
        };
        if S::has_bounds() || self.upper[0].is_finite() {
            for j in 0..S::Variables::len() {
                consider(j, self.step[j], S::Scalar::NOISE * self.step[j].abs(), self.scaling.sizes[j]);
            }
        }
        let values = point.jacobian.times(&self.step);
        for i in 0..S::Rows::len() {
            let noise = self.row_noise[i] + S::Scalar::NOISE * values[i].abs();
            consider(S::Variables::len() + i, values[i], noise, self.scaling.reach[i]);
        }
        worst
    }

    /// Changes the entering constraint's multiplier until the step meets its limit, releasing each
    /// held constraint whose own multiplier reaches the end of its range on the way.
    #[inline(never)]
    fn enforce(&mut self, entering: Entering<S::Scalar>, budget: &mut usize) -> Result<(), Unsolved> {
        let Entering { constraint: k, side, mut excess } = entering;
        let sign = if excess > Real::ZERO { Real::ONE } else { -S::Scalar::ONE };
        let (least, most) = self.multiplier_range(k, side);
        let last_multiplier = if excess > Real::ZERO { most } else { least };
        loop {
            *budget = budget.checked_sub(1).ok_or(Unsolved)?;
            let rates = self.rates(k);
            let shares = rates.times_each(&self.basis.inverse_curvatures);
            let rate = shares.dot(&rates);
            if rate == Real::ZERO && self.multipliers[k] == Real::ZERO && self.is_rounding(k, excess) {
                self.holds[k] = Hold::Redundant;
                return Ok(());
            }
            let to_limit = if rate > Real::ZERO { excess.abs() / rate } else { Real::INFINITY };
            let to_price = (last_multiplier - self.multipliers[k]).abs();
            let (blocking, length) = self.first_to_leave(&(rates * sign), to_limit.min(to_price));
            if !length.is_finite() {
                return Err(Unsolved);
            }

            let change = sign * length;
            self.step.add_scaled(-change, &product::<S>(&self.basis.directions, &shares));
            self.move_held_multipliers(-change, &rates);
            self.multipliers[k] += change;
            excess -= change * rate;
            match blocking {
                Some((slot, end)) => self.release(slot, end),
                None if to_limit <= to_price => {
                    self.basis.hold(k, &rates);
                    self.holds[k] = side;
                    return Ok(());
                }
                None => {
                    self.multipliers[k] = last_multiplier;
                    return Ok(());
                }
            }
        }
    }

    /// How constraint `k` changes along each direction, with what is only rounding set to zero.
    #[inline]
    fn rates(&self, k: usize) -> Point<S> {
        let directions = &self.basis.directions;
        let mut rates = match k.checked_sub(S::Variables::len()) {
            Some(row) => self.basis.rates(&self.normals[row]),
            None => Vector::from_fn(|slot| directions[slot][k]),
        };
        let negligible = S::Scalar::NEGLIGIBLE * self.reach(k);
        for slot in 0..S::Variables::len() {
            if rates[slot] != Real::ZERO
                && rates[slot].abs() <= negligible * self.scaling.extent(&directions[slot])
            {
                rates[slot] = Real::ZERO;
            }
        }
        rates
    }

    #[inline]
    fn normal(&self, k: usize) -> Point<S> {
        match k.checked_sub(S::Variables::len()) {
            Some(row) => self.normals[row],
            None => Vector::from_fn(|j| if j == k { Real::ONE } else { Real::ZERO }),
        }
    }

    fn is_rounding(&self, k: usize, excess: S::Scalar) -> bool {
        excess.abs()
            <= S::Scalar::NEGLIGIBLE * self.reach(k) * self.scaling.length(&self.step).max(Real::of(0.1))
    }

    /// The slot whose multiplier, falling at `rates`, first reaches an end of its range within
    /// `length`, with that end; and the length that can be gone.
    #[inline]
    fn first_to_leave(
        &self,
        rates: &Point<S>,
        mut length: S::Scalar,
    ) -> (Option<(usize, S::Scalar)>, S::Scalar) {
        let mut first = None;
        for slot in 0..S::Variables::len() {
            if let Some(k) = self.basis.holder(slot) {
                let (least, most) = self.multiplier_range(k, self.holds[k]);
                let multiplier = self.multipliers[k];
                let (end, room) = if rates[slot] > Real::ZERO {
                    (least, multiplier - least)
                } else {
                    (most, most - multiplier)
                };
                if room.max(Real::ZERO) < length * rates[slot].abs() {
                    (first, length) = (Some((slot, end)), room.max(Real::ZERO) / rates[slot].abs());
                }
            }
        }
        (first, length)
    }

    #[inline]
    fn move_held_multipliers(&mut self, factor: S::Scalar, rates: &Point<S>) {
        for slot in 0..S::Variables::len() {
            if let Some(k) = self.basis.holder(slot) {
                self.multipliers[k] += factor * rates[slot];
            }
        }
    }

    /// Lets the constraint in `slot` go with `multiplier`, and moves to the new minimum.
    #[inline(never)]
    fn release(&mut self, slot: usize, multiplier: S::Scalar) {
        let Some(k) = self.basis.holder(slot) else { return };
        let direction = self.basis.directions[slot];
        let normal = product::<S>(&self.hessian, &direction);
        let square_length = self.scaling.square_length(&direction);
        let mut curvature = normal.dot(&direction);
        if !(curvature > self.least_curvature() * square_length) {
            // A penalty on leaving the limit changes nothing that has been computed so far.
            let positive = curvature.abs().max(self.damping * square_length);
            let across = self.normal(k);
            self.hessian.add_outer(positive - curvature, &across, &across);
            self.convexified = true;
            curvature = positive;
        }
        let lost = self.basis.release(slot, &normal, curvature);
        let force = self.multipliers[k] - multiplier;
        self.step.add_scaled(force / curvature, &direction);
        self.move_held_multipliers(-force, &lost);
        self.multipliers[k] = multiplier;
        self.holds[k] = Hold::No;
    }

    /// Puts the step back on the held limits, from which long intermediate steps let it drift.
    #[inline(never)]
    fn refine(&mut self, point: &Iterate<S>) {
        let (step, rows) = (self.step, point.jacobian.times(&self.step));
        for slot in 0..S::Variables::len() {
            if let Some(k) = self.basis.holder(slot) {
                let value = k.checked_sub(S::Variables::len()).map_or_else(|| step[k], |row| rows[row]);
                self.step.add_scaled(self.target(k) - value, &self.basis.directions[slot]);
            }
        }
    }
}
