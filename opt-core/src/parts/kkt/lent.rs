//! Lends the sparse factor to the judge. [`Kkt::set_unit`] takes it back.

use super::{Inertia, Kkt, set_coupling_times, slight_softness};
use crate::engine::{Factors, Holds, Iterate, Units, scatter};
use crate::linalg::{Dim, Vector};
use crate::model::{JointVector, Point, RowVector, Shape, join};
use crate::scalar::Real;

impl<S: Shape> Kkt<S> {
    /// Raised pivots can make a singular matrix look definite, but then a solve does not meet its equations.
    fn is_solvable(&self, point: &Iterate<S>, holds: &Holds<S>) -> bool {
        let wanted = JointVector::<S>::from_fn(|node| {
            let is_free = node < S::Variables::len() && !holds[node].is_held();
            if is_free { scatter::<S::Scalar>(node, 1) * self.natural[node].sqrt() } else { Real::ZERO }
        });
        let (mut solution, mut product) = (wanted, Vector::zeros());
        self.solve(&mut solution);
        set_coupling_times(point, &solution, &mut product);
        let (mut error, mut size) = (S::Scalar::ZERO, S::Scalar::ZERO);
        for k in 0..S::Joint::len() {
            let weight = S::Scalar::ONE / (self.natural[k] + self.diagonal[k].abs());
            let residual = wanted[k] - (product[k] + self.diagonal[k] * solution[k]);
            error += residual * weight * residual;
            size += wanted[k] * weight * wanted[k];
        }
        error <= S::Scalar::TOLERANCE.sqrt() * size
    }
}

impl<S: Shape> Factors<S> for Kkt<S> {
    fn factorise(
        &mut self,
        point: &Iterate<S>,
        units: &Units<S>,
        holds: &Holds<S>,
        shift: &Point<S>,
    ) -> bool {
        let yields;
        (self.natural, yields) = local_sizes(point, &units.sizes(&point.x), holds, shift);
        self.hold(holds);
        for i in yields.indices() {
            self.diagonal[S::Variables::len() + i] -= yields[i];
        }
        for j in shift.indices() {
            // The factor has no place for the entries of a fixed variable, so that is always held.
            self.diagonal[j] = if point.is_fixed[j] { self.rigid(j) } else { self.diagonal[j] + shift[j] };
        }
        self.least_softness = Real::ZERO;
        self.factor.may_pad = false;
        Kkt::factorise(self, point, Real::ZERO) == Inertia::Right
            && (self.is_by_stages || !self.factor.needs_width || self.is_solvable(point, holds))
    }

    fn solve(
        &self,
        _: &Iterate<S>,
        holds: &Holds<S>,
        slopes: &Point<S>,
        gaps: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        let n = S::Variables::len();
        let free = |j: usize, value| if holds[j].is_held() { Real::ZERO } else { value };
        let mut vector = join::<S>(&Vector::from_fn(|j| free(j, -slopes[j])), gaps);
        Kkt::solve(self, &mut vector);
        let changes = Vector::from_fn(|i| if holds[n + i].is_held() { vector[n + i] } else { Real::ZERO });
        (Vector::from_fn(|j| free(j, vector[j])), changes)
    }
}

/// The size of each pivot, from the heaviest curvature in the rows around it. One unit for the whole model
/// would make rounding of a light part. Also how much each row yields: one in a light part can still
/// bear heavy curvature from further off, and if it gave way the matrix would look indefinite.
fn local_sizes<S: Shape>(
    point: &Iterate<S>,
    sizes: &Point<S>,
    holds: &Holds<S>,
    shift: &Point<S>,
) -> (JointVector<S>, RowVector<S>) {
    let moves = Point::<S>::from_fn(|j| if holds[j].is_held() { Real::ZERO } else { sizes[j] });
    let mut of_variables =
        (point.hessian.reach(&moves) + shift.magnitudes().times_each(&moves)).times_each(&moves);
    let (largest, mut of_rows) = (of_variables.max_abs(), RowVector::<S>::zeros());
    point.jacobian.for_each(|i, j, _| of_rows[i] = of_rows[i].max(of_variables[j]));
    point.jacobian.for_each(|i, j, _| of_variables[j] = of_variables[j].max(of_rows[i]));
    let least = S::Scalar::TINY.sqrt() / S::Scalar::EPSILON;
    let unit = |own: S::Scalar| {
        [own, largest]
            .into_iter()
            .find(|&unit| unit > least)
            .unwrap_or(Real::ONE)
            .max(S::Scalar::EPSILON * largest)
    };
    let reach = point.jacobian.reach(sizes);
    let squares =
        RowVector::<S>::from_fn(|i| if reach[i] > Real::TINY { reach[i] * reach[i] } else { Real::ONE });
    let of_rows = RowVector::<S>::from_fn(|i| unit(of_rows[i]));
    let bearing = of_rows.max_each(&Vector::filled(S::Scalar::TOLERANCE * largest));
    let natural =
        join::<S>(&Vector::from_fn(|j| unit(of_variables[j]) / sizes[j] / sizes[j]), &squares.over(&of_rows));
    (natural, squares.over(&bearing) * slight_softness::<S::Scalar>())
}
