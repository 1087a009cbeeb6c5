//! Traversals of the graph, all without recursion.

use rustc_hash::FxHashSet;

use super::{Graph, Node, Operands};

impl Graph {
    /// Appends the nodes under `root` that `enter` accepts, each after its operands.
    ///
    /// `enter` is asked at each arrival, and must accept a node at most once.
    pub(crate) fn extend_in_order(
        &self,
        root: Node,
        order: &mut Vec<Node>,
        mut enter: impl FnMut(Node) -> bool,
    ) {
        if !enter(root) {
            return;
        }
        let mut path: Vec<(Node, usize)> = vec![(root, 0)];
        while let Some((node, next)) = path.pop() {
            match self.operands(node).get(next) {
                Some(&operand) => {
                    path.push((node, next + 1));
                    if enter(operand) {
                        path.push((operand, 0));
                    }
                }
                None => order.push(node),
            }
        }
    }

    /// The roots and all that they depend on, each after its operands.
    pub(crate) fn reachable(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut is_seen: Vec<bool> = vec![false; self.len()];
        let mut order: Vec<Node> = Vec::new();
        for root in roots {
            self.extend_in_order(root, &mut order, |node| {
                !std::mem::replace(&mut is_seen[node.index()], true)
            });
        }
        order
    }

    /// The same for one root, in a time that does not depend on the size of the graph.
    pub(crate) fn below(&self, root: Node) -> Vec<Node> {
        let mut seen: FxHashSet<Node> = FxHashSet::default();
        let mut order: Vec<Node> = Vec::new();
        self.extend_in_order(root, &mut order, |node| seen.insert(node));
        order
    }

    /// Rebuilds the roots from the leaves up. `replace` gets each old node and its rebuilt form.
    pub(crate) fn rewrite(
        &mut self,
        roots: &mut [Node],
        mut replace: impl FnMut(&mut Self, Node, Node) -> Node,
    ) {
        let mut images: Vec<Node> = vec![Node::ZERO; self.len()];
        for node in self.reachable(roots.iter().copied()) {
            images[node.index()] = {
                let rebuilt: Node = self.rebuilt(node, &images);
                replace(self, node, rebuilt)
            };
        }
        for root in roots {
            *root = images[root.index()];
        }
    }

    /// The node's operation on the images of its operands.
    pub(crate) fn rebuilt(&mut self, node: Node, images: &[Node]) -> Node {
        let (op, operands) = self.parts(node);
        let mut mapped: Operands = operands;
        for operand in &mut mapped[..op.arity()] {
            *operand = images[operand.index()];
        }
        if mapped == operands { node } else { self.apply(op, mapped) }
    }
}
