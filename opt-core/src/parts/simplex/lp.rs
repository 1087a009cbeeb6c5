//! The two phases of the simplex method.

use super::{Tableau, Variable};
use crate::linalg::{Dim, Vector};
use crate::scalar::Real;

/// How the variables that enter and leave the basis are chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pricing {
    Steepest,
    /// Bland's rule, which is slow but cannot cycle.
    LeastIndex,
}

impl Pricing {
    /// The rule to use after this many steps in a row that went nowhere.
    #[inline]
    pub fn after(idle_steps: usize, variables: usize) -> Self {
        if idle_steps > variables + 4 { Self::LeastIndex } else { Self::Steepest }
    }
}

impl<T: Real> Variable<T> {
    /// What going down `slope` by its size would gain, or zero if a bound is in the way.
    #[inline]
    pub fn promise(&self, slope: T) -> T {
        if self.value == self.bound_ahead(-slope) { T::ZERO } else { slope.abs() * self.size }
    }
}

impl<T: Real, R: Dim, C: Dim> Tableau<T, R, C> {
    /// The column to move, among those that promise more than `least`.
    pub fn price(&self, reduced: &Vector<T, C>, least: T, pricing: Pricing) -> Option<usize> {
        let (mut chosen, mut best_merit) = (None, -T::INFINITY);
        for c in 0..C::len() {
            let promise = self.columns[c].promise(reduced[c]);
            let merit = if pricing == Pricing::Steepest { promise } else { -T::of_count(self.columns[c].id) };
            if promise > least && merit > best_merit {
                (chosen, best_merit) = (Some(c), merit);
            }
        }
        chosen
    }

    /// Phase 1: minimises the sum of the relative violations, and returns the largest that is left.
    pub fn find_feasible(&mut self) -> T {
        if self.violation() > T::ZERO {
            self.simplex(None);
        }
        self.violation()
    }

    /// Phase 2: minimises `cost` from a feasible basis, and returns the reduced costs. The feasible
    /// set must be bounded.
    pub fn minimise(&mut self, cost: &Vector<T, C>) -> Vector<T, C> {
        self.simplex(Some(cost));
        self.reduce(cost)
    }

    #[inline(never)]
    fn simplex(&mut self, cost: Option<&Vector<T, C>>) {
        let mut idle_steps = 0;
        for _ in 0..100 + 20 * (R::len() + C::len()) {
            let (reduced, least) = match cost {
                Some(cost) => (self.reduce(cost), T::ZERO),
                None => (self.violation_slopes(), T::NEGLIGIBLE),
            };
            let pricing = Pricing::after(idle_steps, C::len());
            let Some(column) = self.price(&reduced, least, pricing) else { return };
            let mut direction = Vector::zeros();
            direction[column] = if reduced[column] > T::ZERO { -T::ONE } else { T::ONE };
            let edge = self.edge(direction, pricing);
            if edge.blocker.is_none() {
                return;
            }
            idle_steps = if edge.largest_step * edge.speed > T::NOISE { 0 } else { idle_steps + 1 };
            self.columns[column].is_superbasic = true;
            self.advance(&edge, edge.largest_step);
        }
    }

    /// The largest violation of a basic variable, relative to its size.
    pub fn violation(&self) -> T {
        Vector::<T, R>::from_fn(|i| self.basic[i].excess() / self.basic[i].size).max_abs()
    }

    /// The reduced gradient of the sum of the relative violations.
    fn violation_slopes(&self) -> Vector<T, C> {
        let mut reduced = Vector::zeros();
        for i in 0..R::len() {
            let excess = self.basic[i].excess();
            if excess != T::ZERO {
                self.add_row(i, excess / excess.abs() / self.basic[i].size, &mut reduced);
            }
        }
        reduced
    }

    /// After phase 1 has failed, the force of each row in the proof that there is no feasible point.
    #[cold]
    pub fn conflict(&self) -> Vector<T, R> {
        let mut forces = self.multipliers(&self.violation_slopes());
        for variable in self.basic.as_slice() {
            let excess = variable.excess();
            if variable.id >= C::len() && excess != T::ZERO {
                forces[variable.id - C::len()] = excess / excess.abs() / variable.size;
            }
        }
        forces
    }

    /// Takes what phase 1 has left as feasible.
    pub fn forgive(&mut self) {
        for variable in self.basic.as_mut_slice() {
            variable.value = variable.value.clamp(variable.lower, variable.upper);
        }
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::linalg::Const;

    /// Hall and McKinnon's programme cycles under the largest reduced cost and the largest pivot.
    #[test]
    fn the_least_index_rule_breaks_a_cycle() {
        let mut tableau: Tableau<f64, Const<2, 2>, Const<4, 4>> = Zeroable::zeroed();
        tableau.entries[0] = Vector::from_slice(&[0.4, 0.2, -1.4, -0.2]);
        tableau.entries[1] = Vector::from_slice(&[-7.8, -1.4, 7.8, 0.4]);
        tableau.columns = Vector::from_fn(|j| Variable::new(j, 0.0, (0.0, 1.0), 1.0));
        tableau.basic = Vector::from_fn(|i| Variable::new(4 + i, 0.0, (f64::NEG_INFINITY, 0.0), 1.0));
        tableau.minimise(&Vector::from_slice(&[-2.3, -2.15, 13.55, 0.4]));
        assert!((tableau.point() - Vector::from_slice(&[0.0, 1.0, 0.0, 1.0])).max_abs() < 1e-12);
    }
}
