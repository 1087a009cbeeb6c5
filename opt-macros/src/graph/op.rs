//! The operations of the graph, and their values on constants.

/// A function of one or two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Log10,
    Sqrt,
    Cbrt,
    Abs,
    Atan2,
    Hypot,
    Pow,
    Min,
    Max,
    /// `%`, on numbers that are free of the variables.
    Remainder,
}

impl Function {
    /// Those that a model can call, by their names there and in generated code.
    pub(crate) const NAMED: [(&str, Self); 20] = [
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
        ("exp", Self::Exp),
        ("ln", Self::Ln),
        ("log10", Self::Log10),
        ("sqrt", Self::Sqrt),
        ("cbrt", Self::Cbrt),
        ("abs", Self::Abs),
        ("atan2", Self::Atan2),
        ("hypot", Self::Hypot),
        ("powf", Self::Pow),
        ("min", Self::Min),
        ("max", Self::Max),
    ];

    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Atan2 | Self::Hypot | Self::Pow | Self::Min | Self::Max | Self::Remainder => 2,
            _ => 1,
        }
    }

    /// Whether it and its derivatives are finite at every finite argument.
    pub(super) fn is_tame(self) -> bool {
        matches!(self, Self::Sin | Self::Cos | Self::Atan | Self::Tanh | Self::Abs | Self::Min | Self::Max)
    }

    fn evaluate(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => a.cbrt(),
            Self::Abs => a.abs(),
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
            Self::Pow => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Remainder => a % b,
        }
    }
}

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
}

impl Op {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Const(_) | Self::Leaf(..) | Self::Counter(_) | Self::Read { .. } => 0,
            Self::Neg | Self::Powi(_) | Self::Sum(_) => 1,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::GuardedMul | Self::Compare(_) => 2,
            Self::Call(function) => function.arity(),
            Self::Select => 3,
        }
    }

    /// The value on these operands, unless it needs run-time input.
    pub(crate) fn evaluate(self, [a, b, c]: [f64; 3]) -> Option<f64> {
        Some(match self {
            Self::Leaf(..) | Self::Counter(_) | Self::Read { .. } | Self::Sum(_) => return None,
            Self::Const(bits) => f64::from_bits(bits),
            Self::Neg => -a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::GuardedMul if a == 0.0 || b == 0.0 => 0.0,
            Self::Mul | Self::GuardedMul => a * b,
            Self::Div => a / b,
            Self::Powi(exponent) => a.powf(f64::from(exponent)),
            Self::Call(function) => function.evaluate(a, b),
            Self::Compare(Comparison::Less) => f64::from(a < b),
            Self::Compare(Comparison::AtMost) => f64::from(a <= b),
            Self::Compare(Comparison::Equal) => f64::from(a == b),
            Self::Compare(Comparison::Unequal) => f64::from(a != b),
            Self::Select if a == 0.0 => c,
            Self::Select => b,
        })
    }

    /// Roughly its time, in additions.
    pub(crate) fn cost(self) -> u32 {
        match self {
            Self::Const(_) | Self::Leaf(..) | Self::Counter(_) | Self::Read { .. } | Self::Neg => 0,
            Self::Call(Function::Abs | Function::Min | Function::Max) => 1,
            Self::Div | Self::Powi(..0) | Self::Call(Function::Sqrt) => 4,
            Self::Call(_) | Self::Sum(_) => 20,
            _ => 1,
        }
    }
}
