//! The sparse patterns of the derivatives, and so the position of each number.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Derived, TooLarge};
use crate::graph::{Node, Role};
use crate::limits;
use crate::plan::Plan;

/// What generated code writes to. Each is stored as the nonzeros of a matrix, by rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Array {
    Value(Role),
    /// Functions by variables. The objective's is dense.
    Slope(Role),
    /// Functions by inner functions, for the chain rule to add to the slopes.
    Link(Role),
    /// The weight of each inner function in the Lagrangian.
    Adjoint,
    Hessian,
    /// The Lagrangian twice by one inner function.
    Diagonal,
    /// The Lagrangian by an inner function and an earlier one, for the chain rule to add to the partners.
    Coupling,
    /// The Lagrangian by an inner function and a variable.
    Partner,
}

/// The matrices that the chain rule completes, each after the links that it completes them from.
pub(crate) const CHAINED: [(Array, Array); 4] = [
    (Array::Link(Role::Inner), Array::Slope(Role::Inner)),
    (Array::Link(Role::Objective), Array::Slope(Role::Objective)),
    (Array::Link(Role::Row), Array::Slope(Role::Row)),
    (Array::Coupling, Array::Partner),
];

/// A node that each instance of a kernel adds to one cell of an array.
#[derive(Clone)]
pub(super) struct Entry {
    pub(super) array: Array,
    pub(super) cells: Vec<[u32; 2]>,
    pub(super) node: Node,
}

impl Entry {
    pub(super) fn of_vector(array: Array, rows: &[u32], node: Node) -> Self {
        Self { array, cells: rows.iter().map(|&row| [row, 0]).collect(), node }
    }

    pub(super) fn of_matrix(array: Array, rows: &[u32], columns: &[u32], node: Node) -> Self {
        Self { array, cells: rows.iter().zip(columns).map(|(&row, &column)| [row, column]).collect(), node }
    }

    pub(super) fn of_triangle(array: Array, a: &[u32], b: &[u32], node: Node) -> Self {
        Self { array, cells: a.iter().zip(b).map(|(&a, &b)| [a.max(b), a.min(b)]).collect(), node }
    }
}

#[derive(Default)]
pub(crate) struct Pattern {
    /// The columns of each row's nonzeros, sorted.
    pub(crate) rows: Vec<Vec<u32>>,
    /// The position of each row's first nonzero, and then their number.
    pub(crate) starts: Vec<u32>,
}

impl Pattern {
    pub(crate) fn len(&self) -> usize {
        self.starts.last().map_or(0, |&end| end as usize)
    }

    pub(crate) fn position(&self, [row, column]: [u32; 2]) -> u32 {
        self.starts[row as usize] + self.rows[row as usize].partition_point(|&other| other < column) as u32
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..).zip(&self.rows).flat_map(|(row, columns)| columns.iter().map(move |&column| [row, column]))
    }

    fn seal(&mut self) -> Derived<()> {
        let mut count: usize = 0;
        self.starts = vec![0];
        for row in &mut self.rows {
            tidy(row);
            count += row.len();
            self.starts.push(count as u32);
        }
        if count > limits::NONZEROS { Err(TooLarge::Terms) } else { Ok(()) }
    }
}

fn tidy(columns: &mut Vec<u32>) {
    columns.sort();
    columns.dedup();
}

pub(crate) struct Layout {
    patterns: FxHashMap<Array, Pattern>,
}

impl std::ops::Index<Array> for Layout {
    type Output = Pattern;

    fn index(&self, array: Array) -> &Pattern {
        &self.patterns[&array]
    }
}

impl Layout {
    /// The Hessian needs only the cells that `is_wanted` accepts. In each row, those come first.
    pub(super) fn new<'e>(
        plan: &Plan,
        variables: usize,
        entries: impl Iterator<Item = &'e Entry>,
        is_wanted: impl Fn([u32; 2]) -> bool,
    ) -> Derived<Self> {
        let mut layout = Self::empty(plan, variables);
        for entry in entries {
            let rows = layout.rows_mut(entry.array);
            entry.cells.iter().for_each(|&[row, column]| rows[row as usize].push(column));
        }
        for (links, target) in CHAINED {
            layout.follow_links(links, target)?;
        }
        layout.add_outer_products(is_wanted)?;
        layout.patterns.values_mut().try_for_each(Pattern::seal)?;
        Ok(layout)
    }

    fn empty(plan: &Plan, variables: usize) -> Self {
        let mut layout: Self = Self { patterns: FxHashMap::default() };
        let objectives = usize::from(plan.has_objective);
        for (role, count) in
            [(Role::Objective, objectives), (Role::Row, plan.rows), (Role::Inner, plan.inner)]
        {
            let slopes: Vec<u32> =
                if role == Role::Objective { (0..variables as u32).collect() } else { Vec::new() };
            *layout.rows_mut(Array::Value(role)) = vec![vec![0]; count];
            *layout.rows_mut(Array::Slope(role)) = vec![slopes; count];
            *layout.rows_mut(Array::Link(role)) = vec![Vec::new(); count];
        }
        for (vector, matrix) in [(Array::Adjoint, Array::Coupling), (Array::Diagonal, Array::Partner)] {
            *layout.rows_mut(vector) = vec![vec![0]; plan.inner];
            *layout.rows_mut(matrix) = vec![Vec::new(); plan.inner];
        }
        *layout.rows_mut(Array::Hessian) = vec![Vec::new(); variables];
        layout
    }

    fn rows_mut(&mut self, array: Array) -> &mut Vec<Vec<u32>> {
        &mut self.patterns.entry(array).or_default().rows
    }

    /// A function depends on every variable of the inner functions that it reads.
    fn follow_links(&mut self, links: Array, target: Array) -> Derived<()> {
        let mut count: usize = 0;
        for row in 0..self[target].rows.len() {
            tidy(&mut self.rows_mut(links)[row]);
            let mut columns: Vec<u32> = std::mem::take(&mut self.rows_mut(target)[row]);
            let inner: &[Vec<u32>] = &self[Array::Slope(Role::Inner)].rows;
            self[links].rows[row].iter().for_each(|&source| columns.extend(&inner[source as usize]));
            tidy(&mut columns);
            count += columns.len();
            if count > limits::NONZEROS {
                return Err(TooLarge::Terms);
            }
            self.rows_mut(target)[row] = columns;
        }
        Ok(())
    }

    /// An inner function with gradient `g` adds `diagonal g gᵀ + g partnerᵀ + partner gᵀ` to the Hessian.
    fn add_outer_products(&mut self, is_wanted: impl Fn([u32; 2]) -> bool) -> Derived<()> {
        let mut hessian = std::mem::take(self.rows_mut(Array::Hessian));
        let mut products: FxHashSet<(&[u32], &[u32])> = FxHashSet::default();
        for (k, gradient) in self[Array::Slope(Role::Inner)].rows.iter().enumerate() {
            let partner: &[u32] = &self[Array::Partner].rows[k];
            products.extend([(gradient.as_slice(), partner), (partner, gradient)]);
            // Beyond the cell that every row starts with, a kernel has written to it.
            if self[Array::Diagonal].rows[k].len() > 1 {
                products.insert((gradient, gradient));
            }
        }
        if products.iter().map(|(rows, columns)| rows.len() * columns.len()).sum::<usize>()
            > 16 * limits::NONZEROS
        {
            return Err(TooLarge::Terms);
        }
        for (rows, columns) in products {
            for &row in rows {
                let wanted = columns.partition_point(|&column| column <= row && is_wanted([row, column]));
                hessian[row as usize].extend(&columns[..wanted]);
            }
        }
        *self.rows_mut(Array::Hessian) = hessian;
        Ok(())
    }
}
