//! A sparse LDLᵀ of the KKT matrix, in the order that the macro chose.
//!
//! The order is fixed, so a pivot that is too small cannot be exchanged. It is raised instead, by
//! the least that bounds the growth of later entries: upwards for a variable, downwards for a row.
//! The inertia is then exactly that of a nearby matrix, and refinement removes the difference.

use bytemuck::Zeroable;

use super::panels::{self, Elimination};
use crate::linalg::{Dim, Vector};
use crate::model::{Entry, Hessian, Jacobian, JointVector, KktPattern, Packed, Shape, unpack};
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
    T::TOLERANCE.max(T::of(1e3) * T::EPSILON)
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[cfg_attr(feature = "std", repr(C, align(32)))]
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
        let pattern = S::kkt_pattern();
        let mut targets = pattern.targets;
        let mut negatives = 0;
        self.is_inexact = false;
        for &node in pattern.before_panels().0 {
            let node = unpack(node);
            let (start, below) = pattern.column(node);
            let Some(inverse) = self.invert(node, natural, &mut negatives) else { return Inertia::Wrong };
            match below.len() {
                0 => {}
                1 => self.eliminate_short::<1>(start, below, inverse, &mut targets),
                2 => self.eliminate_short::<2>(start, below, inverse, &mut targets),
                3 => self.eliminate_short::<3>(start, below, inverse, &mut targets),
                4 => self.eliminate_short::<4>(start, below, inverse, &mut targets),
                5 => self.eliminate_short::<5>(start, below, inverse, &mut targets),
                KktPattern::SHORT_COLUMN => self.eliminate_short::<6>(start, below, inverse, &mut targets),
                _ => self.eliminate_long(start, below, inverse),
            }
        }
        if !pattern.panels.is_empty()
            && panels::factorise(&pattern, &mut Rest { factor: self, natural, negatives: &mut negatives })
                .is_none()
        {
            return Inertia::Wrong;
        }
        if negatives == S::Rows::len() { Inertia::Right } else { Inertia::Unreliable }
    }

    #[inline(always)]
    fn is_doubtful(&self, node: usize, natural: &JointVector<S>) -> bool {
        let doubtful =
            S::Scalar::NOISE * self.magnitudes[node] + S::Scalar::of(100.0) * least_pivot() * natural[node];
        !(self.values[node].abs() > doubtful)
    }

    /// Replaces a pivot with its inverse, unless it shows that the inertia is wrong.
    #[inline(always)]
    fn invert(&mut self, node: usize, natural: &JointVector<S>, negatives: &mut usize) -> Option<S::Scalar> {
        let pivot =
            if self.is_doubtful(node, natural) { self.safe_pivot(node, natural)? } else { self.values[node] };
        *negatives += usize::from(pivot < Real::ZERO);
        self.values[node] = S::Scalar::ONE / pivot;
        (*negatives <= S::Rows::len()).then_some(self.values[node])
    }

    /// A constant length keeps the column in registers, and leaves no loop.
    #[inline(always)]
    fn eliminate_short<const LEN: usize>(
        &mut self,
        start: usize,
        below: &[Entry],
        inverse: S::Scalar,
        targets: &mut &[Packed],
    ) {
        let (Some(below), Some(places)) =
            (below.first_chunk::<LEN>(), targets.split_off(..LEN * (LEN - 1) / 2))
        else {
            return;
        };
        let Some(&entries) = self.values.as_slice().get(start..).and_then(<[_]>::first_chunk::<LEN>) else {
            return;
        };
        let mut places = places.iter();
        for k in 0..LEN {
            let (Some(&[row, _]), Some(&entry)) = (below.get(k), entries.get(k)) else { break };
            let scaled = self.update_pivot(unpack(row), entry, inverse);
            self.values[start + k] = scaled;
            for earlier in 0..k {
                if let (Some(&place), Some(&entry)) = (places.next(), entries.get(earlier)) {
                    self.values[unpack(place)] -= scaled * entry;
                }
            }
        }
    }

    /// Applies an entry of the column being eliminated to the pivot of its row. Returns it as in L.
    #[inline(always)]
    fn update_pivot(&mut self, row: usize, entry: S::Scalar, inverse: S::Scalar) -> S::Scalar {
        let scaled = entry * inverse;
        self.values[row] -= scaled * entry;
        self.magnitudes[row] += (scaled * entry).abs();
        scaled
    }

    /// A later column has all the rows of this one that come after it, and often no others.
    #[inline(never)]
    fn eliminate_long(&mut self, start: usize, below: &[Entry], inverse: S::Scalar) {
        for k in 0..below.len() {
            self.column[k] = self.values[start + k];
        }
        for (k, &[row, _]) in below.iter().enumerate() {
            let scaled = self.update_pivot(unpack(row), self.column[k], inverse);
            self.values[start + k] = scaled;
            if scaled == Real::ZERO {
                continue;
            }
            let (first, rows) = S::kkt_pattern().column(unpack(row));
            let entries = self.column.as_slice().get(k + 1..below.len()).unwrap_or(&[]);
            let target = self.values.as_mut_slice().get_mut(first..).unwrap_or(&mut []);
            if rows.len() == entries.len() {
                for (value, &entry) in target.iter_mut().zip(entries) {
                    *value -= scaled * entry;
                }
                continue;
            }
            let mut candidates = rows.iter().zip(target);
            for (wanted, &entry) in below.iter().skip(k + 1).zip(entries) {
                if let Some((_, value)) = candidates.find(|&(row, _)| row[0] == wanted[0]) {
                    *value -= scaled * entry;
                }
            }
        }
    }

    /// What to use for a small pivot, or `None` if nothing holds its variable.
    #[inline(never)]
    fn safe_pivot(&mut self, node: usize, natural: &JointVector<S>) -> Option<S::Scalar> {
        let pivot = self.values[node];
        let is_row = node >= S::Variables::len();
        // A pivot of this size would double the magnitude of some later one.
        let mut coupling = S::Scalar::ZERO;
        let (start, below) = S::kkt_pattern().column(node);
        for (k, &[row, _]) in below.iter().enumerate() {
            let (entry, row) = (self.values[start + k], unpack(row));
            coupling = coupling.max(entry * (entry / natural[row].max(self.magnitudes[row])));
        }
        let mut noise = S::Scalar::of(8.0) * S::Scalar::EPSILON * self.magnitudes[node];
        if is_row {
            noise += S::Scalar::NOISE * S::Scalar::TOLERANCE * natural[node];
        }
        let least = noise.max(coupling * least_pivot());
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
        let pattern = S::kkt_pattern();
        let below = pattern.before_panels().1;
        let lower = self.values.as_slice().get(S::Joint::len()..).unwrap_or(&[]);
        for (&[row, column], &entry) in below.iter().zip(lower) {
            let known = vector[unpack(column)];
            vector[unpack(row)] -= entry * known;
        }
        if pattern.panels.is_empty() {
            for node in 0..S::Joint::len() {
                vector[node] *= self.values[node];
            }
        } else {
            panels::solve(&pattern, self.values.as_slice(), vector.as_mut_slice());
        }
        for (&[row, column], &entry) in below.iter().zip(lower).rev() {
            let known = vector[unpack(row)];
            vector[unpack(column)] -= entry * known;
        }
    }
}

/// A factorisation that has reached its panels.
struct Rest<'f, S: Shape> {
    factor: &'f mut Factor<S>,
    natural: &'f JointVector<S>,
    negatives: &'f mut usize,
}

impl<S: Shape> Elimination<S::Scalar> for Rest<'_, S> {
    #[inline(always)]
    fn numbers(&mut self) -> (&mut [S::Scalar], &mut [S::Scalar]) {
        (self.factor.values.as_mut_slice(), self.factor.magnitudes.as_mut_slice())
    }

    #[inline(always)]
    fn is_doubtful(&self, node: usize) -> bool {
        self.factor.is_doubtful(node, self.natural)
    }

    #[inline(always)]
    fn invert(&mut self, node: usize) -> Option<S::Scalar> {
        self.factor.invert(node, self.natural, self.negatives)
    }
}
