//! A solve with the factors: back for the slopes of each cost to go, and then forward in closed loop.

use core::mem::replace;

use bytemuck::Zeroable;

use super::{Fronts, PerLimit, PerSlot, Riccati, Stage, States};
use crate::linalg::{Array, Cpu, Dim, Vector, vectorised};
use crate::model::{Front, Horizon, JointVector, Shape, unpack};
use crate::scalar::Real;

/// A front's part of a right-hand side, or of the solution.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
struct Part<S: Shape> {
    slots: PerSlot<S>,
    limits: PerLimit<S>,
}

impl<S: Shape> Riccati<S> {
    /// Replaces a right-hand side with the solution.
    #[inline(never)]
    pub fn solve(&self, vector: &mut JointVector<S>) {
        let all_pulls = &mut Array::<Part<S>, Fronts<S>>::zeros();
        vectorised(
            #[inline(always)]
            |cpu| {
                let mut passed = Part::<S>::zeroed();
                for number in (0..Fronts::<S>::len()).rev() {
                    let (front, stage) = (S::Horizon::FRONTS.get(number)?, &self.stages[number]);
                    let pulls = &mut all_pulls[number];
                    *pulls = passed;
                    for (k, &row) in (front.first_row..).zip(front.rows) {
                        let force = self.stiffnesses[k] * vector[S::Variables::len() + unpack(row)];
                        if force != Real::ZERO {
                            cpu.add_scaled(&mut pulls.slots, force, &self.normals[k]);
                        }
                    }
                    stage.gather(front, vector, pulls);
                    stage.reduce(cpu, front, pulls);
                    passed = stage.pass_back(cpu, front, vector, *pulls);
                }
                for number in 0..Fronts::<S>::len() {
                    let (front, stage) = (S::Horizon::FRONTS.get(number)?, &self.stages[number]);
                    stage.follow(cpu, front, (&mut passed, &mut all_pulls[number]), vector);
                    for (k, &row) in (front.first_row..).zip(front.rows) {
                        let gap = &mut vector[S::Variables::len() + unpack(row)];
                        *gap = self.stiffnesses[k] * (cpu.dot(&self.normals[k], &passed.slots) - *gap);
                    }
                    stage.scatter(front, &passed, vector);
                }
                Some(())
            },
        );
    }
}

impl<S: Shape> Stage<S> {
    /// The slot of each defined state, and the node of its row.
    #[inline(always)]
    fn definitions(front: &Front) -> impl Iterator<Item = (usize, usize)> {
        (0..States::<S>::len())
            .zip(front.definitions)
            .map(|(slot, &[row, _])| (slot, S::Variables::len() + unpack(row)))
    }

    /// Adds the right-hand sides of the stiff limits, and of the other variables that begin here.
    #[inline(always)]
    fn gather(&self, front: &Front, vector: &mut JointVector<S>, pulls: &mut Part<S>) {
        for limit in self.entering {
            pulls.limits[limit] =
                self.limits[limit].scale * replace(&mut vector[self.limits[limit].node], Real::ZERO);
        }
        for (slot, &j) in (0..States::<S>::len()).zip(front.defined()) {
            pulls.slots[slot] += vector[unpack(j)];
        }
        for (slot, &j) in Self::controls(front).zip(front.controls()) {
            pulls.slots[slot] += vector[unpack(j)];
        }
    }

    /// Passes the pull on each pivot to what is left.
    #[inline(always)]
    fn reduce(&self, cpu: Cpu, front: &Front, pulls: &mut Part<S>) {
        let mut left = self.waiting.with(self.eliminated);
        for slot in Self::controls(front).rev() {
            let pull = pulls.slots[slot];
            cpu.add_scaled(&mut pulls.slots, -pull, &self.matrix[slot]);
            for limit in left {
                pulls.limits[limit] -= pull * self.inverses[slot] * self.couplings[limit][slot];
            }
        }
        for limit in self.eliminated.rev() {
            left.toggle(limit);
            let force = pulls.limits[limit] / self.among_limits[limit][limit];
            for slot in 0..front.states() {
                pulls.slots[slot] -= force * self.couplings[limit][slot];
            }
            for other in left {
                pulls.limits[other] -= force * self.among_limits[limit][other];
            }
        }
    }

    /// The pulls on the front before. Each defining row's right-hand side becomes the move of its state.
    #[inline(always)]
    fn pass_back(&self, cpu: Cpu, front: &Front, vector: &mut JointVector<S>, mut pulls: Part<S>) -> Part<S> {
        let mut drifts = PerSlot::<S>::zeros();
        for (slot, node) in Self::definitions(front) {
            vector[node] *= self.inverses[slot];
            drifts[slot] = vector[node];
            cpu.add_scaled(&mut pulls.slots, -vector[node], &self.matrix[slot]);
        }
        for limit in self.waiting {
            pulls.limits[limit] -= cpu.dot(&self.couplings[limit], &drifts);
        }
        Part { slots: cpu.combine(self.map.as_slice(), pulls.slots.as_slice()), ..pulls }
    }

    /// Takes the `solution` from the front before to this one. The defining rows get their multipliers.
    #[inline(always)]
    fn follow(
        &self,
        cpu: Cpu,
        front: &Front,
        (solution, pulls): (&mut Part<S>, &mut Part<S>),
        vector: &mut JointVector<S>,
    ) {
        let before = replace(&mut solution.slots, Vector::zeros());
        let Part { slots: moves, limits: forces } = solution;
        for (slot, node) in Self::definitions(front) {
            moves[slot] = cpu.dot(&self.map[slot], &before) + vector[node];
        }
        for (slot, &source) in (front.definitions.len()..).zip(front.carried) {
            moves[slot] = before[unpack(source)];
        }
        for limit in self.waiting {
            cpu.add_scaled(&mut pulls.slots, -forces[limit], &self.couplings[limit]);
        }
        for (slot, node) in Self::definitions(front) {
            vector[node] = self.inverses[slot] * (pulls.slots[slot] - cpu.dot(&self.matrix[slot], moves));
        }
        let mut known = self.waiting;
        for limit in self.eliminated {
            let row = &self.among_limits[limit];
            let taken = known
                .fold(cpu.dot(&self.couplings[limit], moves), |sum, other| sum + row[other] * forces[other]);
            forces[limit] = (pulls.limits[limit] - taken) / row[limit];
            cpu.add_scaled(&mut pulls.slots, -forces[limit], &self.couplings[limit]);
            known.toggle(limit);
        }
        for slot in Self::controls(front) {
            moves[slot] = self.inverses[slot] * pulls.slots[slot] - cpu.dot(&self.matrix[slot], moves);
        }
    }

    #[inline(always)]
    fn scatter(&self, front: &Front, solution: &Part<S>, vector: &mut JointVector<S>) {
        for (&value, &j) in solution.slots.as_slice().iter().zip(front.variables) {
            vector[unpack(j)] = value;
        }
        for limit in self.entering.filter(|&limit| self.limits[limit].node >= S::Variables::len()) {
            vector[self.limits[limit].node] = solution.limits[limit];
        }
    }
}
