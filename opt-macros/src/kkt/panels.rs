//! Gathers the long columns of the factor into dense panels, which are eliminated in vector lanes.
//!
//! A panel is a relaxed supernode (Ashcraft and Grimes 1989): a column joins its parent's panel if the zeros that
//! this stores cost less time than a panel of its own. The columns that stay short all come before the panels.

use std::ops::Range;

use super::symbolic::{Factor, SHORT_COLUMN};

/// As in `parts/kkt/panels.rs` of `opt-core`.
const LANES: usize = 4;
const MOST_PIVOTS: usize = 64;
const MOST_HEIGHT: usize = 512;
/// The longest column whose elimination has no loop.
const UNROLLED: usize = 6;
/// The solves that are expected for each factorisation.
const SOLVES: usize = 3;

/// The same elimination in another order, and the steps of each panel in it.
pub(super) struct Grouping {
    pub(super) order: Vec<usize>,
    pub(super) panels: Vec<Range<usize>>,
}

/// `None` if the factor is faster entry by entry.
pub(super) fn group(factor: &Factor, order: &[usize], is_likely_twofold: bool) -> Option<Grouping> {
    // Padding costs far more in twofold numbers, so longer columns are then left as they are.
    let longest_short = if is_likely_twofold { SHORT_COLUMN } else { SHORT_COLUMN / 2 };
    let columns = &factor.columns;
    // The steps of the panel that ends at each step. It is empty for a column that is short or has joined another.
    let mut members = vec![Vec::new(); order.len()];
    let mut children: Vec<Vec<usize>> = vec![Vec::new(); order.len()];
    let (mut short, mut entry_by_entry) = (Vec::new(), 0);
    for (step, column) in columns.iter().enumerate() {
        if column.len() <= longest_short && children[step].is_empty() {
            short.push(step);
            continue;
        }
        entry_by_entry += column_cycles(column.len());
        let mut pivots = vec![step];
        children[step].sort_by_key(|&child| std::cmp::Reverse(columns[child].len()));
        for &child in &children[step] {
            let (own, more) = (pivots.len(), members[child].len());
            let apart = panel_cycles(own, column.len()) + panel_cycles(more, columns[child].len());
            if own + more <= MOST_PIVOTS && panel_cycles(own + more, column.len()) <= apart {
                pivots.append(&mut members[child]);
            }
        }
        pivots.sort_unstable();
        members[step] = pivots;
        column.first().inspect(|&&parent| children[parent].push(step));
    }
    let mut grouping =
        Grouping { order: short.iter().map(|&step| order[step]).collect(), panels: Vec::new() };
    let mut in_panels = 0;
    for (pivots, border) in members.iter().zip(columns).filter(|(pivots, _)| !pivots.is_empty()) {
        if height(pivots.len(), border.len()) > MOST_HEIGHT {
            return None;
        }
        in_panels += panel_cycles(pivots.len(), border.len());
        grouping.panels.push(grouping.order.len()..grouping.order.len() + pivots.len());
        grouping.order.extend(pivots.iter().map(|&step| order[step]));
    }
    (in_panels < entry_by_entry).then_some(grouping)
}

fn height(pivots: usize, border: usize) -> usize {
    pivots.next_multiple_of(LANES) + border.next_multiple_of(LANES)
}

/// Roughly the processor cycles of a column, in one factorisation and its solves.
fn column_cycles(len: usize) -> usize {
    let entering = if len > UNROLLED { 10 } else { 2 };
    (entering + 4 * SOLVES) * len + 2 * len * len / 3
}

/// The same for a panel: its products, the update of its border entry by entry, and its solves.
fn panel_cycles(pivots: usize, border: usize) -> usize {
    let (width, height) = (pivots.next_multiple_of(LANES), height(pivots, border));
    let products = (height.pow(3) - (height - width).pow(3)) / 6;
    let entries = width * (2 * height - width) / 2;
    let (factorisation, solve) =
        (60 + products / 6 + entries + 8 * border + 2 * border * border / 3, 40 + entries / 2 + 3 * height);
    factorisation + SOLVES * solve
}

impl Factor {
    /// Makes each panel a dense rectangle, and returns the place after the last.
    pub(super) fn pad(&mut self, panels: &[Range<usize>]) -> usize {
        let first = panels.first().map_or(self.columns.len(), |panel| panel.start);
        let mut place = self.starts[first].next_multiple_of(LANES);
        for panel in panels {
            let (last, width) = (panel.end - 1, panel.len().next_multiple_of(LANES));
            let border = self.columns[last].clone();
            let height = height(panel.len(), border.len());
            for (j, step) in panel.clone().enumerate() {
                // The rows of the padding are zero, so it does not matter whose they are said to be.
                let pivots = (step + 1..panel.start + width).map(|later| later.min(last));
                self.columns[step] = pivots.chain(border.iter().copied()).collect();
                self.starts[step] = place + j * height + j + 1;
            }
            place += width * height;
        }
        place
    }

    /// The tables `panels` and `panel_lists` of `KktPattern`, for a factor that has been padded.
    pub(super) fn panel_tables(&self, order: &[usize], panels: &[Range<usize>]) -> [Vec<usize>; 2] {
        let (mut headers, mut lists) = (Vec::new(), Vec::new());
        let diagonal = |step: usize| self.starts[step] - 1;
        for panel in panels {
            let last = &self.columns[panel.end - 1];
            let border = &last[last.partition_point(|&step| step < panel.end)..];
            headers.extend([diagonal(panel.start), panel.len(), border.len(), lists.len()]);
            lists.extend(panel.clone().chain(border.iter().copied()).map(|step| order[step]));
            // The columns of one later panel share a list of where the border's rows are in them.
            let (targets, mut shared) = (lists.len(), (0..0, 0, 0));
            lists.resize(targets + 2 * border.len(), 0);
            for (k, &step) in border.iter().enumerate() {
                let is_new = !shared.0.contains(&step);
                if is_new {
                    shared =
                        (panels[panels.partition_point(|other| other.end <= step)].clone(), k, lists.len());
                }
                let top = diagonal(step) - (step - shared.0.start);
                if is_new {
                    lists.push(diagonal(step) - top);
                    lists.extend(border[k + 1..].iter().map(|&row| self.place(step, row) - top));
                }
                (lists[targets + 2 * k], lists[targets + 2 * k + 1]) = (top, shared.2 + k - shared.1);
            }
        }
        [headers, lists]
    }
}
