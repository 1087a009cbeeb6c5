//! What an expression evaluates to while the model is written out.

use std::rc::Rc;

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
    },
    /// A Rust value, which may be a scalar or a matrix, times a vector.
    Applied(Place, Array),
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
        let sizes: Vec<usize> = self.sizes[1..].to_vec();
        let offset: usize = self.offset + index * sizes.iter().product::<usize>();
        Self { sizes, storage: Rc::clone(&self.storage), offset }.into()
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        if array.sizes.is_empty() { Self::Scalar(array.nodes()[0]) } else { Self::Array(array) }
    }
}

impl Value {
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
            Open::Binary { natural_sizes, .. } => natural_sizes.clone(),
            Open::Applied(place, vector) => match place.declared.as_deref() {
                Some([Some(rows), _]) => vec![*rows],
                _ => vector.sizes.clone(),
            },
        }
    }

    pub(super) fn depth(&self) -> usize {
        match self {
            Self::Open(open) => {
                if let Open::Binary { depth, .. } = **open {
                    depth
                } else {
                    0
                }
            }
            _ => 0,
        }
    }
}

/// The shape of an elementwise operation on these values.
pub(super) fn common_sizes(values: &[Value]) -> Vec<usize> {
    let certain: Vec<usize> = highest_rank(values.iter().filter_map(Value::certain_sizes));
    if certain.is_empty() { highest_rank(values.iter().map(Value::natural_sizes)) } else { certain }
}

fn highest_rank(shapes: impl IntoIterator<Item = Vec<usize>>) -> Vec<usize> {
    shapes
        .into_iter()
        .fold(Vec::new(), |highest, sizes| if sizes.len() > highest.len() { sizes } else { highest })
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
