//! The two traits that make a type a method.

use core::fmt::Debug;

use bytemuck::Zeroable;

use super::{Attempt, Brief, Host, Iterate, Limits, Optimal, Reason, Run};
use crate::linalg::Dim;
use crate::model::{Bounds, InputError, Model, Shape};
use crate::scalar::Scalar;

/// A method with its options. Only this crate implements it.
pub trait Method: Copy + Debug + Default + Send + Sync + 'static {
    /// The number type that the method works in.
    type Scalar: Scalar;

    /// The name that `#[method(…)]` knows it by.
    const NAME: &'static str;

    #[doc(hidden)]
    const ACCEPTS: Accepts;

    #[doc(hidden)]
    const TAKES_INTEGERS: bool = false;

    /// The limits that hold where the user sets none.
    #[doc(hidden)]
    fn limits(&self) -> Limits<Self::Scalar> {
        Limits::standard()
    }

    #[doc(hidden)]
    fn check_options(&self) -> Result<(), InputError> {
        Ok(())
    }
}

/// A method's iteration on models of shape `S`.
pub trait Algorithm<S: Shape>: Method<Scalar = S::Scalar> {
    /// Zeroed before the first solve. Later it holds what the last one left, which must not
    /// change the result of a cold solve.
    type Workspace: Zeroable + Send + Sync + 'static;

    /// Tries to solve the model at once, before `point` has been evaluated. `None` leaves it as it was.
    #[inline(always)]
    fn shortcut(
        _: &Brief<'_, S, impl Model<S>>,
        _: &mut Iterate<S>,
        _: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        None
    }

    /// Tries to move `point`, where a function is not finite, to where all are, and leaves it evaluated.
    #[inline(always)]
    fn find_start(_: &impl Model<S>, _: &Bounds<S>, _: &mut Iterate<S>, _: &mut Self::Workspace) -> bool {
        false
    }

    /// Iterates from `point`, which is inside the bounds and has finite values and slopes. Its
    /// multipliers are zero unless `run.warm`.
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason>;
}

/// The widest class of model that a method takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accepts {
    Unconstrained,
    Bounds,
    SumOfSquares,
    LinearRows,
    NonlinearInequalities,
    Anything,
}

impl Accepts {
    /// The macro makes this check for a declared method; this one serves those chosen at run time.
    #[inline]
    pub fn check<S: Shape>(self, method: &'static str, bounds: &Bounds<S>) -> Result<(), InputError> {
        let no_rows = S::Rows::len() == 0;
        let (fits, needs): (bool, &'static str) = match self {
            Self::Unconstrained => (no_rows && !S::has_bounds(), "no constraints and no bounds"),
            Self::Bounds => (no_rows, "no constraints but bounds"),
            Self::SumOfSquares => {
                (no_rows && S::is_sum_of_squares(), "a sum of squares, and no constraints but bounds")
            }
            Self::LinearRows => (S::rows_are_linear(), "linear constraints"),
            Self::NonlinearInequalities => (
                (0..S::Rows::len()).all(|row| S::row_is_linear(row) || !bounds.is_equality(row)),
                "no nonlinear equalities",
            ),
            Self::Anything => (true, ""),
        };
        if fits { Ok(()) } else { Err(InputError::Unsupported { method, needs }) }
    }
}
