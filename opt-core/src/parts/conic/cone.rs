//! The algebra of a second-order cone, on its stretch of a vector of all the variables.

use bytemuck::Zeroable;

use crate::linalg::{Dim, Vector};
use crate::model::{Cone, Point, Shape};
use crate::scalar::Real;

#[inline(always)]
fn dot<T: Real, D: Dim>(cone: Cone, a: &Vector<T, D>, b: &Vector<T, D>) -> T {
    cone.components().fold(T::ZERO, |total, j| total + a[j] * b[j])
}

/// That of the components.
#[inline]
pub fn length<T: Real, D: Dim>(cone: Cone, vector: &Vector<T, D>) -> T {
    dot(cone, vector, vector).sqrt()
}

/// It is positive inside the cone.
#[inline]
pub fn determinant<T: Real, D: Dim>(cone: Cone, vector: &Vector<T, D>) -> T {
    let (height, length) = (vector[cone.height()], length(cone, vector));
    (height - length) * (height + length)
}

/// One over the multiple of `step` that takes `from` out of the cone. It is negative if none does.
#[inline]
pub fn leaving_rate<T: Real, D: Dim>(cone: Cone, from: &Vector<T, D>, step: &Vector<T, D>) -> T {
    // The step's least eigenvalue, once the cone is mapped onto itself so that `from` lies on its axis.
    let (t, inverse) = (cone.height(), T::ONE / determinant(cone, from).sqrt());
    let axial = (from[t] * step[t] - dot(cone, from, step)) * inverse;
    let along = (axial + step[t]) / (from[t] * inverse + T::ONE) * inverse;
    let across = cone.components().map(|j| step[j] - along * from[j]);
    let sideways = across.fold(T::ZERO, |total, part| total + part * part);
    (sideways.sqrt() - axial) * inverse
}

/// For each cone, the map `W` with `W duals = W⁻¹ x`.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Scaling<S: Shape> {
    /// `W` is a hyperbolic rotation that takes the axis here, times a factor.
    axis: Point<S>,
    /// At each cone's height.
    factors: Point<S>,
    /// `W duals`.
    centre: Point<S>,
    /// `W⁻²` is a positive definite arrow, plus the square of a row over that of the factor. These are the arrow's
    /// diagonal, the entries that link each component to the height, and the row.
    pub diagonal: Point<S>,
    pub links: Point<S>,
    pub row: Point<S>,
}

impl<S: Shape> Scaling<S> {
    /// Returns the square of the factor.
    pub fn update(&mut self, cone: Cone, x: &Point<S>, duals: &Point<S>) -> S::Scalar {
        let (t, one, half, root_2) =
            (cone.height(), S::Scalar::ONE, S::Scalar::of(0.5), S::Scalar::of(2.0).sqrt());
        let [primal, dual] = [x, duals].map(|vector| one / determinant(cone, vector).sqrt());
        let cosine = (x[t] * duals[t] + dot(cone, x, duals)) * primal * dual;
        let (normaliser, stiffness) = (half / (half * (one + cosine)).sqrt(), primal / dual);
        let height = (x[t] * primal + duals[t] * dual) * normaliser;
        let link = height / (height * height - half);
        for j in cone.components() {
            self.axis[j] = (x[j] * primal - duals[j] * dual) * normaliser;
            (self.diagonal[j], self.links[j]) = (stiffness, -stiffness * link * self.axis[j]);
            (self.row[j], self.centre[j]) = (-root_2 * self.axis[j], duals[j]);
        }
        (self.axis[t], self.factors[t], self.centre[t]) = (height, (one / stiffness).sqrt(), duals[t]);
        self.diagonal[t] =
            stiffness * (link * link * dot(cone, &self.axis, &self.axis) + half * link / height);
        self.row[t] = root_2 * (height - half * link);
        rotate(cone, &self.axis, &mut self.centre, self.factors[t], one);
        one / stiffness
    }

    /// Writes to `pull` what the duals become if `x` stays, when their product is to be `barrier` less the product of
    /// two earlier steps. `pull` arrives with that of `x`, and `other` with that of the duals.
    pub fn aim(&self, cone: Cone, barrier: S::Scalar, pull: &mut Point<S>, other: &mut Point<S>) {
        let (t, centre, one) = (cone.height(), &self.centre, S::Scalar::ONE);
        rotate(cone, &self.axis, pull, one / self.factors[t], -one);
        rotate(cone, &self.axis, other, self.factors[t], one);
        let wanted = barrier - pull[t] * other[t] - dot(cone, pull, other);
        for j in cone.components() {
            pull[j] = -(pull[t] * other[j] + other[t] * pull[j]);
        }
        // Divides by the centre, in the cone's own product.
        pull[t] = (centre[t] * wanted - dot(cone, centre, pull)) / determinant(cone, centre);
        for j in cone.components() {
            pull[j] = (pull[j] - pull[t] * centre[j]) / centre[t];
        }
        rotate(cone, &self.axis, pull, one / self.factors[t], -one);
    }

    /// Subtracts `W⁻² step` from `pull`. The solve has found the row's part as a `force`, with less rounding.
    pub fn yield_to(&self, cone: Cone, step: &Point<S>, force: S::Scalar, pull: &mut Point<S>) {
        let t = cone.height();
        for j in cone.components() {
            pull[j] -= self.diagonal[j] * step[j] + self.links[j] * step[t] + self.row[j] * force;
        }
        pull[t] -= self.diagonal[t] * step[t] + dot(cone, &self.links, step) + self.row[t] * force;
    }
}

/// Applies the rotation with this `axis` forwards or backwards, as `sense` says, and then a factor.
#[inline]
fn rotate<T: Real, D: Dim>(cone: Cone, axis: &Vector<T, D>, vector: &mut Vector<T, D>, factor: T, sense: T) {
    let (t, product) = (cone.height(), sense * dot(cone, axis, vector));
    let along = sense * (vector[t] + product / (T::ONE + axis[t]));
    for j in cone.components() {
        vector[j] = factor * (vector[j] + along * axis[j]);
    }
    vector[t] = factor * (axis[t] * vector[t] + product);
}
