//! Lowers `integer` and `binary`.

use super::Lowerer;
use crate::errors::Checked;
use crate::graph::{Node, Op, Source};
use crate::syntax::{Setting, Statement};

impl Lowerer<'_> {
    pub(super) fn add_integer(
        &mut self,
        setting: Setting,
        statement: &Statement,
        node: Node,
        in_use: Node,
    ) -> Checked<()> {
        let (Op::Leaf(Source::Variable, variable), Node::ONE) = (self.graph.op(node), in_use) else {
            let message = "this must be a variable, an array of them, or a part of one that no data select; \
                           to make an expression whole, equate it with an integer variable";
            return self.fail(statement.extent, message);
        };
        self.variables.integers.entry(variable as usize).or_insert(statement.extent);
        if setting == Setting::Binary {
            self.add_bound(statement, &[Node::ZERO, node, Node::ONE], in_use)?;
        }
        Ok(())
    }

    /// Reports the first integer variable whose bounds are constants that hold no whole number.
    pub(super) fn check_whole_bounds(&mut self) -> Checked<()> {
        let (ranges, graph) = (&self.variables.ranges, &self.graph);
        let fault = self.variables.integers.iter().find_map(|(&j, &at)| {
            let (lower, upper, name) =
                (graph.value(ranges.lower[j])?, graph.value(ranges.upper[j])?, &self.variables.names[j]);
            (lower.ceil() > upper.floor()).then(|| {
                (at, format!("no whole number lies between the bounds of `{name}`, {lower} and {upper}"))
            })
        });
        fault.map_or(Ok(()), |(at, message)| self.fail(at, message))
    }
}
