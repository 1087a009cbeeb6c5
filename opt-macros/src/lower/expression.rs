//! Evaluates an expression to graph nodes.

use super::Lowerer;
use super::captures::{Place, Query};
use super::value::{Array, Open, Value, common_sizes, describe};
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Function, Node, Op};
use crate::limits;
use crate::syntax::{Expr, ExprKind, Operator};

impl<'a> Lowerer<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Checked<Value> {
        let value = self.nested(expr.extent, |lowerer| lowerer.evaluate(expr))?;
        if let Some(extents) = &mut self.extents {
            let nodes = match &value {
                Value::Scalar(node) => std::slice::from_ref(node),
                Value::Array(array) => array.nodes(),
                _ => &[],
            };
            for &node in nodes {
                extents.note(node, expr.extent);
            }
        }
        Ok(value)
    }

    pub(super) fn scalar(&mut self, expr: &'a Expr) -> Checked<Node> {
        let value = self.value(expr)?;
        self.scalar_of(&value, expr.extent)
    }

    /// Runs `work` one level deeper. Every cycle of this stage's recursion passes through here.
    pub(super) fn nested<T>(&mut self, at: Extent, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.spend(1, at)?;
        if self.depth >= limits::CALL_NESTING {
            let limit = limits::CALL_NESTING;
            return self
                .fail(at, format!("with its helpers written out, this is nested more than {limit} deep"));
        }
        self.depth += 1;
        let result: Checked<T> = work(self);
        self.depth -= 1;
        result
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Checked<Value> {
        let at = expr.extent;
        match &expr.kind {
            ExprKind::Number(value) if *value > f64::from(f32::MAX) && self.is_single() => {
                self.fail(at, "this number is too large for `f32`, the model's scalar type")
            }
            ExprKind::Number(value) => Ok(Value::Scalar(self.graph.constant(*value))),
            ExprKind::Name(name) => self.look_up(name),
            ExprKind::Path(path) => {
                let fragment = self.captures.fragment(&path.to_string().replace(' ', ""), || path.clone());
                Ok(self.placed(Place::rooted(fragment)))
            }
            ExprKind::Negative(operand) => {
                let operand = self.value(operand)?;
                let minus_one = Value::Scalar(self.graph.constant(-1.0));
                self.combine(Op::Mul, minus_one, operand, at)
            }
            ExprKind::Not(_) => self.misplaced_condition(at),
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Power(base, exponent) => {
                let (base, exponent) = (self.value(base), self.value(exponent));
                self.apply_function(Function::Pow, &[base?, exponent?], at)
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, at),
            ExprKind::Vector(elements) => {
                let values = self.values(elements)?;
                self.stack(&values, at)
            }
            ExprKind::Repeat(element, count) => {
                let (element, count) = (self.value(element)?, self.size(count)?);
                self.spend(count, at)?;
                self.stack(&vec![element; count], at)
            }
            ExprKind::Comprehension(body, loops) => {
                let mut values: Vec<Value> = Vec::new();
                self.for_each(loops, Node::ONE, &mut |lowerer, in_use| {
                    if in_use != Node::ONE {
                        return lowerer.fail(
                            at,
                            "the macro must know the length of a list; reduce these terms, as with `sum`",
                        );
                    }
                    lowerer.value(body).map(|value| values.push(value))
                })?;
                self.stack(&values, at)
            }
            ExprKind::If(parts) => self.conditional(parts, at),
            ExprKind::Block(instructions, value) => self.block(instructions, value),
            ExprKind::Tuple(parts) => Ok(Open::Tuple(self.values(parts)?).into()),
            ExprKind::Closure(..) => {
                self.fail(at, "only a helper can take a closure; an absolute value is written `abs(x)`")
            }
            ExprKind::Suffixed(base, suffixes) => self.suffixed(base, suffixes),
        }
    }

    /// Checks all of them, even after one has failed.
    pub(super) fn values(&mut self, exprs: &'a [Expr]) -> Checked<Vec<Value>> {
        let values: Vec<Checked<Value>> = exprs.iter().map(|expr| self.value(expr)).collect();
        values.into_iter().collect()
    }

    fn misplaced_condition<T>(&mut self, at: Extent) -> Checked<T> {
        self.fail(at, "a condition is not a number; write `if condition { 1 } else { 0 }`")
    }

    /// Checks every operand, even after one has failed.
    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Checked<Value> {
        let mut result = self.value(first);
        let mut links = rest.iter().peekable();
        while let Some((operator, operand)) = links.next() {
            let (mut right, mut at) = (self.value(operand), first.extent.to(operand.extent));
            // In `m * a * v`, a Rust value of unknown shape can only be a matrix or a scalar.
            if let (Ok(left), Operator::Multiply, Ok(middle)) = (&result, operator, &right)
                && (left.natural_sizes().len() == 2 || left.is_open_matrix())
                && middle.place().is_some_and(|place| place.declared.is_none())
                && let Some((_, last)) = links.next_if(|link| link.0 == Operator::Multiply)
            {
                at = at.to(last.extent);
                let (middle, last) = (middle.clone(), self.value(last));
                right = last.and_then(|last| self.multiply(middle, last, at));
            }
            result = result.and_then(|left| self.link(left, *operator, right?, at));
        }
        result
    }

    pub(super) fn link(
        &mut self,
        left: Value,
        operator: Operator,
        right: Value,
        at: Extent,
    ) -> Checked<Value> {
        match operator {
            Operator::Add => self.combine(Op::Add, left, right, at),
            Operator::Subtract => self.combine(Op::Sub, left, right, at),
            Operator::Multiply => self.multiply(left, right, at),
            Operator::Divide => {
                let divisor = self.scalar_of(&right, at)?;
                self.divide(left, divisor, at)
            }
            Operator::Remainder => self.apply_function(Function::Remainder, &[left, right], at),
            _ => self.misplaced_condition(at),
        }
    }

    fn is_single(&self) -> bool {
        self.problem.scalar.as_ref().is_some_and(|scalar| scalar.text == "f32")
    }

    /// An array with these elements, or these rows.
    pub(super) fn stack(&mut self, values: &[Value], at: Extent) -> Checked<Value> {
        if values.iter().any(|value| value.tuple().is_some()) {
            let row = |value: &Value| {
                value
                    .tuple()
                    .map_or(Ok(value.clone()), |parts| self.nested(at, |lowerer| lowerer.stack(parts, at)))
            };
            let rows = values.iter().map(row).collect::<Checked<Vec<Value>>>()?;
            return self.stack(&rows, at);
        }
        let inner = common_sizes(values);
        self.check_axes(inner.len() + 1, at)?;
        let mut nodes: Vec<Node> = Vec::new();
        for value in values {
            if matches!(value, Value::Scalar(_)) && !inner.is_empty() {
                return self.fail(at, format!("this list mixes a scalar and {}", describe(&inner)));
            }
            nodes.extend(self.spread(value, &inner, at)?);
        }
        Ok(Array::new([&[values.len()], inner.as_slice()].concat(), nodes).into())
    }

    fn conditional(&mut self, [condition, then, otherwise]: &'a [Expr; 3], at: Extent) -> Checked<Value> {
        let holds = self.condition(condition)?;
        // The untaken branch may index out of range, as `if k > 0 { x[k - 1] } else { 0 }` does.
        if let Some(known) = self.graph.value(holds) {
            return self.value(if known == 0.0 { otherwise } else { then });
        }
        let fails = self.graph.not(holds);
        let branches = [
            self.assuming(holds, |lowerer| lowerer.settled(then))?,
            self.assuming(fails, |lowerer| lowerer.settled(otherwise))?,
        ];
        self.elementwise(&branches, at, |lowerer, pair| Ok(lowerer.graph.select(holds, pair[0], pair[1])))
    }

    /// The expression's value, in its natural shape if it has no other.
    pub(super) fn settled(&mut self, expr: &'a Expr) -> Checked<Value> {
        let value = self.value(expr)?;
        self.settle(value, expr.extent)
    }

    /// A node that is one where the condition holds, else zero.
    pub(super) fn condition(&mut self, expr: &'a Expr) -> Checked<Node> {
        self.nested(expr.extent, |lowerer| match &expr.kind {
            ExprKind::Not(inner) => lowerer.condition(inner).map(|holds| lowerer.graph.not(holds)),
            ExprKind::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                lowerer.logical_chain(first, rest)
            }
            ExprKind::Chain(first, rest) if comparison(rest[0].0).is_some() => {
                lowerer.comparisons(first, rest)
            }
            ExprKind::Name(name) if name.ident == "true" => Ok(Node::ONE),
            ExprKind::Name(name) if name.ident == "false" => Ok(Node::ZERO),
            _ => match lowerer.value(expr)?.place() {
                Some(flag) if flag.declared.is_none() && !flag.ends_with_axis() => {
                    Ok(lowerer.read_scalar(&flag.asked(Query::Flag)))
                }
                _ => lowerer.fail(expr.extent, "expected a comparison, such as `x <= 0`, or a Rust `bool`"),
            },
        })
    }

    fn logical_chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Checked<Node> {
        let mut holds = self.condition(first)?;
        for (operator, operand) in rest {
            let is_and = *operator == Operator::And;
            let is_undecided = if is_and { holds } else { self.graph.not(holds) };
            if is_undecided == Node::ZERO {
                break;
            }
            let next = self.assuming(is_undecided, |lowerer| lowerer.condition(operand))?;
            holds = self.graph.select(is_undecided, next, if is_and { Node::ZERO } else { Node::ONE });
        }
        Ok(holds)
    }

    /// `a <= b <= c` holds where each link does.
    fn comparisons(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Checked<Node> {
        let (mut holds, mut left) = (Node::ONE, self.scalar(first)?);
        for (operator, operand) in rest {
            let right = self.scalar(operand)?;
            if let Some((kind, is_reversed)) = comparison(*operator) {
                let (a, b) = if is_reversed { (right, left) } else { (left, right) };
                let link = self.graph.compare(kind, a, b);
                holds = self.graph.select(holds, link, Node::ZERO);
            }
            left = right;
        }
        Ok(holds)
    }
}

/// The comparison, and whether it takes the operands in reverse.
fn comparison(operator: Operator) -> Option<(Comparison, bool)> {
    Some(match operator {
        Operator::Equal => (Comparison::Equal, false),
        Operator::Unequal => (Comparison::Unequal, false),
        Operator::AtMost => (Comparison::AtMost, false),
        Operator::AtLeast => (Comparison::AtMost, true),
        Operator::Less => (Comparison::Less, false),
        Operator::Greater => (Comparison::Less, true),
        _ => return None,
    })
}
