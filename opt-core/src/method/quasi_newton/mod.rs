//! Methods that learn the curvature from the changes of the gradient.

pub(super) mod secant;
mod update;

use self::secant::{Secant, SecantSpace};
pub(super) use self::update::Update;
use crate::engine::Limits;
use crate::method::descent_method::{descent_algorithm, descent_method};
use crate::scalar::Real;

/// What [`Bfgs`] keeps. In exact arithmetic both give the same iterates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum BfgsForm {
    /// An approximation of the Hessian's inverse.
    #[default]
    Inverse,
    /// The Cholesky factors of an approximation of the Hessian, which rounding cannot make indefinite.
    Direct,
}

fn limits<T: Real>() -> Limits<T> {
    Limits { max_iterations: 5000, ..Limits::standard() }
}

descent_method! {
    /// `bfgs`: the quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno, for models with
    /// bounds at most.
    Bfgs, "bfgs", accepts Bounds, limits limits(), search Cubic2, flatness 0.9;
    /// Whether to update the inverse, or the factors of the matrix itself.
    form: BfgsForm = BfgsForm::Inverse;
}

descent_algorithm!(Bfgs, SecantSpace<S>, |options: &Self, workspace| {
    let update: Update = match options.form {
        BfgsForm::Inverse => Update::Bfgs,
        BfgsForm::Direct => Update::DirectBfgs,
    };
    Secant::<S>::new(update, workspace)
});

descent_method! {
    /// `dfp`: the quasi-Newton method of Davidon, Fletcher and Powell, for models with bounds at most.
    Dfp, "dfp", accepts Bounds, limits limits(), search Cubic2, flatness 0.1;
}

descent_algorithm!(Dfp, SecantSpace<S>, |_, workspace| Secant::<S>::new(Update::Dfp, workspace));

descent_method! {
    /// `sr1`: the quasi-Newton method with symmetric updates of rank one, for models with bounds at most.
    Sr1, "sr1", accepts Bounds, limits limits(), search Cubic2, flatness 0.9;
}

descent_algorithm!(Sr1, SecantSpace<S>, |_, workspace| Secant::<S>::new(Update::RankOne, workspace));
