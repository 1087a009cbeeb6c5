//! The functions of the language: their names, and those that are not about matrices or tables.

use super::value::{Array, Form, Value, common_sizes, describe};
use super::{Lowerer, losses};
use crate::errors::{Checked, Extent};
use crate::graph::{Function, Node, Op, Standing};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Builtin {
    Each(Elementwise),
    /// Reduces its arguments, or the elements of a lone one, or a loop.
    Reduce(Reduction),
    Dot,
    Matrix(MatrixFunction),
    Interp,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Elementwise {
    Function(Function),
    Loss(losses::Kind),
    Clamp,
    Product,
    Quotient,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reduction {
    Fold(Op),
    Norm,
    NormSquared,
    LogSumExp,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MatrixFunction {
    Cross,
    Outer,
    Transpose,
    Trace,
    Det,
    Inverse,
    Solve,
    Identity,
    Diag,
    Concat,
    Normalize,
    Rotation,
    QuaternionProduct,
}

/// Searched before the table of scalar functions.
const BUILTINS: &[(&str, Standing, Builtin)] = {
    use Builtin::{Each, Matrix, Reduce};
    use Standing::{Builtin as Own, Yielding};
    &[
        ("sum", Own, Reduce(Reduction::Fold(Op::Add))),
        ("prod", Own, Reduce(Reduction::Fold(Op::Mul))),
        ("min", Own, Reduce(Reduction::Fold(Op::Call(Function::Min)))),
        ("max", Own, Reduce(Reduction::Fold(Op::Call(Function::Max)))),
        ("powi", Own, Each(Elementwise::Function(Function::Pow))),
        ("huber", Own, Each(Elementwise::Loss(losses::Kind::Huber))),
        ("soft_l1", Yielding, Each(Elementwise::Loss(losses::Kind::SoftL1))),
        ("cauchy", Yielding, Each(Elementwise::Loss(losses::Kind::Cauchy))),
        ("tukey", Yielding, Each(Elementwise::Loss(losses::Kind::Tukey))),
        ("dot", Own, Builtin::Dot),
        ("norm", Own, Reduce(Reduction::Norm)),
        ("norm_squared", Own, Reduce(Reduction::NormSquared)),
        ("log_sum_exp", Yielding, Reduce(Reduction::LogSumExp)),
        ("clamp", Yielding, Each(Elementwise::Clamp)),
        ("component_mul", Yielding, Each(Elementwise::Product)),
        ("component_div", Yielding, Each(Elementwise::Quotient)),
        ("interp", Yielding, Builtin::Interp),
        ("cross", Yielding, Matrix(MatrixFunction::Cross)),
        ("outer", Yielding, Matrix(MatrixFunction::Outer)),
        ("transpose", Yielding, Matrix(MatrixFunction::Transpose)),
        ("trace", Yielding, Matrix(MatrixFunction::Trace)),
        ("det", Yielding, Matrix(MatrixFunction::Det)),
        ("inverse", Yielding, Matrix(MatrixFunction::Inverse)),
        ("solve", Yielding, Matrix(MatrixFunction::Solve)),
        ("identity", Yielding, Matrix(MatrixFunction::Identity)),
        ("diag", Yielding, Matrix(MatrixFunction::Diag)),
        ("concat", Yielding, Matrix(MatrixFunction::Concat)),
        ("normalize", Yielding, Matrix(MatrixFunction::Normalize)),
        ("rotation", Yielding, Matrix(MatrixFunction::Rotation)),
        ("quaternion_product", Yielding, Matrix(MatrixFunction::QuaternionProduct)),
    ]
};

const POWER_BY_ELEMENT: &str = "a power of a matrix is taken element by element; write `m * m` or `inverse(m)` \
    for the matrix's own, or `m.component_mul(m)` or `[m[i]^2 for i in 0..N]` to keep this meaning";
const PRODUCT_BY_ELEMENT: &str = "`prod` multiplies matrices element by element; write `a * b`, in a `for` if \
    there are many, for their matrix product, or `a.component_mul(b)` to keep this meaning";

fn builtins() -> impl Iterator<Item = (&'static str, Standing, Builtin)> {
    let scalar = Function::named().map(|(function, entry)| {
        (entry.name, entry.standing, Builtin::Each(Elementwise::Function(function)))
    });
    BUILTINS.iter().copied().chain(scalar)
}

pub(super) fn builtin(name: &str) -> Option<(Builtin, Standing)> {
    builtins().find(|(known, ..)| *known == name).map(|(_, standing, builtin)| (builtin, standing))
}

pub(super) fn builtin_names<'n>() -> impl Iterator<Item = &'n str> {
    builtins().map(|(name, ..)| name)
}

impl Builtin {
    /// The number of arguments that it takes, if it is given this many.
    pub(super) fn arity(self, given: usize) -> usize {
        use MatrixFunction::{Concat, Cross, Outer, QuaternionProduct, Solve};
        match self {
            Self::Each(Elementwise::Function(function)) => function.entry().arity,
            Self::Reduce(Reduction::Fold(_) | Reduction::LogSumExp) | Self::Matrix(Concat) => given.max(1),
            Self::Each(Elementwise::Clamp) | Self::Interp => 3,
            Self::Each(_) | Self::Dot | Self::Matrix(Cross | Outer | QuaternionProduct | Solve) => 2,
            Self::Reduce(_) | Self::Matrix(_) => 1,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn apply_builtin(
        &mut self,
        builtin: Builtin,
        name: &str,
        values: &[Value],
        at: Extent,
    ) -> Checked<Value> {
        self.check_arity(name, builtin.arity(values.len()), values.len(), at)?;
        match builtin {
            Builtin::Each(function) => self.apply_to_each(function, values, at),
            Builtin::Reduce(reduction) => self.reduce(reduction, values, at),
            Builtin::Dot => self.dot(values, at).map(Value::Scalar),
            Builtin::Matrix(function) => self.matrix_function(function, values, at),
            Builtin::Interp => self.interp(values, at),
        }
    }

    pub(super) fn apply_function(
        &mut self,
        function: Function,
        values: &[Value],
        at: Extent,
    ) -> Checked<Value> {
        self.apply_to_each(Elementwise::Function(function), values, at)
    }

    fn apply_to_each(&mut self, function: Elementwise, values: &[Value], at: Extent) -> Checked<Value> {
        if let (Elementwise::Function(Function::Pow), [base, Value::Scalar(exponent)]) = (function, values)
            && self.graph.value(*exponent).is_some_and(|exponent| exponent.fract() == 0.0)
            && base.is_square_matrix()
        {
            self.errors.warn(at, POWER_BY_ELEMENT);
        }
        let is_of_vectors = matches!(function, Elementwise::Product | Elementwise::Quotient);
        match values {
            [Value::Scalar(a)] => self.on_numbers(function, &[*a], at).map(Value::Scalar),
            [Value::Scalar(a), Value::Scalar(b)] => {
                self.on_numbers(function, &[*a, *b], at).map(Value::Scalar)
            }
            _ if values.iter().all(|value| value.certain_sizes().is_none())
                && (is_of_vectors || values.iter().any(Value::has_run_time_length)) =>
            {
                self.defer(Form::Each(function), values.to_vec(), common_sizes(values), at)
            }
            _ => self.elementwise(values, at, |lowerer, nodes| lowerer.on_numbers(function, nodes, at)),
        }
    }

    pub(super) fn on_numbers(&mut self, function: Elementwise, nodes: &[Node], at: Extent) -> Checked<Node> {
        let [a, b, c] = [0, 1, 2].map(|position| nodes.get(position).copied().unwrap_or(Node::ZERO));
        match function {
            Elementwise::Function(Function::Remainder) if self.graph.varies(a) || self.graph.varies(b) => {
                self.fail(at, "`%` is for indices and data, not for variables")
            }
            Elementwise::Function(function) => self.operate(Op::Call(function), a, b, at),
            Elementwise::Product => self.operate(Op::Mul, a, b, at),
            Elementwise::Quotient => self.operate(Op::Div, a, b, at),
            Elementwise::Loss(kind) if kind != losses::Kind::Huber && self.graph.value(b) == Some(0.0) => {
                self.fail(at, "the scale of a loss cannot be 0; choose one a little above the noise")
            }
            Elementwise::Loss(kind) => Ok(self.loss(kind, a, b)),
            Elementwise::Clamp => match (self.graph.value(b), self.graph.value(c)) {
                (Some(lower), Some(upper)) if lower > upper => {
                    self.fail(at, format!("the limits of this `clamp` cross: {lower} is above {upper}"))
                }
                _ => {
                    let raised = self.graph.binary(Op::Call(Function::Max), a, b);
                    Ok(self.graph.binary(Op::Call(Function::Min), raised, c))
                }
            },
        }
    }

    pub(super) fn sized_array(&mut self, value: &Value, at: Extent) -> Checked<Array> {
        if value.is_shapeless() && value.tuple().is_none() {
            return self.unknown_size(at);
        }
        match self.settle(value.clone(), at)? {
            Value::Array(array) => Ok(array),
            _ => self.fail(at, "expected a vector, but this is a scalar"),
        }
    }

    pub(super) fn reduce(&mut self, reduction: Reduction, values: &[Value], at: Extent) -> Checked<Value> {
        if let [only] = values
            && (!matches!(reduction, Reduction::Fold(op) if op != Op::Add) || self.problem.item.is_some())
            && let Some(rows) = self.rows_of(values, at)
        {
            let element = &mut |lowerer: &mut Self, row| lowerer.element_at(only, row, at).map(Value::Scalar);
            return self.reduce_at_run_time(reduction, &rows, element, at);
        }
        let array = match (reduction, values) {
            (Reduction::Fold(op), _) => return self.fold(op, values, at),
            (_, [only]) => self.sized_array(only, at)?,
            _ => {
                let list = self.stack(values, at)?;
                self.sized_array(&list, at)?
            }
        };
        if reduction == Reduction::LogSumExp {
            return self.log_sum_exp(array.nodes(), at).map(Value::Scalar);
        }
        let square = self.inner_product(array.nodes(), array.nodes());
        Ok(Value::Scalar(if reduction == Reduction::Norm {
            self.graph.call(Function::Sqrt, square)
        } else {
            square
        }))
    }

    /// The largest term is taken out of the sum, so that no `exp` overflows.
    fn log_sum_exp(&mut self, terms: &[Node], at: Extent) -> Checked<Node> {
        let graph = &mut self.graph;
        let Some(largest) = terms.iter().copied().reduce(|a, b| graph.binary(Op::Call(Function::Max), a, b))
        else {
            return self.fail(at, "there is nothing to add");
        };
        let shift = graph.call(Function::Frozen, largest);
        let total = terms.iter().fold(Node::ZERO, |total, &term| {
            let lowered = graph.sub(term, shift);
            let share = graph.call(Function::Exp, lowered);
            graph.add(total, share)
        });
        let rest = graph.call(Function::Ln, total);
        Ok(graph.add(shift, rest))
    }

    fn fold(&mut self, op: Op, arguments: &[Value], at: Extent) -> Checked<Value> {
        let terms: Vec<Value> = match arguments {
            [only] => {
                let array = self.sized_array(only, at)?;
                (0..array.sizes[0]).map(|index| array.at(index)).collect()
            }
            // Only a field's type tells a long matrix from a scalar, whose kinks are better written out.
            [first, rest @ ..]
                if self.problem.item.is_some() && arguments.iter().any(Value::has_run_time_length) =>
            {
                return rest
                    .iter()
                    .try_fold(first.clone(), |result, next| self.combine(op, result, next.clone(), at));
            }
            _ => arguments.to_vec(),
        };
        if op == Op::Mul && terms.len() > 1 && terms.iter().all(Value::is_square_matrix) {
            self.errors.warn(at, PRODUCT_BY_ELEMENT);
        }
        match op {
            Op::Add if terms.is_empty() => Ok(Value::Scalar(Node::ZERO)),
            Op::Mul if terms.is_empty() => Ok(Value::Scalar(Node::ONE)),
            _ if terms.is_empty() => self.fail(at, "there is nothing to compare"),
            _ => self.elementwise(&terms, at, |lowerer, nodes| {
                nodes[1..].iter().try_fold(nodes[0], |result, &next| lowerer.operate(op, result, next, at))
            }),
        }
    }

    pub(super) fn dot(&mut self, pair: &[Value], at: Extent) -> Checked<Node> {
        if self.rows_of(pair, at).is_some() {
            let products =
                self.defer(Form::Each(Elementwise::Product), pair.to_vec(), common_sizes(pair), at)?;
            let total = self.reduce(Reduction::Fold(Op::Add), &[products], at)?;
            return self.scalar_of(&total, at);
        }
        match common_sizes(pair)[..] {
            [length] => {
                let (left, right) =
                    (self.vector_of(&pair[0], length, at)?, self.vector_of(&pair[1], length, at)?);
                Ok(self.inner_product(left.nodes(), right.nodes()))
            }
            [] if pair.iter().all(|value| matches!(value, Value::Open(_))) => self.unknown_size(at),
            ref sizes => self.fail(at, format!("`dot` takes two vectors, not {}", describe(sizes))),
        }
    }
}
