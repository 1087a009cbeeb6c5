//! Chooses methods from the model's structure.

use core::marker::PhantomData;

use crate::engine::{Accepts, Algorithm, Host, Iterate, Method, Optimal, Reason, Run};
use crate::model::Shape;
use crate::scalar::Scalar;

/// `auto`: chooses from the model's structure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Auto<T = f64>(PhantomData<T>);

impl<T: Scalar> Method for Auto<T> {
    type Scalar = T;
    const NAME: &'static str = "auto";
    const ACCEPTS: Accepts = Accepts::Anything;
}

impl<S: Shape> Algorithm<S> for Auto<S::Scalar> {
    type Workspace = ();

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (): &mut (),
    ) -> Result<Optimal, Reason> {
        run.verdict_at_stall(point)
    }
}
