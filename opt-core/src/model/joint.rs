//! The variables and the rows as one list of constraints, with the variables first.

use super::{Point, RowVector, Shape};
use crate::linalg::{Dim, Vector};

/// One number for each variable, and then one for each row.
pub type JointVector<S> = Vector<<S as Shape>::Scalar, <S as Shape>::Joint>;

#[inline(always)]
pub fn variables_of<S: Shape>(vector: &JointVector<S>) -> Point<S> {
    Vector::from_fn(|j| vector[j])
}

#[inline(always)]
pub fn rows_of<S: Shape>(vector: &JointVector<S>) -> RowVector<S> {
    Vector::from_fn(|i| vector[S::Variables::len() + i])
}

#[inline(always)]
pub fn join<S: Shape>(variables: &Point<S>, rows: &RowVector<S>) -> JointVector<S> {
    let mut joint = JointVector::<S>::zeros();
    for j in 0..S::Variables::len() {
        joint[j] = variables[j];
    }
    for i in 0..S::Rows::len() {
        joint[S::Variables::len() + i] = rows[i];
    }
    joint
}
