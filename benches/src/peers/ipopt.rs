//! Ipopt with MUMPS and the exact Hessian, from CasADi's wheel, through `IpStdCInterface.h`.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use anyhow::{Result, ensure};

use super::library::Library;
use super::{Method, Peer};
use crate::case::{Case, Solve};
use crate::model::Model;

pub const PEER: Peer =
    Peer { name: "Ipopt", methods: &[Method { name: "Ipopt", accepts: |_| true, set_up }] };

type Handle = *mut c_void;
type In = *const f64;
type Out = *mut f64;
type Indices = *mut c_int;

type Objective = unsafe extern "C" fn(c_int, In, bool, Out, &Model) -> bool;
type Rows = unsafe extern "C" fn(c_int, In, bool, c_int, Out, &Model) -> bool;
type Jacobian = unsafe extern "C" fn(c_int, In, bool, c_int, c_int, Indices, Indices, Out, &Model) -> bool;
type Hessian =
    unsafe extern "C" fn(c_int, In, bool, f64, c_int, In, bool, c_int, Indices, Indices, Out, &Model) -> bool;
#[rustfmt::skip]
type Create = unsafe extern "C" fn(
    c_int, In, In, c_int, In, In, c_int, c_int, c_int, Objective, Rows, Objective, Jacobian, Hessian,
) -> Handle;
type SetOption<T> = unsafe extern "C" fn(Handle, *const c_char, T) -> bool;
type Run = unsafe extern "C" fn(Handle, Out, Out, Out, Out, Out, Out, &Model) -> c_int;

/// An `IpoptProblem`.
struct Problem {
    handle: Handle,
    library: Library,
    free: unsafe extern "C" fn(Handle),
}

fn set_up(case: &Case, tolerance: f64) -> Result<Solve<'_>> {
    let model: &Model = &case.model;
    let problem: Problem = Problem::new(model)?;
    // SAFETY: each setter has the type of its value, and `Run` is the signature of `IpoptSolve`.
    let run: Run = unsafe {
        problem.set("AddIpoptNumOption", c"tol", tolerance)?;
        problem.set::<c_int>("AddIpoptIntOption", c"print_level", 0)?;
        problem.set("AddIpoptStrOption", c"sb", c"yes".as_ptr())?;
        problem.set("AddIpoptStrOption", c"option_file_name", c"".as_ptr())?;
        problem.library.function("IpoptSolve")?
    };
    Ok(Box::new(move |x| {
        let (problem, unwanted): (&Problem, Out) = (&problem, null_mut());
        x.copy_from_slice(&model.start);
        // SAFETY: `x` has the model's length, and the other outputs may be null. Only the point is judged.
        unsafe {
            run(problem.handle, x.as_mut_ptr(), unwanted, unwanted, unwanted, unwanted, unwanted, model)
        };
        Ok(())
    }))
}

impl Problem {
    fn new(model: &Model) -> Result<Self> {
        let library: Library = Library::open("wheel/libipopt")?;
        // SAFETY: the types are the header's, and Ipopt copies the limits, which have the lengths given.
        let (free, handle) = unsafe {
            let create: Create = library.function("CreateIpoptProblem")?;
            let free = library.function("FreeIpoptProblem")?;
            let handle: Handle = create(
                model.variables().try_into()?,
                model.lower.as_ptr(),
                model.upper.as_ptr(),
                model.rows().try_into()?,
                if model.rows() == 0 { null_mut() } else { model.row_lower.as_ptr() },
                if model.rows() == 0 { null_mut() } else { model.row_upper.as_ptr() },
                model.jacobian_pattern.len().try_into()?,
                model.hessian_pattern.len().try_into()?,
                0,
                objective,
                rows,
                gradient,
                jacobian,
                hessian,
            );
            (free, handle)
        };
        ensure!(!handle.is_null(), "Ipopt rejects the problem");
        Ok(Self { handle, library, free })
    }

    /// # Safety
    /// `setter` must take a `T`.
    unsafe fn set<T>(&self, setter: &str, option: &CStr, value: T) -> Result<()> {
        // SAFETY: the handle is live, and the caller vouches for `T`.
        let accepted =
            unsafe { self.library.function::<SetOption<T>>(setter)?(self.handle, option.as_ptr(), value) };
        ensure!(accepted, "Ipopt rejects the option {option:?}");
        Ok(())
    }
}

impl Drop for Problem {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.free)(self.handle) }
    }
}

// SAFETY, for all that follows: Ipopt passes arrays of the sizes that it was given, and an empty one
// may be null. It asks for a matrix's pattern by passing no room for the entries.

unsafe fn input<'a>(values: In, len: c_int) -> &'a [f64] {
    if len == 0 { &[] } else { unsafe { from_raw_parts(values, len as usize) } }
}

unsafe fn write(values: &[f64], out: Out) -> bool {
    if !values.is_empty() {
        unsafe { from_raw_parts_mut(out, values.len()) }.copy_from_slice(values);
    }
    true
}

unsafe fn write_pattern(pattern: &[[u16; 2]], rows: Indices, columns: Indices) -> bool {
    for (k, &[i, j]) in pattern.iter().enumerate() {
        unsafe { (*rows.add(k), *columns.add(k)) = (i.into(), j.into()) };
    }
    true
}

unsafe extern "C" fn objective(n: c_int, x: In, _: bool, out: Out, model: &Model) -> bool {
    unsafe { model.values(input(x, n), |at| write(&[at.objective], out)) }
}

unsafe extern "C" fn gradient(n: c_int, x: In, _: bool, out: Out, model: &Model) -> bool {
    unsafe { model.slopes(input(x, n), |at| write(at.gradient, out)) }
}

unsafe extern "C" fn rows(n: c_int, x: In, _: bool, _: c_int, out: Out, model: &Model) -> bool {
    unsafe { model.values(input(x, n), |at| write(at.rows, out)) }
}

#[rustfmt::skip]
unsafe extern "C" fn jacobian(
    n: c_int, x: In, _: bool, _: c_int, _: c_int, rows: Indices, columns: Indices, out: Out, model: &Model,
) -> bool {
    if out.is_null() {
        return unsafe { write_pattern(model.jacobian_pattern, rows, columns) };
    }
    unsafe { model.slopes(input(x, n), |at| write(at.jacobian, out)) }
}

#[rustfmt::skip]
unsafe extern "C" fn hessian(
    n: c_int, x: In, _: bool, weight: f64, m: c_int, multipliers: In, _: bool, _: c_int,
    rows: Indices, columns: Indices, out: Out, model: &Model,
) -> bool {
    if out.is_null() {
        return unsafe { write_pattern(model.hessian_pattern, rows, columns) };
    }
    unsafe { model.curvature(input(x, n), weight, input(multipliers, m), |entries| write(entries, out)) }
}
