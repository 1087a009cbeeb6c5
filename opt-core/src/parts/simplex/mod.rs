//! The basis of a system of linear rows with bounds, and the simplex method on it.
//!
//! Each row has a slack variable, numbered after the structural ones. As many variables as there
//! are rows are basic, and a condensed tableau tells how they follow the others. The slack of a row
//! that depends on other rows stays basic, so the rows need not have full rank.

mod lp;
mod ratio;

use bytemuck::Zeroable;

pub use self::lp::Pricing;
pub use self::ratio::Edge;
use crate::linalg::{Array, Dim, Matrix, Vector};
use crate::scalar::Real;

#[derive(Clone, Copy, Zeroable)]
pub struct Variable<T> {
    pub id: usize,
    pub value: T,
    pub lower: T,
    pub upper: T,
    /// The unit in which its moves are compared with those of the others.
    pub size: T,
    /// Outside the basis: whether it may move, or is held on a bound.
    pub is_superbasic: bool,
}

impl<T: Real> Variable<T> {
    #[inline]
    pub fn new(id: usize, value: T, (lower, upper): (T, T), size: T) -> Self {
        Self { id, value, lower, upper, size, is_superbasic: lower < value && value < upper }
    }

    /// The bound that a move at this rate leads to.
    #[inline]
    fn bound_ahead(&self, rate: T) -> T {
        if rate > T::ZERO { self.upper } else { self.lower }
    }

    /// How far it lies above its range, or, if negative, below. Rounding is forgiven.
    #[inline]
    fn excess(&self) -> T {
        let excess = self.value - self.value.clamp(self.lower, self.upper);
        if excess.abs() > T::NOISE * self.size { excess } else { T::ZERO }
    }
}

/// `R` rows on `C` structural variables.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Tableau<T: Real, R: Dim, C: Dim> {
    /// `entries[i][c]` is the rate of `basic[i]` as `columns[c]` moves. While the slacks are the
    /// basis, it is the matrix of the rows.
    pub entries: Matrix<T, R, C>,
    pub basic: Array<Variable<T>, R>,
    /// The superbasic and nonbasic variables.
    pub columns: Array<Variable<T>, C>,
}

/// `a + b`, or zero if only rounding is left of it. This test needs no unit.
#[inline(always)]
fn sum_or_zero<T: Real>(a: T, b: T) -> T {
    let sum = a + b;
    if sum.abs() > T::NOISE * a.abs() { sum } else { T::ZERO }
}

impl<T: Real, R: Dim, C: Dim> Tableau<T, R, C> {
    /// Makes the basic variable of `row` nonbasic, and that of `column` basic.
    #[inline(never)]
    pub fn exchange(&mut self, row: usize, column: usize) {
        let inverse = T::ONE / self.entries[row][column];
        let mut solved = self.entries[row] * -inverse;
        solved[column] = inverse;
        for i in 0..R::len() {
            let factor = core::mem::replace(&mut self.entries[i][column], T::ZERO);
            if i != row && factor != T::ZERO {
                for c in 0..C::len() {
                    self.entries[i][c] = sum_or_zero(self.entries[i][c], factor * solved[c]);
                }
            }
        }
        self.entries[row] = solved;
        core::mem::swap(&mut self.basic[row], &mut self.columns[column]);
        self.columns[column].is_superbasic = false;
    }

    /// The magnitude of an entry in the units of its two variables.
    #[inline]
    fn weight(&self, row: usize, column: usize) -> T {
        self.entries[row][column].abs() * self.columns[column].size / self.basic[row].size
    }

    /// The superbasic column that weighs most in `row`, with its weight.
    fn heaviest(&self, row: usize) -> (usize, T) {
        let mut heaviest: (usize, T) = (0, T::ZERO);
        for c in 0..C::len() {
            if self.columns[c].is_superbasic && self.weight(row, c) > heaviest.1 {
                heaviest = (c, self.weight(row, c));
            }
        }
        heaviest
    }

    /// Holds the basic variable of `row` at `target`, if a superbasic one can take its place. Other
    /// basic variables may leave their ranges.
    pub fn hold(&mut self, row: usize, target: T) {
        let (mut column, weight) = self.heaviest(row);
        // An inequality is only a guess, and not worth a poor pivot.
        let is_fixed = self.basic[row].lower == self.basic[row].upper;
        if !(weight > if is_fixed { T::NEGLIGIBLE } else { T::TOLERANCE.sqrt() }) {
            return;
        }
        let gap = target - self.basic[row].value;
        // The largest pivot makes the shortest move. With none to make, the first sound one will do.
        if gap.abs() <= T::NOISE * self.basic[row].size {
            let is_sound =
                |c: &usize| self.columns[*c].is_superbasic && self.weight(row, *c) >= T::of(0.1) * weight;
            column = (0..column).find(is_sound).unwrap_or(column);
        }
        self.exchange(row, column);
        self.columns[column].value = target;
        for i in 0..R::len() {
            self.basic[i].value += gap * self.entries[i][column];
        }
    }

    /// Swaps basic and superbasic variables wherever that makes the basis much better conditioned.
    pub fn rebalance(&mut self) {
        for row in 0..R::len() {
            let (column, weight) = self.heaviest(row);
            if weight > T::of(10.0) {
                self.exchange(row, column);
                self.columns[column].is_superbasic = true;
            }
        }
    }

    /// The slope along each column of a function with this gradient in the structural variables.
    #[inline(never)]
    pub fn reduce(&self, gradient: &Vector<T, C>) -> Vector<T, C> {
        let slope =
            |variable: &Variable<T>| if variable.id < C::len() { gradient[variable.id] } else { T::ZERO };
        let mut reduced: Vector<T, C> = Vector::from_fn(|c| slope(&self.columns[c]));
        for i in 0..R::len() {
            self.add_row(i, slope(&self.basic[i]), &mut reduced);
        }
        reduced
    }

    #[inline]
    fn add_row(&self, row: usize, factor: T, sum: &mut Vector<T, C>) {
        if factor != T::ZERO {
            for c in 0..C::len() {
                sum[c] = sum_or_zero(sum[c], factor * self.entries[row][c]);
            }
        }
    }

    /// The multipliers of the rows that are held, from a reduced gradient.
    pub fn multipliers(&self, reduced: &Vector<T, C>) -> Vector<T, R> {
        let mut multipliers: Vector<T, R> = Vector::zeros();
        for c in 0..C::len() {
            if let Some(row) = self.columns[c].id.checked_sub(C::len()) {
                multipliers[row] = -reduced[c];
            }
        }
        multipliers
    }

    /// Gathers what belongs to the structural variables from numbers by column and by row.
    pub fn structural(&self, by_column: &Vector<T, C>, by_row: &Vector<T, R>) -> Vector<T, C> {
        let mut gathered: Vector<T, C> = Vector::zeros();
        for c in 0..C::len() {
            if self.columns[c].id < C::len() {
                gathered[self.columns[c].id] = by_column[c];
            }
        }
        for i in 0..R::len() {
            if self.basic[i].id < C::len() {
                gathered[self.basic[i].id] = by_row[i];
            }
        }
        gathered
    }

    /// The values of the structural variables, inside their bounds.
    pub fn point(&self) -> Vector<T, C> {
        let inside = |variable: &Variable<T>| variable.value.clamp(variable.lower, variable.upper);
        self.structural(
            &Vector::from_fn(|c| self.columns[c].value),
            &Vector::from_fn(|i| inside(&self.basic[i])),
        )
    }

    /// Takes new sizes for the structural variables and for the slacks. A zero keeps the old one.
    pub fn resize(&mut self, structural: &Vector<T, C>, slacks: &Vector<T, R>) {
        for variable in self.columns.as_mut_slice().iter_mut().chain(self.basic.as_mut_slice()) {
            let size =
                variable.id.checked_sub(C::len()).map_or_else(|| structural[variable.id], |row| slacks[row]);
            if size > T::ZERO {
                variable.size = size;
            }
        }
    }
}
