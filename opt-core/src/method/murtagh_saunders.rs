//! The reduced-gradient method for linear constraints.

use core::marker::PhantomData;

use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run};
use crate::model::Shape;
use crate::parts::line_search::LineSearch;
use crate::parts::reduced_gradient::{ReducedDirection, ReducedSpace};
use crate::scalar::Scalar;

/// `murtagh_saunders`: the reduced-gradient method, for linear constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MurtaghSaunders<T = f64> {
    /// How the superbasic variables move.
    pub direction: ReducedDirection,
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Method for MurtaghSaunders<T> {
    type Scalar = T;
    const NAME: &'static str = "murtagh_saunders";
    const ACCEPTS: Accepts = Accepts::LinearRows;

    fn limits(&self) -> Limits<T> {
        Limits { max_iterations: 5000, ..Limits::standard() }
    }
}

impl<S: Shape> Algorithm<S> for MurtaghSaunders<S::Scalar> {
    type Workspace = ReducedSpace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut ReducedSpace<S>,
    ) -> Result<Optimal, Reason> {
        workspace.minimise((self.direction, self.line_search), run, point)
    }
}
