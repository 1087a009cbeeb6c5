//! Calls the C that `casadi/generate.py` has generated and compiled.

use std::ffi::{c_int, c_longlong};
use std::ptr::{null, null_mut};
use std::slice::from_raw_parts;

use anyhow::{Result, ensure};

use super::library::Library;

/// The problems that have a copy in `casadi/models.py`.
pub const MODELS: [&str; 7] = ["rosenbrock", "hs110", "hs071", "hs077", "hs100", "steer20", "steer50"];

type Int = c_longlong;
type Call = unsafe extern "C" fn(*mut *const f64, *mut *mut f64, *mut Int, *mut f64, c_int) -> c_int;
type Work = unsafe extern "C" fn(&mut Int, &mut Int, &mut Int, &mut Int) -> c_int;
type Count = unsafe extern "C" fn() -> Int;
type Sparsity = unsafe extern "C" fn(Int) -> *const Int;

/// The structural nonzeros of a matrix.
pub struct Sparse {
    /// `[column, row]` of each entry.
    pub pattern: Vec<[usize; 2]>,
    pub entries: Vec<f64>,
}

/// A generated function bound to its inputs, with all the room that a call needs.
pub struct Function {
    call: Call,
    memory: c_int,
    _inputs: Vec<Vec<f64>>,
    outputs: Vec<Sparse>,
    arguments: Vec<*const f64>,
    results: Vec<*mut f64>,
    integers: Vec<Int>,
    reals: Vec<f64>,
}

impl Function {
    /// # Errors
    /// If the function has not been generated, or takes inputs of other sizes.
    pub fn load(library: &str, name: &str, inputs: &[&[f64]]) -> Result<Self> {
        let library: Library = Library::open(library)?;
        let sizes: Vec<usize> = matrices(library, name, "in")?.iter().map(|m| m.entries.len()).collect();
        let given = inputs.iter().map(|input| input.len());
        ensure!(given.eq(sizes.iter().copied()), "CasADi's `{name}` takes inputs of sizes {sizes:?}");

        let [mut arguments, mut results, mut integers, mut reals]: [Int; 4] = [0; 4];
        // SAFETY: these are the signatures that CasADi gives every generated function.
        let (call, memory): (Call, c_int) = unsafe {
            let work: Work = library.function(&format!("{name}_work"))?;
            work(&mut arguments, &mut results, &mut integers, &mut reals);
            library.function::<unsafe extern "C" fn()>(&format!("{name}_incref"))?();
            let checkout: unsafe extern "C" fn() -> c_int = library.function(&format!("{name}_checkout"))?;
            (library.function(name)?, checkout())
        };
        ensure!(memory >= 0, "CasADi's `{name}` has no free memory slot");

        let inputs: Vec<Vec<f64>> = inputs.iter().map(|input| input.to_vec()).collect();
        let mut outputs: Vec<Sparse> = matrices(library, name, "out")?;
        Ok(Self {
            call,
            memory,
            arguments: padded(inputs.iter().map(Vec::as_ptr), null(), arguments),
            results: padded(
                outputs.iter_mut().map(|output| output.entries.as_mut_ptr()),
                null_mut(),
                results,
            ),
            integers: vec![0; integers as usize],
            reals: vec![0.0; reals as usize],
            _inputs: inputs,
            outputs,
        })
    }

    /// Evaluates the function, and returns whether it succeeded.
    #[inline]
    pub fn call(&mut self) -> bool {
        let Self { call, memory, arguments, results, integers, reals, .. } = self;
        // SAFETY: every array has the size that the function asked for, and is never resized.
        unsafe {
            call(
                arguments.as_mut_ptr(),
                results.as_mut_ptr(),
                integers.as_mut_ptr(),
                reals.as_mut_ptr(),
                *memory,
            ) == 0
        }
    }

    pub fn outputs(&self) -> &[Sparse] {
        &self.outputs
    }
}

fn padded<T: Clone>(first: impl Iterator<Item = T>, padding: T, len: Int) -> Vec<T> {
    let mut all: Vec<T> = first.collect();
    all.resize(all.len().max(len as usize), padding);
    all
}

/// Zeroed matrices in the shapes of the inputs (`side` is `in`) or of the outputs (`out`).
fn matrices(library: Library, name: &str, side: &str) -> Result<Vec<Sparse>> {
    // SAFETY: a canonical pattern is the rows, the columns, each column's first entry, the number
    // of entries, and each entry's row.
    unsafe {
        let count: Count = library.function(&format!("{name}_n_{side}"))?;
        let sparsity: Sparsity = library.function(&format!("{name}_sparsity_{side}"))?;
        let matrix = |index: Int| {
            let compressed: *const Int = sparsity(index);
            let columns = *compressed.add(1) as usize;
            let starts: &[Int] = from_raw_parts(compressed.add(2), columns + 1);
            let rows: &[Int] = from_raw_parts(compressed.add(3 + columns), starts[columns] as usize);
            let column = |j: usize| (starts[j]..starts[j + 1]).map(move |k| [j, rows[k as usize] as usize]);
            Sparse { pattern: (0..columns).flat_map(column).collect(), entries: vec![0.0; rows.len()] }
        };
        Ok((0..count()).map(matrix).collect())
    }
}
