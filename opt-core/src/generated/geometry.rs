//! Reads nalgebra's unit quaternions and isometries as the matrices that they stand for.

use nalgebra::{Isometry, RealField, UnitQuaternion};

use super::data::Number;
use super::entries::{Axis, Entries, Fit, own_axes, wrong_rank};
use crate::model::InputError;

/// The length that the last axis asks for.
#[inline(always)]
fn width(axes: &[Axis]) -> Option<usize> {
    axes.last().and_then(|(_, fit)| fit.length())
}

/// Its rotation matrix, or where four numbers are asked for, `[i, j, k, w]`.
impl<T, E: RealField + Number<T>> Entries<T> for UnitQuaternion<E> {
    const RANK: usize = 1;

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        if width(axes) == Some(4) {
            self.coords.model_entry(axes, name)
        } else {
            self.clone().to_rotation_matrix().model_entry(axes, name)
        }
    }

    #[inline(always)]
    fn model_length(&self, columns: Option<usize>) -> Option<usize> {
        Some(if columns.is_some() { 3 } else { 4 })
    }
}

/// Its rotation matrix, or where one more row and column are asked for, its homogeneous matrix.
impl<T, E: RealField + Number<T>, R: Entries<T>, const D: usize> Entries<T> for Isometry<E, R, D> {
    const RANK: usize = 2;

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let &[(row, down), (column, _)] = own_axes(axes, 2) else {
            return Err(wrong_rank(axes, D * D, name));
        };
        if width(axes) != Some(D + 1) {
            return self.rotation.model_entry(axes, name);
        }
        down.check(row, D + 1, name)?;
        match (row as usize == D, column as usize == D) {
            (true, is_corner) => Ok(if is_corner { E::one() } else { E::zero() }.convert()),
            (false, true) => self.translation.vector.model_entry(&[(row, Fit::Within)], name),
            (false, false) => self.rotation.model_entry(&[(row, Fit::Within), (column, Fit::Within)], name),
        }
    }

    #[inline(always)]
    fn model_length(&self, columns: Option<usize>) -> Option<usize> {
        Some(if columns == Some(D + 1) { D + 1 } else { D })
    }

    #[inline(always)]
    fn model_translation(&self, row: usize, dimensions: usize) -> Option<T> {
        self.translation.vector.get(row).filter(|_| dimensions == D).map(E::convert)
    }
}
