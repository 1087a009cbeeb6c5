//! Finds the term that keeps a `#[convex]` model from being proved so, and says why.

use super::{Claim, Doubt, Prover, Side, row_demands};
use crate::errors::{Checked, Errors, Extent};
use crate::graph::{Degree, Function, Node, Op};
use crate::lower::Model;

/// `objective` is where that is written.
pub(crate) fn report_faults(model: &mut Model, objective: Extent, errors: &mut Errors) -> Checked<()> {
    let Some(extents) = &model.extents else { return Ok(()) };
    let rows: Vec<_> = row_demands(model).collect();
    let mut prover = Prover::new(&mut model.graph, &model.variables.ranges, &model.losses);
    let of_rows =
        rows.iter().map(|&(row, function, side)| (row + 1, model.rows.origins[row], function, side));
    let mut is_skipped = vec![false; rows.len() + 1];
    for (position, pair) in rows.windows(2).enumerate() {
        let (row, function, _) = pair[0];
        if row == pair[1].0 && prover.graph.facts(function).degree > Degree::Linear {
            let message = "in a `#[convex]` model, an equality or a range must be linear; \
                           if one side of this one will do, write that alone with `<=` or `>=`";
            errors.report(model.rows.origins[row], message);
            is_skipped[position + 1..=position + 2].fill(true);
        }
    }
    let demands = [(0, objective, model.objective, Side::Up)].into_iter().chain(of_rows);
    for ((function, mut at, mut node, mut side), _) in
        demands.zip(is_skipped).filter(|(_, is_skipped)| !is_skipped)
    {
        if prover.prove(node, Claim::Bends(side)) != Doubt::FATAL {
            continue;
        }
        // Terms that the macro made have no place, so the last that has one is described.
        let mut written = (node, side);
        loop {
            if let Some(extent) = extents.of(function, node) {
                (at, written) = (extent, (node, side));
            }
            let Some(inner) = prover.part_at_fault(node, side) else { break };
            (node, side) = inner;
        }
        let needed = if written.1 == Side::Up { "convex" } else { "concave" };
        let cause = prover.cause(written, node);
        errors.report(at, format!("`#[convex]` needs this to be {needed}, but {cause}"));
    }
    errors.check()
}

impl Prover<'_> {
    /// The operand whose curvature is all that keeps this node from bending that way.
    fn part_at_fault(&mut self, node: Node, side: Side) -> Option<(Node, Side)> {
        let (op, [a, b, _]) = self.graph.parts(node);
        let passes_it_on = match op {
            Op::Mul => !(self.graph.varies(a) && self.graph.varies(b)),
            Op::Div => !self.graph.varies(b),
            Op::Select => !self.graph.varies(a),
            Op::Powi(_) | Op::Call(Function::Abs | Function::Cosh | Function::Hypot | Function::Pow) => false,
            _ => true,
        };
        self.prove(node, Claim::TermsBend(side));
        let claim =
            if self.graph.facts(node).degree == Degree::Quadratic { Claim::TermsBend } else { Claim::Bends };
        let mut premises = self.failed_premises((node, claim(side))).into_iter();
        premises.find_map(|(part, claim)| match claim {
            Claim::Bends(side) | Claim::TermsBend(side) if passes_it_on && part != node => Some((part, side)),
            _ => None,
        })
    }

    /// `deepest` is the part of the written term that is at fault.
    fn cause(&mut self, (node, side): (Node, Side), deepest: Node) -> String {
        if self.prove(node, Claim::Bends(-side)) != Doubt::FATAL {
            return format!("it is {}", if side == Side::Up { "concave" } else { "convex" });
        }
        let (op, [a, ..]) = self.graph.parts(deepest);
        let is_linear = self.graph.facts(a).degree <= Degree::Linear;
        match op {
            _ if self.losses.contains_key(&node) => {
                "only `huber` and `soft_l1` of a linear residual are".to_owned()
            }
            Op::Mul if self.graph.facts(deepest).degree == Degree::Quadratic => {
                "it multiplies variables, and no squares beside it make up for that".to_owned()
            }
            Op::Mul => "it multiplies two terms that both depend on the variables".to_owned(),
            Op::Div | Op::Powi(..0) => "a divisor must be concave, and kept positive by `bounds`".to_owned(),
            Op::Powi(_) | Op::Call(Function::Pow) if is_linear => {
                "the curvature of this power depends on the sign of its base, which `bounds` must fix"
                    .to_owned()
            }
            Op::Powi(_) | Op::Call(Function::Pow | Function::Abs | Function::Cosh | Function::Hypot) => {
                "its argument must be linear, or convex and never negative".to_owned()
            }
            Op::Call(Function::Min | Function::Max) => {
                "a `max` can only be convex, and a `min` concave".to_owned()
            }
            Op::Call(function) if function.entry().shape.is_some() && is_linear => {
                format!(
                    "`{}` bends both ways, unless `bounds` fix the sign of its argument",
                    function.entry().name
                )
            }
            Op::Call(function) if function.entry().shape.is_some() => {
                format!("`{}` of this argument can bend either way", function.entry().name)
            }
            Op::Call(function) => format!("`{}` bends both ways", function.entry().name),
            Op::Select => {
                "an `if` on the variables can bend either way; write it with `max`, `min` or `abs`".to_owned()
            }
            Op::Table { .. } => "the curvature of a table is not known".to_owned(),
            _ => "the curvature of a recurrence, or of a Rust function, is not known".to_owned(),
        }
    }
}
