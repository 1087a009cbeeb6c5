#![deny(deprecated)]

use opt_core::nalgebra::{Matrix2, RowVector2, Vector1};
use opt_core::prelude::*;

fn main() {
    let (m, row, one) = (Matrix2::new(1.0, 2.0, 3.0, 4.0), RowVector2::new(1.0, 2.0), Vector1::new(1.0));
    let _ = problem! { var x; min (x - m[1] - row[1] - one[0])^2 };
    let _ = problem! { var a[2][2]; min norm_squared(a^2 - 1) };
    let _ = problem! { var a[3][2][2]; min norm_squared(prod(a)) };
    let _ = problem! { var x[4]; min x[3 / 2 * 2] };
}
