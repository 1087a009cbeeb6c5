//! A sparse LDLᵀ of the KKT matrix, in the order that the macro chose.
//!
//! The order is fixed, so a pivot that is too small cannot be exchanged. It is raised instead, by
//! the least that bounds the growth of later entries: upwards for a variable, downwards for a row.
//! The inertia is then exactly that of a nearby matrix, and refinement removes the difference.

use bytemuck::Zeroable;

use super::JointVector;
use crate::linalg::{Dim, Vector};
use crate::model::{Hessian, Jacobian, KktPattern, Packed, Shape, unpack};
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

/// One over the growth that a pivot may cause. It balances the error of raising a pivot against
/// that of rounding.
#[inline(always)]
fn least_pivot<T: Real>() -> T {
    T::NEGLIGIBLE.max(T::of(1e3) * T::EPSILON) * T::of(1.0)
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Factor<S: Shape> {
    /// The inverses of D, and then L, as [`KktPattern`] lays them out.
    values: Vector<S::Scalar, S::FactorEntries>,
    /// The sum of the magnitudes that went into each pivot, which bounds its rounding error.
    magnitudes: JointVector<S>,
    /// A long column before its division by the pivot.
    column: JointVector<S>,
    /// Whether a pivot was raised, or was small enough to cost digits.
    pub is_inexact: bool,
}

impl<S: Shape> Factor<S> {
    /// Loads `[H Jᵀ; J 0]` plus a diagonal.
    #[inline]
    pub fn assemble(&mut self, hessian: &Hessian<S>, jacobian: &Jacobian<S>, diagonal: &JointVector<S>) {
        self.values.fill(Real::ZERO);
        let Some((of_jacobian, of_hessian)) =
            S::kkt_pattern().places.split_at_checked(S::JacobianEntries::len())
        else {
            return;
        };
        for (&place, &value) in of_jacobian.iter().zip(jacobian.values.as_slice()) {
            self.values[unpack(place)] = value;
        }
        for (&place, &value) in of_hessian.iter().zip(hessian.values.as_slice()) {
            self.values[unpack(place)] = value;
        }
        for node in 0..S::Joint::len() {
            self.magnitudes[node] = self.values[node].abs() + diagonal[node].abs();
            self.values[node] += diagonal[node];
        }
    }

    /// Factorises what was assembled. `natural` is the size that each pivot has in the model's units.
    #[inline(never)]
    pub fn factorise(&mut self, natural: &JointVector<S>) -> Inertia {
        let pattern: KktPattern = S::kkt_pattern();
        let mut targets = pattern.targets.iter();
        let mut negatives: usize = 0;
        self.is_inexact = false;
        for &node in pattern.order {
            let node: usize = unpack(node);
            let (start, below): (usize, &[Packed]) = pattern.column(node);
            let mut pivot: S::Scalar = self.values[node];
            let doubtful: S::Scalar = S::Scalar::NOISE * self.magnitudes[node]
                + S::Scalar::of(100.0) * least_pivot() * natural[node];
            if !(pivot.abs() > doubtful) {
                let Some(safe) = self.safe_pivot(node, natural) else { return Inertia::Wrong };
                pivot = safe;
            }
            negatives += usize::from(pivot < Real::ZERO);
            if negatives > S::Rows::len() {
                return Inertia::Wrong;
            }
            let inverse: S::Scalar = S::Scalar::ONE / pivot;
            self.values[node] = inverse;
            if below.len() > KktPattern::SHORT_COLUMN {
                self.eliminate_long(start, below, inverse);
                continue;
            }
            for (k, &row) in below.iter().enumerate() {
                let entry: S::Scalar = self.values[start + k];
                for (earlier, &target) in (start..start + k).zip(&mut targets) {
                    let update: S::Scalar = entry * self.values[earlier];
                    self.values[unpack(target)] -= update;
                }
                self.values[start + k] = self.update_pivot(unpack(row), entry, inverse);
            }
        }
        if negatives == S::Rows::len() { Inertia::Right } else { Inertia::Unreliable }
    }

    /// Applies an entry of the column being eliminated to the pivot of its row. Returns it as in L.
    #[inline(always)]
    fn update_pivot(&mut self, row: usize, entry: S::Scalar, inverse: S::Scalar) -> S::Scalar {
        let scaled: S::Scalar = entry * inverse;
        self.values[row] -= scaled * entry;
        self.magnitudes[row] += (scaled * entry).abs();
        scaled
    }

    /// A later column has all the rows of this one that come after it, and often no others.
    #[inline(never)]
    fn eliminate_long(&mut self, start: usize, below: &[Packed], inverse: S::Scalar) {
        for k in 0..below.len() {
            self.column[k] = self.values[start + k];
        }
        for (k, &row) in below.iter().enumerate() {
            let scaled: S::Scalar = self.update_pivot(unpack(row), self.column[k], inverse);
            self.values[start + k] = scaled;
            if scaled == Real::ZERO {
                continue;
            }
            let (first, rows): (usize, &[Packed]) = S::kkt_pattern().column(unpack(row));
            let entries: &[S::Scalar] = self.column.as_slice().get(k + 1..below.len()).unwrap_or(&[]);
            let target: &mut [S::Scalar] = self.values.as_mut_slice().get_mut(first..).unwrap_or(&mut []);
            if rows.len() == entries.len() {
                for (value, &entry) in target.iter_mut().zip(entries) {
                    *value -= scaled * entry;
                }
                continue;
            }
            let mut candidates = rows.iter().zip(target);
            for (wanted, &entry) in below.iter().skip(k + 1).zip(entries) {
                if let Some((_, value)) = candidates.find(|&(row, _)| row == wanted) {
                    *value -= scaled * entry;
                }
            }
        }
    }

    /// What to use for a small pivot, or `None` if nothing holds its variable.
    #[inline(never)]
    fn safe_pivot(&mut self, node: usize, natural: &JointVector<S>) -> Option<S::Scalar> {
        let pivot: S::Scalar = self.values[node];
        let is_row: bool = node >= S::Variables::len();
        // A pivot of this size would double the magnitude of some later one.
        let mut coupling: S::Scalar = Real::ZERO;
        let (start, below): (usize, &[Packed]) = S::kkt_pattern().column(node);
        for (k, &row) in below.iter().enumerate() {
            let (entry, row): (S::Scalar, usize) = (self.values[start + k], unpack(row));
            coupling = coupling.max(entry * (entry / natural[row].max(self.magnitudes[row])));
        }
        let mut noise: S::Scalar = S::Scalar::of(8.0) * S::Scalar::EPSILON * self.magnitudes[node];
        if is_row {
            noise += S::Scalar::NOISE * S::Scalar::TOLERANCE * natural[node];
        }
        let least: S::Scalar = noise.max(coupling * least_pivot());
        self.is_inexact |= pivot.abs() < S::Scalar::of(100.0) * least;
        if pivot.abs() > least {
            Some(pivot)
        } else if !pivot.is_finite() {
            None
        } else if pivot.abs().max(coupling) > noise {
            Some(if is_row { -least } else { least })
        } else {
            // The whole column has cancelled. A row that depends on earlier ones is left out.
            is_row.then(|| -natural[node].max(self.magnitudes[node]) / S::Scalar::TOLERANCE)
        }
    }

    /// Replaces a right-hand side with the solution.
    #[inline(never)]
    pub fn solve(&self, vector: &mut JointVector<S>) {
        let pattern: KktPattern = S::kkt_pattern();
        for &node in pattern.order {
            let node: usize = unpack(node);
            let known: S::Scalar = vector[node];
            for (&row, &entry) in self.entries_below(node) {
                vector[unpack(row)] -= entry * known;
            }
        }
        for &node in pattern.order.iter().rev() {
            let node: usize = unpack(node);
            let mut unknown: S::Scalar = vector[node] * self.values[node];
            for (&row, &entry) in self.entries_below(node) {
                unknown -= entry * vector[unpack(row)];
            }
            vector[node] = unknown;
        }
    }

    #[inline(always)]
    fn entries_below(&self, node: usize) -> impl Iterator<Item = (&Packed, &S::Scalar)> {
        let (start, below): (usize, &[Packed]) = S::kkt_pattern().column(node);
        below.iter().zip(self.values.as_slice().get(start..).unwrap_or(&[]))
    }
}
