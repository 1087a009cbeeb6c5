//! What an expression evaluates to while the model is written out.

use std::rc::Rc;

use super::builtins::{Elementwise, MatrixFunction};
use super::captures::Place;
use crate::graph::{Graph, Node, Op};

#[derive(Clone)]
pub(super) enum Value {
    Scalar(Node),
    Array(Array),
    /// Involves a Rust value, and gets its shape from what it meets.
    Open(Rc<Open>),
}

/// A rectangular array of any rank, stored by rows.
#[derive(Clone)]
pub(super) struct Array {
    pub(super) sizes: Vec<usize>,
    storage: Rc<[Node]>,
    offset: usize,
}

pub(super) enum Open {
    Place(Place),
    /// An elementwise operation. `depth` counts those inside it. Its operands can be one value, so
    /// what is known of them is kept: looking into both could take exponential time.
    Binary {
        op: Op,
        left: Value,
        right: Value,
        depth: usize,
        varies: bool,
        natural_sizes: Vec<usize>,
        has_run_time_length: bool,
    },
    /// A Rust value, which may be a scalar or a matrix, times a vector.
    Applied(Place, Array),
    Deferred(Deferred),
    /// Values side by side. It has no shape, and can only be taken apart.
    Tuple(Vec<Value>),
}

/// A function whose operands get their shapes from that of its result.
pub(super) struct Deferred {
    pub(super) form: Form,
    pub(super) operands: Vec<Value>,
    pub(super) natural_sizes: Vec<usize>,
    pub(super) depth: usize,
    pub(super) varies: bool,
    pub(super) has_run_time_length: bool,
}

#[derive(Clone)]
pub(super) enum Form {
    Matrix(MatrixFunction),
    /// A matrix times a vector or a matrix.
    Product,
    /// The column with this index, of a Rust value.
    Column(Node),
    Each(Elementwise),
    /// The operand, unless the flag says that there is a Rust function, whose result is at the place.
    Unless(Node, Place),
}

impl Array {
    pub(super) fn new(sizes: Vec<usize>, nodes: Vec<Node>) -> Self {
        Self { sizes, storage: nodes.into(), offset: 0 }
    }

    pub(super) fn nodes(&self) -> &[Node] {
        &self.storage[self.offset..][..self.sizes.iter().product()]
    }

    /// The element or the row at `index`, which the caller has checked.
    pub(super) fn at(&self, index: usize) -> Value {
        let sizes = self.sizes[1..].to_vec();
        let offset = self.offset + index * sizes.iter().product::<usize>();
        Self { sizes, storage: Rc::clone(&self.storage), offset }.into()
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        if array.sizes.is_empty() { Self::Scalar(array.nodes()[0]) } else { Self::Array(array) }
    }
}

impl From<Open> for Value {
    fn from(open: Open) -> Self {
        Self::Open(Rc::new(open))
    }
}

impl Value {
    pub(super) fn open(&self) -> Option<&Open> {
        if let Self::Open(open) = self { Some(open) } else { None }
    }

    pub(super) fn tuple(&self) -> Option<&[Self]> {
        if let Open::Tuple(parts) = self.open()? { Some(parts) } else { None }
    }

    /// Whether nothing shows if it is a scalar or an array.
    pub(super) fn is_shapeless(&self) -> bool {
        self.open().is_some() && self.natural_sizes().is_empty()
    }

    /// Whether it may be a vector with an element for each row of some data.
    pub(super) fn has_run_time_length(&self) -> bool {
        match self.open() {
            Some(Open::Place(place)) => place.declared.as_deref() == Some(&[None]),
            Some(Open::Applied(place, _)) => !matches!(place.declared.as_deref(), Some([Some(_), _])),
            Some(Open::Binary { has_run_time_length, .. }) => *has_run_time_length,
            Some(Open::Deferred(deferred)) => deferred.has_run_time_length,
            _ => false,
        }
    }

    /// Whether it is a matrix for certain, although its size is open.
    pub(super) fn is_open_matrix(&self) -> bool {
        use MatrixFunction::{Diag, Inverse, Outer, Transpose};
        match self.open() {
            Some(Open::Deferred(Deferred { form, operands, .. })) => match form {
                Form::Matrix(function) => matches!(function, Diag | Inverse | Outer | Transpose),
                Form::Unless(..) => operands[0].is_open_matrix(),
                _ => false,
            },
            Some(Open::Place(place)) => place.declared.as_ref().is_some_and(|sizes| sizes.len() == 2),
            _ => false,
        }
    }

    pub(super) fn place(&self) -> Option<&Place> {
        match self {
            Self::Open(open) => {
                if let Open::Place(place) = &**open {
                    Some(place)
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    /// Whether it depends on a variable.
    pub(super) fn varies(&self, graph: &Graph) -> bool {
        let any_varies = |array: &Array| array.nodes().iter().any(|&node| graph.varies(node));
        match self {
            Self::Scalar(node) => graph.varies(*node),
            Self::Array(array) => any_varies(array),
            Self::Open(open) => match &**open {
                Open::Place(_) => false,
                Open::Deferred(deferred) => deferred.varies,
                Open::Tuple(_) => true,
                Open::Binary { varies, .. } => *varies,
                Open::Applied(_, vector) => any_varies(vector),
            },
        }
    }

    /// The shape, if the macro can see that it is an array's.
    pub(super) fn certain_sizes(&self) -> Option<Vec<usize>> {
        match self {
            Self::Array(array) => Some(array.sizes.clone()),
            _ => self.place()?.declared.as_ref()?.iter().copied().collect(),
        }
    }

    pub(super) fn is_square_matrix(&self) -> bool {
        matches!(self.certain_sizes().as_deref(), Some(&[rows, columns]) if rows == columns && rows > 1)
    }

    /// The shape that it takes if nothing else gives it one.
    pub(super) fn natural_sizes(&self) -> Vec<usize> {
        let Self::Open(open) = self else { return self.certain_sizes().unwrap_or_default() };
        match &**open {
            Open::Place(_) => self.certain_sizes().unwrap_or_default(),
            Open::Binary { natural_sizes, .. } | Open::Deferred(Deferred { natural_sizes, .. }) => {
                natural_sizes.clone()
            }
            Open::Tuple(_) => Vec::new(),
            Open::Applied(place, vector) => match place.declared.as_deref() {
                Some([Some(rows), _]) => vec![*rows],
                _ => vector.sizes.clone(),
            },
        }
    }

    pub(super) fn depth(&self) -> usize {
        match self.open() {
            Some(Open::Binary { depth, .. } | Open::Deferred(Deferred { depth, .. })) => *depth,
            _ => 0,
        }
    }
}

/// The shape of an elementwise operation on these values.
pub(super) fn common_sizes(values: &[Value]) -> Vec<usize> {
    let certain = highest_rank(values.iter().filter_map(Value::certain_sizes));
    if certain.is_empty() { highest_rank(values.iter().map(Value::natural_sizes)) } else { certain }
}

fn highest_rank(shapes: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    shapes.into_iter().fold(Vec::new(), |highest, sizes| {
        if sizes.len() > highest.len() || highest == [1] && sizes.len() == 1 { sizes } else { highest }
    })
}

/// The number of elements, or `usize::MAX` if there are more.
pub(super) fn element_count(sizes: &[usize]) -> usize {
    sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size))
}

/// The indices of element number `flat`.
pub(super) fn indices_of(mut flat: usize, sizes: &[usize]) -> Vec<usize> {
    let mut indices: Vec<usize> = vec![0; sizes.len()];
    for (index, size) in indices.iter_mut().zip(sizes).rev() {
        (*index, flat) = (flat % size, flat / size);
    }
    indices
}

/// The same as text, such as `[3][1]`.
pub(super) fn subscripts(flat: usize, sizes: &[usize]) -> String {
    indices_of(flat, sizes).iter().map(|index| format!("[{index}]")).collect()
}

pub(super) fn describe(sizes: &[usize]) -> String {
    match sizes {
        [] => "a scalar".to_owned(),
        [length] => format!("a vector of {length}"),
        _ => format!("a {} array", sizes.iter().map(usize::to_string).collect::<Vec<String>>().join(" by ")),
    }
}
