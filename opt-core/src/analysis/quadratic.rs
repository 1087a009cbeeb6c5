//! The convexity of a quadratic, and how fast first-order methods minimise one.

use bytemuck::Zeroable;

use super::second_order::Signs;
use super::{Cause, Stored};
use crate::api::{Number, Problem, Slot};
use crate::engine::Culprit;
use crate::linalg::{Dim, Frame, Vector};
use crate::model::{Bounds, Form, Hessian, Model, Point, Shape, sense};
use crate::scalar::{Real, Scalar};

/// The shape of a quadratic, from the signs of its Hessian's eigenvalues.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Convexity {
    /// All are positive.
    StrictlyConvex,
    /// Some are positive, and the others zero.
    Convex,
    /// All are zero.
    Linear,
    /// Some are negative, and the others zero.
    Concave,
    /// All are negative.
    StrictlyConcave,
    /// There are some of each sign.
    Indefinite,
}

impl Convexity {
    /// Whether no eigenvalue is negative.
    #[must_use]
    pub fn is_convex(self) -> bool {
        matches!(self, Self::StrictlyConvex | Self::Convex | Self::Linear)
    }

    pub(super) fn of<P: Problem>(model: &impl Model<P::Shape>) -> Result<Self, Cause> {
        if P::Shape::objective_form() == Form::General {
            return Err(Cause::NotQuadratic);
        }
        let hessian: Hessian<P::Shape> = constant_hessian(model)?;
        // A unit diagonal keeps the signs, and takes the variables' units out of the rounding.
        let mut scales: Point<P::Shape> = Vector::filled(Real::ONE);
        let mut couples_flat_variable = false;
        let mut diagonal: Point<P::Shape> = Vector::zeros();
        hessian.for_each(|i, j, value| {
            if i == j && value != Real::ZERO {
                (diagonal[i], scales[i]) = (value, Number::<P>::ONE / value.abs().sqrt());
            }
        });
        hessian.for_each(|i, j, value| {
            couples_flat_variable |=
                value != Real::ZERO && (diagonal[i] == Real::ZERO || diagonal[j] == Real::ZERO);
        });
        let mut frame: Stored<P, Frame<Number<P>, <P::Shape as Shape>::Variables>> = Zeroable::zeroed();
        let frame = frame.get_or_create();
        frame.reset();
        let values = frame.diagonalise(|v| hessian.times(&v.times_each(&scales)).times_each(&scales));
        let mut signs: Signs =
            Signs { negative: couples_flat_variable, positive: couples_flat_variable, unknown: false };
        let rounding: Number<P> = Number::<P>::NOISE * values.max_abs();
        (0..<P::Shape as Shape>::Variables::len()).for_each(|i| signs.note(values[i], rounding));
        Ok(Self::with(signs))
    }

    fn with(signs: Signs) -> Self {
        match (signs.negative, signs.unknown, signs.positive) {
            (true, _, true) => Self::Indefinite,
            (false, false, true) => Self::StrictlyConvex,
            (false, true, true) => Self::Convex,
            (false, _, false) => Self::Linear,
            (true, true, false) => Self::Concave,
            (true, false, false) => Self::StrictlyConcave,
        }
    }
}

/// The Hessian of a quadratic objective as written.
fn constant_hessian<S: Shape>(model: &impl Model<S>) -> Result<Hessian<S>, Cause> {
    let (mut bounds, mut x, mut hessian): (Bounds<S>, Point<S>, Hessian<S>) = Zeroable::zeroed();
    bounds.load(model)?;
    bounds.project(&mut x);
    model.curvature(&x, sense::<S>(), &Vector::zeros(), &mut hessian);
    if hessian.values.is_finite() { Ok(hessian) } else { Err(Cause::NotFinite(Culprit::Objective)) }
}

/// The most that is left of the error `f − f*` of a quadratic after an exact step of steepest
/// descent, as a fraction: `((A − a) / (A + a))²` for the extreme eigenvalues `a` and `A`.
///
/// There is none unless the Hessian's `eigenvalues` are finite, nonzero and of one sign.
#[must_use]
pub fn steepest_descent_bound<T: Scalar>(eigenvalues: &[T]) -> Option<T> {
    let (least, greatest) = extremes(eigenvalues)?;
    Some(contraction(least, greatest))
}

/// The most that is left of the error `f − f*` of a quadratic after `steps` of conjugate gradients,
/// as a fraction. It is the lesser of Chebyshev's bound, and of that of steepest descent without the
/// `steps − 1` largest eigenvalues.
///
/// There is none unless the Hessian's `eigenvalues` are finite, nonzero and of one sign.
#[must_use]
pub fn conjugate_gradient_bound<T: Scalar>(eigenvalues: &[T], steps: usize) -> Option<T> {
    let (least, greatest) = extremes(eigenvalues)?;
    if steps == 0 {
        return Some(T::ONE);
    }
    let decay = contraction(least.sqrt(), greatest.sqrt()).powf(T::of_count(steps));
    let chebyshev = T::of(4.0) * decay / ((T::ONE + decay) * (T::ONE + decay));
    let sizes = eigenvalues.iter().map(|value| value.abs());
    let next_below = |limit: T| sizes.clone().filter(|&size| size < limit).fold(least, Real::max);
    let greatest_left: T = (1..steps.min(eigenvalues.len())).fold(greatest, |limit, _| next_below(limit));
    Some(chebyshev.min(contraction(least, greatest_left)))
}

/// The same after as many steps as there are `roots`, from the polynomial `Π (1 − λ / root)`. With
/// a root in each cluster of eigenvalues it is far sharper than [`conjugate_gradient_bound`].
///
/// There is none unless the `eigenvalues` are finite, nonzero and of one sign, and so are the roots.
#[must_use]
pub fn clustered_bound<T: Scalar>(eigenvalues: &[T], roots: &[T]) -> Option<T> {
    extremes(eigenvalues).and(extremes(roots))?;
    let polynomial = |value: T| roots.iter().fold(T::ONE, |product, &root| product * (T::ONE - value / root));
    let largest: T = eigenvalues.iter().fold(T::ZERO, |largest, &value| largest.max(polynomial(value).abs()));
    Some(largest * largest)
}

/// The least and the greatest magnitude in a definite spectrum.
fn extremes<T: Real>(eigenvalues: &[T]) -> Option<(T, T)> {
    let sign: T = if *eigenvalues.first()? < T::ZERO { -T::ONE } else { T::ONE };
    eigenvalues.iter().try_fold((T::INFINITY, T::ZERO), |(least, greatest), &value| {
        let size = sign * value;
        (size > T::ZERO && size.is_finite()).then(|| (least.min(size), greatest.max(size)))
    })
}

fn contraction<T: Real>(least: T, greatest: T) -> T {
    let ratio = (greatest - least) / (greatest + least);
    ratio * ratio
}
