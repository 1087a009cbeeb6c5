//! Zoutendijk's method of feasible directions.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Limits, Method, Optimal, Reason, Run, Steps};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::parts::feasible::{
    Heading, Line, Progress, Start, Step, Stride, first_order_limits, gap, is_linear,
};
use crate::parts::line_search::LineSearch;
use crate::parts::scaling::Scaling;
use crate::parts::simplex::{Tableau, Variable};
use crate::scalar::{Real, Scalar};

/// `zoutendijk`: feasible directions from a linear programme, for any model with no nonlinear equality.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Zoutendijk<T = f64> {
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Method for Zoutendijk<T> {
    type Scalar = T;
    const NAME: &'static str = "zoutendijk";
    const ACCEPTS: Accepts = Accepts::NonlinearInequalities;

    fn limits(&self) -> Limits<T> {
        first_order_limits()
    }
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct ZoutendijkSpace<S: Shape> {
    start: Start<S>,
    programme: Programme<S>,
}

impl<S: Shape> Algorithm<S> for Zoutendijk<S::Scalar> {
    type Workspace = ZoutendijkSpace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        ZoutendijkSpace { start, programme }: &mut ZoutendijkSpace<S>,
    ) -> Result<Optimal, Reason> {
        run.preside(point, start, |run, point, start, _| {
            start.satisfy_rows(run, point)?;
            programme.units = run.units.variables;
            self.descend(run, point, start, programme)
        })
    }
}

impl<T: Scalar> Zoutendijk<T> {
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        Start { scaling, qp, .. }: &mut Start<S>,
        programme: &mut Programme<S>,
    ) -> Steps {
        let mut stride = Stride::new(self.line_search);
        let mut progress = Progress::FRESH;
        let mut step: Option<Step<T>> = None;
        let mut margin = T::ONE;
        loop {
            // Counting the constraints within a margin as active prevents jamming against them. The
            // margin narrows when it leaves no good direction.
            scaling.update(point);
            margin = (margin * T::of(10.0)).min(T::of(1e-2));
            let (direction, value) = loop {
                let (direction, value) = programme.solve(run.bounds, scaling, point, margin);
                if value < -margin || margin <= T::NEGLIGIBLE {
                    break (direction, value);
                }
                margin *= T::of(0.1);
            };
            let mut line = Line::new(point, direction, Heading::Gradient);
            let error = (-line.slope).max(T::ZERO);
            if let Some(step) = step {
                progress.note(step.is_measurable, false, error);
            }
            progress.begin_step(run, point, qp, (error, Heading::Gradient))?;

            line.limit(run.bounds, scaling, point, is_linear::<S>);
            let allowed = RowVector::<S>::from_fn(|i| {
                run.bounds.row_violation(i, point.rows[i]).max(T::EPSILON * scaling.reach[i])
            });
            let taken = stride.descend((run.model, run.bounds), scaling, point, &mut line, |trial| {
                (0..S::Rows::len())
                    .all(|i| S::row_is_linear(i) || run.bounds.row_violation(i, trial.rows[i]) <= allowed[i])
            });
            step = Some(taken);
            let details = [
                ("direction", Detail::Vector(direction.as_slice())),
                ("lp_value", Detail::Number(value)),
                ("margin", Detail::Number(margin)),
                ("largest_step", Detail::Number(line.largest_step)),
            ];
            run.record(point, taken.length, &details)?;
        }
    }
}

/// Minimise `z` with `g·d <= z`, `a·d <= z` for the active nonlinear rows, `a·d <= 0` for the active
/// linear ones, and `-1 <= d <= 1`. The gradients `g` and `a` are scaled to a largest entry of 1.
///
/// Its last variable is `z - g·d`, so that the objective's row becomes a bound.
#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Programme<S: Shape> {
    tableau: Tableau<S::Scalar, S::Rows, S::Extended>,
    /// The unit of each entry of `d`.
    units: Point<S>,
}

type Extended<S> = Vector<<S as Shape>::Scalar, <S as Shape>::Extended>;

impl<S: Shape> Programme<S> {
    /// Returns `d` and `z`, and gives `point` the multipliers that the dual solution implies.
    #[inline(never)]
    fn solve(
        &mut self,
        bounds: &Bounds<S>,
        scaling: &Scaling<S>,
        point: &mut Iterate<S>,
        margin: S::Scalar,
    ) -> (Point<S>, S::Scalar) {
        let one = S::Scalar::ONE;
        let mut cost = Vector::from_slice(point.gradient.times_each(&self.units).as_slice());
        let steepness = normalise::<S>(&mut cost);
        cost[S::Variables::len()] = one;
        let divisors = self.load(bounds, scaling, point, margin, &cost);
        let reduced_costs = self.tableau.minimise(&cost);
        let duals = self.tableau.multipliers(&reduced_costs);
        let objective_dual =
            (0..S::Rows::len()).filter(|&i| !S::row_is_linear(i)).fold(one, |left, i| left - duals[i]);
        if objective_dual > Real::NOISE {
            point.multipliers = Vector::from_fn(|i| duals[i] / objective_dual * steepness / divisors[i]);
        }
        let solution = self.tableau.point();
        (Point::<S>::from_slice(solution.as_slice()).times_each(&self.units), cost.dot(&solution))
    }

    /// Sets up the tableau at `d = 0`, and returns what each row's gradient was divided by.
    fn load(
        &mut self,
        bounds: &Bounds<S>,
        scaling: &Scaling<S>,
        point: &Iterate<S>,
        margin: S::Scalar,
        cost: &Extended<S>,
    ) -> RowVector<S> {
        let (zero, one): (S::Scalar, S::Scalar) = (Real::ZERO, Real::ONE);
        let n = S::Variables::len();
        // The rates that constraint `k` allows, if none is to exceed `free`.
        let cone = |k: usize, free: S::Scalar| {
            let end = |side: S::Scalar| {
                if gap(bounds, scaling, point, k, side) <= margin { zero } else { side * free }
            };
            (end(-one), end(one))
        };
        for j in 0..n {
            self.tableau.columns[j] = Variable::new(j, zero, cone(j, one), one);
        }
        self.tableau.columns[n] = Variable::new(n, zero, (zero, Real::INFINITY), one);
        self.tableau.entries.clear();
        point.jacobian.for_each(|i, j, slope| self.tableau.entries[i][j] = slope * self.units[j]);
        let mut divisors = RowVector::<S>::zeros();
        for i in 0..S::Rows::len() {
            let row = &mut self.tableau.entries[i];
            let mut range = cone(n + i, Real::INFINITY);
            divisors[i] = normalise::<S>(row);
            if !S::row_is_linear(i) && (range.0 == zero || range.1 == zero) {
                let is_upper =
                    gap(bounds, scaling, point, n + i, one) <= gap(bounds, scaling, point, n + i, -one);
                let side = if is_upper { one } else { -one };
                (*row, range) = (*row * side - *cost, (-S::Scalar::INFINITY, zero));
                divisors[i] *= side;
            }
            self.tableau.basic[i] = Variable::new(n + 1 + i, zero, range, one);
        }
        divisors
    }
}

/// Divides a nonzero `gradient` by its largest magnitude, and returns the divisor.
fn normalise<S: Shape>(gradient: &mut Extended<S>) -> S::Scalar {
    let largest = gradient.max_abs().max(Real::TINY);
    *gradient = *gradient * (S::Scalar::ONE / largest);
    largest
}
