//! Finds the shapes of the arguments of a matrix function, or puts it off until its result has one.

use super::arithmetic::DEEPEST_OPEN;
use super::builtins::MatrixFunction::{self, *};
use super::captures::{Fit, Query, Step};
use super::value::{Array, Deferred, Form, Open, Value, describe, element_count};
use super::{Lowerer, matrices};
use crate::errors::{Checked, Extent};
use crate::graph::Node;
use crate::limits;

impl Lowerer<'_> {
    pub(super) fn defer(
        &mut self,
        form: Form,
        operands: Vec<Value>,
        natural_sizes: Vec<usize>,
        at: Extent,
    ) -> Checked<Value> {
        let depth = operands.iter().map(Value::depth).max().unwrap_or(0) + 1;
        let varies = operands.iter().any(|operand| operand.varies(&self.graph));
        let has_run_time_length =
            matches!(form, Form::Each(_)) && operands.iter().any(Value::has_run_time_length);
        let value =
            Open::Deferred(Deferred { form, operands, natural_sizes, depth, varies, has_run_time_length })
                .into();
        if depth > DEEPEST_OPEN { self.settle(value, at) } else { Ok(value) }
    }

    /// The elements in the last axes of `sizes`, as many as it has.
    pub(super) fn resolve_deferred(
        &mut self,
        deferred: &Deferred,
        sizes: &[usize],
        at: Extent,
    ) -> Checked<Vec<Node>> {
        let operands = &deferred.operands;
        let mut exact = |shapes: &[&[usize]]| {
            operands
                .iter()
                .zip(shapes)
                .map(|(operand, shape)| self.exactly(operand, shape, at))
                .collect::<Checked<Vec<Array>>>()
        };
        let result: Value = match (&deferred.form, sizes) {
            (Form::Matrix(Concat), _) => {
                let spare = sizes.last().map_or(0, |length| length.saturating_sub(deferred.natural_sizes[0]));
                let own = if spare == 0 { vec![] } else { vec![spare + 1] };
                let part = |part: &Value| {
                    if part.is_shapeless() {
                        self.exactly(part, &own, at).map(Value::from)
                    } else {
                        Ok(part.clone())
                    }
                };
                let parts: Vec<Value> = operands.iter().map(part).collect::<Checked<_>>()?;
                self.concat(&parts, at)?.into()
            }
            (Form::Matrix(function), _) => {
                let arrays = match (function, sizes) {
                    (Transpose, &[.., rows, columns]) => exact(&[&[columns, rows]])?,
                    (Inverse, &[.., order, _]) => exact(&[&[order; 2]])?,
                    (Diag, &[.., order, _]) | (Normalize, &[.., order]) => exact(&[&[order]])?,
                    (Outer, &[.., rows, columns]) => exact(&[&[rows], &[columns]])?,
                    (Solve, &[.., order]) => exact(&[&[order; 2], &[order]])?,
                    _ => return self.unknown_size(at),
                };
                self.matrix_function(*function, &arrays.into_iter().map(Value::from).collect::<Vec<_>>(), at)?
            }
            (Form::Product, _) => {
                let right = operands[1].natural_sizes();
                let (rows, right) = match (sizes, right.len()) {
                    (&[.., rows], 0) if !operands[1].is_open_matrix() => (rows, vec![rows]),
                    (&[.., rows, columns], 0) => (rows, vec![rows, columns]),
                    (&[.., rows], 1) | (&[.., rows, _], 2) => (rows, right),
                    _ => return self.unknown_size(at),
                };
                let arrays = exact(&[&[rows, right[0]], &right])?;
                self.matrix_times(&arrays[0], &arrays[1], at)?.into()
            }
            (Form::Column(column), &[.., rows]) => {
                let Some(matrix) = operands[0].place() else { return self.unknown_size(at) };
                let entry = |row: usize| {
                    let mut place = matrix.clone();
                    place.push_index(Step::Axis(Fit::Exactly(rows)), self.graph.constant(row as f64));
                    place.push_index(Step::Axis(Fit::Within), *column);
                    self.read_scalar(&place)
                };
                return Ok((0..rows).map(entry).collect());
            }
            (Form::Column(_), []) => return self.unknown_size(at),
            (Form::Each(function), _) => {
                let spread =
                    |operand: &Value| Ok(Array::new(sizes.to_vec(), self.spread(operand, sizes, at)?).into());
                let operands: Vec<Value> = operands.iter().map(spread).collect::<Checked<_>>()?;
                self.elementwise(&operands, at, |lowerer, nodes| lowerer.on_numbers(*function, nodes, at))?
            }
            (Form::Unless(flag, call), _) => {
                let rank = if operands[0].is_open_matrix() { 2 } else { 1 };
                let own = &sizes[sizes.len().saturating_sub(rank)..];
                let builtin = Array::new(own.to_vec(), self.spread(&operands[0], own, at)?);
                self.unless_rust(*flag, call, builtin.into(), at)?
            }
        };
        self.spread(&result, sizes, at)
    }

    pub(super) fn matrix_function(
        &mut self,
        function: MatrixFunction,
        values: &[Value],
        at: Extent,
    ) -> Checked<Value> {
        let first = &values[0];
        let is_open = match function {
            Transpose | Inverse | Diag | Normalize | Outer => values.iter().any(Value::is_shapeless),
            Solve => values.iter().all(Value::is_shapeless),
            _ => false,
        };
        // One Rust value of unknown size is a scalar, unless the result must be longer.
        if function == Concat
            && values.iter().filter(|value| value.is_shapeless()).count() == 1
            && values.iter().all(|value| value.natural_sizes().len() < 2)
        {
            let length = values.iter().map(|value| element_count(&value.natural_sizes())).sum();
            return self.defer(Form::Matrix(Concat), values.to_vec(), vec![length], at);
        }
        if is_open {
            return self.defer(Form::Matrix(function), values.to_vec(), Vec::new(), at);
        }
        if let (Det | Trace, Some(place), true) = (function, first.place(), first.is_shapeless())
            && !place.ends_with_axis()
        {
            return Ok(self.placed(place.asked(if function == Det {
                Query::Determinant
            } else {
                Query::Trace
            })));
        }
        let vector = |nodes: Vec<Node>| Array::new(vec![nodes.len()], nodes);
        let result = match function {
            Cross | QuaternionProduct => {
                let length = if function == Cross { 3 } else { 4 };
                let (a, b) = (self.vector_of(first, length, at)?, self.vector_of(&values[1], length, at)?);
                let product = if function == Cross { matrices::cross } else { matrices::quaternion_product };
                vector(product(&mut self.graph, a.nodes(), b.nodes()))
            }
            Outer => {
                let (a, b) = (self.any_vector(first, at)?, self.any_vector(&values[1], at)?);
                self.spend(a.len() * b.len(), at)?;
                matrices::outer(&mut self.graph, &a, &b)
            }
            Transpose => {
                let array = self.sized_array(first, at)?;
                match array.sizes[..] {
                    [length] => Array::new(vec![1, length], array.nodes().to_vec()),
                    [rows, columns] => matrices::from_fn(columns, rows, |i, j| array.cell(j, i)),
                    _ => {
                        return self
                            .fail(at, format!("expected a matrix, but this is {}", describe(&array.sizes)));
                    }
                }
            }
            Trace => {
                let matrix = self.square(first, at)?;
                let entries = (0..matrix.sizes[0]).map(|k| matrix.cell(k, k));
                return Ok(Value::Scalar(entries.fold(Node::ZERO, |sum, entry| self.graph.add(sum, entry))));
            }
            Det => {
                let matrix = self.eliminable(first, at)?;
                return Ok(Value::Scalar(matrices::determinant(&mut self.graph, &matrix)));
            }
            Inverse => {
                let matrix = self.eliminable(first, at)?;
                matrices::inverse(&mut self.graph, &matrix)
            }
            Solve => self.solve(first, &values[1], at)?,
            Identity | Diag => {
                let entries =
                    if function == Diag { self.any_vector(first, at)? } else { self.ones(first, at)? };
                self.spend(entries.len().saturating_pow(2), at)?;
                matrices::diagonal(&entries)
            }
            Concat => self.concat(values, at)?,
            Normalize => {
                let array = self.sized_array(first, at)?;
                Array::new(array.sizes.clone(), matrices::normalize(&mut self.graph, array.nodes()))
            }
            Rotation => {
                let turn = self.vector_of(first, if first.natural_sizes() == [4] { 4 } else { 3 }, at)?;
                matrices::rotation(&mut self.graph, turn.nodes())
            }
        };
        Ok(result.into())
    }

    fn ones(&mut self, count: &Value, at: Extent) -> Checked<Vec<Node>> {
        let count = self.scalar_of(count, at)?;
        match self.graph.value(count) {
            Some(count) if count >= 1.0 && count.fract() == 0.0 => {
                self.spend(count as usize, at)?;
                Ok(vec![Node::ONE; count as usize])
            }
            _ => self.fail(at, "`identity` takes its order: a whole number or a `const` of the model"),
        }
    }

    pub(super) fn any_vector(&mut self, value: &Value, at: Extent) -> Checked<Vec<Node>> {
        let array = self.sized_array(value, at)?;
        if array.sizes.len() == 1 {
            return Ok(array.nodes().to_vec());
        }
        self.fail(at, format!("expected a vector, but this is {}", describe(&array.sizes)))
    }

    fn square(&mut self, value: &Value, at: Extent) -> Checked<Array> {
        match value.natural_sizes()[..] {
            [rows, columns] if rows == columns && rows > 0 => self.sized_array(value, at),
            _ if value.is_shapeless() => self.unknown_size(at),
            ref sizes => self.fail(at, format!("expected a square matrix, but this is {}", describe(sizes))),
        }
    }

    fn eliminable(&mut self, value: &Value, at: Extent) -> Checked<Array> {
        let matrix = self.square(value, at)?;
        if matrix.sizes[0] > limits::ELIMINATED {
            let limit = limits::ELIMINATED;
            let advice = "declare the solution as variables, with the constraint `m * x == v`";
            return self.fail(at, format!("`det`, `inverse` and `solve` take up to {limit} rows; {advice}"));
        }
        self.spend(4 * matrix.sizes[0].pow(3), at).map(|()| matrix)
    }

    fn solve(&mut self, matrix: &Value, right: &Value, at: Extent) -> Checked<Array> {
        let sizes = right.natural_sizes();
        let matrix = match sizes.first() {
            Some(&order) if matrix.is_shapeless() => self.exactly(matrix, &[order; 2], at)?.into(),
            _ => matrix.clone(),
        };
        let matrix = self.eliminable(&matrix, at)?;
        let order = matrix.sizes[0];
        let sizes = if let [_, columns] = sizes[..] { vec![order, columns] } else { vec![order] };
        self.spend(element_count(&sizes).saturating_mul(order), at)?;
        let right = self.exactly(right, &sizes, at)?;
        let right = Array::new(vec![order, element_count(&sizes[1..])], right.nodes().to_vec());
        Ok(Array::new(sizes, matrices::solve(&mut self.graph, &matrix, &right).nodes().to_vec()))
    }

    /// Joins scalars and vectors, or else rows and matrices, along the first axis.
    fn concat(&mut self, values: &[Value], at: Extent) -> Checked<Array> {
        let widest = values.iter().map(Value::natural_sizes).max_by_key(Vec::len).unwrap_or_default();
        let (inner, mut nodes, mut length) = (widest.get(1..).unwrap_or_default(), Vec::new(), 0);
        for value in values {
            let own = value.natural_sizes();
            let count = own.first().copied().filter(|_| own.len() > inner.len());
            let sizes = [count.as_slice(), inner].concat();
            nodes.extend(self.exactly(value, &sizes, at)?.nodes());
            length += count.unwrap_or(1);
        }
        Ok(Array::new([&[length], inner].concat(), nodes))
    }
}
