//! Finds where the factor has entries, for a given order.

use std::ops::Range;

use super::{Analysis, Graph, MOST_ENTRIES, panels};

/// `KktPattern::SHORT_COLUMN` in `opt-core`.
pub(super) const SHORT_COLUMN: usize = 20;

/// The fields of `KktPattern`.
#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) order: Vec<usize>,
    pub(crate) spans: Vec<usize>,
    pub(crate) below: Vec<usize>,
    pub(crate) targets: Vec<usize>,
    pub(crate) places: Vec<usize>,
    pub(crate) panels: Vec<usize>,
    pub(crate) panel_lists: Vec<usize>,
}

/// `entries` are those that the model fills in.
pub(super) fn analyse(
    graph: &Graph,
    factor: &Factor,
    order: &[usize],
    entries: &[[usize; 2]],
    is_likely_twofold: bool,
) -> Analysis {
    let operations = factor.operations();
    let tables = tables(factor, order, entries, &[]);
    let in_panels =
        panels::group(factor, order, is_likely_twofold).and_then(|panels::Grouping { order, panels }| {
            let mut factor = Factor::new(graph, &order)?;
            Some((factor.pad(&panels), self::tables(&factor, &order, entries, &panels)))
        });
    Analysis { factor_entries: order.len() + tables.below.len() / 2, operations, tables, in_panels }
}

fn tables(factor: &Factor, order: &[usize], entries: &[[usize; 2]], panels: &[Range<usize>]) -> Tables {
    let mut tables = Tables { order: order.to_vec(), spans: vec![0; 2 * order.len()], ..Tables::default() };
    let first_in_panel = panels.first().map_or(order.len(), |panel| panel.start);
    for (step, (column, &node)) in factor.columns.iter().zip(order).enumerate() {
        tables.spans[2 * node] = factor.starts[step] - order.len();
        tables.below.resize(2 * tables.spans[2 * node], 0);
        for &step in column {
            tables.below.extend_from_slice(&[order[step], node]);
        }
        tables.spans[2 * node + 1] = tables.below.len() / 2;
        if column.len() <= SHORT_COLUMN && step < first_in_panel {
            for (k, &later) in column.iter().enumerate() {
                tables.targets.extend(column[..k].iter().map(|&earlier| factor.place(earlier, later)));
            }
        }
    }
    for &[i, j] in entries {
        let (a, b) = (factor.steps[i], factor.steps[j]);
        tables.places.push(if i == j { i } else { factor.place(a.min(b), a.max(b)) });
    }
    [tables.panels, tables.panel_lists] = factor.panel_tables(order, panels);
    tables
}

/// The pattern of the factor, with nodes numbered by the step that eliminates them.
pub(super) struct Factor {
    /// The step of each node.
    steps: Vec<usize>,
    /// The steps below the diagonal in each column, ascending.
    pub(super) columns: Vec<Vec<usize>>,
    /// The place of each column's first entry.
    pub(super) starts: Vec<usize>,
}

impl Factor {
    /// Row by row: an entry of the matrix fills in its row along a path of the elimination tree.
    pub(super) fn new(graph: &Graph, order: &[usize]) -> Option<Self> {
        let mut steps: Vec<usize> = vec![0; order.len()];
        for (step, &node) in order.iter().enumerate() {
            steps[node] = step;
        }
        let mut columns: Vec<Vec<usize>> = vec![Vec::new(); order.len()];
        let mut entries: usize = 0;
        for (row, &node) in order.iter().enumerate() {
            for &neighbour in &graph[node] {
                let mut column = steps[neighbour];
                while column < row && columns[column].last() != Some(&row) {
                    columns[column].push(row);
                    entries += 1;
                    column = columns[column][0];
                }
            }
            if entries > MOST_ENTRIES {
                return None;
            }
        }
        let mut starts: Vec<usize> = vec![order.len()];
        for (step, column) in columns.iter().enumerate() {
            starts.push(starts[step] + column.len());
        }
        Some(Self { steps, columns, starts })
    }

    /// The multiplications in one factorisation.
    pub(super) fn operations(&self) -> u64 {
        self.columns.iter().map(|column| column.len() as u64 * (column.len() as u64 + 3) / 2).sum()
    }

    pub(super) fn place(&self, column: usize, row: usize) -> usize {
        self.starts[column] + self.columns[column].partition_point(|&step| step < row)
    }
}
