//! A solve of the lifted model alone, by which `analyse` finds the subgradients at a point.

use core::marker::PhantomData;

use super::session::Posed;
use super::{Session, Using, Workspace};
use crate::engine::{Accepts, Algorithm, Host, Iterate, Method, Optimal, Reason, Run};
use crate::method::InteriorPoint;
use crate::model::{Model, Point, Shape};
use crate::parts::conic::length;
use crate::scalar::{Real, Scalar};

#[derive(Clone, Copy, Debug, Default)]
pub struct Inquiry<T>(PhantomData<T>);

type Findings<L> = Workspace<L, Using<InteriorPoint<<L as Shape>::Scalar>, true>>;

impl<T: Scalar> Method for Inquiry<T> {
    type Scalar = T;
    const NAME: &'static str = "auto";
    const ACCEPTS: Accepts = Accepts::Anything;
}

impl<S: Shape> Algorithm<S> for Inquiry<S::Scalar> {
    type Workspace = Findings<S::Lifted>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        let smooth = run.model.lifted().ok_or(Reason::Stalled)?;
        Session::new(run, point, &smooth, workspace).solve()
    }
}

impl<L: Shape> Findings<L> {
    /// The smooth model that the last solve ended in, and its solution.
    pub fn last<'w>(&'w self, model: &'w impl Model<L>) -> (impl Model<L>, &'w Point<L>) {
        (
            Posed {
                model,
                bounds: &self.bounds,
                start: &self.start,
                heeds_objective: true,
                has_convex_rows: || false,
            },
            &self.state.point.x,
        )
    }

    /// Whether the objective rises at once on leaving that model, for another piece or from the tip of a cone.
    pub fn is_hemmed_in(&self, tolerance: L::Scalar) -> bool {
        let (forces, share) = (&self.state.point.bound_multipliers, L::Scalar::ONE - tolerance);
        let mut pinned =
            L::REWRITING.cones.iter().filter(|&&cone| super::cones::is_pinned(&self.bounds, cone));
        !self.has_level_piece && pinned.all(|&cone| length(cone, forces) < -share * forces[cone.height()])
    }
}
