//! The minimisers of polynomials fitted to samples of a function of one variable.
//!
//! Each returns a step that is not finite if its polynomial has no minimum.

use super::Sample;
use crate::scalar::Real;

/// The parabola with the value and slope of `base` and the value of `trial`.
#[inline]
pub fn quadratic_1<T: Real>(base: &Sample<T>, trial: &Sample<T>) -> T {
    base.step + parabola_minimiser(bend(base, trial), base.slope)
}

/// The parabola through three values.
pub fn quadratic_2<T: Real>(base: &Sample<T>, first: &Sample<T>, second: &Sample<T>) -> T {
    let square = (chord(base, first) - chord(base, second)) / (first.step - second.step);
    base.step + parabola_minimiser(square, chord(base, first) - square * (first.step - base.step))
}

/// The cubic with the value and slope of `base` and two more values.
pub fn cubic_1<T: Real>(base: &Sample<T>, first: &Sample<T>, second: &Sample<T>) -> T {
    let cube = (bend(base, first) - bend(base, second)) / (first.step - second.step);
    let square = bend(base, first) - cube * (first.step - base.step);
    base.step + cubic_minimiser(cube, square, base.slope)
}

/// The cubic with the values and slopes of `base` and `trial`.
#[inline]
pub fn cubic_2<T: Real>(base: &Sample<T>, trial: &Sample<T>) -> T {
    // Measuring steps in widths saves divisions, and keeps the coefficients from overflowing.
    let width = trial.step - base.step;
    let linear = base.slope * width;
    let excess = trial.value - base.value - linear;
    let cube = trial.slope * width - linear - excess - excess;
    base.step + width * cubic_minimiser(cube, excess - cube, linear)
}

/// The parabola with two slopes, for when the values are lost in rounding.
#[inline]
pub fn secant<T: Real>(base: &Sample<T>, trial: &Sample<T>) -> T {
    let square = T::of(0.5) * (trial.slope - base.slope) / (trial.step - base.step);
    base.step + parabola_minimiser(square, base.slope)
}

#[inline]
fn chord<T: Real>(base: &Sample<T>, trial: &Sample<T>) -> T {
    (trial.value - base.value) / (trial.step - base.step)
}

/// How far `trial` lies above the tangent at `base`, over the square of their distance.
#[inline]
fn bend<T: Real>(base: &Sample<T>, trial: &Sample<T>) -> T {
    (chord(base, trial) - base.slope) / (trial.step - base.step)
}

#[inline]
fn parabola_minimiser<T: Real>(square: T, linear: T) -> T {
    if square > T::ZERO { -linear / (square + square) } else { T::NAN }
}

#[inline]
fn cubic_minimiser<T: Real>(cube: T, square: T, linear: T) -> T {
    let root = (square * square - T::of(3.0) * cube * linear).sqrt();
    // The first form has no cancellation, and holds when the cubic term vanishes.
    if square > T::ZERO { -linear / (square + root) } else { (root - square) / (T::of(3.0) * cube) }
}
