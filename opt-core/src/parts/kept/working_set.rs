//! Independent constraints that are held at their limits, with a basis that is updated as they come and go.
//!
//! The basis is the pseudo-inverse of their normals, by Greville's recurrence. Unlike a triangular factor
//! it needs no substitution, so every use of it and every update runs on whole vectors.

use bytemuck::Zeroable;

use crate::linalg::{Array, Cpu, Dim, Matrix, Vector};
use crate::scalar::Real;

/// A projection that leaves less than this share of a normal's square has lost digits, and is repeated.
const CANCELLED: f64 = 1e-2;

#[derive(Clone, Copy, Zeroable)]
pub struct Held<T> {
    pub constraint: usize,
    /// 1 at the upper limit, and -1 at the lower.
    pub side: T,
    /// The multiplier. It presses on the limit if it has the sign of `side`.
    pub force: T,
    /// The length of the normal, with the sign that the force must keep; zero for an equality.
    pub signed_length: T,
}

/// A normal, split into a combination of those that are held and what is at right angles to them.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Split<T, R: Dim, K: Dim>
where
    T: Real,
{
    /// Only those of the slots in use have a meaning.
    pub shares: Vector<T, K>,
    pub rest: Vector<T, R>,
    /// The square of the length of `rest`, or zero if that is only rounding.
    pub square: T,
}

/// Up to `K` normals with `R` coordinates.
#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C, align(32))]
pub struct WorkingSet<T: Real, R: Dim, K: Dim> {
    normals: Matrix<T, K, R>,
    /// The shortest move that changes one held constraint by 1, and no other.
    duals: Matrix<T, K, R>,
    pub held: Array<Held<T>, K>,
    count: usize,
    /// The updates whose rounding errors the duals carry.
    pub updates: usize,
}

impl<T: Real, R: Dim, K: Dim> WorkingSet<T, R, K> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.count.min(K::len())
    }

    /// Whether it has no room for another normal, although one could be independent.
    #[inline(always)]
    pub fn is_crowded(&self) -> bool {
        K::len() < R::len() && self.len() == K::len()
    }

    #[inline(always)]
    pub fn members(&self) -> &[Held<T>] {
        self.held.as_slice().get(..self.len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn normals(&self) -> &[Vector<T, R>] {
        self.normals.as_slice().get(..self.len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn duals(&self) -> &[Vector<T, R>] {
        self.duals.as_slice().get(..self.len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.count, self.updates) = (0, 0);
    }

    #[inline(always)]
    pub fn split(&self, cpu: Cpu, normal: &Vector<T, R>, split: &mut Split<T, R, K>) {
        let whole = cpu.dot(normal, normal);
        for (share, dual) in split.shares.as_mut_slice().iter_mut().zip(self.duals()) {
            *share = cpu.dot(dual, normal);
        }
        cpu.subtract_combination(normal, self.normals(), split.shares.as_slice(), &mut split.rest);
        split.square = cpu.dot(&split.rest, &split.rest);
        if !(split.square > T::of(CANCELLED) * whole) {
            let (rough, corrections) = (split.rest, cpu.dots::<T, R, K>(self.duals(), &split.rest));
            cpu.subtract_combination(&rough, self.normals(), corrections.as_slice(), &mut split.rest);
            cpu.add_scaled(&mut split.shares, T::ONE, &corrections);
            split.square = cpu.dot(&split.rest, &split.rest);
        }
        if !(split.square > T::NEGLIGIBLE * whole && self.len() < R::len()) {
            split.square = T::ZERO;
        }
    }

    /// Adds a constraint whose normal is independent of the others.
    #[inline(always)]
    pub fn push(&mut self, cpu: Cpu, held: Held<T>, normal: &Vector<T, R>, split: &Split<T, R, K>) {
        let (slot, inverse_square) = (self.len(), T::ONE / split.square);
        let Some((others, [dual, ..])) = self.duals.as_mut_slice().split_at_mut_checked(slot) else { return };
        for (entry, &rest) in dual.as_mut_slice().iter_mut().zip(split.rest.as_slice()) {
            *entry = inverse_square * rest;
        }
        for (other, &share) in others.iter_mut().zip(split.shares.as_slice()) {
            cpu.add_scaled(other, -share, dual);
        }
        self.held[slot] = held;
        self.normals[slot] = *normal;
        self.count = slot + 1;
        self.updates = self.updates.saturating_add(1);
    }

    /// Lets go of a constraint, whose slot the last one takes. Its force passes to the others as far as
    /// they can bear it, and the rest moves `point`.
    #[inline(always)]
    pub fn remove(&mut self, cpu: Cpu, slot: usize, point: &mut Vector<T, R>) {
        let (force, dual, last) = (self.held[slot].force, self.duals[slot], self.len().saturating_sub(1));
        (self.held[slot], self.normals[slot], self.duals[slot]) =
            (self.held[last], self.normals[last], self.duals[last]);
        self.count = last;
        let inverse_square = T::ONE / cpu.dot(&dual, &dual);
        for i in 0..last {
            let share = cpu.dot(&self.duals[i], &dual) * inverse_square;
            cpu.add_scaled(&mut self.duals[i], -share, &dual);
            self.held[i].force -= force * share;
        }
        cpu.add_scaled(point, force * inverse_square, &dual);
        self.updates = if last == 0 { 0 } else { self.updates.saturating_add(1) };
    }
}
