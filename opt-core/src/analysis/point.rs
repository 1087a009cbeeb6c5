//! The analysis of one point.

use core::fmt::{self, Debug};

use bytemuck::Zeroable;

use super::first_order::{Selection, Study};
use super::site::{Site, Standing};
use super::{Cause, Constraint, Stored, Verdict};
use crate::api::{Multipliers, Number, Problem, Slot, Vars, VectorM, VectorN, as_written};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Model, Point, Shape, Square, sense};
use crate::scalar::Real;

/// The optimality conditions of the problem `P` at a point. It prints as a short report.
///
/// The multipliers are signed as in a [`Solution`](crate::Solution). Away from a stationary point
/// they are the least-squares estimates.
#[non_exhaustive]
pub struct Analysis<P: Problem> {
    /// What kind of point it is.
    pub verdict: Verdict,
    /// The objective as written.
    pub objective: Number<P>,
    /// The largest violation of a constraint or a bound.
    pub violation: Number<P>,
    /// The largest slope of the Lagrangian.
    pub stationarity: Number<P>,
    /// The largest product of a multiplier and the distance of its constraint from its limit.
    pub complementarity: Number<P>,
    /// The multipliers of the named constraints.
    pub multipliers: Multipliers<P>,
    /// The multiplier of each variable's active bound, or zero.
    pub bound_multipliers: Vars<P>,
    pub(super) site: Site<P::Shape>,
    pub(super) dependent: Option<Constraint>,
    pub(super) weak: Selection<P::Shape>,
    pub(super) wrong: Selection<P::Shape>,
    /// The tangents and their eigenvalues come after this many other axes.
    rank: usize,
    eigenvalues: Point<P::Shape>,
    axes: Stored<P, Square<P::Shape>>,
}

impl<P: Problem> Analysis<P> {
    pub(super) fn new(
        model: &impl Model<P::Shape>,
        x: &Point<P::Shape>,
        tolerance: Number<P>,
    ) -> Result<Self, Cause> {
        let mut study: Stored<P, Study<P::Shape>> = Zeroable::zeroed();
        let study: &mut Study<P::Shape> = study.get_or_create();
        let dependent: Option<Constraint> = study.begin(model, x, tolerance)?;
        let mut verdict: Verdict = Verdict::of(study, model, dependent.is_none());
        if const { !<P::Shape as Shape>::Lifted::REWRITING.is_none() } {
            verdict = super::kink::reconsider::<P>(verdict, study, model);
        }
        let eigenvalues = reduce_in_model_units(study);
        let mut axes: Stored<P, Square<P::Shape>> = Zeroable::zeroed();
        study.frame.axes.copy_to(axes.get_or_create().as_mut_slice());
        let point = &study.site.point;
        Ok(Self {
            verdict,
            objective: as_written::<P::Shape>(point.objective),
            violation: study.site.violation,
            stationarity: study.site.residuals().max_abs(),
            complementarity: study.multipliers.times_each(&study.site.gaps()).max_abs(),
            multipliers: P::Shape::to_multipliers(&all_as_written::<P::Shape, _>(&point.multipliers)),
            bound_multipliers: P::Shape::to_vars(&all_as_written::<P::Shape, _>(&point.bound_multipliers)),
            site: study.site,
            dependent,
            weak: Array::from_fn(|k| study.is_weak(k)),
            wrong: Array::from_fn(|k| study.sign_is_wrong(k)),
            rank: study.frame.rank,
            eigenvalues,
            axes,
        })
    }

    /// Whether the point is a strict minimum of a `min` model, or a strict maximum of a `max` one.
    #[must_use]
    pub fn is_strict_solution(&self) -> bool {
        self.verdict == Verdict::best_and_worst::<P::Shape>().0
    }

    /// Whether every constraint and bound holds, to the tolerance.
    #[must_use]
    pub fn is_feasible(&self) -> bool {
        self.site.is_feasible()
    }

    /// Whether the gradients of the active constraints are independent. If they are not, the
    /// multipliers are not unique, and a solution need not be stationary.
    #[must_use]
    pub fn is_regular(&self) -> bool {
        self.dependent.is_none()
    }

    /// The bounds and then the rows that are at a limit, equalities included.
    pub fn active(&self) -> impl Iterator<Item = Constraint> {
        self.select(|k| self.site.standings[k].is_active())
    }

    /// The active inequalities whose multiplier is zero.
    pub fn weakly_active(&self) -> impl Iterator<Item = Constraint> {
        self.select(|k| self.weak[k])
    }

    /// The bounds and then the rows that do not hold.
    pub fn violated(&self) -> impl Iterator<Item = Constraint> {
        self.select(|k| self.site.standings[k] == Standing::Violated)
    }

    fn select(&self, wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = Constraint> {
        self.weak.indices().filter(move |&k| wanted(k)).map(Constraint::at::<P::Shape>)
    }

    /// The multipliers of all the rows in order, named or not, as an `SVector`.
    #[must_use]
    pub fn row_multipliers(&self) -> VectorM<P> {
        P::Shape::from_multipliers(&self.multipliers).to_dense()
    }

    /// An orthonormal basis, as `SVector`s, of the directions tangent to all the active constraints.
    /// They are the eigenvectors that go with [`eigenvalues`](Self::eigenvalues).
    pub fn tangent_basis(&self) -> impl Iterator<Item = VectorN<P>> {
        self.axes.get().into_iter().flat_map(|axes| axes.as_slice()).skip(self.rank).map(Vector::to_dense)
    }

    /// The eigenvalues, ascending, of the Lagrangian's Hessian on the tangent space, with the
    /// objective as written. Where nothing is active, they are those of the objective's Hessian.
    #[must_use]
    pub fn eigenvalues(&self) -> &[Number<P>] {
        self.eigenvalues.as_slice().get(self.rank..).unwrap_or(&[])
    }
}

impl<P: Problem> Debug for Analysis<P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Analysis")
            .field("verdict", &self.verdict)
            .field("violation", &self.violation)
            .field("stationarity", &self.stationarity)
            .field("multipliers", &self.multipliers)
            .field("bound_multipliers", &self.bound_multipliers)
            .field("eigenvalues", &self.eigenvalues())
            .finish_non_exhaustive()
    }
}

pub(super) fn all_as_written<S: Shape, D: Dim>(values: &Vector<S::Scalar, D>) -> Vector<S::Scalar, D> {
    Vector::from_fn(|i| as_written::<S>(values[i]))
}

/// The verdict was reached in scaled units, but the user expects the model's own.
pub(super) fn reduce_in_model_units<S: Shape>(study: &mut Study<S>) -> Point<S> {
    study.hold(&study.active());
    let rank = study.frame.rank;
    study.frame.reset();
    for member in 0..rank {
        study.frame.add(&study.site.normal(study.members[member]), Real::ZERO);
    }
    let hessian = &study.site.point.hessian;
    study.frame.diagonalise(|tangent| hessian.times(tangent) * sense::<S>()) + Vector::zeros()
}
