//! Hands arrays of derivatives to the visitors of the model contract.

use super::Pattern;
use crate::linalg::Dim;
use crate::model::{Partial, Residual, Shape};
use crate::scalar::Real;

/// `rows` has the residuals and then their weights. `starts` divides `slopes` and `variables` among them.
#[inline]
pub fn visit_residuals<T: Real>(
    rows: &[T],
    starts: &[u32],
    slopes: &[T],
    variables: &[u16],
    visit: &mut impl FnMut(Residual<'_, T>),
) {
    let Some((values, weights)) = rows.split_at_checked(rows.len() / 2) else { return };
    let spans = starts.iter().zip(starts.iter().skip(1)).map(|(&start, &end)| start as usize..end as usize);
    for ((&value, &weight), span) in values.iter().zip(weights).zip(spans) {
        if let (Some(variables), Some(slopes)) = (variables.get(span.clone()), slopes.get(span))
            && weight != T::ZERO
        {
            visit(Residual { weight, value, variables, slopes });
        }
    }
}

/// Picks the derivatives by parameters out of those of a model that has its parameters as further
/// variables, and the bounds of its variables and its rows as further rows.
pub fn visit_partials<S: Shape>(
    gradient: &[S::Scalar],
    jacobian: &Pattern,
    slopes: &[S::Scalar],
    hessian: &Pattern,
    curvatures: &[S::Scalar],
    visit: &mut impl FnMut(Partial, usize, S::Scalar),
) {
    let (n, m) = (S::Variables::len(), S::Rows::len());
    for (parameter, &slope) in gradient.iter().skip(n).enumerate() {
        visit(Partial::Objective, parameter, slope);
    }
    for (&[row, column], &slope) in jacobian.cells.iter().zip(slopes) {
        let what = match usize::from(row) {
            row if row < m => Partial::Row(row),
            row if row < m + n => Partial::Lower(row - m),
            row if row < m + 2 * n => Partial::Upper(row - m - n),
            row if row < 2 * m + 2 * n => Partial::RowLower(row - m - 2 * n),
            row => Partial::RowUpper(row - 2 * m - 2 * n),
        };
        if let Some(parameter) = usize::from(column).checked_sub(n) {
            visit(what, parameter, slope);
        }
    }
    for (&[row, column], &curvature) in hessian.cells.iter().zip(curvatures) {
        if let Some(parameter) = usize::from(row).checked_sub(n).filter(|_| usize::from(column) < n) {
            visit(Partial::LagrangianSlope(usize::from(column)), parameter, curvature);
        }
    }
}

/// Visits a residual whose slopes are by all of `variables`, and leaves out those that are zero.
#[inline]
pub fn visit_dense<T: Real, const P: usize>(
    weight: T,
    value: T,
    variables: &[u16; P],
    slopes: &[T; P],
    visit: &mut impl FnMut(Residual<'_, T>),
) {
    let (mut kept_variables, mut kept_slopes, mut count) = ([0; P], [T::ZERO; P], 0);
    let nonzeros = variables.iter().zip(slopes).filter(|(_, slope)| **slope != T::ZERO);
    for (kept, (&variable, &slope)) in kept_variables.iter_mut().zip(&mut kept_slopes).zip(nonzeros) {
        (*kept.0, *kept.1, count) = (variable, slope, count + 1);
    }
    if let (Some(variables), Some(slopes)) = (kept_variables.get(..count), kept_slopes.get(..count))
        && weight != T::ZERO
    {
        visit(Residual { weight, value, variables, slopes });
    }
}
