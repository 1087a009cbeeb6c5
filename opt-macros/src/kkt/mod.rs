//! Orders the sparse KKT matrix and finds the pattern of its factor.
//!
//! The matrix has a node for each variable and then one for each row. `KktPattern` in `opt-core`
//! describes the tables that come of it.

mod ordering;
mod panels;
mod symbolic;
#[cfg(test)]
mod tests;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use self::symbolic::Tables;

/// A larger factor would take too long to analyse, and `interior_point` then refuses the model.
const MOST_ENTRIES: usize = 2_000_000;

/// The neighbours of each node.
type Graph = Vec<Vec<usize>>;

pub(crate) struct Analysis {
    /// `Shape::FactorEntries`.
    pub(crate) factor_entries: usize,
    /// The multiplications in one factorisation.
    pub(crate) operations: u64,
    pub(crate) tables: Tables,
    /// The entries and tables for a target with vector lanes, if dense panels are faster there.
    in_panels: Option<(usize, Tables)>,
}

/// The patterns are those of `Shape`: sorted, the Hessian's a lower triangle.
pub(crate) fn analyse(
    variables: usize,
    rows: usize,
    jacobian: &[[u16; 2]],
    hessian: &[[u16; 2]],
) -> Analysis {
    let mut entries: Vec<[usize; 2]> = Vec::with_capacity(jacobian.len() + hessian.len());
    entries.extend(jacobian.iter().map(|&[i, j]| [variables + usize::from(i), usize::from(j)]));
    entries.extend(hessian.iter().map(|&[i, j]| [usize::from(i), usize::from(j)]));
    let graph: Graph = graph_of(variables + rows, &entries);
    ordering::minimum_degree(&graph, variables)
        .and_then(|order| symbolic::analyse(&graph, &order, &entries))
        .unwrap_or_else(|| Analysis {
            factor_entries: 0,
            operations: u64::MAX >> 8,
            tables: Tables::default(),
            in_panels: None,
        })
}

fn graph_of(nodes: usize, entries: &[[usize; 2]]) -> Graph {
    let mut graph: Graph = vec![Vec::new(); nodes];
    for &[i, j] in entries {
        if i != j {
            graph[i].push(j);
            graph[j].push(i);
        }
    }
    graph
}

impl Analysis {
    /// Expressions for the factor's entries and its `KktPattern`; `generated` is the path of `opt_core::generated`.
    pub(crate) fn entries_and_pattern(&self, generated: &TokenStream) -> [TokenStream; 2] {
        let write = |entries: usize, tables: &Tables| {
            let Tables { order, spans, below, targets, places, panels, panel_lists } = tables;
            let tables = [order, spans, below, targets, places, panels, panel_lists]
                .map(|table| Literal::byte_string(&bytes(table)));
            [quote!(#entries), quote!(#generated::KktPattern::new(#(#tables),*))]
        };
        let plain = write(self.factor_entries, &self.tables);
        let Some((entries, tables)) = &self.in_panels else { return plain };
        let in_panels = write(*entries, tables);
        [0, 1].map(|part| {
            let (in_panels, plain) = (&in_panels[part], &plain[part]);
            quote!(#generated::in_lanes!((#in_panels) else (#plain)))
        })
    }
}

/// A table as one token, which costs rustc far less than an array of numbers.
pub(crate) fn bytes(table: &[usize]) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::with_capacity(4 * table.len());
    for &number in table {
        bytes.extend_from_slice(&(number as u32).to_le_bytes());
    }
    bytes
}
