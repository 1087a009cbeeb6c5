//! Helpers for the unit tests.

use crate::linalg::{Array, Const, Ldl, Vector};

pub type Size<const N: usize> = Const<N, N>;

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (value, wanted) in found.iter().zip(expected) {
        assert!((value - wanted).abs() <= tolerance * wanted.abs().max(1.0), "{found:?} is not {expected:?}");
    }
}

pub fn vector<const N: usize>(entries: [f64; N]) -> Vector<f64, Size<N>> {
    Array(entries)
}

/// Factors that are loaded with these rows.
pub fn loaded<const N: usize>(rows: [[f64; N]; N]) -> Ldl<f64, Size<N>> {
    Ldl { matrix: Array(rows.map(vector)), pivots: Array::zeros(), added: Array::zeros() }
}
