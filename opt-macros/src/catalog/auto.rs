//! Sorts a model into the class from which `auto` chooses its methods.

pub(crate) struct Structure {
    pub(crate) variables: usize,
    pub(crate) rows: usize,
    pub(crate) is_sum_of_squares: bool,
    /// The multiplications in one sparse factorisation of the KKT matrix.
    pub(crate) factor_operations: u64,
}

/// The name of a type in `opt_core::generated::class`.
pub(crate) fn class_name(model: &Structure) -> &'static str {
    if sparse_wins(model) {
        "Sparse"
    } else if model.rows > 0 {
        "Constrained"
    } else if model.is_sum_of_squares {
        "LeastSquares"
    } else {
        "Bounded"
    }
}

fn sparse_wins(model: &Structure) -> bool {
    let (n, m): (u64, u64) = (model.variables as u64, model.rows as u64);
    let dense_operations: u64 = if m == 0 { n * n * n / 6 } else { n * n * (n + m) };
    n > 50 && dense_operations > 4 * model.factor_operations
}
