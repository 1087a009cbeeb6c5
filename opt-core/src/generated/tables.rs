//! Looks tables up for generated code. Each result is `[z, z_x, z_y, z_xx, z_xy, z_yy]`.

use super::data::Number;
use crate::model::InputError;
use crate::scalar::{Real, Scalar};
use crate::table::{self, Column, Spline, Storage, Surface};

#[inline(always)]
pub fn look_up<T: Real>(x: T, xs: &Column<impl Fn(usize) -> T>, ys: &Column<impl Fn(usize) -> T>) -> [T; 6] {
    let [value, slope] = table::interp(x, xs, ys);
    // A function of one number leaves two places free for the ends of the piece.
    let [from, to] = xs.ends_of_piece(x);
    [value, slope, from, T::ZERO, to, T::ZERO]
}

#[inline]
pub fn check_table<T: Real>(
    xs: &Column<impl Fn(usize) -> T>,
    ys: &Column<impl Fn(usize) -> T>,
) -> Result<(), InputError> {
    table::check(xs, ys).map_err(InputError::Table)
}

/// For a value whose place may have an index out of range, which returns before this is reached.
#[inline(always)]
pub fn exists<V: ?Sized>(_: &V) -> Result<(), InputError> {
    Ok(())
}

/// A spline that a model can evaluate at `X`.
#[diagnostic::on_unimplemented(
    message = "`value` on the model's numbers needs a `Spline` and one number, or a `Surface` and two",
    label = "this is `{Self}`"
)]
pub trait Smooth<X, T> {
    fn model_derivatives(&self, at: X) -> [T; 6];
}

impl<T: Real + Number<S::Scalar>, S: Storage<Scalar: Number<T>>> Smooth<[T; 1], T> for Spline<S> {
    #[inline(always)]
    fn model_derivatives(&self, [x]: [T; 1]) -> [T; 6] {
        let [value, slope, curvature] = self.derivatives(x.convert()).map(|part| part.convert());
        [value, slope, T::ZERO, curvature, T::ZERO, T::ZERO]
    }
}

impl<T: Number<E>, E: Scalar + Number<T>, X: Storage<Scalar = E>, Y: Storage<Scalar = E>> Smooth<[T; 2], T>
    for Surface<X, Y>
{
    #[inline(always)]
    fn model_derivatives(&self, [x, y]: [T; 2]) -> [T; 6] {
        self.derivatives(x.convert(), y.convert()).map(|part| part.convert())
    }
}

/// Apart from `Smooth`, so that `rustc` gives that trait's message for a type without it.
pub trait Splined<X, T>: Smooth<X, T> {
    #[inline(always)]
    fn as_model_spline(&self, at: X) -> [T; 6] {
        self.model_derivatives(at)
    }
}

impl<X, T, S: Smooth<X, T>> Splined<X, T> for S {}
