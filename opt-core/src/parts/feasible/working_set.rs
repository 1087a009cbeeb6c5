//! The constraints that are treated as equalities, with orthogonal factors of their normals.

use bytemuck::Zeroable;

use super::{Line, Progress, limit_ahead, pick};
use crate::engine::{Detail, Hold, Host, Iterate, Run, Stop};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Bounds, Point, RowVector, Shape, Square};
use crate::parts::scaling::Scaling;
use crate::parts::simplex::Pricing;
use crate::scalar::Real;

/// Constraints are numbered with the variables' bounds first and the rows after them.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct WorkingSet<S: Shape> {
    holds: Array<Hold, S::Joint>,
    /// The held constraints whose normals are independent.
    members: Array<usize, S::Variables>,
    count: usize,
    /// For each member, the shortest move that raises it by one and keeps the others. After those,
    /// an orthonormal basis of the moves that keep them all.
    directions: Square<S>,
    /// The length of each member's normal.
    lengths: Point<S>,
    /// The unit of length along each variable.
    units: Point<S>,
}

impl<S: Shape> WorkingSet<S> {
    /// Holds the constraints that are active at a feasible `point`.
    pub fn reset(&mut self, bounds: &Bounds<S>, scaling: &Scaling<S>, point: &Iterate<S>, units: &Point<S>) {
        self.units = *units;
        for k in 0..S::Joint::len() {
            let is_on = |side: S::Scalar| super::gap(bounds, scaling, point, k, side) <= Real::NOISE;
            self.holds[k] = match () {
                () if is_equality(bounds, k) || is_on(-S::Scalar::ONE) => Hold::Lower,
                () if is_on(Real::ONE) => Hold::Upper,
                () => Hold::No,
            };
        }
        self.factor(bounds, point);
    }

    /// Measures lengths in these `sizes`, once they are far from the ones in use.
    pub fn follow_sizes(&mut self, bounds: &Bounds<S>, point: &Iterate<S>, sizes: &Point<S>) {
        let drift = Point::<S>::from_fn(|j| (sizes[j] / self.units[j]).max(self.units[j] / sizes[j]));
        if drift.max_abs() > Real::of(4.0) {
            self.units = *sizes;
            self.factor(bounds, point);
        }
    }

    /// Factors the normals at `point`, and lets go of the inequalities that depend on others.
    #[inline(never)]
    pub fn factor(&mut self, bounds: &Bounds<S>, point: &Iterate<S>) {
        self.count = 0;
        self.directions.clear();
        for j in 0..S::Variables::len() {
            self.directions[j][j] = self.units[j];
        }
        for equalities in [true, false] {
            for k in 0..S::Joint::len() {
                if self.holds[k].is_held() && is_equality(bounds, k) == equalities {
                    let is_independent = self.admit(point, k, S::Scalar::NEGLIGIBLE);
                    if !(is_independent || equalities) {
                        self.holds[k] = Hold::No;
                    }
                }
            }
        }
    }

    /// Holds constraint `k` at `limit`, which has just blocked a step.
    pub fn add(&mut self, bounds: &Bounds<S>, point: &Iterate<S>, (k, limit): (usize, S::Scalar)) {
        if self.admit(point, k, Real::EPSILON) {
            self.holds[k] =
                if limit == limit_ahead(bounds, k, Real::ONE) { Hold::Upper } else { Hold::Lower };
        }
    }

    /// Makes `k` a member, if more than the fraction `least` of its normal is new.
    #[inline(never)]
    fn admit(&mut self, point: &Iterate<S>, k: usize, least: S::Scalar) -> bool {
        let mut normal = Point::<S>::from_fn(|j| if j == k { Real::ONE } else { Real::ZERO });
        point.jacobian.for_each(|i, j, slope| {
            if S::Variables::len() + i == k {
                normal[j] = slope;
            }
        });
        let slot = self.count;
        let rates = self.directions.times(&normal);
        let mut free_rates = Point::<S>::from_fn(|i| if i < slot { Real::ZERO } else { rates[i] });
        let (length, free_length) = (normal.times_each(&self.units).norm(), free_rates.norm());
        if !(free_length > least * length) {
            return false;
        }
        // A Householder reflection leaves all of the normal's free part in one direction. Taking the
        // one that has most of it already keeps the others accurate.
        let largest = free_rates.max_abs();
        let leader = (slot..S::Variables::len()).find(|&i| free_rates[i].abs() == largest).unwrap_or(slot);
        self.directions.swap(slot, leader);
        free_rates.swap(slot, leader);
        let rate = if free_rates[slot] > Real::ZERO { -free_length } else { free_length };
        free_rates[slot] -= rate;
        let mirror = self.directions.transposed_times(&free_rates);
        self.directions.add_outer(S::Scalar::ONE / (rate * free_rates[slot]), &free_rates, &mirror);

        let own = self.directions[slot] * (S::Scalar::ONE / rate);
        for i in 0..slot {
            self.directions[i].add_scaled(-rates[i], &own);
        }
        (self.directions[slot], self.members[slot], self.lengths[slot]) = (own, k, length);
        self.count += 1;
        true
    }

    #[inline]
    pub fn is_held(&self, k: usize) -> bool {
        self.holds[k].is_held()
    }

    fn members(&self) -> &[usize] {
        self.members.as_slice().get(..self.count).unwrap_or(&[])
    }

    /// The orthonormal moves that keep the members.
    pub fn free_directions(&self) -> &[Point<S>] {
        self.directions.as_slice().get(self.count..).unwrap_or(&[])
    }

    /// The slopes along the [`free_directions`](Self::free_directions), padded with zeros.
    pub fn free_slopes(&self, gradient: &Point<S>) -> Point<S> {
        Vector::from_fn(|a| self.free_directions().get(a).map_or(Real::ZERO, |free| free.dot(gradient)))
    }

    /// The move with these coordinates in the [`free_directions`](Self::free_directions).
    pub fn free_move(&self, coordinates: &Point<S>) -> Point<S> {
        let mut sum = Point::<S>::zeros();
        for (a, free) in self.free_directions().iter().enumerate() {
            sum.add_scaled(coordinates[a], free);
        }
        self.keeping_bounds(sum)
    }

    fn keeping_bounds(&self, direction: Point<S>) -> Point<S> {
        Vector::from_fn(|j| if self.is_held(j) { Real::ZERO } else { direction[j] })
    }

    /// The least-squares multipliers of the rows, `-(A Aᵀ)⁻¹ A gradient`.
    pub fn row_multipliers(&self, gradient: &Point<S>) -> RowVector<S> {
        let mut multipliers = RowVector::<S>::zeros();
        for slot in 0..self.count {
            if let Some(row) = self.members[slot].checked_sub(S::Variables::len()) {
                multipliers[row] = -self.directions[slot].dot(gradient);
            }
        }
        multipliers
    }

    /// How far the held rows are from their limits; zero for the others.
    pub fn residuals(&self, bounds: &Bounds<S>, rows: &RowVector<S>) -> RowVector<S> {
        Vector::from_fn(|i| match self.holds[S::Variables::len() + i] {
            Hold::Lower => rows[i] - bounds.row_lower[i],
            Hold::Upper => rows[i] - bounds.row_upper[i],
            _ => Real::ZERO,
        })
    }

    /// The shortest move that removes the `residuals`, to first order.
    pub fn correction(&self, residuals: &RowVector<S>) -> Point<S> {
        let amounts = Point::<S>::from_fn(|slot| {
            if slot < self.count {
                -pick::<S>(self.members[slot], &Vector::zeros(), residuals)
            } else {
                Real::ZERO
            }
        });
        self.keeping_bounds(self.directions.transposed_times(&amounts))
    }

    /// Finds the multipliers at `point`, and the inequality that is most worth letting go.
    #[inline(never)]
    pub fn assess(
        &self,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        progress: &Progress<S::Scalar>,
    ) -> Assessment<S> {
        point.multipliers = self.row_multipliers(&point.gradient);
        // Most of the gradient cancels here, so that what is left is projected accurately.
        let slopes = self.free_slopes(&self.keeping_bounds(point.lagrangian_gradient(&point.multipliers)));
        let mut assessment = Assessment { slopes, pulling: None, pull: Real::ZERO };
        let pricing = Pricing::after(progress.idle_steps, S::Variables::len());
        for slot in 0..self.count {
            let (k, direction) = (self.members[slot], &self.directions[slot]);
            let multiplier = -direction.dot(&point.gradient);
            let pull = multiplier.abs() * self.lengths[slot];
            let is_wrong = Hold::pressed_by(multiplier) != self.holds[k]
                && !is_equality(bounds, k)
                && multiplier.abs() > S::Scalar::NOISE * direction.times_each(&point.gradient).max_abs();
            let is_preferred = match pricing {
                Pricing::Steepest => pull > assessment.pull,
                Pricing::LeastIndex => assessment.pulling.is_none_or(|(other, _)| k < other),
            };
            if is_wrong && is_preferred {
                (assessment.pulling, assessment.pull) = (Some((k, multiplier)), pull);
            }
        }
        assessment
    }

    /// Lets go of the inequality that pulls the wrong way, once little is left to gain with it.
    /// Returns its position and multiplier.
    pub fn release(
        &mut self,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        assessment: &mut Assessment<S>,
        is_settling: bool,
    ) -> Option<(usize, S::Scalar)> {
        let margin: S::Scalar = if is_settling { Real::of(4.0) } else { Real::of(1e4) };
        let released =
            assessment.pulling.filter(|_| assessment.pull > margin * assessment.slopes.max_abs())?;
        self.holds[released.0] = Hold::No;
        self.factor(bounds, point);
        *assessment = self.assess(bounds, point, &Progress::FRESH);
        Some(released)
    }

    /// Reports a step along `line`, before which a constraint may have been `released`.
    #[inline]
    pub fn record(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &Iterate<S>,
        line: &Line<S>,
        length: S::Scalar,
        released: Option<(usize, S::Scalar)>,
    ) -> Result<(), Stop> {
        let (position, multiplier) = released.unwrap_or_default();
        let details = [
            ("step", Detail::Word(line.heading.word())),
            ("direction", Detail::Vector(line.direction.as_slice())),
            ("largest_step", Detail::Number(line.largest_step)),
            ("working_set", Detail::Indices(self.members())),
            ("released", Detail::Count(position)),
            ("released_multiplier", Detail::Number(multiplier)),
        ];
        let [always @ .., _, _] = &details;
        run.record(point, length, if released.is_some() { &details } else { always })
    }
}

/// The first-order conditions at a point, for a working set.
pub struct Assessment<S: Shape> {
    /// The objective's slope along each free direction.
    pub slopes: Point<S>,
    /// An inequality whose multiplier has the wrong sign, with that multiplier.
    pulling: Option<(usize, S::Scalar)>,
    pull: S::Scalar,
}

impl<S: Shape> Assessment<S> {
    #[inline]
    pub fn error(&self) -> S::Scalar {
        self.slopes.max_abs().max(self.pull)
    }
}

#[inline]
fn is_equality<S: Shape>(bounds: &Bounds<S>, k: usize) -> bool {
    limit_ahead(bounds, k, S::Scalar::ONE) == limit_ahead(bounds, k, -S::Scalar::ONE)
}
