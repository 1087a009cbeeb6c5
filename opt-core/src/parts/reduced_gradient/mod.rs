//! Murtagh and Saunders's reduced-gradient iteration on linear or linearised rows.

mod lagrangian;
mod partition;

use bytemuck::Zeroable;

use self::lagrangian::Lagrangian;
use self::partition::Partition;
use super::feasible::{Basis, Heading, Line, Progress, ReducedHessian, Start, Step, Stride};
use super::line_search::LineSearch;
use super::scaling::Scaling;
use super::simplex::{Edge, Pricing};
use crate::engine::{Detail, Host, Iterate, Optimal, Reason, Run, Stop};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

/// How the superbasic variables move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ReducedDirection {
    /// By Newton's method on the exact reduced Hessian, made definite if it is not.
    #[default]
    Newton,
    /// Against the reduced gradient.
    Steepest,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct ReducedSpace<S: Shape> {
    pub start: Start<S>,
    pub minor: Minor<S>,
}

/// What is minimised on the rows, and room for its curvature.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Minor<S: Shape> {
    pub objective: Lagrangian<S>,
    pub hessian: ReducedHessian<S>,
}

impl<S: Shape> ReducedSpace<S> {
    /// Solves a model whose rows are all linear.
    #[inline]
    pub fn minimise(
        &mut self,
        options: (ReducedDirection, LineSearch),
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
    ) -> Result<Optimal, Reason> {
        let Minor { objective, hessian } = &mut self.minor;
        objective.linearise(point);
        run.preside(point, &mut self.start, |run, point, start, _| {
            start.satisfy_linear_rows(run, point)?;
            let mut descent = ReducedDescent::new(objective, options, &start.basis, point);
            loop {
                if run.is_due(point) {
                    run.submit(point, &mut start.qp, None)?;
                }
                if descent.has_stalled() {
                    return Err(Stop::Stalled);
                }
                descent.step(run, point, start, hessian)?;
            }
        })
    }
}

/// A run of steps on one set of linear rows, from a feasible basis.
pub struct ReducedDescent<'a, S: Shape> {
    objective: &'a Lagrangian<S>,
    rule: ReducedDirection,
    stride: Stride<S::Scalar>,
    pub progress: Progress<S::Scalar>,
    value: S::Scalar,
    /// The slope along each column of the basis.
    reduced: Point<S>,
    /// The most that moving one column by its size promises.
    pub error: S::Scalar,
}

impl<'a, S: Shape> ReducedDescent<'a, S> {
    #[inline]
    pub fn new(
        objective: &'a Lagrangian<S>,
        (rule, line_search): (ReducedDirection, LineSearch),
        basis: &Basis<S>,
        point: &mut Iterate<S>,
    ) -> Self {
        let mut descent = Self {
            objective,
            rule,
            stride: Stride::new(line_search),
            progress: Progress::FRESH,
            value: Real::ZERO,
            reduced: Vector::zeros(),
            error: Real::ZERO,
        };
        descent.assess(basis, point);
        descent
    }

    #[inline]
    pub fn has_stalled(&self) -> bool {
        let heading = if self.rule == ReducedDirection::Newton { Heading::Newton } else { Heading::Gradient };
        self.error == Real::ZERO || self.progress.has_stalled(heading, S::Joint::len())
    }

    /// Prices, moves the superbasic variables, and changes the basis if a bound is met.
    #[inline(never)]
    pub fn step<H: Host<S>>(
        &mut self,
        run: &mut Run<'_, S, H>,
        point: &mut Iterate<S>,
        Start { basis, scaling, .. }: &mut Start<S>,
        hessian: &mut ReducedHessian<S>,
    ) -> Result<(), Stop> {
        run.begin_step()?;
        let pricing = Pricing::after(self.progress.idle_steps, S::Variables::len());
        let entering = self.release(basis, pricing);
        let (by_column, heading, curvature) = match entering {
            Some(column) if pricing == Pricing::LeastIndex => {
                (self.steepest(|c| c == column), Heading::Gradient, None)
            }
            _ if self.rule == ReducedDirection::Newton => self.newton(run, point, basis, hessian),
            _ => (self.steepest(|c| basis.columns[c].is_superbasic), Heading::Gradient, None),
        };
        let edge = basis.edge(by_column, pricing);
        let mut line = self.line(basis, point, &edge, heading, curvature);
        let step = self.search(run, point, scaling, &mut line);

        let before: Partition<S> = Partition::of(basis, &self.reduced, Run::<S, H>::WATCHED);
        basis.advance(&edge, step.length);
        if S::rows_are_linear() {
            scaling.update(point);
            basis.resize(&scaling.sizes, &scaling.reach);
        }
        basis.rebalance();
        self.assess(basis, point);
        self.progress.note(step.is_measurable, step.is_blocked, self.error);
        run.record(
            point,
            step.length,
            &[
                ("step", Detail::Word(heading.word())),
                ("basic", Detail::Indices(before.basic())),
                ("superbasic", Detail::Indices(before.superbasic())),
                ("reduced_gradient", Detail::Vector(before.reduced_gradient.as_slice())),
                ("direction", Detail::Vector(line.direction.as_slice())),
                ("slope", Detail::Number(line.slope)),
                ("curvature", Detail::Number(curvature.unwrap_or(Real::NAN))),
                ("largest_step", Detail::Number(line.largest_step)),
                ("subproblem_objective", Detail::Number(self.value)),
            ],
        )
    }

    fn search(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        scaling: &Scaling<S>,
        line: &mut Line<S>,
    ) -> Step<S::Scalar> {
        let objective = self.objective;
        line.noise += objective.noise(&scaling.reach);
        self.stride.prepare(run.model, point, line);
        self.stride.search(run.model, scaling, point, line, |point, step| {
            let (value, gradient) =
                line.visit((run.model, run.bounds), point, step).then(|| objective.evaluate(point))?;
            Some((value, gradient.dot(&line.direction)))
        })
    }

    /// Finds the reduced gradient and the multipliers at `point`.
    #[inline(never)]
    fn assess(&mut self, basis: &Basis<S>, point: &mut Iterate<S>) {
        let (value, mut gradient) = self.objective.evaluate(point);
        self.value = value;
        self.reduced = basis.reduce(&gradient);
        if S::Rows::len() > 0 {
            // One step of refinement removes the error that the tableau has gathered.
            let estimate = basis.multipliers(&self.reduced);
            self.objective.jacobian.add_transposed_times(&estimate, &mut gradient);
            let residual = basis.reduce(&gradient);
            for c in 0..S::Variables::len() {
                if basis.columns[c].id >= S::Variables::len() && self.reduced[c] != Real::ZERO {
                    self.reduced[c] += residual[c];
                } else if self.reduced[c] != Real::ZERO {
                    self.reduced[c] = residual[c];
                }
            }
        }
        point.multipliers = basis.multipliers(&self.reduced);
        self.error = Point::<S>::from_fn(|c| basis.columns[c].promise(self.reduced[c])).max_abs();
    }

    /// Makes a nonbasic variable superbasic, once it promises much more than those that already are.
    fn release(&self, basis: &mut Basis<S>, pricing: Pricing) -> Option<usize> {
        let mut left = S::Scalar::ZERO;
        for c in (0..S::Variables::len()).filter(|&c| basis.columns[c].is_superbasic) {
            left = left.max(basis.columns[c].promise(self.reduced[c]));
        }
        let margin: S::Scalar = match () {
            () if pricing == Pricing::LeastIndex => Real::ZERO,
            () if self.progress.is_settling => Real::of(2.0),
            () => Real::of(1e4),
        };
        let column = basis.price(&self.reduced, margin * left, pricing)?;
        basis.columns[column].is_superbasic = true;
        Some(column)
    }

    fn steepest(&self, moves: impl Fn(usize) -> bool) -> Point<S> {
        Vector::from_fn(|c| if moves(c) { -self.reduced[c] } else { Real::ZERO })
    }

    /// Newton's move of the columns, its kind, and the curvature along it.
    fn newton(
        &self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        basis: &Basis<S>,
        hessian: &mut ReducedHessian<S>,
    ) -> (Point<S>, Heading, Option<S::Scalar>) {
        let mut free: Array<usize, S::Variables> = Array::zeros();
        let mut slopes = Point::<S>::zeros();
        let mut count = 0;
        for c in (0..S::Variables::len()).filter(|&c| basis.columns[c].is_superbasic) {
            (free[count], slopes[count]) = (c, self.reduced[c] * basis.columns[c].size);
            count += 1;
        }
        self.objective.prepare_hessian(run.model, point);
        for a in 0..count {
            let mut by_column = Point::<S>::zeros();
            by_column[free[a]] = basis.columns[free[a]].size;
            let by_row = RowVector::<S>::from_fn(|i| basis.entries[i][free[a]] * by_column[free[a]]);
            let product =
                basis.reduce(&self.objective.hessian_times(point, &basis.structural(&by_column, &by_row)));
            for b in a..count {
                hessian.matrix[a][b] = product[free[b]] * basis.columns[free[b]].size;
            }
        }
        let (scaled, heading) = hessian.direction(count, &slopes, self.stride.radius);
        let mut by_column = Point::<S>::zeros();
        for a in 0..count {
            by_column[free[a]] = scaled[a] * basis.columns[free[a]].size;
        }
        (by_column, heading, Some(hessian.curvature(count, &scaled)))
    }

    fn line(
        &self,
        basis: &Basis<S>,
        point: &Iterate<S>,
        edge: &Edge<S::Scalar, S::Rows, S::Variables>,
        heading: Heading,
        curvature: Option<S::Scalar>,
    ) -> Line<S> {
        let mut line = Line::new(point, basis.structural(&edge.by_column, &edge.by_row), heading);
        (line.value, line.slope, line.curvature) = (self.value, self.reduced.dot(&edge.by_column), curvature);
        line.largest_step = edge.largest_step;
        line.landing = edge
            .blocker
            .map(|(place, bound)| (basis.at(place).id, bound))
            .filter(|&(id, _)| id < S::Variables::len());
        if curvature.is_some() {
            line.allow_for_hessian(point);
        }
        line
    }
}
