//! The ratio test, and the change of basis where a move ends.

use super::{Pricing, Tableau, Variable};
use crate::linalg::{Dim, Vector};
use crate::scalar::Real;

/// Where in the tableau a variable is.
#[derive(Clone, Copy)]
pub enum Place {
    Column(usize),
    Row(usize),
}

/// A move of the superbasic variables, and how far it can go.
pub struct Edge<T: Real, R: Dim, C: Dim> {
    pub by_column: Vector<T, C>,
    pub by_row: Vector<T, R>,
    pub largest_step: T,
    /// The variable that ends the move, and the bound that it meets.
    pub blocker: Option<(Place, T)>,
    /// The fastest rate of a variable, relative to its size.
    pub speed: T,
}

impl<T: Real, R: Dim, C: Dim> Tableau<T, R, C> {
    pub fn at(&self, place: Place) -> &Variable<T> {
        match place {
            Place::Column(c) => &self.columns[c],
            Place::Row(i) => &self.basic[i],
        }
    }

    /// The `k`th of all the variables, columns first, with its rate along `edge`.
    #[inline]
    fn mover(&self, edge: &Edge<T, R, C>, k: usize) -> (Place, &Variable<T>, T) {
        match k.checked_sub(C::len()) {
            Some(i) => (Place::Row(i), &self.basic[i], edge.by_row[i]),
            None => (Place::Column(k), &self.columns[k], edge.by_column[k]),
        }
    }

    /// Harris's test in two passes: of the variables that block at the same step up to rounding, it
    /// takes the fastest, whose pivot is the soundest.
    #[inline(never)]
    pub fn edge(&self, by_column: Vector<T, C>, pricing: Pricing) -> Edge<T, R, C> {
        let by_row = self.entries.times(&by_column);
        let mut edge: Edge<T, R, C> =
            Edge { by_column, by_row, largest_step: T::INFINITY, blocker: None, speed: T::ZERO };
        for c in 0..C::len() {
            edge.speed = edge.speed.max(by_column[c].abs() / self.columns[c].size);
        }
        let least_speed = T::NEGLIGIBLE * edge.speed;
        let mut horizon = T::INFINITY;
        for k in 0..C::len() + R::len() {
            let (_, variable, rate) = self.mover(&edge, k);
            if let Some((step, _)) = variable.stop(rate, least_speed) {
                horizon = horizon.min(step + T::EPSILON * variable.size / rate.abs());
            }
        }
        let mut best_merit = -T::INFINITY;
        for k in 0..C::len() + R::len() {
            let (place, variable, rate) = self.mover(&edge, k);
            let merit: T = match pricing {
                Pricing::Steepest => rate.abs() / variable.size,
                Pricing::LeastIndex => -T::of_count(variable.id),
            };
            if let Some((step, bound)) = variable.stop(rate, least_speed)
                && step <= horizon
                && merit > best_merit
            {
                (best_merit, edge.largest_step, edge.blocker) = (merit, step, Some((place, bound)));
            }
        }
        edge
    }

    /// Moves by `step` along `edge`. If that is all the way, the blocker becomes nonbasic.
    #[inline(never)]
    pub fn advance(&mut self, edge: &Edge<T, R, C>, step: T) {
        for c in 0..C::len() {
            let variable: &mut Variable<T> = &mut self.columns[c];
            variable.value =
                (variable.value + step * edge.by_column[c]).clamp(variable.lower, variable.upper);
        }
        for i in 0..R::len() {
            let variable: &mut Variable<T> = &mut self.basic[i];
            let (lower, upper) = (variable.lower.min(variable.value), variable.upper.max(variable.value));
            variable.value += step * edge.by_row[i];
            if lower == variable.lower && upper == variable.upper {
                variable.value = variable.value.clamp(lower, upper);
            }
        }
        let Some((place, bound)) = edge.blocker.filter(|_| step >= edge.largest_step) else { return };
        let column: usize = match place {
            Place::Column(column) => column,
            Place::Row(row) => {
                let column: usize = self.replacement(row, edge);
                self.exchange(row, column);
                column
            }
        };
        self.columns[column].value = bound;
        self.columns[column].is_superbasic = false;
    }

    /// The moving column with the soundest pivot in `row`.
    fn replacement(&self, row: usize, edge: &Edge<T, R, C>) -> usize {
        let mut best: (usize, T) = (0, T::ZERO);
        for c in 0..C::len() {
            if edge.by_column[c] != T::ZERO && self.weight(row, c) > best.1 {
                best = (c, self.weight(row, c));
            }
        }
        best.0
    }
}

impl<T: Real> Variable<T> {
    /// The step at which it meets a bound, and that bound. From outside its range, it stops on
    /// getting back.
    #[inline]
    fn stop(&self, rate: T, least_speed: T) -> Option<(T, T)> {
        let excess = self.excess();
        if !(rate.abs() > least_speed * self.size)
            || (excess != T::ZERO && (excess > T::ZERO) == (rate > T::ZERO))
        {
            return None;
        }
        let bound = self.bound_ahead(if excess == T::ZERO { rate } else { excess });
        bound.is_finite().then(|| (((bound - self.value) / rate).max(T::ZERO), bound))
    }
}
