//! The equalities that define variables, as a dense block for each stage.

use core::marker::PhantomData;
use core::ops::Range;

use bytemuck::Zeroable;

use super::matrices::entries_of;
use crate::linalg::{Array, Cpu, Dim, HAS_LANES, LANES, Matrix, Vector, vectorised};
use crate::model::{Condensed, Jacobian, Point, RowVector, Shape};
use crate::scalar::Real;

/// The slopes of a stage's rows in each of its inputs.
type Block<S, C> = Matrix<<S as Shape>::Scalar, <C as Condensed>::Width, <C as Condensed>::Height>;

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C, align(32))]
pub struct Stages<S: Shape, C: Condensed> {
    slopes: Array<Block<S, C>, C::Stages>,
    /// Minus one over the slope of each row in the variable that it defines.
    scales: Matrix<S::Scalar, C::Stages, C::Height>,
}

/// The definitions and the inputs of a stage.
#[inline(always)]
fn tables<C: Condensed>(stage: usize) -> (&'static [[u16; 2]], &'static [u16]) {
    let (height, width) = (C::Height::len(), C::Width::len());
    (
        C::DEFINITIONS.get(stage * height..(stage + 1) * height).unwrap_or(&[]),
        C::INPUTS.get(stage * width..(stage + 1) * width).unwrap_or(&[]),
    )
}

/// Where the rows of a stage are in a vector, or the variables that they define.
struct Places<C> {
    definitions: &'static [[u16; 2]],
    half: usize,
    condensed: PhantomData<C>,
}

impl<C: Condensed> Places<C> {
    #[inline(always)]
    fn new(definitions: &'static [[u16; 2]], half: usize) -> Self {
        Self { definitions, half, condensed: PhantomData }
    }

    #[inline(always)]
    fn each(&self) -> impl Iterator<Item = usize> {
        self.definitions.iter().map(|pair| usize::from(pair[self.half]))
    }

    #[inline(always)]
    fn run(&self) -> Range<usize> {
        let first = self.each().next().unwrap_or(0);
        first..first + C::RUN
    }

    #[inline(always)]
    fn read<T: Real>(&self, from: &[T], to: &mut Vector<T, C::Height>) {
        if C::RUN == 0 {
            to.as_mut_slice()
                .iter_mut()
                .zip(self.each())
                .for_each(|(to, i)| *to = from.get(i).copied().unwrap_or(T::ZERO));
        } else if let (Some(from), Some(to)) = (from.get(self.run()), to.as_mut_slice().get_mut(..C::RUN)) {
            to.copy_from_slice(from);
        }
    }

    #[inline(always)]
    fn write<T: Real>(&self, from: &Vector<T, C::Height>, to: &mut [T]) {
        if C::RUN == 0 {
            for (&value, i) in from.as_slice().iter().zip(self.each()) {
                if let Some(slot) = to.get_mut(i) {
                    *slot = value;
                }
            }
        } else if let (Some(from), Some(to)) = (from.as_slice().get(..C::RUN), to.get_mut(self.run())) {
            to.copy_from_slice(from);
        }
    }
}

impl<S: Shape, C: Condensed> Stages<S, C> {
    #[inline(always)]
    pub fn exist() -> bool {
        C::Stages::len() > 0
    }

    pub fn load(&mut self, jacobian: &Jacobian<S>) {
        for stage in 0..C::Stages::len() {
            let (definitions, inputs) = tables::<C>(stage);
            for (i, &[row, defined]) in definitions.iter().enumerate() {
                let mut input = 0;
                for entry in entries_of::<S>(row) {
                    let (Some(&[_, variable]), slope) =
                        (S::jacobian_pattern().get(entry), jacobian.values[entry])
                    else {
                        continue;
                    };
                    if variable == defined {
                        self.scales[stage][i] = -S::Scalar::ONE / slope;
                    } else {
                        input += inputs.iter().skip(input).take_while(|&&other| other < variable).count();
                        self.slopes[stage][input][i] = slope;
                    }
                }
            }
        }
    }

    /// The variables that a stage defines, each after its place there.
    #[inline(always)]
    pub fn defined(stage: usize) -> impl Iterator<Item = (usize, u16)> {
        tables::<C>(stage)
            .0
            .iter()
            .map(|pair| pair[1])
            .take_while(|&variable| variable != u16::MAX)
            .enumerate()
    }

    /// Visits the slope of the `i`th of those in each input.
    #[inline(always)]
    pub fn for_each_slope(&self, stage: usize, i: usize, mut visit: impl FnMut(u16, S::Scalar)) {
        for (column, &input) in self.slopes[stage].as_slice().iter().zip(tables::<C>(stage).1) {
            visit(input, self.scales[stage][i] * column[i]);
        }
    }

    /// Sets the moves of the defined variables in `step` that, with those of the free ones, cancel the
    /// rows' `excess`.
    #[inline(always)]
    pub fn follow(&self, excess: &RowVector<S>, step: &mut Point<S>) {
        self.follow_after(excess, step, |_, _, _| {});
    }

    /// The same, with each stage's free variables set by `control` just before it.
    #[inline(always)]
    pub fn follow_after(
        &self,
        excess: &RowVector<S>,
        step: &mut Point<S>,
        control: impl Fn(Cpu, usize, &mut Point<S>),
    ) {
        if !Self::exist() {
            return;
        }
        vectorised(
            #[inline(always)]
            |cpu| {
                for stage in 0..C::Stages::len() {
                    control(cpu, stage, step);
                    let (definitions, inputs) = tables::<C>(stage);
                    let mut sums = Vector::<S::Scalar, C::Height>::zeros();
                    let (rows, defined) =
                        (Places::<C>::new(definitions, 0), Places::<C>::new(definitions, 1));
                    rows.read(excess.as_slice(), &mut sums);
                    if stage >= C::GIVEN {
                        Self::add_columns(cpu, (&self.slopes[stage], inputs), step, &mut sums);
                    }
                    defined.write(&cpu.times_each(&sums, &self.scales[stage]), step.as_mut_slice());
                }
            },
        );
    }

    /// Sets the multipliers that cancel the `slopes` in the defined variables, and adds their forces to all.
    #[inline(always)]
    pub fn balance(&self, slopes: &mut Point<S>, multipliers: &mut RowVector<S>) {
        self.balance_before(slopes, multipliers, |_, _, _| {});
    }

    /// The same, with `control` given the slopes just after each stage.
    #[inline(always)]
    pub fn balance_before(
        &self,
        slopes: &mut Point<S>,
        multipliers: &mut RowVector<S>,
        mut control: impl FnMut(Cpu, usize, &mut Point<S>),
    ) {
        if !Self::exist() {
            return;
        }
        vectorised(
            #[inline(always)]
            |cpu| {
                for stage in (0..C::Stages::len()).rev() {
                    let (definitions, inputs) = tables::<C>(stage);
                    let (rows, defined) =
                        (Places::<C>::new(definitions, 0), Places::<C>::new(definitions, 1));
                    let mut left = Vector::<S::Scalar, C::Height>::zeros();
                    defined.read(slopes.as_slice(), &mut left);
                    let forces = cpu.times_each(&left, &self.scales[stage]);
                    defined.write(&Vector::zeros(), slopes.as_mut_slice());
                    rows.write(&forces, multipliers.as_mut_slice());
                    if stage >= C::GIVEN {
                        Self::add_dots(cpu, (&self.slopes[stage], inputs), &forces, slopes);
                    }
                    control(cpu, stage, slopes);
                }
            },
        );
    }

    /// This and the next are calls in firmware, whose loads reach only a kilobyte from a pointer.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn add_columns(
        cpu: Cpu,
        (block, inputs): (&Block<S, C>, &[u16]),
        step: &Point<S>,
        sums: &mut Vector<S::Scalar, C::Height>,
    ) {
        // Each stage waits for the last, so two sums go on at once. Firmware has the registers for one.
        let (mut even, mut odd) = (*sums, Vector::zeros());
        let has_two_sums = cfg!(feature = "std");
        let (columns, odd_column) = block.as_slice().as_chunks::<2>();
        for ([left, right], pair) in columns.iter().zip(inputs.as_chunks::<2>().0) {
            cpu.add_scaled(&mut even, step[usize::from(pair[0])], left);
            cpu.add_scaled(
                if has_two_sums { &mut odd } else { &mut even },
                step[usize::from(pair[1])],
                right,
            );
        }
        if let ([column], Some(&input)) = (odd_column, inputs.last()) {
            cpu.add_scaled(&mut odd, step[usize::from(input)], column);
        }
        cpu.add_scaled(&mut even, Real::ONE, &odd);
        *sums = even;
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn add_dots(
        cpu: Cpu,
        (block, inputs): (&Block<S, C>, &[u16]),
        forces: &Vector<S::Scalar, C::Height>,
        slopes: &mut Point<S>,
    ) {
        let fours = if HAS_LANES { block.as_slice().as_chunks().0 } else { &[] };
        for ([a, b, c, d], inputs) in fours.iter().zip(inputs.as_chunks::<LANES>().0) {
            let dots = cpu.four_dots([a.as_slice(), b.as_slice(), c.as_slice(), d.as_slice()], forces);
            // The inputs are in order, and only the last is repeated.
            let [first, _, third, last] = inputs.map(usize::from);
            match slopes.as_mut_slice().get_mut(first..).and_then(<[_]>::first_chunk_mut) {
                Some(run) if third == first + 2 && last == first + 3 => *run = (cpu.quad(*run) + dots).lanes,
                _ => {
                    inputs.iter().zip(dots.lanes).for_each(|(&input, dot)| slopes[usize::from(input)] += dot)
                }
            }
        }
        for (column, &input) in block.as_slice().iter().zip(inputs).skip(LANES * fours.len()) {
            slopes[usize::from(input)] += cpu.dot(column, forces);
        }
    }
}
