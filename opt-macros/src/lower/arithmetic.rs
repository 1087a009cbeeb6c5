//! Arithmetic on scalars, arrays, and Rust values whose shape is not yet known.

use super::Lowerer;
use super::captures::{Fit, Place, Query, Step};
use super::value::{Array, Form, Open, Value, common_sizes, describe, element_count, indices_of};
use crate::errors::{Checked, Extent};
use crate::graph::{Function, Node, Op};

/// A longer chain of operations on Rust values takes its natural shape, which bounds the recursion.
pub(super) const DEEPEST_OPEN: usize = 24;
/// A Rust value of unknown type times a longer vector is taken for a scalar.
const LARGEST_UNSEEN_MATRIX: usize = 256;
/// The same for the rows of a matrix. A tall array is more likely a plan or a table that is scaled.
const TALLEST_UNSEEN_FACTOR: usize = 6;

impl Lowerer<'_> {
    /// One operation on numbers. On literals it must have a value.
    pub(super) fn operate(&mut self, op: Op, a: Node, b: Node, at: Extent) -> Checked<Node> {
        let result = self.graph.binary(op, a, b);
        let cause: String = match (op, self.graph.value(result), self.graph.value(a)) {
            (Op::Div | Op::Call(Function::Remainder | Function::Quotient), ..) if b == Node::ZERO => {
                "this divides by zero".to_owned()
            }
            (_, Some(value), Some(argument)) if !value.is_finite() => match domain(op) {
                Some(domain) if value.is_nan() || [0.0, 1.0].contains(&argument.abs()) => {
                    format!("{domain}, not {argument}")
                }
                _ => "this constant is too large for `f64`".to_owned(),
            },
            _ => return Ok(result),
        };
        self.fail(at, cause + &self.at_indices())
    }

    /// An elementwise operation, put off if a Rust value leaves its shape open.
    pub(super) fn combine(&mut self, op: Op, left: Value, right: Value, at: Extent) -> Checked<Value> {
        if let (Value::Scalar(a), Value::Scalar(b)) = (&left, &right) {
            return self.operate(op, *a, *b, at).map(Value::Scalar);
        }
        let depth = left.depth().max(right.depth()) + 1;
        if left.certain_sizes().is_none() && right.certain_sizes().is_none() && depth <= DEEPEST_OPEN {
            let varies = left.varies(&self.graph) || right.varies(&self.graph);
            let natural_sizes = common_sizes(&[left.clone(), right.clone()]);
            let has_run_time_length = left.has_run_time_length() || right.has_run_time_length();
            return Ok(
                Open::Binary { op, left, right, depth, varies, natural_sizes, has_run_time_length }.into()
            );
        }
        self.elementwise(&[left, right], at, |lowerer, pair| lowerer.operate(op, pair[0], pair[1], at))
    }

    /// Applies `operation` to the corresponding elements of `values`.
    pub(super) fn elementwise(
        &mut self,
        values: &[Value],
        at: Extent,
        mut operation: impl FnMut(&mut Self, &[Node]) -> Checked<Node>,
    ) -> Checked<Value> {
        let sizes = common_sizes(values);
        let columns: Vec<Vec<Node>> =
            values.iter().map(|value| self.spread(value, &sizes, at)).collect::<Checked<_>>()?;
        let mut nodes: Vec<Node> = Vec::new();
        for element in 0..element_count(&sizes) {
            let operands: Vec<Node> = columns.iter().map(|column| column[element]).collect();
            nodes.push(operation(self, &operands)?);
        }
        Ok(Array::new(sizes, nodes).into())
    }

    pub(super) fn multiply(&mut self, left: Value, right: Value, at: Extent) -> Checked<Value> {
        if matches!(left, Value::Scalar(_)) || matches!(right, Value::Scalar(_)) {
            return self.combine(Op::Mul, left, right, at);
        }
        if let Some(product) = self.product_of_open_matrices(&left, &right, at) {
            return product;
        }
        let declared_columns: Option<usize> = match left.natural_sizes()[..] {
            [_, columns] => Some(columns),
            _ => None,
        };
        let right: Value = match declared_columns {
            Some(columns) if right.natural_sizes().is_empty() => self.vector_of(&right, columns, at)?.into(),
            _ if left.natural_sizes().is_empty() && right.natural_sizes().is_empty() => {
                return self.combine(Op::Mul, left, right, at);
            }
            _ => self.settle(right, at)?,
        };
        match right {
            Value::Array(vector) => self.times_array(left, vector, at),
            scalar => self.combine(Op::Mul, left, scalar, at),
        }
    }

    fn times_array(&mut self, left: Value, array: Array, at: Extent) -> Checked<Value> {
        if let (Value::Open(open), None, &[length]) = (&left, left.certain_sizes(), array.sizes.as_slice()) {
            match &**open {
                Open::Place(place) if self.may_be_matrix(place, length) => {
                    return Ok(Open::Applied(place.clone(), array).into());
                }
                // In `0.5 * q * x` and `-q * x`, `q` can still be a matrix.
                Open::Binary { op, left: factor @ Value::Scalar(node), right, .. }
                    if *op == Op::Mul || (*op, *node) == (Op::Sub, Node::ZERO) =>
                {
                    let product: Value = self.multiply(right.clone(), array.into(), at)?;
                    return self.combine(*op, factor.clone(), product, at);
                }
                _ => {}
            }
        }
        if let (Some(place), &[rows, _]) = (left.place(), array.sizes.as_slice())
            && place.declared.is_none()
            && rows <= TALLEST_UNSEEN_FACTOR
            && self.problem.sensitivity.is_none()
            && !self.known_scalars.contains(&place.access)
        {
            let square = self.scalar_or_square(place, rows, at)?;
            return self.matrix_times(&square, &array, at).map(Value::from);
        }
        match self.settle(left, at)? {
            Value::Array(matrix) => self.matrix_times(&matrix, &array, at).map(Value::from),
            scalar => self.combine(Op::Mul, scalar, array.into(), at),
        }
    }

    /// A product in which one side is a matrix whose size the macro cannot see.
    fn product_of_open_matrices(
        &mut self,
        left: &Value,
        right: &Value,
        at: Extent,
    ) -> Option<Checked<Value>> {
        let is_unsized = |value: &Value| value.is_open_matrix() && value.certain_sizes().is_none();
        match (left.natural_sizes().as_slice(), right.natural_sizes().as_slice()) {
            (&[_, columns], _) if is_unsized(right) => {
                let square = self.exactly(right, &[columns; 2], at);
                Some(square.and_then(|square| self.multiply(left.clone(), square.into(), at)))
            }
            (_, [_]) if left.place().is_some() => None,
            (_, sizes) if is_unsized(left) => {
                Some(self.defer(Form::Product, vec![left.clone(), right.clone()], sizes.to_vec(), at))
            }
            _ => None,
        }
    }

    fn may_be_matrix(&self, place: &Place, columns: usize) -> bool {
        match &place.declared {
            Some(sizes) => sizes.len() == 2,
            None => columns <= LARGEST_UNSEEN_MATRIX && !self.known_scalars.contains(&place.access),
        }
    }

    pub(super) fn matrix_times(&mut self, matrix: &Array, vector: &Array, at: Extent) -> Checked<Array> {
        match (matrix.sizes.as_slice(), vector.sizes.as_slice()) {
            (&[rows, columns], &[length]) if columns == length => {
                self.spend(rows * columns, at)?;
                let row = |i: usize| &matrix.nodes()[i * columns..][..columns];
                Ok(Array::new(
                    vec![rows],
                    (0..rows).map(|i| self.inner_product(row(i), vector.nodes())).collect(),
                ))
            }
            (&[rows, inner], &[length, columns]) if inner == length => {
                self.spend(rows * inner * columns, at)?;
                Ok(super::matrices::product(&mut self.graph, matrix, vector))
            }
            // A column times a row.
            (&[rows], [1, _]) => {
                self.matrix_times(&Array::new(vec![rows, 1], matrix.nodes().to_vec()), vector, at)
            }
            // A row times a column is as good as a scalar.
            ([1], sizes) | (sizes, [1]) => {
                let scaled = self.combine(Op::Mul, matrix.clone().into(), vector.clone().into(), at)?;
                Ok(Array::new(sizes.to_vec(), self.spread(&scaled, sizes, at)?))
            }
            ([_], [_, _]) => self
                .fail(at, "a vector is a column; write `transpose(m) * v`, or `transpose(v) * m` for a row"),
            ([_], [_]) => {
                self.fail(at, "two vectors cannot be multiplied; for their inner product write `dot(a, b)`")
            }
            (left, right) => {
                self.fail(at, format!("cannot multiply {} by {}", describe(left), describe(right)))
            }
        }
    }

    pub(super) fn inner_product(&mut self, left: &[Node], right: &[Node]) -> Node {
        left.iter().zip(right).fold(Node::ZERO, |sum, (&a, &b)| {
            let product = self.graph.mul(a, b);
            self.graph.add(sum, product)
        })
    }

    pub(super) fn settle(&mut self, value: Value, at: Extent) -> Checked<Value> {
        if !matches!(value, Value::Open(_)) {
            return Ok(value);
        }
        let sizes = value.natural_sizes();
        let nodes = self.spread(&value, &sizes, at)?;
        Ok(Array::new(sizes, nodes).into())
    }

    pub(super) fn scalar_of(&mut self, value: &Value, at: Extent) -> Checked<Node> {
        match value {
            Value::Scalar(node) => Ok(*node),
            _ => Ok(self.spread(value, &[], at)?[0]),
        }
    }

    /// A vector of this length, for which no scalar will do.
    pub(super) fn vector_of(&mut self, value: &Value, length: usize, at: Extent) -> Checked<Array> {
        self.exactly(value, &[length], at)
    }

    /// An array of these sizes, for which nothing is repeated.
    pub(super) fn exactly(&mut self, value: &Value, sizes: &[usize], at: Extent) -> Checked<Array> {
        let nodes = match (value, value.place(), value.certain_sizes()) {
            (Value::Scalar(_), ..) if !sizes.is_empty() => return self.mismatch(&[], sizes, at),
            (.., Some(found)) if found != sizes => return self.mismatch(&found, sizes, at),
            (_, Some(place), _) if place.declared.is_none() && !sizes.is_empty() => {
                self.read_all(place, sizes, Fit::Exactly, at)?
            }
            _ => self.spread(value, sizes, at)?,
        };
        Ok(Array::new(sizes.to_vec(), nodes))
    }

    /// The elements of `value` in the given shape. A scalar or a row is repeated to fill it.
    pub(super) fn spread(&mut self, value: &Value, sizes: &[usize], at: Extent) -> Checked<Vec<Node>> {
        let count = element_count(sizes);
        self.spend(count, at)?;
        let pattern = match value {
            Value::Scalar(node) => return Ok(vec![*node; count]),
            Value::Array(array) if sizes.ends_with(&array.sizes) || array.sizes == [1] => {
                array.nodes().to_vec()
            }
            Value::Array(array) => return self.mismatch(&array.sizes, sizes, at),
            Value::Open(open) => self.resolve(open, sizes, at)?,
        };
        Ok(pattern.into_iter().cycle().take(count).collect())
    }

    /// The elements in the last axes of `sizes`, as many as it has.
    fn resolve(&mut self, open: &Open, sizes: &[usize], at: Extent) -> Checked<Vec<Node>> {
        match open {
            Open::Place(place) => self.resolve_place(place, sizes, at),
            Open::Binary { op, left, right, .. } => {
                let (left, right) = (self.spread(left, sizes, at)?, self.spread(right, sizes, at)?);
                left.into_iter().zip(right).map(|(a, b)| self.operate(*op, a, b, at)).collect()
            }
            Open::Deferred(deferred) => self.resolve_deferred(deferred, sizes, at),
            Open::Tuple(_) => self.fail(
                at,
                "a vector has square brackets, as in `[1, 2]`; a tuple is taken apart with `let (a, b) =`",
            ),
            Open::Applied(place, vector) => {
                let Some(&rows) = sizes.last() else { return self.mismatch(&vector.sizes, sizes, at) };
                let shape: Vec<usize> = vec![rows, vector.sizes[0]];
                let entries = if place.declared.is_some() {
                    self.resolve_place(place, &shape, at)?
                } else if rows == shape[1] {
                    return self.times_scalar_or_square(place, vector, at);
                } else {
                    self.read_all(place, &shape, Fit::Exactly, at)?
                };
                Ok(self.matrix_times(&Array::new(shape, entries), vector, at)?.nodes().to_vec())
            }
        }
    }

    /// Data that is a scalar reads as a multiple of the identity, so the product is right for both.
    fn times_scalar_or_square(&mut self, place: &Place, vector: &Array, at: Extent) -> Checked<Vec<Node>> {
        if self.known_scalars.contains(&place.access) {
            let factor = self.read_scalar(place);
            return Ok(vector.nodes().iter().map(|&element| self.graph.mul(factor, element)).collect());
        }
        let square = self.scalar_or_square(place, vector.sizes[0], at)?;
        let product = self.matrix_times(&square, vector, at)?;
        let moved = |(row, &element): (usize, &Node)| {
            let row = self.graph.constant(row as f64);
            let shift = self.translation(place, vector.sizes[0], row);
            self.graph.add(element, shift)
        };
        Ok(product.nodes().iter().enumerate().map(moved).collect())
    }

    pub(super) fn scalar_or_square(&mut self, place: &Place, order: usize, at: Extent) -> Checked<Array> {
        self.guessed.insert(place.access.clone());
        Ok(Array::new(vec![order; 2], self.read_all(place, &[order; 2], Fit::Diagonal, at)?))
    }

    /// What a Rust value adds to this coordinate of a point that it multiplies, if it is an isometry.
    pub(super) fn translation(&mut self, place: &Place, dimensions: usize, row: Node) -> Node {
        if place.declared.is_some() || place.ends_with_axis() || !matches!(dimensions, 2 | 3) {
            return Node::ZERO;
        }
        let mut shift = place.asked(Query::Translation(dimensions));
        shift.access.indices.push(row);
        self.read_scalar(&shift)
    }

    fn resolve_place(&mut self, place: &Place, sizes: &[usize], at: Extent) -> Checked<Vec<Node>> {
        let Some(declared) = &place.declared else {
            if sizes.is_empty() || self.known_scalars.contains(&place.access) {
                return Ok(vec![self.read_scalar(place)]);
            }
            self.guessed.insert(place.access.clone());
            return self.read_all(place, sizes, Fit::Repeated, at);
        };
        let own: &[usize] = &sizes[sizes.len().saturating_sub(declared.len())..];
        let agree =
            |(declared, size): (&Option<usize>, &usize)| declared.is_none_or(|declared| declared == *size);
        if own.len() == declared.len() && declared.iter().zip(own).all(agree) {
            return self.read_all(place, own, Fit::Exactly, at);
        }
        match declared.iter().copied().collect::<Option<Vec<usize>>>() {
            Some(found) => self.mismatch(&found, sizes, at),
            None => self.unknown_size(at),
        }
    }

    fn read_all(
        &mut self,
        place: &Place,
        sizes: &[usize],
        fit: fn(usize) -> Fit,
        at: Extent,
    ) -> Checked<Vec<Node>> {
        self.spend(element_count(sizes), at)?;
        let element = |flat: usize| {
            let mut element = place.clone();
            for (index, &size) in indices_of(flat, sizes).into_iter().zip(sizes) {
                element.push_index(Step::Axis(fit(size)), self.graph.constant(index as f64));
            }
            self.captures.leaf(&mut self.graph, &element, &self.context)
        };
        Ok((0..element_count(sizes)).map(element).collect())
    }

    pub(super) fn read_scalar(&mut self, place: &Place) -> Node {
        // Indices are nodes, which a second pass numbers differently.
        if place.access.indices.is_empty() && !self.known_scalars.contains(&place.access) {
            self.known_scalars.insert(place.access.clone());
        }
        self.captures.leaf(&mut self.graph, place, &self.context)
    }

    pub(super) fn mismatch<T>(&mut self, found: &[usize], needed: &[usize], at: Extent) -> Checked<T> {
        let advice = if needed.is_empty() {
            "index it, or reduce it with `sum`, `dot` or `norm`"
        } else {
            "a part of a vector is written `x[a..b]`"
        };
        self.fail(at, format!("this has {} where {} is needed; {advice}", describe(found), describe(needed)))
    }

    pub(super) fn unknown_size<T>(&mut self, at: Extent) -> Checked<T> {
        self.fail(
            at,
            "the macro cannot see the size of this; give it one, as in `let b: [f64; 3] = a;`, \
            or loop over it, as in `sum(e for e in a)`",
        )
    }
}

fn domain(op: Op) -> Option<&'static str> {
    if let Op::Call(function) = op { function.entry().domain } else { None }
}
