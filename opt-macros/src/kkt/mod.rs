//! Orders the sparse KKT matrix and finds the pattern of its factor.

use proc_macro2::TokenStream;
use quote::quote;

pub(crate) struct Analysis {
    /// `Shape::FactorEntries`.
    pub(crate) factor_entries: usize,
    /// The multiplications in one factorisation.
    pub(crate) operations: u64,
}

/// The patterns are those of `Shape`: sorted, the Hessian's a lower triangle.
pub(crate) fn analyse(_variables: usize, _rows: usize, _jacobian: &[[u16; 2]], _hessian: &[[u16; 2]]) -> Analysis {
    Analysis { factor_entries: 0, operations: 0 }
}

impl Analysis {
    /// An expression of type `KktPattern`; `generated` is the path of `opt_core::generated`.
    pub(crate) fn pattern(&self, generated: &TokenStream) -> TokenStream {
        quote!(#generated::KktPattern {})
    }
}
