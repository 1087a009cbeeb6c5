//! The verdict on a point that may lie on a kink, where the derivatives tell of one side only.

use bytemuck::Zeroable;

use super::first_order::Study;
use super::point::reduce_in_model_units;
use super::{Stored, Verdict};
use crate::api::{Number, Problem, Slot};
use crate::engine::{Limits, Origin, Resume, State, Unobserved};
use crate::linalg::Vector;
use crate::method::Inquiry;
use crate::model::{Model, Point, Rounding, RowVector, Shape, join};
use crate::scalar::Real;

type LiftedShape<P> = <<P as crate::api::Definition>::Shape as Shape>::Lifted;

/// The point is a minimum if a solve of the lifted model stays there, or leaves only along a level floor. The study
/// then gets the multipliers that balance a subgradient.
#[inline(never)]
pub(super) fn reconsider<P: Problem>(
    verdict: Verdict,
    study: &mut Study<P::Shape>,
    model: &impl Model<P::Shape>,
) -> Verdict {
    let (best, site) = (Verdict::best_and_worst::<P::Shape>().0, &mut study.site);
    let Some(smooth) = model.lifted().filter(|_| verdict != best && verdict != Verdict::Infeasible) else {
        return verdict;
    };
    let mut state: Stored<P, State<P::Shape, Inquiry<Number<P>>>> = Zeroable::zeroed();
    let state = state.get_or_create();
    state.resume = Resume { is_set: true, x: site.point.x, ..Zeroable::zeroed() };
    if state.solve(&Inquiry::default(), Limits::standard(), model, &Origin::Warm, &mut Unobserved).is_err() {
        return verdict;
    }
    let (smooth, solution) = state.workspace.last(&smooth);
    let is_strict =
        state.workspace.is_hemmed_in(site.tolerance) && is_strict::<P>(&smooth, solution, site.tolerance);
    let has_stayed = (state.point.x - site.point.x).is_within(&(site.sizes * site.tolerance));
    let terms = site.point.objective.abs() + site.point.gradient.times_each(&site.sizes).max_abs();
    let is_level = (site.point.objective - state.point.objective).abs() <= Number::<P>::TOLERANCE * terms;
    if !has_stayed && (is_strict || !is_level) {
        return verdict;
    }
    study.multipliers = join::<P::Shape>(&state.point.bound_multipliers, &state.point.multipliers);
    site.set_multipliers(&study.multipliers);
    (site.point.gradient, site.point.jacobian) = (state.point.gradient, state.point.jacobian);
    if is_strict { best } else { Verdict::Inconclusive }
}

#[inline(never)]
fn is_strict<P: Problem>(
    model: &impl Model<LiftedShape<P>>,
    x: &Point<LiftedShape<P>>,
    tolerance: Number<P>,
) -> bool {
    let mut study: Stored<P, Study<LiftedShape<P>>> = Zeroable::zeroed();
    let study = study.get_or_create();
    let Ok(_) = study.begin(model, x, tolerance) else { return false };
    if !study.signs_on_critical_cone(model).are_all_positive() {
        return false;
    }
    let Some(dials) = LiftedShape::<P>::REWRITING.rounding else { return true };
    // A rounded kink has some curvature even where a sharp one is level.
    reduce_in_model_units(study);
    let lagrangian = |x: Point<LiftedShape<P>>| {
        let mut rows: RowVector<LiftedShape<P>> = Vector::zeros();
        model.values(&dials.set(x, Rounding::sharp()), &mut rows) + rows.dot(&study.site.point.multipliers)
    };
    let floor = lagrangian(*x);
    study.frame.axes.as_slice().iter().skip(study.frame.rank).all(|tangent| {
        let length = tolerance.sqrt() / tangent.over(&study.site.sizes).max_abs();
        [length, -length]
            .iter()
            .all(|&length| lagrangian(x.plus(length, tangent)) > floor + Number::<P>::NOISE * floor.abs())
    })
}
