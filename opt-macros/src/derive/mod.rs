//! Differentiates each kernel once, and finds where every instance stores each result.

pub(crate) mod flow;
mod formulas;
mod kernel;
mod layout;
mod lifted;
mod programs;
mod proofs;
mod rules;
mod scaled;
mod sweep;

use crate::graph::{Node, Role};
use crate::limits;
use crate::plan::{Kernel, Plan};
use flow::Flow;
pub(crate) use formulas::formulas;
#[cfg(test)]
pub(crate) use kernel::operations;
use layout::Entry;
pub(crate) use layout::{Array, CHAINED, Layout, Pattern};
pub(crate) use lifted::Lifted;
pub(crate) use programs::{DataSquare, Programs, values};
pub(crate) use proofs::ProofPrograms;

/// The derivatives pass one of the limits.
#[derive(Debug)]
pub(crate) enum TooLarge {
    Terms,
    /// What a flow keeps on the stack.
    Carried,
}

impl std::fmt::Display for TooLarge {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Terms => write!(out, "the derivatives have more than {} terms", limits::NONZEROS),
            Self::Carried => write!(
                out,
                "a recurrence, or a term with variables that data selects, would keep more than {} derivatives on \
                 the stack; give each step variables and a constraint of its own, or write the indices in the model",
                limits::CARRIED
            ),
        }
    }
}

pub(crate) type Derived<T> = Result<T, TooLarge>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Needs {
    Values,
    Slopes,
    Curvature,
    /// Only the second derivatives by a variable before this one and a variable from this one on.
    MixedCurvature(u32),
}

impl Needs {
    pub(crate) fn has_curvature(self) -> bool {
        matches!(self, Self::Curvature | Self::MixedCurvature(_))
    }
}

/// A node that each instance of a kernel adds to one position of an array.
pub(crate) struct Store {
    pub(crate) array: Array,
    pub(crate) positions: Vec<u32>,
    pub(crate) node: Node,
}

/// A kernel, and what it stores at each order of derivative.
pub(crate) struct Part {
    pub(crate) kernel: Kernel,
    /// What computes the stores, if they have no formulas.
    pub(crate) flow: Option<Flow>,
    pub(crate) values: Vec<Store>,
    pub(crate) slopes: Vec<Store>,
    pub(crate) curvature: Vec<Store>,
}

/// All that is needed to write the code of some functions and their derivatives.
pub(crate) struct Program {
    pub(crate) needs: Needs,
    pub(crate) variables: usize,
    /// The inner functions' parts come first.
    pub(crate) parts: Vec<Part>,
    pub(crate) layout: Layout,
}

impl Program {
    pub(crate) fn has_inner(&self) -> bool {
        self.layout[Array::Value(Role::Inner)].len() > 0
    }
}

pub(crate) fn derive(mut plan: Plan, variables: usize, needs: Needs) -> Derived<Program> {
    let is_wanted = |[row, column]: [u32; 2]| match needs {
        Needs::MixedCurvature(split) => column < split && split <= row,
        _ => true,
    };
    let mut entries: Vec<[Vec<Entry>; 3]> = Vec::new();
    let mut flows = Vec::new();
    for kernel in &mut plan.kernels {
        let flow = kernel.has_flow().then(|| flow::schedule(kernel, needs)).transpose()?;
        let [values, slopes, mut curvature] = match &flow {
            Some(flow) => flow.entries(kernel, needs),
            None => [
                kernel.values(),
                if needs == Needs::Values { Vec::new() } else { kernel.slopes()? },
                if needs.has_curvature() { kernel.curvature()? } else { Vec::new() },
            ],
        };
        curvature.retain(|entry| entry.array != Array::Hessian || entry.cells.iter().copied().any(is_wanted));
        entries.push([values, slopes, curvature]);
        flows.push(flow);
    }
    let layout = Layout::new(&plan, variables, entries.iter().flatten().flatten(), is_wanted)?;
    let store = |Entry { array, cells, node }: Entry| {
        let pattern: &Pattern = &layout[array];
        Store { array, positions: cells.into_iter().map(|cell| pattern.position(cell)).collect(), node }
    };
    let part = |((kernel, flow), entries): ((Kernel, Option<Flow>), [Vec<Entry>; 3])| {
        let [values, slopes, curvature] = entries.map(|entries| entries.into_iter().map(store).collect());
        Part { kernel, flow, values, slopes, curvature }
    };
    Ok(Program {
        needs,
        variables,
        parts: plan.kernels.into_iter().zip(flows).zip(entries).map(part).collect(),
        layout,
    })
}
