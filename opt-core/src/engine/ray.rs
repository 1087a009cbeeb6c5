//! Recognises an unbounded problem before the iterates diverge, which they may never do: steps can
//! zigzag, or stop growing where rounding hides that a valley is flat.

use super::{Host, Iterate, Run};
use crate::linalg::Vector;
use crate::model::{Model, Point, RowVector, Shape};
use crate::scalar::Real;

impl<S: Shape, H: Host<S>> Run<'_, S, H> {
    /// Whether the way from `origin` to `point`, without its sideways part, stays feasible and keeps
    /// gaining until it diverges.
    #[cold]
    #[inline(never)]
    pub fn is_on_endless_ray(&self, point: &Iterate<S>, origin: &Point<S>) -> bool {
        let way: Point<S> = point.x - *origin;
        let relative: Point<S> =
            Vector::from_fn(|j| way[j].abs() / origin[j].abs().max(self.units.variables[j]));
        let sideways: S::Scalar = S::Scalar::of(0.01) * relative.max_abs();
        let mut reach: Point<S> =
            Vector::from_fn(|j| if relative[j] > sideways { way[j] } else { Real::ZERO });
        let mut last_gain: S::Scalar = Real::ZERO;
        let mut rows: RowVector<S> = Vector::zeros();
        for _ in 0..40 {
            let mut x: Point<S> = point.x + reach;
            self.bounds.project(&mut x);
            let objective: S::Scalar = self.model.values(&x, &mut rows);
            let gain: S::Scalar = point.objective - objective;
            let noise: RowVector<S> = point.jacobian.reach(&x) * Real::NOISE;
            let holds = |i: usize| {
                let excuse: S::Scalar = if S::row_is_linear(i) { noise[i] } else { Real::ZERO };
                self.bounds.row_violation(i, rows[i]) <= self.limits.feasibility_tolerance.max(excuse)
            };
            if !(gain > S::Scalar::of(2.0) * last_gain && rows.indices().all(holds)) {
                return false;
            }
            if self.is_beyond_reason(objective, &x) {
                return true;
            }
            (reach, last_gain) = (reach * Real::of(10.0), gain);
        }
        false
    }
}
