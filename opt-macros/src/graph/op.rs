//! The operations of the graph, and their values on constants.

use super::{Degree, Function};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
}

/// What a function of the variables is to the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Objective,
    Row,
    /// A subexpression that is computed once and then read like a variable.
    Inner,
}

/// The array that a leaf is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Variable,
    /// The value of a function of [`Role::Inner`].
    Inner,
    /// A captured Rust number.
    Parameter,
    /// A function of the parameters, computed when they are bound.
    Hoisted,
    /// A literal that differs among the instances of a template.
    Coefficient,
    /// The factor of a function in the Lagrangian.
    Weight(Role),
    /// An input of a stage of a flow that is free of the variables.
    Given,
    /// A value or a derivative that a flow has computed.
    Carried,
}

/// A loop whose range is known only at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loop {
    /// Its place among the model's ranges.
    pub(crate) range: u32,
    /// How many such loops are around it.
    pub(crate) depth: u8,
    /// The depths of the counters that its range reads, as bits.
    pub(crate) outer: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The bits of an `f64`.
    Const(u64),
    Leaf(Source, u32),
    /// The counter of the run-time loop at this depth.
    Counter(u8),
    /// Rust data at an index that depends on the counters in `loops`.
    Read {
        id: u32,
        loops: u8,
    },
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    /// A product in which zero absorbs infinity and NaN. Only derivatives use it.
    GuardedMul,
    Powi(i32),
    Call(Function),
    /// One where it holds, else zero.
    Compare(Comparison),
    /// The second operand where the first is not zero, else the third.
    Select,
    Sum(Loop),
    /// A table's value, or a derivative: the number is a position in `[z, z_a, z_b, z_aa, z_ab, z_bb]`.
    /// The operands are `a`, `b`, and the run-time index in the table's name.
    Table {
        id: u32,
        derivative: u8,
        is_linear: bool,
    },

    // Not numbers: a list, and two things with several outputs.
    End,
    /// An item, and the rest of the list.
    List,
    /// A loop that carries states. Its lists are their first values, their next values, and the terms
    /// of its totals. Its outputs are the last states, and then the totals.
    Scan(Loop),
    /// A Rust function of a list.
    External(u32),

    /// What the [`Op::Scan`] at this depth carries into a pass.
    State {
        depth: u8,
        slot: u32,
        degree: Degree,
    },
    Output {
        slot: u32,
        degree: Degree,
    },
    /// The item of the second operand at the index that the first gives.
    Pick,
    /// Zero. It reports a weight and a residual in each pass of these loops.
    Visit {
        loops: u8,
    },
}

impl Op {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Const(_) | Self::Leaf(..) | Self::Counter(_) | Self::Read { .. } => 0,
            Self::End | Self::State { .. } => 0,
            Self::Neg | Self::Powi(_) | Self::Sum(_) | Self::External(_) | Self::Output { .. } => 1,
            Self::List | Self::Pick | Self::Visit { .. } => 2,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::GuardedMul | Self::Compare(_) => 2,
            Self::Call(function) => function.entry().arity,
            Self::Select | Self::Table { .. } | Self::Scan(_) => 3,
        }
    }

    pub(crate) fn is_number(self) -> bool {
        !matches!(self, Self::End | Self::List | Self::Scan(_) | Self::External(_))
    }

    /// Whether its derivatives are carried forward at run time, by a flow, and have no formula.
    pub(crate) fn needs_flow(self) -> bool {
        matches!(self, Self::Scan(_) | Self::External(_) | Self::Pick | Self::Visit { .. })
    }

    /// The value on these operands, unless it needs run-time input.
    pub(crate) fn evaluate(self, [a, b, c]: [f64; 3]) -> Option<f64> {
        Some(match self {
            Self::Const(bits) => f64::from_bits(bits),
            Self::Neg => -a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::GuardedMul if a == 0.0 || b == 0.0 => 0.0,
            Self::Mul | Self::GuardedMul => a * b,
            Self::Div => a / b,
            Self::Powi(exponent) => a.powf(f64::from(exponent)),
            Self::Call(function) => function.entry().value?(a, b),
            Self::Compare(Comparison::Less) => f64::from(a < b),
            Self::Compare(Comparison::AtMost) => f64::from(a <= b),
            Self::Compare(Comparison::Equal) => f64::from(a == b),
            Self::Compare(Comparison::Unequal) => f64::from(a != b),
            Self::Select if a == 0.0 => c,
            Self::Select => b,
            _ => return None,
        })
    }

    /// Roughly its time, in additions.
    pub(crate) fn cost(self) -> u32 {
        match self {
            Self::Const(_) | Self::Leaf(..) | Self::Counter(_) | Self::Read { .. } | Self::Neg => 0,
            Self::End | Self::List | Self::State { .. } => 0,
            Self::Call(Function::Abs | Function::Min | Function::Max | Function::Frozen) => 1,
            Self::Div | Self::Powi(..0) | Self::Call(Function::Sqrt) => 4,
            Self::Call(_) | Self::Sum(_) | Self::Table { .. } | Self::Scan(_) | Self::External(_) => 20,
            _ => 1,
        }
    }
}
