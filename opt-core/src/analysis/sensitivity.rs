//! How a solution moves with the parameters, from the derivative of its KKT conditions.

use bytemuck::Zeroable;

use super::first_order::Study;
use super::point::all_as_written;
use super::second_order::{Doubt, Signs};
use super::site::Standing;
use super::{Cause, Constraint, Stored, standard_tolerance};
use crate::api::{Multipliers, Number, Problem, Slot, Vars, VectorN, as_written, plain_data};
use crate::engine::Culprit;
use crate::linalg::{Dim, Vector};
use crate::model::{JointVector, Parametric, Partial, Point, Shape, rows_of, variables_of};
use crate::scalar::Real;

/// The derivative of a [`Solution`](crate::Solution) of `P` with respect to one parameter.
#[non_exhaustive]
pub struct Sensitivity<P: Problem> {
    /// Of the variables, by their names.
    pub vars: Vars<P>,
    /// Of the optimal objective as written.
    pub objective: Number<P>,
    /// Of the multipliers of the named constraints.
    pub multipliers: Multipliers<P>,
    /// Of the multipliers of the bounds.
    pub bound_multipliers: Vars<P>,
}

plain_data!(Sensitivity { vars, objective, multipliers, bound_multipliers } with Debug);

impl<P: Problem> Sensitivity<P> {
    /// Of all the variables in declaration order, as an `SVector`.
    #[must_use]
    pub fn point(&self) -> VectorN<P> {
        P::Shape::from_vars(&self.vars).to_dense()
    }

    pub(super) fn for_each_parameter<M: Parametric<P::Shape>>(
        model: &M,
        vars: &Vars<P>,
    ) -> Result<M::Named<Self>, Cause> {
        let mut study: Stored<P, Study<P::Shape>> = Zeroable::zeroed();
        let study = study.get_or_create();
        let curvatures = factorise(study, model, &P::Shape::from_vars(vars))?;
        let mut outcome = Ok(());
        let named = M::named(|parameter| {
            let push = Push::new(study, model, parameter);
            outcome = outcome.and(push.check(study));
            Self::responding_to(&push, study, &curvatures)
        });
        outcome.map(|()| named)
    }

    fn responding_to(push: &Push<P::Shape>, study: &Study<P::Shape>, curvatures: &Point<P::Shape>) -> Self {
        let gaps = push.gaps(study);
        let (motion, multipliers) = study.kkt_step(&push.slopes, &gaps, curvatures, Real::INFINITY);
        let multipliers = all_as_written::<P::Shape, _>(&multipliers);
        let (of_bounds, of_rows) =
            (variables_of::<P::Shape>(&multipliers), rows_of::<P::Shape>(&multipliers));
        Self {
            vars: P::Shape::to_vars(&motion),
            objective: as_written::<P::Shape>(push.objective - study.multipliers.dot(&gaps)),
            multipliers: P::Shape::to_multipliers(&of_rows),
            bound_multipliers: P::Shape::to_vars(&of_bounds),
        }
    }
}

/// Checks the conditions of the implicit function theorem at `x`. Leaves the frame on the active
/// constraints and the eigenvectors of the reduced Hessian, and returns its eigenvalues.
fn factorise<S: Shape>(
    study: &mut Study<S>,
    model: &impl Parametric<S>,
    x: &Point<S>,
) -> Result<Point<S>, Cause> {
    let dependent = study.begin(model, x, standard_tolerance())?;
    if !study.is_roughly_solved(model) {
        return Err(Cause::NotASolution);
    }
    if let Some(constraint) = dependent {
        return Err(Cause::Dependent(constraint));
    }
    if let Some(k) = (0..S::Joint::len()).find(|&k| study.is_weak(k)) {
        return Err(Cause::WeaklyActive(Constraint::at::<S>(k)));
    }
    if !study.site.point.hessian.values.is_finite() {
        return Err(Cause::NotFinite(Culprit::Objective));
    }
    let curvatures = study.principal_curvatures();
    match study.signs(&curvatures, &Doubt::new(model, study, &curvatures), &|_| true) {
        Signs { negative: true, .. } => Err(Cause::NotASolution),
        Signs { unknown: true, .. } => Err(Cause::SingularHessian),
        Signs { .. } => Ok(curvatures),
    }
}

/// The derivatives of the model with respect to one parameter, with the point held still.
#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Push<S: Shape> {
    objective: S::Scalar,
    slopes: Point<S>,
    values: JointVector<S>,
    lower: JointVector<S>,
    upper: JointVector<S>,
}

impl<S: Shape> Push<S> {
    fn new(study: &Study<S>, model: &impl Parametric<S>, parameter: usize) -> Self {
        let (mut push, first_row) = (Self::zeroed(), S::Variables::len());
        let point = &study.site.point;
        model.partials(&point.x, &point.multipliers, &mut |what, scalar, derivative| {
            if scalar == parameter {
                *match what {
                    Partial::Objective => &mut push.objective,
                    Partial::LagrangianSlope(j) => &mut push.slopes[j],
                    Partial::Row(i) => &mut push.values[first_row + i],
                    Partial::Lower(j) => &mut push.lower[j],
                    Partial::Upper(j) => &mut push.upper[j],
                    Partial::RowLower(i) => &mut push.lower[first_row + i],
                    Partial::RowUpper(i) => &mut push.upper[first_row + i],
                } += derivative;
            }
        });
        // An integer variable stays where it is while its bounds move a little.
        for j in S::INTEGERS.iter().map(|&j| usize::from(j)) {
            (push.lower[j], push.upper[j]) = (Real::ZERO, Real::ZERO);
        }
        push
    }

    /// How fast each active constraint's limit draws away from its value.
    fn gaps(&self, study: &Study<S>) -> JointVector<S> {
        let limit = |k: usize| study.site.standings[k].limit(self.lower[k], self.upper[k]);
        Vector::from_fn(|k| limit(k).map_or(Real::ZERO, |limit| limit - self.values[k]))
    }

    fn check(&self, study: &Study<S>) -> Result<(), Cause> {
        if !(self.objective.is_finite() && self.slopes.is_finite() && self.gaps(study).is_finite()) {
            return Err(Cause::NotFinite(Culprit::Objective));
        }
        let limits_part = |&k: &usize| {
            study.site.standings[k] == Standing::Equality
                && (self.lower[k] - self.upper[k]).abs() > S::Scalar::NOISE * self.lower[k].abs()
        };
        self.lower
            .indices()
            .find(limits_part)
            .map_or(Ok(()), |k| Err(Cause::LimitsPart(Constraint::at::<S>(k))))
    }
}
