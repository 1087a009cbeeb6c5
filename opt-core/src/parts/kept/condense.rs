//! The work that depends on the matrices alone: condensing, and the change to coordinates in which the
//! Hessian is the identity.

use bytemuck::Zeroable;

use super::matrices::{for_each_bound, for_each_row};
use super::panels::PerConstraint;
use super::stages::Stages;
use super::{Kept, Reduced};
use crate::engine::Iterate;
use crate::linalg::{Cpu, Dim, Matrix, Vector, vectorised, widest};
use crate::model::{Condensed, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// A range of this many data is stored as it lies in the cache lines of the parameters, which hold this many. The
/// macro leaves room for that.
const LONG_DATA: usize = 512;
const LINE: usize = 16;

#[inline(always)]
fn have_same_bits<T: Real>(old: Option<&[T]>, new: Option<&[T]>) -> bool {
    old.zip(new).is_some_and(|(old, new)| {
        old.iter().zip(new).fold(true, |same, (old, &new)| same & old.has_bits_of(new))
    })
}

impl<S: Shape, C: Condensed> Kept<S, C> {
    /// Builds the factors, unless they are those of the same data, bit for bit. It may overwrite the
    /// slopes of `point`, whose variables must be zero.
    #[inline(always)]
    pub(super) fn update(&mut self, model: &impl Model<S>, parameters: &[S::Scalar], point: &mut Iterate<S>) {
        if !(self.remember(parameters) && self.is_built) {
            model.slopes(&point.x, &mut Vector::zeros(), &mut Vector::zeros(), &mut point.jacobian);
            model.curvature(&point.x, Real::ONE, &Vector::zeros(), &mut self.matrices.hessian);
            self.matrices.load(&point.jacobian);
            self.stages.load(&point.jacobian);
            if C::HAS_FEEDBACK {
                self.find_feedback()
            } else {
                self.factorise()
            }
            self.nearest.release_all();
            self.is_built = true;
        }
    }

    /// Stores the data of the matrices, and says whether they were there already.
    #[inline(always)]
    fn remember(&mut self, parameters: &[S::Scalar]) -> bool {
        widest(
            #[inline(always)]
            || {
                let (mut rest, mut are_same) = (self.data.as_mut_slice(), true);
                for &[from, to] in C::MATRIX_DATA {
                    let Some(new) = parameters.get(from as usize..to as usize) else { return false };
                    let is_long = new.len() >= LONG_DATA;
                    if is_long {
                        // A load that crosses a cache line takes twice the time.
                        let done = C::Data::len() - rest.len();
                        rest = rest.get_mut((from as usize).wrapping_sub(done) % LINE..).unwrap_or(&mut []);
                    }
                    let Some(old) = rest.split_off_mut(..new.len()) else { return false };
                    let (start, len) = (from as usize, new.len());
                    let head = if is_long { (start.next_multiple_of(LINE) - start).min(len) } else { 0 };
                    if !(have_same_bits(old.get(..head), new.get(..head))
                        & have_same_bits(old.get(head..), new.get(head..)))
                    {
                        old.iter_mut().zip(new).for_each(|(old, &new)| *old = new);
                        are_same = false;
                    }
                }
                are_same
            },
        )
    }

    /// A row's length is taken to be that of its variables', as if they moved together.
    #[inline(never)]
    fn find_feedback(&mut self) {
        self.least_pivot =
            self.feedback.factorise(&self.stages, &self.matrices.hessian, &mut self.compliances);
        let mut lengths = PerConstraint::<S::Scalar, C::Panels>::zeroed();
        for_each_bound::<S, C>(|k, variable| lengths[k] = self.compliances[variable]);
        for_each_row::<S, C>(|k, _| {
            let (pattern, slopes) = self.matrices.row(k - C::BOUNDED);
            for (&[_, j], slope) in pattern.iter().zip(slopes) {
                lengths[k] += slope.abs() * self.compliances[usize::from(j)];
            }
        });
        for panel in 0..C::Panels::len() {
            self.nearest.set_lengths(panel, &lengths.panel(panel).times_each(&lengths.panel(panel)));
        }
    }

    #[inline(never)]
    fn factorise(&mut self) {
        self.directions.clear();
        self.normals.clear();
        if Stages::<S, C>::exist() {
            self.condense()
        } else {
            self.copy()
        }
        vectorised(
            #[inline(always)]
            |cpu| {
                self.least_pivot = conjugate(cpu, &mut self.directions, C::FREE.len());
                self.normals.change_basis(cpu, self.directions.as_slice(), |panel, squares| {
                    self.nearest.set_lengths(panel, squares)
                });
                let (mut step, mut squares) = (Point::<S>::zeros(), Point::<S>::zeros());
                for direction in self.directions.as_slice() {
                    self.expand(direction, &Vector::zeros(), &mut step);
                    cpu.add_products(&mut squares, &step, &step);
                }
                self.compliances = Vector::from_fn(|j| squares[j].sqrt());
            },
        );
    }

    /// Finds the Hessian and the normals in the free variables, by moving one at a time.
    fn condense(&mut self) {
        let (mut step, mut multipliers) = (Point::<S>::zeros(), RowVector::<S>::zeros());
        for j in 0..C::FREE.len() {
            let unit = Reduced::<S, C>::from_fn(|i| if i == j { Real::ONE } else { Real::ZERO });
            self.expand(&unit, &Vector::zeros(), &mut step);
            let mut slopes = Point::<S>::zeros();
            self.matrices.add_curvature(&step, &mut slopes);
            self.stages.balance(&mut slopes, &mut multipliers);
            self.directions[j] = Self::free_part(&slopes);
            let normals = &mut self.normals;
            for_each_bound::<S, C>(|k, variable| normals.set(k, j, step[variable]));
            for_each_row::<S, C>(|k, _| normals.set(k, j, self.matrices.change(k - C::BOUNDED, &step)));
        }
    }

    /// The same where all variables are free.
    fn copy(&mut self) {
        self.matrices.hessian.for_each(|i, j, value| self.directions[i][j] = value);
        let normals = &mut self.normals;
        for_each_bound::<S, C>(|k, variable| normals.set(k, variable, Real::ONE));
        for_each_row::<S, C>(|k, _| {
            let (pattern, slopes) = self.matrices.row(k - C::BOUNDED);
            for (&[_, j], &slope) in pattern.iter().zip(slopes) {
                normals.set(k, usize::from(j), slope);
            }
        });
    }
}

/// Turns the lower triangle of a Hessian of this `size` into directions along which it is the identity.
/// Direction `j` is zero before `j`, so on a horizon it is a control with the best reply of the later ones.
///
/// Returns the least pivot as a share of its diagonal entry. That is negative if the Hessian is not convex,
/// and zero if some curvature was missing and has been made up.
#[inline(always)]
fn conjugate<T: Real, D: Dim, R: Dim>(cpu: Cpu, matrix: &mut Matrix<T, D, R>, size: usize) -> T {
    let diagonal = Vector::<T, R>::from_fn(|j| matrix[j][j]);
    let mut least = T::ONE;
    // Row `j` holds what is left of the Hessian up to `j`, and its direction so far after that.
    for j in (0..size.min(R::len())).rev() {
        let Some(pivot) = usable_pivot(matrix[j][j], diagonal[j], || diagonal.max_abs(), &mut least) else {
            return -T::ONE;
        };
        let (row, inverse) = (matrix[j], T::ONE / pivot);
        for i in (0..j).rev() {
            let share = -row[i] * inverse;
            cpu.add_scaled(&mut matrix[i], share, &row);
            matrix[i][j] = share;
        }
        let scale = inverse.sqrt();
        matrix[j] = Vector::from_fn(|i| if i > j { row[i] * scale } else { T::ZERO });
        matrix[j][j] = scale;
    }
    least
}

/// The pivot, or made-up curvature if it is only rounding; `None` if it is negative. `least` follows its share of
/// the `diagonal` entry that it came from.
#[inline(always)]
pub fn usable_pivot<T: Real>(pivot: T, diagonal: T, largest: impl Fn() -> T, least: &mut T) -> Option<T> {
    let rounding = T::NEGLIGIBLE * diagonal;
    if !(pivot >= -rounding && pivot.is_finite()) {
        return None;
    }
    if pivot > rounding {
        *least = (*least).min(pivot / diagonal);
        return Some(pivot);
    }
    *least = T::ZERO;
    // Little enough that proximal steps converge fast, and enough to leave most digits.
    Some(T::TOLERANCE.sqrt() * if diagonal > T::ZERO { diagonal } else { largest() })
}
