//! DAQP, through `daqp/shim.c`.

use std::ffi::{c_int, c_void};

use anyhow::{Result, ensure};

use super::library::Library;

type New = unsafe extern "C" fn() -> *mut c_void;
type Numbers = *const f64;
type Solve = unsafe extern "C" fn(
    *mut c_void,
    c_int,
    c_int,
    c_int,
    Numbers,
    Numbers,
    Numbers,
    Numbers,
    Numbers,
    *mut f64,
    *mut f64,
) -> c_int;

/// Minimise `½ xᵀ hessian x + gradient·x`, with `x` and then `rows x` between the limits. Matrices are by rows.
#[derive(Clone)]
pub struct DenseQp {
    pub hessian: Vec<f64>,
    pub rows: Vec<f64>,
    pub gradient: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// A solver of one problem, which may change between solves. If it is warm, the matrices may not.
pub struct Daqp {
    pub qp: DenseQp,
    pub x: Vec<f64>,
    multipliers: Vec<f64>,
    is_warm: bool,
    peer: *mut c_void,
    solve: Solve,
}

impl Daqp {
    /// # Errors
    /// If `setup.sh` has not built the library.
    pub fn new(qp: DenseQp, is_warm: bool) -> Result<Self> {
        let library = Library::open("daqp")?;
        // SAFETY: these are the shim's signatures.
        let (peer, solve) =
            unsafe { (library.function::<New>("peer_new")?(), library.function("peer_solve")?) };
        Ok(Self {
            x: vec![0.0; qp.gradient.len()],
            multipliers: vec![0.0; qp.lower.len()],
            qp,
            is_warm,
            peer,
            solve,
        })
    }

    /// Says whether it found the solution.
    ///
    /// # Errors
    /// If the problem's sizes do not agree with those that it first had.
    pub fn solve(&mut self) -> Result<bool> {
        let DenseQp { hessian, rows, gradient, lower, upper } = &self.qp;
        let (n, m) = (self.x.len(), self.multipliers.len() - self.x.len());
        ensure!([hessian, rows, gradient, lower, upper].map(Vec::len) == [n * n, m * n, n, n + m, n + m]);
        let [hessian, rows, gradient, lower, upper] =
            [hessian, rows, gradient, lower, upper].map(|data| data.as_ptr());
        let (x, multipliers) = (self.x.as_mut_ptr(), self.multipliers.as_mut_ptr());
        let (is_warm, n, m) = (c_int::from(self.is_warm), c_int::try_from(n)?, c_int::try_from(m)?);
        // SAFETY: the arrays have the sizes that the shim reads and writes.
        Ok(unsafe {
            (self.solve)(self.peer, is_warm, n, m, hessian, rows, gradient, lower, upper, x, multipliers)
        } == 1)
    }
}
