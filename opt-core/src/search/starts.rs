//! Well-spread starts: Halton's sequence, with its digits scrambled.
//!
//! Any run of consecutive starts fills the region evenly, so a search that ends early has looked everywhere.
//! Scrambling breaks the lines that the plain sequence draws among many variables.

use bytemuck::Zeroable;

use super::Search;
use crate::engine::scramble;
use crate::linalg::{Array, Vector};
use crate::model::{Bounds, Model, Point, Shape};
use crate::scalar::Real;

/// Stands in for a missing bound, in sizes of the start. From 0, it holds a whole turn of an angle.
const REACH: f64 = 4.0;
/// Digits are drawn until they cut a range into this many parts, which is all that `f32` tells apart.
const RESOLUTION: u32 = 1 << 24;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Starts<S: Shape> {
    /// The model's own start, within the bounds.
    pub centre: Point<S>,
    lower: Point<S>,
    pub widths: Point<S>,
    /// A prime for each variable.
    bases: Array<u32, S::Variables>,
    seed: u32,
}

impl<S: Shape> Starts<S> {
    pub fn survey(&mut self, model: &impl Model<S>, bounds: &Bounds<S>, options: &Search<S::Scalar>) {
        model.start(&mut self.centre);
        bounds.project(&mut self.centre);
        let mut base = 1;
        for j in self.centre.indices() {
            let centre = self.centre[j];
            let reach = S::Scalar::of(REACH) * centre.abs().max(Real::ONE);
            // A bound such as 1e30 is a way to write that there is none.
            let edge = |bound: S::Scalar, side: S::Scalar| {
                let room = (bound - centre).abs();
                let usual = if room < Real::DIVERGED { room } else { reach };
                centre + side * options.radius.unwrap_or(usual).min(room)
            };
            self.lower[j] = edge(bounds.lower[j], -S::Scalar::ONE);
            self.widths[j] = edge(bounds.upper[j], Real::ONE) - self.lower[j];
            base = prime_after(base);
            self.bases[j] = base;
        }
        self.seed = options.seed;
    }

    /// Start 0 is the model's own.
    pub fn at(&self, index: usize) -> Point<S> {
        if index == 0 {
            return self.centre;
        }
        Vector::from_fn(|j| {
            let key = scramble(scramble(self.seed) ^ self.bases[j]);
            self.lower[j] + self.widths[j] * radical_inverse(index as u32, self.bases[j], key)
        })
    }

    /// The largest difference in a variable, as a share of its range.
    pub fn distance(&self, a: &Point<S>, b: &Point<S>) -> S::Scalar {
        Point::<S>::from_fn(|j| (a[j] - b[j]) / self.widths[j].max(Real::TINY)).max_abs()
    }
}

fn prime_after(number: u32) -> u32 {
    let is_prime = |&candidate: &u32| (2..=candidate.isqrt()).all(|factor| !candidate.is_multiple_of(factor));
    (number + 1..u32::MAX).find(is_prime).unwrap_or(number)
}

/// Mirrors the digits of `index` about the point, and permutes each by a map `a × digit + b` of its own.
fn radical_inverse<T: Real>(mut index: u32, base: u32, mut key: u32) -> T {
    let base = base.max(2);
    let (mut share, mut weight, mut parts) = (T::ZERO, T::ONE, 1_u32);
    while parts < RESOLUTION {
        let factor = 1 + scramble(key) % (base - 1).max(1);
        key = scramble(!key);
        let digit = (u64::from(factor) * u64::from(index % base) + u64::from(key)) % u64::from(base);
        weight /= T::of_count(base as usize);
        share += weight * T::of_count(digit as usize);
        (index, parts) = (index / base, parts.saturating_mul(base));
    }
    share
}
