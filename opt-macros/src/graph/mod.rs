//! The expression graph that every stage after the parser works on.
//!
//! Equal expressions are one node, and a node comes after its operands, so no pass needs recursion.

mod build;
mod facts;
mod formula;
mod function;
mod kinks;
mod lists;
mod op;
mod walk;

use rustc_hash::FxHashMap;

pub(crate) use facts::{Degree, Facts};
pub(crate) use formula::Formula;
pub(crate) use function::{Bend, Function, Standing, Trend};
pub(crate) use lists::Scan;
pub(crate) use op::{Comparison, Loop, Op, Role, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const ONE: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Those past an operation's arity are [`Node::ZERO`].
pub(crate) type Operands = [Node; 3];

struct Entry {
    op: Op,
    operands: Operands,
    facts: Facts,
}

pub(crate) struct Graph {
    entries: Vec<Entry>,
    interned: FxHashMap<(Op, u128), Node>,
    /// Whether inner values and their weights can be infinite or NaN.
    inner_is_wild: bool,
    /// Whether the variables can, as in a stage of a flow they stand for earlier results.
    variables_are_wild: bool,
}

impl Graph {
    pub(crate) fn new(inner_is_wild: bool) -> Self {
        let mut graph = Self {
            entries: Vec::new(),
            interned: FxHashMap::default(),
            inner_is_wild,
            variables_are_wild: false,
        };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }

    pub(crate) fn of_stage(variables_are_wild: bool) -> Self {
        Self { variables_are_wild, ..Self::new(false) }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn op(&self, node: Node) -> Op {
        self.entries[node.index()].op
    }

    pub(crate) fn parts(&self, node: Node) -> (Op, Operands) {
        let entry: &Entry = &self.entries[node.index()];
        (entry.op, entry.operands)
    }

    pub(crate) fn operands(&self, node: Node) -> &[Node] {
        let entry: &Entry = &self.entries[node.index()];
        &entry.operands[..entry.op.arity()]
    }

    pub(crate) fn facts(&self, node: Node) -> Facts {
        self.entries[node.index()].facts
    }

    /// Whether it depends on a variable.
    pub(crate) fn varies(&self, node: Node) -> bool {
        !matches!(self.facts(node).degree, Degree::Constant)
    }

    /// The number, if the node is a literal.
    pub(crate) fn value(&self, node: Node) -> Option<f64> {
        if let Op::Const(bits) = self.op(node) { Some(f64::from_bits(bits)) } else { None }
    }

    /// The node for exactly this operation, if there is one.
    pub(crate) fn find(&self, op: Op, operands: Operands) -> Option<Node> {
        self.interned.get(&key(op, operands)).copied()
    }

    fn intern(&mut self, op: Op, operands: Operands) -> Node {
        let new = Node(self.entries.len() as u32);
        let node = *self.interned.entry(key(op, operands)).or_insert(new);
        if node == new {
            self.entries.push(Entry { op, operands, facts: Facts::of(self, op, operands) });
        }
        node
    }
}

/// Only the key is ordered: a node keeps the order written, so like terms keep a like form.
fn key(op: Op, [Node(a), Node(b), Node(c)]: Operands) -> (Op, u128) {
    let commutes = matches!(op, Op::Add | Op::Mul | Op::GuardedMul);
    let (a, b) = if commutes && b < a { (b, a) } else { (a, b) };
    (op, u128::from(a) | u128::from(b) << 32 | u128::from(c) << 64)
}
