use std::collections::BTreeSet;

use super::Limits::*;
use super::*;

/// The entries below the diagonal, by eliminating the nodes one at a time from the full graph.
fn fill_by_elimination(nodes: usize, entries: &[[u16; 2]], order: &[usize]) -> Vec<BTreeSet<usize>> {
    let mut joined = vec![BTreeSet::new(); nodes];
    for &[i, j] in entries.iter().filter(|[i, j]| i != j) {
        joined[usize::from(i)].insert(usize::from(j));
        joined[usize::from(j)].insert(usize::from(i));
    }
    for &pivot in order {
        let neighbours = joined[pivot].clone();
        for &node in &neighbours {
            joined[node].extend(neighbours.iter().filter(|&&other| other != node));
            joined[node].remove(&pivot);
        }
    }
    joined
}

/// The Hessian of a membrane on a square grid.
fn grid(side: u16) -> Vec<[u16; 2]> {
    let before = |i: u16| [i.checked_sub(side), (!i.is_multiple_of(side)).then(|| i - 1), Some(i)];
    (0..side * side).flat_map(|i| before(i).into_iter().flatten().map(move |j| [i, j])).collect()
}

#[test]
fn the_pattern_is_that_of_gaussian_elimination() {
    let Tables { order, spans, below, .. } = analyse(144, &[Missing; 144], &[], &grid(12)).tables;
    assert_eq!(BTreeSet::from_iter(&order).len(), 144);
    for (node, expected) in fill_by_elimination(144, &grid(12), &order).iter().enumerate() {
        let found = BTreeSet::from_iter((spans[2 * node]..spans[2 * node + 1]).map(|entry| below[2 * entry]));
        assert_eq!(&found, expected);
    }
}

#[test]
fn a_grid_fills_in_far_less_than_its_band() {
    assert!(analyse(2500, &[Missing; 2500], &[], &grid(50)).factor_entries < 2500 * 50 / 3);
}

#[test]
fn an_arrow_does_not_fill_in() {
    let arrow = Vec::from_iter((1..20_000).map(|i| [i, 0]));
    assert_eq!(analyse(20_000, &[Other; 20_000], &[], &arrow).factor_entries, 2 * 20_000 - 1);
}

#[test]
fn a_row_of_a_chain_follows_one_of_its_variables() {
    let jacobian = Vec::from_iter((0..50).flat_map(|row| [[row, row], [row, row + 1]]));
    let order = analyse(51, &[Other; 101], &jacobian, &[]).tables.order;
    let step = |node: usize| order.iter().position(|&other| other == node);
    assert!((0..50).all(|row| step(51 + row) > step(row).min(step(row + 1))));
}

#[test]
fn an_equality_follows_the_variable_that_it_fixes() {
    let hessian = Vec::from_iter((0..40).flat_map(|i| (0..=i).map(move |j| [i, j])));
    let first =
        |row| analyse(40, &[&[Missing; 40][..], &[row]].concat(), &[[0, 7]], &hessian).tables.order[0];
    assert_eq!(first(Other), 40);
    assert_ne!(first(Equal), 40);
}

#[test]
fn a_fixed_variable_leaves_the_factor() {
    let limits = Vec::from_iter((0..144).map(|j| if (j + j / 12) % 2 == 0 { Equal } else { Missing }));
    assert_eq!(analyse(144, &limits, &[], &grid(12)).factor_entries, 144);
}

#[test]
fn many_rows_on_few_variables_go_first() {
    for rows in [60, 3000] {
        let jacobian = Vec::from_iter((0..rows).flat_map(|row| [[row, 0], [row, 1], [row, 2]]));
        assert!(
            analyse(3, &[vec![Missing; 3], vec![Equal; rows.into()]].concat(), &jacobian, &[]).factor_entries
                < 6 * usize::from(rows)
        );
    }
}
