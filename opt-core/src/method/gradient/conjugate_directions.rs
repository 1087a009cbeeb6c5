//! Minimises a quadratic along directions that the user gives.

use nalgebra::{SMatrix, SVector};

use crate::linalg::{Const, DenseMatrix, Vector};
use crate::model::InputError;
use crate::scalar::Scalar;

/// One step of [`conjugate_directions`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConjugateStep<T: Scalar, const N: usize> {
    /// The given direction, made conjugate to the earlier ones.
    pub direction: SVector<T, N>,
    /// The multiple of it that is exact, which may be negative.
    pub length: T,
    /// The point after the step.
    pub point: SVector<T, N>,
    /// The quadratic's value there.
    pub objective: T,
}

/// Minimises `½ xᵀQx − bᵀx` from `start`, by one exact step along each direction in turn.
///
/// Each direction is first made conjugate to those before it, which changes none that already is.
/// So every step ends at the minimum over the directions used so far, and `N` independent ones
/// reach the minimum itself. Only the symmetric part of `q` matters.
///
/// # Errors
/// If a number is not finite, a direction depends on the earlier ones, or the quadratic does not
/// curve upwards along one.
pub fn conjugate_directions<T: Scalar, const N: usize, const K: usize>(
    q: &SMatrix<T, N, N>,
    b: &SVector<T, N>,
    start: &SVector<T, N>,
    directions: &[SVector<T, N>; K],
) -> Result<[ConjugateStep<T, N>; K], InputError> {
    const { assert!(N > 0, "a quadratic needs a variable") };
    let load = |vector: &SVector<T, N>| Vector::<T, Const<N, N>>::from_slice(vector.entries());
    let (b, mut x): (Vector<T, Const<N, N>>, Vector<T, Const<N, N>>) = (load(b), load(start));
    InputError::unless(q.entries().iter().all(|entry| entry.is_finite()), "q", "finite")?;
    InputError::unless(b.is_finite(), "b", "finite")?;
    InputError::unless(x.is_finite(), "start", "finite")?;

    let mut steps: [ConjugateStep<T, N>; K] = directions.map(|direction| ConjugateStep {
        direction,
        length: T::ZERO,
        point: *start,
        objective: T::ZERO,
    });
    for k in 0..K {
        let Some((earlier, [step, ..])) = steps.split_at_mut_checked(k) else { break };
        let given: Vector<T, Const<N, N>> = load(&step.direction);
        let mut direction: Vector<T, Const<N, N>> = given;
        for other in earlier.iter().map(|step| load(&step.direction)) {
            let image: Vector<T, Const<N, N>> = times(q, &other);
            direction.add_scaled(-image.dot(&direction) / image.dot(&other), &other);
        }
        let is_new = direction.is_finite() && direction.max_abs() > T::NEGLIGIBLE * given.max_abs();
        InputError::unless(is_new, "directions", "finite and linearly independent")?;
        let curvature: T = times(q, &direction).dot(&direction);
        InputError::unless(curvature > T::ZERO, "q", "positive definite")?;
        step.length = (b - times(q, &x)).dot(&direction) / curvature;
        x.add_scaled(step.length, &direction);
        step.objective = (times(q, &x) * T::of(0.5) - b).dot(&x);
        (step.direction, step.point) = (direction.to_dense(), x.to_dense());
    }
    Ok(steps)
}

/// The symmetric part of `q`, times `vector`.
fn times<T: Scalar, const N: usize>(
    q: &SMatrix<T, N, N>,
    vector: &Vector<T, Const<N, N>>,
) -> Vector<T, Const<N, N>> {
    let mut product: Vector<T, Const<N, N>> = Vector::zeros();
    for (j, column) in q.data.0.iter().enumerate() {
        let column: Vector<T, Const<N, N>> = Vector::from_slice(column);
        product.add_scaled(vector[j], &column);
        product[j] += column.dot(vector);
    }
    product * T::of(0.5)
}
