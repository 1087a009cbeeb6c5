//! What `problem!` implements on the user's type.

use super::{Number, Placement};
use crate::engine::{Algorithm, Settings};
use crate::model::{InputError, Model, Shape};

/// A model with its parameters and its `#[method(…)]`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a problem", note = "write one with `problem!`")]
pub trait Definition {
    type Shape: Shape;
    /// This type with every lifetime `'static`, so that results do not borrow the data.
    type Static: Definition<Shape = Self::Shape, Method = Self::Method> + 'static;
    type Method: Algorithm<Self::Shape>;
    type Model<'a>: Model<Self::Shape>
    where
        Self: 'a;

    // `placement!` writes these two.
    /// Where the workspace of the declared method lives.
    type Placement: Placement;
    /// Where that of a method chosen at run time lives.
    type DensePlacement: Placement;

    /// The declared method, with the options given to it.
    fn declared_method(&self) -> Self::Method;

    /// The common options given in the attribute.
    fn declared_settings(&self) -> Settings<Number<Self>>;

    /// Reads and checks the parameters.
    fn bind(&self) -> Result<Self::Model<'_>, InputError>;

    /// The same, for `work` to use the model where it stands. Moving many parameters is much of a short solve.
    #[inline(always)]
    fn lend_model<'a, R>(&'a self, work: impl FnOnce(&Self::Model<'a>) -> R) -> Result<R, InputError> {
        Ok(work(&self.bind()?))
    }
}
