//! A sparse LDLᵀ of the KKT matrix, in the order that the macro chose.
//!
//! The order is fixed, so a small pivot cannot be exchanged, and the entries after it grow and then cancel.
//! Where that would cost too many digits, the factor has twice as many. Its solves and its inertia are
//! then those of a matrix within rounding of the true one, as they would be with pivoting.
//!
//! The kernels know nothing of a model's sizes, so they are compiled once, and not for each model.

use bytemuck::{Zeroable, try_cast_slice, try_cast_slice_mut};

use super::elimination::{Elimination, Tally};
use super::numbers::Numbers;
use super::panels;
use super::pivots::Pivots;
use super::substitution::substitute;
use crate::linalg::{Dim, Vector, vectorised};
use crate::model::{Hessian, Jacobian, JointVector, KktPattern, Shape, unpack};
use crate::scalar::Real;

/// What a factorisation has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inertia {
    /// A negative pivot for each row: the curvature is positive along the rows.
    Right,
    /// Too many negative pivots, or a direction with no curvature.
    Wrong,
    /// Too few negative pivots, which only rounding among dependent rows can cause.
    Unreliable,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[cfg_attr(feature = "std", repr(C, align(32)))]
pub struct Factor<S: Shape> {
    /// The inverse of D and then the negative of L, as [`KktPattern`] lays them out. The low parts count if it `is_wide`.
    high: Vector<S::Scalar, S::FactorEntries>,
    low: Vector<S::Scalar, S::FactorEntries>,
    magnitudes: JointVector<S>,
    is_wide: bool,
    /// Whether the last matrix needed twofold numbers, as the next then probably will.
    pub needs_width: bool,
    /// Whether a step is all that is wanted, so that [a leaf may be padded](Pivots::pad_leaf).
    pub may_pad: bool,
}

impl<S: Shape> Factor<S> {
    /// Factorises `[H Jᵀ; J 0]` plus a diagonal. `natural` is the size that each pivot has in the model's units.
    #[inline(never)]
    pub fn factorise(
        &mut self,
        (hessian, jacobian): (&Hessian<S>, &Jacobian<S>),
        diagonal: &JointVector<S>,
        natural: &JointVector<S>,
    ) -> Inertia {
        loop {
            self.is_wide = self.needs_width;
            self.assemble(hessian, jacobian, diagonal);
            let fixed = [natural.as_slice(), diagonal.as_slice()];
            let changing =
                [self.high.as_mut_slice(), self.low.as_mut_slice(), self.magnitudes.as_mut_slice()];
            let layout = (&S::kkt_pattern(), S::Variables::len(), self.may_pad);
            let inertia;
            (inertia, self.needs_width) = if is_double::<S::Scalar>() {
                eliminate_f64(layout, fixed.map(cast), changing.map(cast_mut), self.is_wide)
            } else {
                eliminate_f32(layout, fixed.map(cast), changing.map(cast_mut), self.is_wide)
            };
            if self.is_wide || !self.needs_width {
                return inertia;
            }
        }
    }

    #[inline]
    fn assemble(&mut self, hessian: &Hessian<S>, jacobian: &Jacobian<S>, diagonal: &JointVector<S>) {
        self.high.fill(Real::ZERO);
        if self.is_wide {
            self.low.fill(Real::ZERO);
        }
        let Some((of_jacobian, of_hessian)) =
            S::kkt_pattern().places.split_at_checked(S::JacobianEntries::len())
        else {
            return;
        };
        for (&place, &value) in of_jacobian.iter().zip(jacobian.values.as_slice()) {
            self.high[unpack(place)] = value;
        }
        for (&place, &value) in of_hessian.iter().zip(hessian.values.as_slice()) {
            self.high[unpack(place)] = value;
        }
        for node in 0..S::Joint::len() {
            self.magnitudes[node] = self.high[node].abs() + diagonal[node].abs();
            self.high[node] += diagonal[node];
        }
    }

    /// Replaces a right-hand side with the solution.
    #[inline(never)]
    pub fn solve(&self, vector: &mut JointVector<S>) {
        let mut low = JointVector::<S>::zeros();
        let (factor, vector) =
            ([self.high.as_slice(), self.low.as_slice()], [vector.as_mut_slice(), low.as_mut_slice()]);
        if is_double::<S::Scalar>() {
            solve_f64(&S::kkt_pattern(), factor.map(cast), vector.map(cast_mut), self.is_wide);
        } else {
            solve_f32(&S::kkt_pattern(), factor.map(cast), vector.map(cast_mut), self.is_wide);
        }
    }
}

#[inline(always)]
fn is_double<T>() -> bool {
    const { size_of::<T>() == size_of::<f64>() }
}

/// These only give a type its own name.
#[inline(always)]
fn cast<T: Real, U: Real>(numbers: &[T]) -> &[U] {
    try_cast_slice(numbers).unwrap_or(&[])
}

#[inline(always)]
fn cast_mut<T: Real, U: Real>(numbers: &mut [T]) -> &mut [U] {
    try_cast_slice_mut(numbers).unwrap_or(&mut [])
}

/// The pattern, the number of variables, and whether leaves may be padded.
type Layout<'a> = (&'a KktPattern, usize, bool);

macro_rules! kernels {
    ($type:ty, $eliminate:ident, $solve:ident) => {
        #[inline(never)]
        fn $eliminate(
            layout: Layout<'_>,
            fixed: [&[$type]; 2],
            changing: [&mut [$type]; 3],
            is_wide: bool,
        ) -> (Inertia, bool) {
            if is_wide {
                eliminate::<_, true>(layout, fixed, changing)
            } else {
                eliminate::<_, false>(layout, fixed, changing)
            }
        }

        #[inline(never)]
        fn $solve(pattern: &KktPattern, factor: [&[$type]; 2], vector: [&mut [$type]; 2], is_wide: bool) {
            if is_wide {
                solve::<_, true>(pattern, factor, vector)
            } else {
                solve::<_, false>(pattern, factor, vector)
            }
        }
    };
}

kernels!(f64, eliminate_f64, solve_f64);
kernels!(f32, eliminate_f32, solve_f32);

fn eliminate<T: Real, const WIDE: bool>(
    (pattern, variables, may_pad): Layout<'_>,
    [natural, diagonal]: [&[T]; 2],
    [high, low, magnitudes]: [&mut [T]; 3],
) -> (Inertia, bool) {
    vectorised(
        #[inline(always)]
        move |cpu| {
            let pivots = Pivots { variables, may_pad, natural, diagonal, magnitudes };
            let (values, tally) = (Numbers::new(high, low), Tally::default());
            let mut elimination = Elimination::<T, WIDE> { pattern, values, pivots, tally };
            if elimination.eliminate_entries(cpu).is_some() {
                panels::eliminate(cpu, &mut elimination);
            }
            (elimination.tally.inertia(pattern.order.len() - variables), elimination.tally.needs_width)
        },
    )
}

fn solve<T: Real, const WIDE: bool>(pattern: &KktPattern, factor: [&[T]; 2], [high, low]: [&mut [T]; 2]) {
    vectorised(
        #[inline(always)]
        move |cpu| {
            substitute::<T, WIDE>(
                cpu,
                pattern,
                &Numbers::fixed(factor[0], factor[1]),
                Numbers::new(high, low),
            )
        },
    );
}
