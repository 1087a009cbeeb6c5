//! Finds a feasible point to start from.

use bytemuck::Zeroable;

use crate::engine::{Detail, Factors, Host, Iterate, Lender, Run, Stop};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::parts::qp::Qp;
use crate::parts::restoration;
use crate::parts::scaling::Scaling;
use crate::parts::simplex::{Tableau, Variable};
use crate::scalar::Real;

/// The basis of a model's rows, or of their linearisation.
pub type Basis<S> = Tableau<<S as Shape>::Scalar, <S as Shape>::Rows, <S as Shape>::Variables>;

/// What a method needs to get onto its constraints, and to begin again.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Start<S: Shape> {
    pub basis: Basis<S>,
    pub scaling: Scaling<S>,
    /// For restoration, and for the judge.
    pub qp: Qp<S>,
}

impl<S: Shape> Lender<S> for Start<S> {
    #[inline(always)]
    fn factors(&mut self) -> &mut dyn Factors<S> {
        &mut self.qp
    }
}

impl<S: Shape> Start<S> {
    /// Linearises the rows at `point`, to lie within `ranges`. The basis holds the equalities, the
    /// rows that are on a limit, and those that the `guess` of their multipliers presses on one.
    #[inline(never)]
    pub fn linearise(&mut self, ranges: &Bounds<S>, point: &Iterate<S>, guess: &RowVector<S>) {
        let Self { basis, scaling, .. } = self;
        scaling.update(point);
        basis.entries.clear();
        point.jacobian.scatter(&mut basis.entries);
        for j in 0..S::Variables::len() {
            basis.columns[j] =
                Variable::new(j, point.x[j], (ranges.lower[j], ranges.upper[j]), scaling.sizes[j]);
        }
        for i in 0..S::Rows::len() {
            let size = if scaling.reach[i] > Real::TINY {
                scaling.reach[i]
            } else {
                ranges.row_violation(i, point.rows[i]).max(Real::TINY)
            };
            let range = (ranges.row_lower[i], ranges.row_upper[i]);
            basis.basic[i] = Variable::new(S::Variables::len() + i, point.rows[i], range, size);
        }
        for equalities in [true, false] {
            for i in 0..S::Rows::len() {
                let limit =
                    pressed_limit(ranges, i, point.rows[i], guess[i], S::Scalar::NOISE * scaling.reach[i]);
                if ranges.is_equality(i) == equalities && limit.is_finite() {
                    basis.hold(i, limit);
                }
            }
        }
    }

    /// Minimises `cost` over the bounded set that `ranges` give, which must hold `point`. Leaves the
    /// solution in the basis, and returns the reduced costs.
    pub fn solve_lp(&mut self, ranges: &Bounds<S>, point: &Iterate<S>, cost: &Point<S>) -> Point<S> {
        self.linearise(ranges, point, &Vector::zeros());
        self.basis.forgive();
        self.basis.minimise(cost)
    }

    /// Moves `point` onto the linear rows by phase 1 of the simplex method, and leaves their basis.
    #[inline(never)]
    pub fn satisfy_linear_rows(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
    ) -> Result<(), Stop> {
        let mut ranges = *run.bounds;
        for i in (0..S::Rows::len()).filter(|&i| !S::row_is_linear(i)) {
            (ranges.row_lower[i], ranges.row_upper[i]) = (-S::Scalar::INFINITY, Real::INFINITY);
        }
        self.scaling.reset(run.units);
        // A long move leaves a rounding error, which the next pass removes.
        for pass in 0..4 {
            let is_warm = run.warm && run.iterations == 0;
            self.linearise(&ranges, point, &if is_warm { point.multipliers } else { Vector::zeros() });
            let violation = self.basis.find_feasible();
            let (from, to) = (point.x, self.basis.point());
            let distance = self.scaling.length(&(to - from));
            let is_settled = holds(run, &ranges, point);
            if violation > Real::ZERO && pass > 0 && !is_settled {
                return Err(self.blocked(point));
            }
            if is_settled && distance <= Real::NOISE {
                break;
            }
            run.begin_step()?;
            point.x = to;
            if point.evaluate(run.model) {
                run.record(point, Real::ONE, &[("step", Detail::Word("phase 1"))])?;
            } else if violation > Real::TOLERANCE {
                point.try_move(run.model, &from);
                return Err(self.blocked(point));
            } else {
                step_around_singularity(run, point, &mut self.qp, from)?;
            }
        }
        self.basis.forgive();
        Ok(())
    }

    #[cold]
    fn blocked(&self, point: &mut Iterate<S>) -> Stop {
        point.multipliers = self.basis.conflict();
        Stop::Blocked
    }

    /// Moves `point` onto all the rows.
    pub fn satisfy_rows(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
    ) -> Result<(), Stop> {
        self.satisfy_linear_rows(run, point)?;
        if !S::rows_are_linear() && !run.is_feasible(point, true) {
            restoration::restore(run, point, &mut self.qp)?;
            self.scaling.update(point);
        }
        Ok(())
    }
}

/// The limit that `row` is likely to end on, or an infinite one.
#[inline]
fn pressed_limit<S: Shape>(
    ranges: &Bounds<S>,
    row: usize,
    value: S::Scalar,
    multiplier: S::Scalar,
    noise: S::Scalar,
) -> S::Scalar {
    let (lower, upper) = (ranges.row_lower[row], ranges.row_upper[row]);
    if lower == upper || multiplier < Real::ZERO || (value - lower).abs() <= noise {
        lower
    } else if multiplier > Real::ZERO || (value - upper).abs() <= noise {
        upper
    } else {
        Real::INFINITY
    }
}

/// Whether the rows are within `ranges`, up to the tolerance or to rounding.
fn holds<S: Shape>(run: &Run<'_, S, impl Host<S>>, ranges: &Bounds<S>, point: &mut Iterate<S>) -> bool {
    let rows = point.rows;
    for i in (0..S::Rows::len()).filter(|&i| ranges.row_violation(i, rows[i]) == Real::ZERO) {
        point.rows[i] = rows[i].clamp(run.bounds.row_lower[i], run.bounds.row_upper[i]);
    }
    let holds = run.is_feasible(point, true);
    point.rows = rows;
    holds
}

/// Phase 1 likes bounds, where a logarithm is not defined. Restoration takes the shortest way
/// instead, and shortens a step that leaves a domain.
#[cold]
fn step_around_singularity<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &mut Qp<S>,
    from: Point<S>,
) -> Result<(), Stop> {
    let culprit = point.culprit();
    point.x = from;
    point.evaluate(run.model);
    restoration::restore(run, point, qp).map_err(|stop| match stop {
        Stop::Blocked if S::rows_are_linear() => Stop::not_finite(culprit),
        other => other,
    })
}
