//! Finds where a slope can jump, or a function end, as the variables move.

use super::{Function, Graph, Node, Op};

impl Graph {
    /// The name of the first operation under the roots that has a kink in the variables.
    pub(crate) fn first_kink(&self, roots: impl IntoIterator<Item = Node>) -> Option<&'static str> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.len()]);
        for root in roots {
            self.extend_in_order(root, &mut order, |node| {
                self.moves(node) && !std::mem::replace(&mut is_seen[node.index()], true)
            });
        }
        order.into_iter().find_map(|node| self.kink(node))
    }

    /// Whether the variables reach a function that takes only some numbers, as `ln` does.
    pub(crate) fn has_domain_edge(&self, root: Node) -> bool {
        self.reachable([root]).into_iter().any(|node| match self.parts(node) {
            (Op::Call(function), [argument, ..]) => {
                function.entry().domain.is_some()
                    && self.varies(argument)
                    && !self.facts(argument).is_never_negative
            }
            _ => false,
        })
    }

    fn moves(&self, node: Node) -> bool {
        self.varies(node) && self.op(node) != Op::Call(Function::Frozen)
    }

    fn kink(&self, node: Node) -> Option<&'static str> {
        let (op, [first, ..]) = self.parts(node);
        match op {
            Op::Call(function) if function.entry().has_kink => Some(function.entry().name),
            Op::Table { is_linear: true, .. } => Some("interp"),
            Op::Call(Function::Sqrt) if self.facts(first).is_never_negative => Some("norm"),
            Op::Select if self.moves(first) => Some("if"),
            _ => None,
        }
    }
}
