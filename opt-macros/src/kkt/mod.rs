//! Orders the sparse KKT matrix and finds the pattern of its factor.
//!
//! The matrix has a node for each variable and then one for each row. `KktPattern` in `opt-core`
//! describes the tables that come of it.

pub(crate) mod fronts;
mod ordering;
mod panels;
mod symbolic;
#[cfg(test)]
mod tests;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use self::symbolic::{Factor, Tables};

/// A larger factor would take too long to analyse, and `interior_point` then refuses the model.
const MOST_ENTRIES: usize = 2_000_000;

/// One zero pivot makes a whole factorisation twofold, so an order that avoids them may cost this much more.
const WORTH_PATIENCE: f64 = 1.15;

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

/// The limits of a variable or of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limits {
    Missing,
    Equal,
    Other,
}

/// The patterns are those of `Shape`: sorted, the Hessian's a lower triangle.
pub(crate) fn analyse(
    variables: usize,
    limits: &[Limits],
    jacobian: &[[u16; 2]],
    hessian: &[[u16; 2]],
) -> Analysis {
    let mut entries: Vec<[usize; 2]> = Vec::with_capacity(jacobian.len() + hessian.len());
    entries.extend(jacobian.iter().map(|&[i, j]| [variables + usize::from(i), usize::from(j)]));
    entries.extend(hessian.iter().map(|&[i, j]| [usize::from(i), usize::from(j)]));
    // A fixed variable is cut out of the matrix. Its entries go to its own pivot, whose rigid term drowns them.
    for entry in &mut entries {
        if let Some(&fixed) = entry.iter().find(|&&node| node < variables && limits[node] == Limits::Equal) {
            *entry = [fixed; 2];
        }
    }
    let graph = graph_of(limits.len(), &entries);
    let mut is_curved = vec![false; graph.len()];
    for &[i, _] in hessian.iter().filter(|[i, j]| i == j) {
        is_curved[usize::from(i)] = true;
    }
    let is_hollow = Vec::from_iter((0..graph.len()).map(|node| {
        // The factor pads the pivot of a leaf.
        let is_leaf = node < variables && graph[node].len() == 1;
        !(is_curved[node] || is_leaf)
            && limits[node] == if node < variables { Limits::Missing } else { Limits::Equal }
    }));
    let is_likely_twofold = (0..variables).any(|j| !is_curved[j] && graph[j].len() > 1);
    let factor = |is_hollow: &[bool]| {
        let order = ordering::minimum_degree(&graph, variables, is_hollow)?;
        Some((Factor::new(&graph, &order)?, order))
    };
    let mut chosen = factor(&vec![false; graph.len()]);
    if let Some((free, _)) = &chosen
        && is_hollow.contains(&true)
        && let Some(patient) = factor(&is_hollow)
        && patient.0.operations() as f64 <= WORTH_PATIENCE * free.operations() as f64
    {
        chosen = Some(patient);
    }
    chosen
        .map(|(factor, order)| symbolic::analyse(&graph, &factor, &order, &entries, is_likely_twofold))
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
