//! What is known of a node as soon as it is made.

use super::{Function, Graph, Node, Op, Operands, Role, Source};

/// How an expression depends on the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Degree {
    Constant,
    Linear,
    Quadratic,
    General,
}

impl Degree {
    fn of_product(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, degree) | (degree, Self::Constant) => degree,
            (Self::Linear, Self::Linear) => Self::Quadratic,
            _ => Self::General,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub(crate) degree: Degree,
    /// The depths of the run-time counters that it reads, as bits.
    pub(crate) loops: u8,
    pub(crate) has_sum: bool,
    /// Whether some part of it [needs a flow](Op::needs_flow).
    pub(crate) has_flow: bool,
    /// Whether it or a derivative of it can be infinite or NaN at an ordinary point.
    pub(crate) is_wild: bool,
    pub(crate) is_never_negative: bool,
    /// The [`Op::cost`] of all of it, with shared parts counted at each use.
    pub(crate) cost: u32,
}

impl Facts {
    pub(super) fn of(graph: &Graph, op: Op, operands: Operands) -> Self {
        if graph.len() == 0 {
            return Self::OF_ZERO;
        }
        let [a, b, c]: [Self; 3] =
            [graph.facts(operands[0]), graph.facts(operands[1]), graph.facts(operands[2])];
        let loops = match op {
            Op::Counter(depth) | Op::State { depth, .. } => 1 << depth,
            Op::Read { loops, .. } => loops,
            Op::Sum(over) | Op::Scan(over) => (a.loops | b.loops | c.loops) & !(1 << over.depth) | over.outer,
            Op::Visit { loops } => loops,
            _ => a.loops | b.loops | c.loops,
        };
        Self {
            degree: degree(op, operands, [a, b, c]),
            loops,
            has_sum: matches!(op, Op::Sum(_)) || a.has_sum || b.has_sum || c.has_sum,
            has_flow: op.needs_flow() || a.has_flow || b.has_flow || c.has_flow,
            is_wild: is_wild(graph, op, operands) || a.is_wild || b.is_wild || c.is_wild,
            is_never_negative: is_never_negative(op, [a, b, c]),
            cost: op.cost().saturating_add(a.cost).saturating_add(b.cost).saturating_add(c.cost),
        }
    }

    const OF_ZERO: Self = Self {
        degree: Degree::Constant,
        loops: 0,
        has_sum: false,
        has_flow: false,
        is_wild: false,
        is_never_negative: true,
        cost: 0,
    };
}

fn degree(op: Op, operands: Operands, [a, b, c]: [Facts; 3]) -> Degree {
    let highest = a.degree.max(b.degree).max(c.degree);
    match op {
        Op::Leaf(Source::Variable | Source::Inner | Source::Carried, _) => Degree::Linear,
        Op::State { degree, .. } | Op::Output { degree, .. } => degree,
        Op::Visit { .. } => Degree::General,
        _ if matches!(highest, Degree::Constant) => highest,
        Op::Neg | Op::Add | Op::Sub | Op::Sum(_) | Op::List | Op::Pick => highest,
        Op::Mul if operands[0] == Node::ZERO && !b.is_wild => Degree::Linear,
        Op::Mul | Op::GuardedMul => a.degree.of_product(b.degree),
        Op::Div if b.degree == Degree::Constant => highest,
        Op::Select if a.degree == Degree::Constant => highest,
        Op::Powi(2) => highest.of_product(highest),
        _ => Degree::General,
    }
}

fn is_wild(graph: &Graph, op: Op, [_, divisor, _]: Operands) -> bool {
    match op {
        Op::Const(bits) => !f64::from_bits(bits).is_finite(),
        Op::Leaf(Source::Inner | Source::Weight(Role::Inner), _) => graph.inner_is_wild,
        Op::Leaf(Source::Variable, _) => graph.variables_are_wild,
        Op::Leaf(Source::Given, _) | Op::Table { .. } | Op::State { .. } | Op::Output { .. } => true,
        // A read in an untaken branch may lie outside its data, and is NaN there.
        Op::Leaf(Source::Hoisted, _) | Op::Read { .. } | Op::Powi(..0) => true,
        Op::Div => graph.value(divisor).is_none(),
        Op::Call(function) => !function.entry().is_tame,
        _ => false,
    }
}

fn is_never_negative(op: Op, [a, b, c]: [Facts; 3]) -> bool {
    match op {
        Op::Const(bits) => f64::from_bits(bits) >= 0.0,
        Op::Add | Op::Mul | Op::Div | Op::Sum(_) | Op::Call(Function::Min) => {
            a.is_never_negative && b.is_never_negative
        }
        Op::Call(Function::Max) => a.is_never_negative || b.is_never_negative,
        Op::Powi(exponent) => exponent % 2 == 0 || a.is_never_negative,
        Op::Call(function) => function.entry().is_never_negative,
        Op::Select => b.is_never_negative && c.is_never_negative,
        _ => false,
    }
}
