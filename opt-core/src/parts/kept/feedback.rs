//! The directions of a long horizon, held as a feedback law for each stage.
//!
//! They are those of [`condense`](super::condense): a control, with the best reply of the later ones. Riccati's recursion
//! finds that reply as a gain on the stage's front, so a product with the directions is one sweep over the stages, and
//! all work and memory are linear in the horizon. Every sweep runs in closed loop, so unstable dynamics do no harm.

use bytemuck::Zeroable;

use super::Reduced;
use super::condense::usable_pivot;
use super::stages::Stages;
use crate::linalg::{Array, Cpu, Dim, Matrix, Vector, vectorised};
use crate::model::{Condensed, Hessian, Point, RowVector, Shape};
use crate::scalar::Real;

/// A number for each live variable, by its slot.
type Live<S, C> = Vector<<S as Shape>::Scalar, <C as Condensed>::Slots>;
type Controls<S, C> = Vector<<S as Shape>::Scalar, <C as Condensed>::Controls>;
/// For each stage with a law, its controls' answer to each of `D` things.
type Answers<S, C, D> = Array<Array<Controls<S, C>, D>, <C as Condensed>::Laws>;

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C)]
pub struct Feedback<S: Shape, C: Condensed> {
    /// How a stage's controls answer each variable of its front, and each of its own coordinates.
    gains: Answers<S, C, C::Front>,
    mixes: Answers<S, C, C::Controls>,
    /// Going back, the Hessian of the cost that is still to come. Going forward, the covariance.
    square: Matrix<S::Scalar, C::Slots, C::Slots>,
}

struct Law {
    /// The coordinate of the first control.
    first: usize,
    controls: &'static [u16],
    front: &'static [u16],
    curvatures: &'static [u32],
}

impl Law {
    #[inline(always)]
    fn of<C: Condensed>(stage: usize) -> Self {
        let starts = C::LAW_STARTS.as_chunks::<3>().0.get(stage..).and_then(<[_]>::first_chunk);
        let [from, to] = starts.copied().unwrap_or([[0; 3]; 2]);
        let span = |list: usize| from[list] as usize..to[list] as usize;
        Self {
            first: span(0).start,
            controls: C::FREE.get(span(0)).unwrap_or(&[]),
            front: C::FRONTS.get(span(1)).unwrap_or(&[]),
            curvatures: C::CURVATURES.get(span(2)).unwrap_or(&[]),
        }
    }
}

#[inline(always)]
fn slot<C: Condensed>(variable: u16) -> usize {
    C::SLOTS.get(usize::from(variable)).map_or(0, |&slot| usize::from(slot))
}

/// What bounds the rounding of a pivot.
#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Cancelled<S: Shape, C: Condensed> {
    /// What the controls have taken from each diagonal entry.
    own: Live<S, C>,
    /// What they took from the variables that each one drives.
    driven: Live<S, C>,
}

impl<S: Shape, C: Condensed> Feedback<S, C> {
    /// Writes how far each variable moves in a step of length 1. Returns the least pivot, as `conjugate` does.
    #[inline(never)]
    pub fn factorise(
        &mut self,
        stages: &Stages<S, C>,
        hessian: &Hessian<S>,
        compliances: &mut Point<S>,
    ) -> S::Scalar {
        vectorised(
            #[inline(always)]
            |cpu| {
                let Some(least) = self.recur(cpu, stages, hessian) else { return -S::Scalar::ONE };
                self.square.clear();
                for stage in 0..C::Laws::len() {
                    let law = Law::of::<C>(stage);
                    for (j, &control) in law.controls.iter().enumerate() {
                        let (gains, scale) = self.untangle(stage, &law, j);
                        compliances[usize::from(control)] = self.spread(cpu, control, &gains, scale);
                    }
                    for (i, defined) in Stages::<S, C>::defined(stage) {
                        let slopes = Self::definition(stages, stage, i);
                        compliances[usize::from(defined)] = self.spread(cpu, defined, &slopes, Real::ZERO);
                    }
                }
                least
            },
        )
    }

    /// Eliminates the variables from the last to the first. Each control's gains are on the earlier controls too.
    #[inline(always)]
    fn recur(&mut self, cpu: Cpu, stages: &Stages<S, C>, hessian: &Hessian<S>) -> Option<S::Scalar> {
        let (mut least, mut cancelled) = (S::Scalar::ONE, Cancelled::<S, C>::zeroed());
        let largest = hessian.values.max_abs();
        self.square.clear();
        for stage in (0..C::Laws::len()).rev() {
            let law = Law::of::<C>(stage);
            for &entry in law.curvatures {
                let [i, j] = S::hessian_pattern().get(entry as usize)?.map(slot::<C>);
                self.square[i][j] += hessian.values[entry as usize];
                self.square[j][i] = self.square[i][j];
            }
            for (i, defined) in Stages::<S, C>::defined(stage) {
                let slopes = Self::definition(stages, stage, i);
                let (row, diagonal, [lost, _]) = self.take(slot::<C>(defined), &mut cancelled);
                let crossed = row.plus(diagonal, &slopes);
                for r in 0..C::Slots::len() {
                    cpu.add_scaled(&mut self.square[r], slopes[r], &crossed);
                    cpu.add_scaled(&mut self.square[r], row[r], &slopes);
                }
                cpu.add_scaled(&mut cancelled.driven, lost, &cpu.times_each(&slopes, &slopes));
            }
            for (j, &control) in law.controls.iter().enumerate().rev() {
                let (row, pivot, [lost, driven]) = self.take(slot::<C>(control), &mut cancelled);
                let pivot = usable_pivot(pivot, pivot + lost + driven, || largest, &mut least)?;
                let gains = row * (-S::Scalar::ONE / pivot);
                for r in 0..C::Slots::len() {
                    cpu.add_scaled(&mut self.square[r], row[r], &gains);
                }
                cpu.add_products(&mut cancelled.own, &row, &-gains);
                for (f, &variable) in law.front.iter().enumerate() {
                    self.gains[stage][f][j] = gains[slot::<C>(variable)];
                }
                for (i, &earlier) in law.controls.iter().enumerate().take(j) {
                    self.mixes[stage][i][j] = gains[slot::<C>(earlier)];
                }
                self.mixes[stage][j][j] = S::Scalar::ONE / pivot.sqrt();
            }
        }
        Some(least)
    }

    /// Empties a slot. Returns its row without the diagonal entry, that entry, and what has cancelled in it.
    #[inline(always)]
    fn take(
        &mut self,
        slot: usize,
        cancelled: &mut Cancelled<S, C>,
    ) -> (Live<S, C>, S::Scalar, [S::Scalar; 2]) {
        let diagonal = self.square[slot][slot];
        for r in 0..C::Slots::len() {
            self.square[r][slot] = Real::ZERO;
        }
        let lost = [&mut cancelled.own[slot], &mut cancelled.driven[slot]].map(core::mem::take);
        (core::mem::replace(&mut self.square[slot], Vector::zeros()), diagonal, lost)
    }

    /// The slopes of a stage's `i`th defined variable in the live ones.
    #[inline(always)]
    fn definition(stages: &Stages<S, C>, stage: usize, i: usize) -> Live<S, C> {
        let mut slopes = Live::<S, C>::zeros();
        stages.for_each_slope(stage, i, |input, slope| slopes[slot::<C>(input)] += slope);
        slopes
    }

    /// Frees control `j` of the earlier ones of its stage, so that a sweep finds them all at once. Returns the
    /// gains that it had, and the size of its own coordinate.
    #[inline(always)]
    fn untangle(&mut self, stage: usize, law: &Law, j: usize) -> (Live<S, C>, S::Scalar) {
        let (gains, mixes, mut live) =
            (&mut self.gains[stage], &mut self.mixes[stage], Live::<S, C>::zeros());
        let on_earlier = Controls::<S, C>::from_fn(|i| if i < j { mixes[i][j] } else { Real::ZERO });
        for (gain, &variable) in gains.as_mut_slice().iter_mut().zip(law.front) {
            live[slot::<C>(variable)] = gain[j];
            let through_earlier = gain.dot(&on_earlier);
            gain[j] += through_earlier;
        }
        for (i, &earlier) in law.controls.iter().enumerate().take(j) {
            live[slot::<C>(earlier)] = on_earlier[i];
            mixes[i][j] = mixes[i].dot(&on_earlier);
        }
        (live, mixes[j][j])
    }

    /// Enters a variable with these `slopes` in the live ones, and a `scale` of its own. Returns its deviation.
    #[inline(always)]
    fn spread(&mut self, cpu: Cpu, variable: u16, slopes: &Live<S, C>, scale: S::Scalar) -> S::Scalar {
        let (own, mut row) = (slot::<C>(variable), cpu.combine(self.square.as_slice(), slopes.as_slice()));
        row[own] = cpu.dot(slopes, &row).abs() + scale * scale;
        for r in 0..C::Slots::len() {
            self.square[r][own] = row[r];
        }
        self.square[own] = row;
        row[own].sqrt()
    }

    /// Writes the step to these `coordinates`, in which the defining rows also lose their `excess`.
    #[inline(never)]
    pub fn steer(
        &self,
        stages: &Stages<S, C>,
        coordinates: &Reduced<S, C>,
        excess: &RowVector<S>,
        step: &mut Point<S>,
    ) {
        stages.follow_after(
            excess,
            step,
            #[inline(always)]
            |cpu, stage, step| {
                let law = Law::of::<C>(stage);
                let own =
                    coordinates.as_slice().get(law.first..law.first + law.controls.len()).unwrap_or(&[]);
                let (mut even, mut odd) = (cpu.combine(self.mixes[stage].as_slice(), own), Vector::zeros());
                // Each stage waits for the last, so two sums go on at once.
                for (gain, &variable) in self.gains[stage].as_slice().iter().zip(law.front) {
                    cpu.add_scaled(&mut even, step[usize::from(variable)], gain);
                    (even, odd) = (odd, even);
                }
                cpu.add_scaled(&mut even, Real::ONE, &odd);
                for (&control, &value) in law.controls.iter().zip(even.as_slice()) {
                    step[usize::from(control)] = value;
                }
            },
        );
    }

    /// Returns the `slopes` along the directions. It sets the multipliers that would cancel them in the defined
    /// variables if the controls followed their laws; [`open_loop`](Self::open_loop) then gives what is really left.
    #[inline(never)]
    pub fn reduce(
        &self,
        stages: &Stages<S, C>,
        slopes: &mut Point<S>,
        multipliers: &mut RowVector<S>,
    ) -> Reduced<S, C> {
        let mut reduced = Reduced::<S, C>::zeros();
        stages.balance_before(
            slopes,
            multipliers,
            #[inline(always)]
            |cpu, stage, slopes| {
                let law = Law::of::<C>(stage);
                let own = self.pass_on(cpu, (stage, &law), Real::ONE, slopes);
                for (j, mix) in self.mixes[stage].as_slice().iter().enumerate().take(law.controls.len()) {
                    reduced[law.first + j] = cpu.dot(mix, &own);
                }
            },
        );
        reduced
    }

    /// Takes back what [`reduce`](Self::reduce) passed from the controls to their fronts.
    #[inline(never)]
    pub fn open_loop(&self, slopes: &mut Point<S>) {
        vectorised(
            #[inline(always)]
            |cpu| {
                for stage in 0..C::Laws::len() {
                    self.pass_on(cpu, (stage, &Law::of::<C>(stage)), -S::Scalar::ONE, slopes);
                }
            },
        );
    }

    /// Adds `sign` times what the slopes in a stage's controls mean for its front, and returns those slopes.
    #[inline(always)]
    fn pass_on(
        &self,
        cpu: Cpu,
        (stage, law): (usize, &Law),
        sign: S::Scalar,
        slopes: &mut Point<S>,
    ) -> Controls<S, C> {
        let own = Controls::<S, C>::from_fn(|j| {
            law.controls.get(j).map_or(Real::ZERO, |&u| slopes[usize::from(u)])
        });
        for (gain, &variable) in self.gains[stage].as_slice().iter().zip(law.front) {
            slopes[usize::from(variable)] += sign * cpu.dot(gain, &own);
        }
        own
    }
}
