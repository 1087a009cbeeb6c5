//! The model's own Hessian and watched rows, as they are kept between solves.

use core::ops::Range;

use bytemuck::Zeroable;

use crate::linalg::{Array, Cpu, Dim, Vector, vectorised};
use crate::model::{Condensed, Hessian, Jacobian, Point, RowVector, Shape};
use crate::scalar::Real;

/// The places of a row's entries in the Jacobian.
#[inline(always)]
pub fn entries_of<S: Shape>(row: u16) -> Range<usize> {
    let (pattern, n) = (S::jacobian_pattern(), S::Variables::len());
    if pattern.len() == n * S::Rows::len() {
        return usize::from(row) * n..((usize::from(row) + 1) * n).min(pattern.len());
    }
    pattern.partition_point(|entry| entry[0] < row)..pattern.partition_point(|entry| entry[0] <= row)
}

/// The number of the `k`th watched constraint among the variables and then the rows.
#[inline(always)]
pub fn watched_number<C: Condensed>(k: usize) -> usize {
    C::WATCHED.get(k).map_or(0, |&number| usize::from(number))
}

/// Visits each watched bound's place among the watched constraints, and its variable.
#[inline(always)]
pub fn for_each_bound<S: Shape, C: Condensed>(mut visit: impl FnMut(usize, usize)) {
    for (k, &j) in C::WATCHED.iter().take(C::BOUNDED).enumerate() {
        // Where all are watched there is no table to read, and the loop runs in vector lanes.
        visit(k, if C::BOUNDED == S::Variables::len() { k } else { usize::from(j) });
    }
}

/// The same for each watched row.
#[inline(always)]
pub fn for_each_row<S: Shape, C: Condensed>(mut visit: impl FnMut(usize, usize)) {
    for (i, &number) in C::WATCHED.get(C::BOUNDED..).unwrap_or(&[]).iter().enumerate() {
        visit(
            C::BOUNDED + i,
            if C::Stages::len() == 0 { i } else { usize::from(number) - S::Variables::len() },
        );
    }
}

/// Where a watched row's entries are in the pattern, and among those kept.
#[derive(Clone, Copy, Zeroable)]
struct Span {
    in_pattern: u32,
    kept: u32,
    len: u32,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C, align(32))]
pub struct Matrices<S: Shape, C: Condensed> {
    dense: Array<Point<S>, C::DenseHessian>,
    diagonal: Array<Point<S>, C::DiagonalHessian>,
    entries: Vector<S::Scalar, C::Entries>,
    pub hessian: Hessian<S>,
    spans: Array<Span, C::WatchedRows>,
    /// The sum of the magnitudes of each row's slopes.
    pub row_sizes: RowVector<S>,
}

impl<S: Shape, C: Condensed> Matrices<S, C> {
    /// Takes the watched rows, and the Hessian that has been written here.
    pub fn load(&mut self, jacobian: &Jacobian<S>) {
        if C::DenseHessian::len() > 0 {
            self.hessian.for_each(|i, j, value| (self.dense[i][j], self.dense[j][i]) = (value, value));
        }
        if let [diagonal] = self.diagonal.as_mut_slice() {
            *diagonal = self.hessian.diagonal();
        }
        let mut kept = 0;
        for_each_row::<S, C>(|k, row| {
            let places = entries_of::<S>(row as u16);
            self.spans[k - C::BOUNDED] =
                Span { in_pattern: places.start as u32, kept: kept as u32, len: places.len() as u32 };
            let slopes = jacobian.values.as_slice().get(places).unwrap_or(&[]);
            for (slot, &slope) in self.entries.as_mut_slice().iter_mut().skip(kept).zip(slopes) {
                *slot = slope;
            }
            kept += slopes.len();
        });
        for row in self.row_sizes.indices() {
            let slopes = jacobian.values.as_slice().get(entries_of::<S>(row as u16)).unwrap_or(&[]);
            self.row_sizes[row] = slopes.iter().fold(Real::ZERO, |sum: S::Scalar, slope| sum + slope.abs());
        }
    }

    /// Adds `H step` to `sum`, and returns `step·H step`.
    #[inline(always)]
    pub fn add_curvature(&self, step: &Point<S>, sum: &mut Point<S>) -> S::Scalar {
        vectorised(
            #[inline(always)]
            |cpu| {
                let product = match (self.diagonal.as_slice(), self.dense.as_slice()) {
                    ([diagonal], _) => cpu.times_each(diagonal, step),
                    (_, []) => self.hessian.times(step),
                    (_, rows) => cpu.combine(rows, step.as_slice()),
                };
                cpu.add_scaled(sum, Real::ONE, &product);
                cpu.dot(step, &product)
            },
        )
    }

    /// The pattern and the slopes of the `i`th watched row.
    #[inline(always)]
    pub fn row(&self, i: usize) -> (&'static [[u16; 2]], &[S::Scalar]) {
        let Span { in_pattern, kept, len } = self.spans[i];
        let range = |start: u32| start as usize..start as usize + len as usize;
        (
            S::jacobian_pattern().get(range(in_pattern)).unwrap_or(&[]),
            self.entries.as_slice().get(range(kept)).unwrap_or(&[]),
        )
    }

    /// How much `step` changes the `i`th watched row.
    #[inline(always)]
    pub fn change(&self, i: usize, step: &Point<S>) -> S::Scalar {
        let (pattern, slopes) = self.row(i);
        pattern
            .iter()
            .zip(slopes)
            .fold(Real::ZERO, |sum, (&[_, j], &slope)| sum + slope * step[usize::from(j)])
    }

    /// Adds `force` times the slopes of the `k`th watched constraint.
    #[inline(always)]
    pub fn add_constraint(&self, cpu: Cpu, k: usize, force: S::Scalar, sum: &mut Point<S>) {
        let Some(i) = k.checked_sub(C::BOUNDED) else { return sum[watched_number::<C>(k)] += force };
        let (pattern, slopes) = self.row(i);
        if slopes.len() == S::Variables::len() {
            for (sum, &slope) in sum.as_mut_slice().iter_mut().zip(slopes) {
                *sum = cpu.mul_add(force, slope, *sum);
            }
        } else {
            for (&[_, j], &slope) in pattern.iter().zip(slopes) {
                sum[usize::from(j)] += force * slope;
            }
        }
    }
}
