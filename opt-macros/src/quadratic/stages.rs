//! Finds the equalities that each define a variable from earlier ones, and sorts them into stages.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::graph::{Graph, Node, Op, Source};
use crate::lower::Model;

/// Every stage is as wide as the widest, so a row of more variables than this defines none.
const LONGEST_ROW: usize = 96;
/// The sums of a taller stage would not fit in the vector registers.
const TALLEST_STAGE: usize = 32;
/// Stages must define one variable in this many. Fewer save less than their sweeps cost.
const LEAST_SHARE: usize = 4;

/// Rows that read only free variables, and those that earlier stages define.
pub(crate) struct Stage {
    /// Each row, and the variable that it defines.
    pub(crate) definitions: Vec<[u32; 2]>,
    /// The other variables of those rows, in order.
    pub(crate) inputs: Vec<u32>,
}

/// Rows with the variables that they define, in levels that each read only what earlier ones define.
pub(crate) fn definitions(model: &Model, jacobian: &[Vec<u32>]) -> Vec<Vec<[u32; 2]>> {
    let (n, rows) = (model.variables.names.len(), &model.rows);
    let mut definers: Vec<Option<u32>> = vec![None; n];
    for (row, &function) in rows.functions.iter().enumerate() {
        if rows.ranges.lower[row] == rows.ranges.upper[row] && jacobian[row].len() <= LONGEST_ROW {
            let is_open =
                |variable: &u32| definers[*variable as usize].is_none() && jacobian[row].contains(variable);
            let rank = |&(is_plain, variable): &(bool, u32)| {
                (lead(model, &jacobian[row], variable), is_plain, variable)
            };
            let open = subjects(&model.graph, function).into_iter().filter(|(_, variable)| is_open(variable));
            if let Some((_, variable)) = open.max_by_key(rank) {
                definers[variable as usize] = Some(row as u32);
            }
        }
    }
    levels(&definers, jacobian)
}

pub(super) fn find(model: &Model, jacobian: &[Vec<u32>]) -> Vec<Stage> {
    let (n, levels) = (model.variables.names.len(), definitions(model, jacobian));
    let mut heights: Vec<usize> = levels.iter().flat_map(|level| level.iter().map(|_| level.len())).collect();
    if heights.len() * LEAST_SHARE < n {
        return Vec::new();
    }
    // A level far taller than most is split, so that the others need no padding.
    heights.sort_unstable();
    let usual = heights[heights.len() / 2];
    let height = usual.div_ceil(usual.div_ceil(TALLEST_STAGE));
    let stage = |definitions: &[[u32; 2]]| {
        let others = |&[row, defined]: &[u32; 2]| {
            jacobian[row as usize].iter().copied().filter(move |&j| j != defined)
        };
        let inputs: BTreeSet<u32> = definitions.iter().flat_map(others).collect();
        Stage { definitions: definitions.to_vec(), inputs: inputs.into_iter().collect() }
    };
    levels.iter().flat_map(|level| level.chunks(height)).map(stage).collect()
}

/// How far `variable` is ahead of the first in a `row` that is of its array, if it is the last: along the first axis,
/// and in all. The next state is a whole stage ahead, and the last of several controls is not.
fn lead(model: &Model, row: &[u32], variable: u32) -> [usize; 2] {
    let fields = &model.variables.fields;
    let array = |j: u32| fields.partition_point(|field| field.offset <= j as usize) - 1;
    let kin: Vec<u32> = row.iter().copied().filter(|&j| array(j) == array(variable)).collect();
    let field = &fields[array(variable)];
    let stage = |j: u32| (j as usize - field.offset) / field.sizes.iter().skip(1).product::<usize>();
    if kin.last() == Some(&variable) {
        [stage(variable) - stage(kin[0]), (variable - kin[0]) as usize]
    } else {
        [0; 2]
    }
}

/// The variables that a row could be solved for, each after whether it stands alone as a term, as in
/// `next == …`. The others stand so in a scaled sum, as in `(next - now) / dt == …`.
fn subjects(graph: &Graph, row: Node) -> Vec<(bool, u32)> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![(row, true)], FxHashSet::default());
    let is_sum = |node: Node| matches!(graph.op(node), Op::Add | Op::Sub);
    while let Some((node, is_plain)) = pending.pop() {
        if !graph.varies(node) || !seen.insert((node, is_plain)) {
            continue;
        }
        let operands = graph.operands(node).iter().copied();
        match graph.op(node) {
            Op::Leaf(Source::Variable, variable) => found.push((is_plain, variable)),
            Op::Neg | Op::Add | Op::Sub => pending.extend(operands.map(|operand| (operand, is_plain))),
            Op::Mul | Op::Div => {
                pending.extend(operands.filter(|&operand| is_sum(operand)).map(|sum| (sum, false)))
            }
            _ => {}
        }
    }
    found
}

/// Sorts the definitions so that each level reads only what earlier ones define. Where some wait for each
/// other, the first is dropped, and its variable is free.
fn levels(definers: &[Option<u32>], jacobian: &[Vec<u32>]) -> Vec<Vec<[u32; 2]>> {
    let n = definers.len();
    let (mut readers, mut waits) = (vec![Vec::new(); n], vec![0_usize; n]);
    let mut open = BTreeSet::new();
    for (defined, row) in (0..).zip(definers).filter_map(|(j, row)| Some((j, (*row)?))) {
        for &input in
            jacobian[row as usize].iter().filter(|&&j| j != defined && definers[j as usize].is_some())
        {
            readers[input as usize].push([row, defined]);
            waits[defined as usize] += 1;
        }
        open.insert([row, defined]);
    }
    let mut ready: Vec<_> = open.iter().copied().filter(|&[_, j]| waits[j as usize] == 0).collect();
    let mut levels = Vec::new();
    while let Some(&first) = open.first() {
        ready.sort_unstable();
        let level = std::mem::take(&mut ready);
        let settled = if level.is_empty() { std::slice::from_ref(&first) } else { &level };
        for definition in settled {
            open.remove(definition);
            for reader in &readers[definition[1] as usize] {
                waits[reader[1] as usize] -= 1;
                if waits[reader[1] as usize] == 0 && open.contains(reader) {
                    ready.push(*reader);
                }
            }
        }
        levels.extend((!level.is_empty()).then_some(level));
    }
    levels
}
