//! The conditional-gradient method of Frank and Wolfe.

use core::marker::PhantomData;

use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Limits, Method, Optimal, Reason, Run, Steps};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Point, Shape};
use crate::parts::feasible::{Heading, Line, Progress, Start, Step, Stride, first_order_limits, gap};
use crate::parts::line_search::LineSearch;
use crate::scalar::{Real, Scalar};

/// `frank_wolfe`: steps towards the vertex that minimises the linearised objective.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrankWolfe<T = f64> {
    /// Whether a step may instead lead away from the worst vertex of the current face. Without such
    /// steps, the iterates zigzag towards a solution that lies on a face, and seldom reach it.
    pub away_steps: bool,
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
    scalar: PhantomData<T>,
}

impl<T> Default for FrankWolfe<T> {
    fn default() -> Self {
        Self { away_steps: true, line_search: LineSearch::default(), scalar: PhantomData }
    }
}

impl<T: Scalar> Method for FrankWolfe<T> {
    type Scalar = T;
    const NAME: &'static str = "frank_wolfe";
    const ACCEPTS: Accepts = Accepts::LinearRows;

    fn limits(&self) -> Limits<T> {
        first_order_limits()
    }
}

impl<S: Shape> Algorithm<S> for FrankWolfe<S::Scalar> {
    type Workspace = Start<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        start: &mut Start<S>,
    ) -> Result<Optimal, Reason> {
        run.preside(point, start, |run, point, start, _| {
            start.satisfy_linear_rows(run, point)?;
            self.descend(run, point, start)
        })
    }
}

impl<T: Scalar> FrankWolfe<T> {
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        start: &mut Start<S>,
    ) -> Steps {
        let mut stride = Stride::new(self.line_search);
        let mut progress = Progress::FRESH;
        let mut step: Option<Step<T>> = None;
        loop {
            let polytope = enclose(run.bounds, &point.x, &run.units.variables);
            let reduced_costs = start.solve_lp(&polytope, point, &point.gradient);
            point.multipliers = start.basis.multipliers(&reduced_costs);
            let mut vertex = start.basis.point();
            let mut line = Line::new(point, vertex - point.x, Heading::Gradient);
            line.largest_step = T::ONE;
            let duality_gap = (-line.slope).max(T::ZERO);
            if let Some(step) = step {
                progress.note(step.is_measurable, false, duality_gap);
            }
            progress.begin_step(run, point, &mut start.qp, (duality_gap, Heading::Gradient))?;

            let mut kind = "towards";
            if self.away_steps {
                let (worst, away) = away_line(run.bounds, &polytope, point, start);
                if away.slope < line.slope && away.largest_step > T::ZERO {
                    (kind, vertex, line) = ("away", worst, away);
                }
            }
            let taken = stride.descend((run.model, run.bounds), &start.scaling, point, &mut line, |_| true);
            step = Some(taken);
            let details = [
                ("step", Detail::Word(kind)),
                ("vertex", Detail::Vector(vertex.as_slice())),
                ("gap", Detail::Number(duality_gap)),
                ("direction", Detail::Vector(line.direction.as_slice())),
                ("largest_step", Detail::Number(line.largest_step)),
            ];
            run.record(point, taken.length, &details)?;
        }
    }
}

/// Gives the linear programme a solution, by putting each missing bound some way off from `x`.
fn enclose<S: Shape>(bounds: &Bounds<S>, x: &Point<S>, units: &Point<S>) -> Bounds<S> {
    let mut polytope = *bounds;
    for j in 0..S::Variables::len() {
        let distance = S::Scalar::of(10.0) * x[j].abs().max(units[j]);
        let or = |bound: S::Scalar, stand_in: S::Scalar| if bound.is_finite() { bound } else { stand_in };
        polytope.lower[j] = or(bounds.lower[j], x[j] - distance);
        polytope.upper[j] = or(bounds.upper[j], x[j] + distance);
    }
    polytope
}

/// The worst vertex of the smallest face that holds `point`, and the line away from it.
fn away_line<S: Shape>(
    bounds: &Bounds<S>,
    polytope: &Bounds<S>,
    point: &Iterate<S>,
    start: &mut Start<S>,
) -> (Point<S>, Line<S>) {
    let one = S::Scalar::ONE;
    let gaps: Vector<S::Scalar, S::Joint> = Vector::from_fn(|k| {
        gap(bounds, &start.scaling, point, k, one).min(gap(bounds, &start.scaling, point, k, -one))
    });
    let is_active = |k: usize| gaps[k] <= Real::NEGLIGIBLE;
    let mut face = *polytope;
    for k in (0..S::Joint::len()).filter(|&k| is_active(k)) {
        match k.checked_sub(S::Variables::len()) {
            Some(i) => (face.row_lower[i], face.row_upper[i]) = (point.rows[i], point.rows[i]),
            None => (face.lower[k], face.upper[k]) = (point.x[k], point.x[k]),
        }
    }
    start.solve_lp(&face, point, &-point.gradient);
    let worst = start.basis.point();
    let mut line = Line::new(point, point.x - worst, Heading::Gradient);
    line.limit(bounds, &start.scaling, point, |k| !is_active(k));
    (worst, line)
}
