//! The sweep from the last stage to the first, which gives each the curvature of its cost to go.

use super::{Fronts, PerLimit, PerSlot, Riccati, Slots, Stage, States, StiffLimit};
use crate::linalg::{Array, Cpu, Dim, Matrix, Vector, vectorised};
use crate::model::{Front, Hessian, Horizon, Jacobian, JointVector, Shape, unpack};
use crate::scalar::Real;

/// What cancellation leaves of a number must be this many tolerances of what went into it.
const MARGIN: f64 = 10.0;
/// A limit is stiff unless it yields by this many tolerances. That leaves room for the next stage to cancel it.
const YIELDING: f64 = 100.0;

/// The matrix, and what one stage leaves for the one before.
struct Sweep<'a, S: Shape> {
    cpu: Cpu,
    hessian: &'a Hessian<S>,
    jacobian: &'a Jacobian<S>,
    diagonal: &'a JointVector<S>,
    natural: &'a JointVector<S>,
    /// The curvature of the later stage times its map.
    products: Matrix<S::Scalar, States<S>, Slots<S>>,
    /// The sum of the magnitudes that went into each diagonal entry, which bounds its rounding error.
    magnitudes: PerSlot<S>,
    limit_magnitudes: PerLimit<S>,
    /// The size in the model's units of each limit's diagonal entry.
    limit_sizes: PerLimit<S>,
    /// The negative pivots, less the stiff limits.
    excess_negatives: isize,
}

impl<S: Shape> Riccati<S> {
    /// Factorises `[H Jᵀ; J 0]` plus a diagonal, and says whether the curvature is positive along the rows.
    /// `natural` is the size of each diagonal entry in the model's units. `None` if it declines.
    #[inline(never)]
    pub fn factorise(
        &mut self,
        (hessian, jacobian): (&Hessian<S>, &Jacobian<S>),
        diagonal: &JointVector<S>,
        natural: &JointVector<S>,
    ) -> Option<bool> {
        vectorised(
            #[inline(always)]
            |cpu| {
                let mut sweep = Sweep {
                    cpu,
                    hessian,
                    jacobian,
                    diagonal,
                    natural,
                    products: Array::zeros(),
                    magnitudes: Vector::zeros(),
                    limit_magnitudes: Vector::zeros(),
                    limit_sizes: Vector::zeros(),
                    excess_negatives: 0,
                };
                for number in (0..Fronts::<S>::len()).rev() {
                    let front = S::Horizon::FRONTS.get(number)?;
                    let (stage, later) = self.stages.as_mut_slice().get_mut(number..)?.split_first_mut()?;
                    (stage.entering, stage.eliminated, stage.waiting) = Default::default();
                    match later.first() {
                        Some(later) => sweep.pull_back(front, stage, later),
                        None => stage.matrix.clear(),
                    }
                    sweep.load_map(front, stage)?;
                    sweep.add_curvatures(front, stage)?;
                    for (k, &row) in (front.first_row..).zip(front.rows) {
                        self.stiffnesses[k] = sweep.add_row(unpack(row), &mut self.normals[k], stage)?;
                    }
                    sweep.eliminate(front, stage)?;
                }
                let is_complete = self.stages[0].waiting.count() == 0 && sweep.excess_negatives >= 0;
                is_complete.then_some(sweep.excess_negatives == 0)
            },
        )
    }
}

/// Until a stage's last step, only the lower triangle of its matrix has a meaning.
impl<S: Shape> Sweep<'_, S> {
    /// Begins a stage with the cost to go of the `later` one, as a function of its own slots.
    #[inline(always)]
    fn pull_back(&mut self, front: &Front, stage: &mut Stage<S>, later: &Stage<S>) {
        let (cpu, map) = (self.cpu, later.map.as_slice());
        if !front.variables.is_empty() {
            for i in 0..States::<S>::len() {
                self.products[i] = cpu.combine(map, later.matrix[i].as_slice());
            }
            for slot in 0..Slots::<S>::len().min(front.variables.len()) {
                stage.matrix[slot] =
                    cpu.combine_by(self.products.as_slice(), map.iter().map(|slopes| slopes[slot]));
            }
        }
        for limit in later.waiting {
            stage.couplings[limit] = cpu.combine(map, later.couplings[limit].as_slice());
            stage.among_limits[limit] = later.among_limits[limit];
        }
        stage.waiting = later.waiting;
    }

    /// Writes `factor` times the slopes of a row to their slots.
    #[inline(always)]
    fn scatter(&self, row: usize, factor: S::Scalar, slopes: &mut PerSlot<S>) -> Option<()> {
        let &[start, end] = S::row_starts()[0].get(row..)?.first_chunk()?;
        let span = start as usize..end as usize;
        for (&slot, &slope) in
            S::Horizon::SLOTS.get(span.clone())?.iter().zip(self.jacobian.values.as_slice().get(span)?)
        {
            if let Some(entry) = slopes.as_mut_slice().get_mut(usize::from(slot)) {
                *entry = factor * slope;
            }
        }
        Some(())
    }

    /// Solves each defining row for its state. Such a row is independent of all others, and so need not yield.
    #[inline(always)]
    fn load_map(&self, front: &Front, stage: &mut Stage<S>) -> Option<()> {
        for (i, (&[row, entry], &state)) in
            (0..States::<S>::len()).zip(front.definitions.iter().zip(front.variables))
        {
            let (node, slope) = (S::Variables::len() + unpack(row), self.jacobian.values[unpack(entry)]);
            let (least, size) = (least_share::<S::Scalar>(), self.natural[node]);
            let is_rigid = -self.diagonal[node] <= S::Scalar::TOLERANCE * size;
            if !(is_rigid && slope * slope > least * least * size * self.natural[unpack(state)]) {
                return None;
            }
            stage.inverses[i] = S::Scalar::ONE / slope;
            self.scatter(unpack(row), -stage.inverses[i], &mut stage.map[i])?;
        }
        for (i, &source) in (front.definitions.len()..).zip(front.carried) {
            stage.map[i][unpack(source)] = Real::ONE;
        }
        Some(())
    }

    #[inline(always)]
    fn add_curvatures(&mut self, front: &Front, stage: &mut Stage<S>) -> Option<()> {
        for &[entry, [i, j, ..]] in front.curvatures {
            stage.matrix[usize::from(i)][usize::from(j)] += self.hessian.values[unpack(entry)];
        }
        for (slot, &j) in Stage::<S>::controls(front).zip(front.controls()) {
            stage.matrix[slot][slot] += self.diagonal[unpack(j)];
        }
        for (slot, j) in (0..States::<S>::len()).zip(front.defined().iter().copied().map(unpack)) {
            let (stiffness, size) = (self.diagonal[j], self.natural[j] + stage.matrix[slot][slot].abs());
            if yielding_share::<S::Scalar>() * stiffness <= size {
                stage.matrix[slot][slot] += stiffness;
                continue;
            }
            let compliance = S::Scalar::ONE / stiffness;
            let limit = self.admit(stage, (j, compliance), compliance, S::Scalar::ONE / size)?;
            stage.couplings[limit] = Vector::zeros();
            stage.couplings[limit][slot] = Real::ONE;
        }
        Some(())
    }

    /// Returns the stiffness with which the row has been folded in.
    #[inline(always)]
    fn add_row(&mut self, row: usize, normal: &mut PerSlot<S>, stage: &mut Stage<S>) -> Option<S::Scalar> {
        let node = S::Variables::len() + row;
        let (compliance, size) = (-self.diagonal[node], self.natural[node]);
        self.scatter(row, Real::ONE, normal)?;
        if !(compliance > yielding_share::<S::Scalar>() * size) {
            let limit = self.admit(stage, (node, Real::ONE), compliance, size)?;
            stage.couplings[limit] = *normal;
            return Some(Real::ZERO);
        }
        let stiffness = S::Scalar::ONE / compliance;
        if compliance * S::Scalar::EPSILON * S::Scalar::EPSILON < size {
            for slot in (0..Slots::<S>::len()).filter(|&slot| normal[slot] != Real::ZERO) {
                self.cpu.add_scaled(&mut stage.matrix[slot], stiffness * normal[slot], normal);
            }
        }
        Some(stiffness)
    }

    /// Gives a stiff limit a number, if there is room for it.
    #[inline(always)]
    fn admit(
        &mut self,
        stage: &mut Stage<S>,
        (node, scale): (usize, S::Scalar),
        compliance: S::Scalar,
        size: S::Scalar,
    ) -> Option<usize> {
        let limit = stage.waiting.first_absent();
        *stage.limits.as_mut_slice().get_mut(limit)? = StiffLimit { node, scale };
        for other in stage.waiting {
            (stage.among_limits[limit][other], stage.among_limits[other][limit]) = (Real::ZERO, Real::ZERO);
        }
        stage.among_limits[limit][limit] = -compliance;
        stage.waiting.toggle(limit);
        stage.entering.toggle(limit);
        (self.limit_magnitudes[limit], self.limit_sizes[limit]) = (compliance, size);
        self.excess_negatives -= 1;
        Some(limit)
    }

    /// Eliminates the controls, and the stiff limits that they can meet.
    #[inline(always)]
    fn eliminate(&mut self, front: &Front, stage: &mut Stage<S>) -> Option<()> {
        self.magnitudes = Vector::zeros();
        for slot in Stage::<S>::controls(front).rev() {
            self.eliminate_control(front, stage, slot)?;
        }
        for limit in stage.waiting.rev() {
            self.try_to_meet(front, stage, limit);
        }
        let mut keeps_digits = true;
        for i in (0..States::<S>::len()).filter(|&i| i < front.states()) {
            for j in 0..i {
                stage.matrix[j][i] = stage.matrix[i][j];
            }
            let missing = least_share::<S::Scalar>() * self.magnitudes[i] - stage.matrix[i][i].abs();
            keeps_digits &= missing < Real::ZERO || missing < self.size(front, i);
        }
        keeps_digits.then_some(())
    }

    /// The size in the model's units of a slot's diagonal entry.
    #[inline(always)]
    fn size(&self, front: &Front, slot: usize) -> S::Scalar {
        front.variables.get(slot).map_or(Real::ZERO, |&j| self.natural[unpack(j)])
    }

    /// Whether eliminating a `column` with this pivot would less than double each slot's diagonal entry.
    #[inline(always)]
    fn spares_slots(&self, front: &Front, stage: &Stage<S>, column: &PerSlot<S>, pivot: S::Scalar) -> bool {
        let room = |slot: usize| self.size(front, slot) + stage.matrix[slot][slot].abs();
        column.indices().all(|slot| column[slot] * column[slot] <= pivot.abs() * room(slot))
    }

    #[inline(always)]
    fn eliminate_control(&mut self, front: &Front, stage: &mut Stage<S>, slot: usize) -> Option<()> {
        let (pivot, column) = (stage.matrix[slot][slot], before::<S>(slot, &stage.matrix[slot]));
        let (size, allowed) = (self.size(front, slot), pivot.abs() / least_share());
        let is_sound = allowed > self.magnitudes[slot]
            && (allowed > size
                || (pivot.abs() > S::Scalar::NEGLIGIBLE * size
                    && self.spares_slots(front, stage, &column, allowed)));
        let inverse = is_sound.then(|| S::Scalar::ONE / pivot)?;
        let factors = self.subtract_square(stage, (&column, slot), inverse);
        (stage.matrix[slot], stage.inverses[slot]) = (factors, inverse);
        for limit in stage.waiting {
            let entry = stage.couplings[limit][slot];
            self.cpu.add_scaled(&mut stage.couplings[limit], -entry, &factors);
            self.limit_magnitudes[limit] += (entry * entry * inverse).abs();
            for other in stage.waiting {
                stage.among_limits[limit][other] -= entry * stage.couplings[other][slot] * inverse;
            }
        }
        Some(())
    }

    /// Eliminates a stiff limit, if the controls so far have made it yield enough.
    #[inline(always)]
    fn try_to_meet(&mut self, front: &Front, stage: &mut Stage<S>, limit: usize) {
        let (row, column) = (stage.among_limits[limit], before::<S>(front.states(), &stage.couplings[limit]));
        let (pivot, size) = (row[limit].abs(), self.limit_sizes[limit]);
        let allowed = pivot / yielding_share();
        let spares = |other: usize| {
            row[other] * row[other]
                <= allowed * (self.limit_sizes[other] + stage.among_limits[other][other].abs())
        };
        // A limit that depends on others is left with its own softness, which is small but exact.
        let is_sound = pivot > least_share::<S::Scalar>() * self.limit_magnitudes[limit]
            && (allowed > size
                || (pivot > S::Scalar::EPSILON * size
                    && self.spares_slots(front, stage, &column, allowed)
                    && { stage.waiting }.all(spares)));
        if !is_sound {
            return;
        }
        stage.waiting.toggle(limit);
        stage.eliminated.toggle(limit);
        let inverse = S::Scalar::ONE / row[limit];
        let factors = self.subtract_square(stage, (&column, front.states()), inverse);
        for later in stage.waiting {
            self.cpu.add_scaled(&mut stage.couplings[later], -row[later], &factors);
            self.limit_magnitudes[later] += (row[later] * row[later] * inverse).abs();
            for other in stage.waiting {
                stage.among_limits[later][other] -= row[later] * row[other] * inverse;
            }
        }
    }

    /// Takes a pivot's part from the slots before `end`, where its `column` ends. Returns the column over the pivot.
    #[inline(always)]
    fn subtract_square(
        &mut self,
        stage: &mut Stage<S>,
        (column, end): (&PerSlot<S>, usize),
        inverse: S::Scalar,
    ) -> PerSlot<S> {
        let (cpu, factors) = (self.cpu, self.cpu.times_each(column, &Vector::filled(inverse)));
        cpu.add_products(
            &mut self.magnitudes,
            &Vector::filled(inverse.abs()),
            &cpu.times_each(column, column),
        );
        for slot in 0..end.min(Slots::<S>::len()) {
            cpu.add_scaled(&mut stage.matrix[slot], -column[slot], &factors);
        }
        self.excess_negatives += isize::from(inverse < Real::ZERO);
        factors
    }
}

/// The numbers for the slots before `end`, and zeros.
#[inline(always)]
fn before<S: Shape>(end: usize, numbers: &PerSlot<S>) -> PerSlot<S> {
    let mut kept = *numbers;
    for slot in 0..Slots::<S>::len() {
        kept[slot] = if slot < end { kept[slot] } else { Real::ZERO };
    }
    kept
}

#[inline(always)]
fn least_share<T: Real>() -> T {
    T::of(MARGIN) * T::TOLERANCE
}

#[inline(always)]
fn yielding_share<T: Real>() -> T {
    T::of(YIELDING) * T::TOLERANCE
}
