//! Sorts a model into the class from which `auto` chooses its methods.

use crate::lift::Layout;
use crate::quadratic::Quadratic;

/// Below this, a solve takes about a microsecond anyway, and more code would only cost flash and build time.
const FEWEST_VARIABLES: usize = 8;
/// How many sparse factorisations a dense one may cost. A sparse solve needs some fifteen, entry by entry.
const SPARSE_FACTORISATIONS: u64 = 100;
/// The vectors of variables and rows that the engine and a method hold.
const VECTORS: usize = 20;

pub(crate) struct Structure {
    pub(crate) variables: usize,
    pub(crate) rows: usize,
    pub(crate) is_sum_of_squares: bool,
    pub(crate) is_curve: bool,
    /// The multiplications in one sparse factorisation of the KKT matrix.
    pub(crate) factor_operations: u64,
    /// The nonzeros of the derivatives and of that factor.
    pub(crate) entries: usize,
}

/// The name of a type in `opt_core::generated::class`.
pub(crate) fn class_name(model: &Structure) -> &'static str {
    if sparse_wins(model) {
        "Sparse"
    } else if model.rows > 0 {
        "Constrained"
    } else if model.is_curve {
        "Curve"
    } else if model.is_sum_of_squares {
        "LeastSquares"
    } else {
        "Bounded"
    }
}

/// The same for the smooth form of a model with kinks. With cones, the class only finishes what their path has found.
pub(crate) fn lifted_class_name(model: &Structure, layout: &Layout) -> &'static str {
    if layout.has_rounded_rows && layout.cones.is_empty() && !sparse_wins(model) {
        "Rounded"
    } else {
        class_name(model)
    }
}

/// Whether `auto` begins a quadratic programme with `dual_active_set`.
pub(crate) enum Condensing {
    Never,
    /// Only with `std`, since it takes more memory than the other methods.
    IfRoomy,
    Always,
}

pub(crate) fn condenses(model: &Structure, quadratic: &Quadratic) -> Condensing {
    if model.variables < FEWEST_VARIABLES || (model.rows == 0 && quadratic.bounded.is_empty()) {
        return Condensing::Never;
    }
    if !sparse_wins(model) {
        return Condensing::Always;
    }
    // A horizon is solved again and again with the same matrices, and so is a relaxation. Other sparse models may not be.
    let dense_operations = (quadratic.numbers() * quadratic.free.len()) as u64;
    if quadratic.stages.is_empty()
        && !quadratic.has_integers
        && dense_operations > SPARSE_FACTORISATIONS * model.factor_operations
    {
        return Condensing::Never;
    }
    let sparse_numbers = model.entries + VECTORS * (model.variables + model.rows);
    if quadratic.numbers() <= sparse_numbers { Condensing::Always } else { Condensing::IfRoomy }
}

fn sparse_wins(model: &Structure) -> bool {
    let (n, m) = (model.variables as u64, model.rows as u64);
    let dense_operations: u64 = if m == 0 { n * n * n / 6 } else { n * n * (n + m) };
    n > 50 && dense_operations > 4 * model.factor_operations
}
