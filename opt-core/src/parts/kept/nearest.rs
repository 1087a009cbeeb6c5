//! A dual active-set solver for the point of a polyhedron that is nearest to a target.
//!
//! Every strictly convex quadratic programme is such a problem in coordinates where its Hessian is the
//! identity. The method is that of Goldfarb and Idnani (1983): it keeps the point nearest on the held
//! constraints, with forces that all press, and adds the most violated constraint until none is left. It
//! can resume from any working set, so a solve costs only the changes since the last.

use core::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::panels::{Lanes, PerConstraint};
use super::working_set::{Held, Split, WorkingSet};
use crate::linalg::{Array, Cpu, Dim, Vector, vectorised};
use crate::model::PANEL;
use crate::scalar::Real;

/// A solve gives up after this many searches for each coordinate and constraint. It needs about one,
/// unless rounding makes it cycle.
const SEARCHES: usize = 4;
/// Another constraint is enforced with no new search if it is this share as far away as the last one was.
const STILL_VIOLATED: f64 = 0.3;
/// The duals are built afresh after this many updates for each coordinate, so that errors cannot gather.
const FRESH_UPDATES: usize = 16;

pub enum Impasse<T: Real> {
    /// This constraint cannot hold with those of the working set, whose forces cancel its own.
    Conflict(Held<T>),
    Cycling,
    /// More constraints are active than the working set has room for.
    Crowded,
}

/// The normals of the constraints, with `R` coordinates.
pub trait Normals<T: Real, R: Dim> {
    fn normal(&self, cpu: Cpu, k: usize) -> Vector<T, R>;

    /// Comes before the `values` at each new point.
    #[inline(always)]
    fn begin_search(&mut self, _point: &Vector<T, R>) {}

    /// The products of one panel's normals with the point.
    fn values(&self, cpu: Cpu, panel: usize, point: &Vector<T, R>) -> Lanes<T>;
}

/// It has `P` panels of constraints, and can hold `K`.
#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C)]
pub struct Nearest<T, R: Dim, P: Dim, K: Dim>
where
    T: Real,
{
    pub set: WorkingSet<T, R, K>,
    /// The limits of each normal's product with the point. A solve may widen one by a rounding error.
    pub lower: PerConstraint<T, P>,
    pub upper: PerConstraint<T, P>,
    /// One over each normal's length, and finite even for a normal of zeros.
    inverse_lengths: PerConstraint<T, P>,
    /// What turns a violation into a distance; zero for a constraint that is held.
    weights: PerConstraint<T, P>,
    /// How far rounding on the way here may have moved the point. Within that, a constraint that depends on the held
    /// ones is not swapped for one of them.
    pub blur: T,
}

impl<T: Real, R: Dim, P: Dim, K: Dim> Nearest<T, R, P, K> {
    /// Takes the squares of the lengths of a panel's normals. Overestimates only change the order of the search.
    #[inline(always)]
    pub fn set_lengths(&mut self, panel: usize, squares: &Lanes<T>) {
        self.inverse_lengths
            .set_panel(panel, &Vector::from_fn(|lane| T::ONE / squares[lane].max(T::TINY).sqrt()));
    }

    /// Holds nothing. It must follow any change of the normals.
    #[inline(always)]
    pub fn release_all(&mut self) {
        self.set.clear();
        self.weights = self.inverse_lengths;
    }

    /// Holds the constraints on the `sides` given as signs, as far as they are independent, with no force.
    /// Those that are held already cost nothing, unless it must start `afresh`.
    #[inline(always)]
    pub fn hold(&mut self, normals: &impl Normals<T, R>, sides: &PerConstraint<T, P>, afresh: bool) {
        vectorised(
            #[inline(always)]
            |cpu| {
                if afresh || self.set.updates > FRESH_UPDATES * R::len() {
                    self.release_all();
                }
                for slot in (0..self.set.len()).rev() {
                    let held = &mut self.set.held[slot];
                    (held.side, held.force) = (sides[held.constraint], T::ZERO);
                    if held.side == T::ZERO {
                        self.release(cpu, slot, &mut Vector::zeros());
                    }
                }
                let mut split = Split::zeroed();
                for panel in 0..P::len() {
                    let missing = sides.panel(panel).times_each(&self.weights.panel(panel));
                    if cpu.max_abs(&missing) == T::ZERO {
                        continue;
                    }
                    for lane in (0..PANEL).filter(|&lane| missing[lane] != T::ZERO) {
                        let constraint = panel * PANEL + lane;
                        let normal = normals.normal(cpu, constraint);
                        self.set.split(cpu, &normal, &mut split);
                        if split.square > T::ZERO && !self.set.is_crowded() {
                            self.push(cpu, self.unforced(constraint, sides[constraint]), &normal, &split);
                        }
                    }
                }
            },
        );
    }

    /// The point nearest to `target`, which already gives way to the forces that the working set has.
    /// A constraint that depends on others may be violated by `tolerance` before that is a conflict.
    #[inline(always)]
    pub fn solve(
        &mut self,
        normals: &mut impl Normals<T, R>,
        target: &Vector<T, R>,
        tolerance: T,
    ) -> Result<Vector<T, R>, Impasse<T>> {
        vectorised(
            #[inline(always)]
            |cpu| {
                let (mut point, mut split, mut guides) =
                    (*target, Split::zeroed(), Array::filled(T::INFINITY));
                self.resume(cpu, &mut point);
                for _ in 0..SEARCHES * (R::len() + PANEL * P::len()) {
                    normals.begin_search(&point);
                    let Some((panel, distances)) = self.search(cpu, normals, &point, &mut guides) else {
                        return Ok(point);
                    };
                    guides[panel] = self.enforce_panel(
                        cpu,
                        normals,
                        (panel, distances),
                        (&mut point, &mut split),
                        tolerance,
                    )?;
                }
                Err(Impasse::Cycling)
            },
        )
    }

    #[inline(always)]
    fn limit(&self, held: &Held<T>) -> T {
        if held.side > T::ZERO { self.upper[held.constraint] } else { self.lower[held.constraint] }
    }

    #[inline(always)]
    fn unforced(&self, constraint: usize, side: T) -> Held<T> {
        let sign = if self.lower[constraint] == self.upper[constraint] { T::ZERO } else { side };
        Held { constraint, side, force: T::ZERO, signed_length: sign / self.inverse_lengths[constraint] }
    }

    #[inline(always)]
    fn push(&mut self, cpu: Cpu, held: Held<T>, normal: &Vector<T, R>, split: &Split<T, R, K>) {
        self.set.push(cpu, held, normal, split);
        self.weights[held.constraint] = T::ZERO;
    }

    #[inline(always)]
    fn release(&mut self, cpu: Cpu, slot: usize, point: &mut Vector<T, R>) {
        let constraint = self.set.held[slot].constraint;
        self.weights[constraint] = self.inverse_lengths[constraint];
        self.set.remove(cpu, slot, point);
    }

    /// Moves onto the held constraints, and lets go of those that pull.
    #[inline(always)]
    fn resume(&mut self, cpu: Cpu, point: &mut Vector<T, R>) {
        let mut excess = cpu.dots::<T, R, K>(self.set.normals(), point);
        for (excess, held) in excess.as_mut_slice().iter_mut().zip(self.set.members()) {
            *excess -= self.limit(held);
        }
        let forces = cpu.dots::<T, R, K>(self.set.duals(), &cpu.combine(self.set.duals(), excess.as_slice()));
        cpu.add_scaled(point, -T::ONE, &cpu.combine(self.set.normals(), forces.as_slice()));
        for slot in 0..self.set.len() {
            // Since the last solve, a range may have become an equality, or the reverse.
            let Held { constraint, side, force, .. } = self.set.held[slot];
            self.set.held[slot] = Held { force: force + forces[slot], ..self.unforced(constraint, side) };
        }
        for _ in 0..self.set.len() {
            let (mut hardest, mut least) = (None, T::ZERO);
            for (slot, held) in self.set.members().iter().enumerate() {
                let pressure = held.signed_length * held.force;
                if pressure < least {
                    (hardest, least) = (Some(slot), pressure);
                }
            }
            let Some(slot) = hardest else { break };
            self.release(cpu, slot, point);
        }
    }

    /// A panel with a constraint that is about the most violated, and the distances to its limits. The `guides` are
    /// the panels' largest distances when they were last seen. Those with none wait until no other has one.
    #[inline(always)]
    fn search(
        &self,
        cpu: Cpu,
        normals: &impl Normals<T, R>,
        point: &Vector<T, R>,
        guides: &mut Vector<T, P>,
    ) -> Option<(usize, Lanes<T>)> {
        let (mut furthest, mut worst, mut is_seen) = (T::ZERO, None, Array::<bool, P>::zeros());
        for is_last_pass in [false, true] {
            for panel in 0..P::len() {
                if is_seen[panel] || !(is_last_pass || T::of(STILL_VIOLATED) * guides[panel] > furthest) {
                    continue;
                }
                let (distances, largest) = self.distances(cpu, normals, panel, point);
                (guides[panel], is_seen[panel]) = (largest, true);
                if largest > furthest {
                    (furthest, worst) = (largest, Some((panel, distances)));
                }
            }
            if worst.is_some() {
                break;
            }
        }
        worst
    }

    /// How far the constraints of a panel are from holding, and the largest of that and zero.
    #[inline(always)]
    fn distances(
        &self,
        cpu: Cpu,
        normals: &impl Normals<T, R>,
        panel: usize,
        point: &Vector<T, R>,
    ) -> (Lanes<T>, T) {
        let (values, lower, upper) =
            (normals.values(cpu, panel, point), self.lower.panel(panel), self.upper.panel(panel));
        let (mut distances, mut largest) = (values, cpu.splat(T::ZERO));
        for q in Lanes::<T>::quads() {
            let violations =
                (lower.quad(cpu, q) - values.quad(cpu, q)).max(values.quad(cpu, q) - upper.quad(cpu, q));
            distances.set_quad(q, violations * self.weights.panel(panel).quad(cpu, q));
            largest = largest.max(distances.quad(cpu, q));
        }
        (distances, largest.largest())
    }

    /// Enforces the furthest constraint of a panel, and then the next for as long as the old `distances` prove
    /// a good guide. That saves a search for each. Returns the distance of the one that would be next.
    #[inline(always)]
    fn enforce_panel(
        &mut self,
        cpu: Cpu,
        normals: &impl Normals<T, R>,
        (panel, mut distances): (usize, Lanes<T>),
        (point, split): (&mut Vector<T, R>, &mut Split<T, R, K>),
        tolerance: T,
    ) -> Result<T, Impasse<T>> {
        let mut least = -T::INFINITY;
        for _ in 0..PANEL {
            let (mut lane, mut furthest) = (0, T::ZERO);
            for i in 0..PANEL {
                (lane, furthest) =
                    (select_unpredictable(distances[i] > furthest, i, lane), furthest.max(distances[i]));
            }
            if !(furthest > least.max(T::ZERO)) {
                return Ok(furthest);
            }
            let constraint = panel * PANEL + lane;
            let normal = normals.normal(cpu, constraint);
            let value = cpu.dot(&normal, point);
            let (below, above) = (self.lower[constraint] - value, value - self.upper[constraint]);
            if !(below.max(above) * self.weights[constraint] > least) {
                return Ok(furthest);
            }
            let new = self.unforced(constraint, if above > below { T::ONE } else { -T::ONE });
            self.enforce(cpu, (new, &normal, below.max(above).max(T::ZERO)), (point, split), tolerance)?;
            (distances[lane], least) = (T::ZERO, T::of(STILL_VIOLATED) * furthest);
        }
        Ok(T::ZERO)
    }

    /// Raises the force of a violated constraint until it holds, and lets go of any whose force that uses up.
    #[inline(always)]
    fn enforce(
        &mut self,
        cpu: Cpu,
        (mut new, normal, mut violation): (Held<T>, &Vector<T, R>, T),
        (point, split): (&mut Vector<T, R>, &mut Split<T, R, K>),
        tolerance: T,
    ) -> Result<(), Impasse<T>> {
        let Held { constraint, side, .. } = new;
        for _ in 0..=self.set.len() {
            self.set.split(cpu, normal, split);
            let (blocker, room) = self.first_spent(&new, split);
            let is_dependent = split.square == T::ZERO;
            if is_dependent && new.force == T::ZERO {
                let rounding = T::NEGLIGIBLE * cpu.dot(&normal.magnitudes(), &point.magnitudes())
                    + self.blur / self.inverse_lengths[constraint];
                if violation <= if blocker.is_some() { rounding.min(tolerance) } else { tolerance } {
                    self.widen(constraint, violation + rounding);
                    return Ok(());
                }
            }
            let needed = if is_dependent { T::INFINITY } else { violation / split.square };
            let is_conflict = is_dependent && blocker.is_none();
            let rise = if is_conflict { T::ONE } else { needed.min(room) };
            for slot in 0..self.set.len() {
                let force = &mut self.set.held[slot].force;
                *force = if is_conflict { T::ZERO } else { *force } - side * rise * split.shares[slot];
            }
            if is_conflict {
                return Err(Impasse::Conflict(Held { force: side, ..new }));
            }
            new.force += side * rise;
            violation -= rise * split.square;
            cpu.add_scaled(point, -side * rise, &split.rest);
            match blocker.filter(|_| room < needed) {
                Some(slot) => self.release(cpu, slot, point),
                None if self.set.is_crowded() => return Err(Impasse::Crowded),
                None => {
                    self.push(cpu, new, normal, split);
                    return Ok(());
                }
            }
        }
        Err(Impasse::Cycling)
    }

    /// The held constraint whose force is used up first as that of `new` rises, and the rise that does it.
    #[inline(always)]
    fn first_spent(&self, new: &Held<T>, split: &Split<T, R, K>) -> (Option<usize>, T) {
        let rounding = T::NEGLIGIBLE / self.inverse_lengths[new.constraint];
        // Working with inverses lets a force that grows lose the comparison, with no branch to mispredict.
        let (mut first, mut fastest) = (0, T::ZERO);
        for (slot, (held, &share)) in self.set.members().iter().zip(split.shares.as_slice()).enumerate() {
            let rate = held.signed_length * new.side * share;
            let pace = rate.min((rate - rounding) * T::DIVERGED)
                / (held.signed_length * held.force).max(T::TINY / T::EPSILON);
            (first, fastest) = (select_unpredictable(pace > fastest, slot, first), fastest.max(pace));
        }
        ((fastest > T::ZERO).then_some(first), T::ONE / fastest)
    }

    #[inline(always)]
    fn widen(&mut self, constraint: usize, violation: T) {
        let margin = violation + violation + T::TINY;
        self.lower[constraint] -= margin;
        self.upper[constraint] += margin;
    }
}
