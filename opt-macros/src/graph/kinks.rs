//! Finds where a slope can jump as the variables move.

use super::{Function, Graph, Node, Op};

impl Graph {
    /// The name of the first operation under the roots that has a kink in the variables.
    pub(crate) fn first_kink(&self, roots: impl IntoIterator<Item = Node>) -> Option<&'static str> {
        self.reachable(roots).into_iter().filter(|&node| self.varies(node)).find_map(|node| self.kink(node))
    }

    fn kink(&self, node: Node) -> Option<&'static str> {
        let (op, [first, ..]) = self.parts(node);
        match op {
            Op::Call(Function::Abs) => Some("abs"),
            Op::Call(Function::Min) => Some("min"),
            Op::Call(Function::Max) => Some("max"),
            Op::Call(Function::Hypot) => Some("hypot"),
            Op::Call(Function::Sqrt) if self.facts(first).is_never_negative => Some("norm"),
            Op::Select if self.varies(first) => Some("if"),
            _ => None,
        }
    }
}
