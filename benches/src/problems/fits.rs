//! Curves fitted to data whose length is known only at run time.

use opt_core::nalgebra::{DMatrix, DVector};
use opt_core::problem;

use crate::case::{Case, Known};

problem! {
    pub struct Misra<'a> { pub pressure: &'a [f64], pub volume: &'a [f64] }
    min sum((a * (1 - exp(-k * pressure[i])) - volume[i])^2 for i in 0..pressure.len());
    start a = 250, k = 0.0005;
}

problem! {
    pub struct Decay<'a> { pub t: &'a [f64], pub y: &'a [f64] }
    min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
    start a = 1, k = 0.1;
}

/// D. Misra's adsorption data, with the certified fit of NIST's Statistical Reference Datasets.
pub fn misra1a() -> Case {
    let problem: Misra<'static> = Misra {
        pressure: &[
            77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0,
        ],
        volume: &[
            10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47, 81.78,
        ],
    };
    Case::new("misra1a", problem, Known::at(0.124_551_388_94, &[238.942_129_18, 5.501_564_318_1e-4]))
}

/// Synthetic data whose noise is orthogonal to the curve's slopes, so that the best fit is known exactly.
pub fn decay(points: usize) -> Case {
    let (a, k): (f64, f64) = (2.5, 1.3);
    let t: DVector<f64> = DVector::from_fn(points, |i, _| 4.0 * i as f64 / points as f64);
    let shape: DVector<f64> = t.map(|t| (-k * t).exp());
    let slopes: DMatrix<f64> = DMatrix::from_columns(&[shape.clone(), shape.component_mul(&t)]);
    let basis: DMatrix<f64> = slopes.qr().q();
    let mut noise: DVector<f64> = DVector::from_fn(points, |i, _| 0.05 * (2.4 * i as f64).sin());
    noise -= &basis * basis.tr_mul(&noise);
    let y: DVector<f64> = a * shape + &noise;
    let problem: Decay<'static> = Decay { t: t.as_slice().to_vec().leak(), y: y.as_slice().to_vec().leak() };
    Case::new(&format!("decay{points}"), problem, Known::at(noise.norm_squared(), &[a, k]))
}
