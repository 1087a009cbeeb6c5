//! The Rust values that a model reads.

use proc_macro2::{Ident, TokenStream};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Graph, Loop, Node, Op, Source};

/// The way to one number in Rust data.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub(crate) steps: Vec<Step>,
    /// One for each `Index` and `Axis` among the steps.
    pub(crate) indices: Vec<Node>,
    /// It is read only if each of these positions is below its count, and is otherwise 0.
    pub(crate) guards: Vec<(u32, Node)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// One of the [`Captures::fragments`]: the root, a field or a method call.
    Text(usize),
    /// `[i]`.
    Index,
    /// An index into a whole vector or matrix. These come last, and are read together.
    Axis(Fit),
    /// The same value, unless this fragment finds a Rust function that takes it in a builtin's place.
    Unless(usize),
    /// Something about a whole value. It comes last.
    Query(Query),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    /// A `bool`, as 0 or 1.
    Flag,
    /// The length of a vector, or -1 for a scalar.
    Length,
    /// The rows of a matrix, or this number for a scalar.
    Rows(usize),
    /// One coordinate of what an isometry adds in so many dimensions, or 0 for a matrix. It takes an index.
    Translation(usize),
    Determinant,
    Trace,
}

/// What an axis asks of the data. It mirrors `opt_core::generated::Fit`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fit {
    Within,
    Exactly(usize),
    Repeated(usize),
    Diagonal(usize),
    AnyLength,
}

/// An access under construction.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) access: Access,
    /// The sizes that remain, if a field's type shows its rank. That of a slice is unknown.
    pub(super) declared: Option<Vec<Option<usize>>>,
    /// Whether its indices must be read together, as those of a nalgebra matrix.
    pub(super) is_matrix: bool,
    /// Whether it is known to hold integers.
    pub(super) is_whole: bool,
}

impl Place {
    pub(super) fn rooted(fragment: usize) -> Self {
        let access: Access =
            Access { steps: vec![Step::Text(fragment)], indices: Vec::new(), guards: Vec::new() };
        Self { access, declared: None, is_matrix: false, is_whole: false }
    }

    /// The number that answers the query.
    pub(super) fn asked(&self, query: Query) -> Self {
        let is_whole = matches!(query, Query::Flag | Query::Length | Query::Rows(_));
        let mut answer = Self { declared: Some(Vec::new()), is_whole, ..self.clone() };
        answer.access.steps.push(Step::Query(query));
        answer
    }

    pub(super) fn ends_with_axis(&self) -> bool {
        matches!(self.access.steps.last(), Some(Step::Axis(_)))
    }

    pub(super) fn push_index(&mut self, step: Step, index: Node) {
        self.access.steps.push(step);
        self.access.indices.push(index);
    }
}

pub(crate) struct Fragment {
    pub(crate) tokens: TokenStream,
    /// As the model writes it.
    pub(crate) text: String,
}

#[derive(Clone)]
pub(crate) struct RunTimeRange {
    pub(crate) from: Node,
    /// Exclusive.
    pub(crate) to: Node,
    /// What an error calls it.
    pub(crate) name: String,
    pub(crate) may_be_empty: bool,
}

/// What binding asks of whole numbers from the data. Each name is for the error.
#[derive(PartialEq)]
pub(crate) enum Demand {
    Index {
        index: Node,
        length: usize,
        name: String,
    },
    Capacity {
        count: Node,
        capacity: usize,
        name: String,
    },
    /// A scalar, whose length is -1, also passes.
    Length {
        found: Node,
        needed: Node,
        name: String,
    },
    /// That this one of [`Captures::tables`] can be interpolated.
    Table(usize),
}

#[derive(PartialEq)]
pub(crate) struct Table {
    pub(crate) source: TableSource,
    /// The index in its accesses that changes in a run-time loop, or else zero.
    pub(crate) index: Node,
}

#[derive(PartialEq)]
pub(crate) enum TableSource {
    /// The knots and the values of an `interp`.
    Linear([Column; 2]),
    /// A spline with this many arguments.
    Smooth(Access, usize),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Column {
    Literal(Vec<f64>),
    Data(Access),
}

/// An `extern fn`, as it is called.
pub(crate) struct External {
    pub(crate) name: Ident,
    /// The name and the sizes of each.
    pub(crate) parameters: Vec<(Ident, Vec<usize>)>,
    /// That of the result, if it is a vector.
    pub(crate) length: Option<usize>,
    pub(crate) code: TokenStream,
}

/// Something around a read that decides whether it happens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Frame {
    Loop(Loop),
    /// A condition on indices.
    When(Node),
    /// That this position of a loop with a capacity is below its count.
    InUse(u32, Node),
}

/// Reads that binding must try at every index of their context.
pub(crate) struct Check {
    pub(crate) context: Vec<Frame>,
    pub(crate) demands: Vec<Demand>,
    pub(crate) reads: Vec<usize>,
}

/// The lengths of the lists of [`Captures`] at some moment.
pub(super) struct Mark {
    lists: [usize; 4],
    checks: Vec<[usize; 2]>,
}

#[derive(Default)]
pub(crate) struct Captures {
    pub(crate) fragments: Vec<Fragment>,
    /// What each leaf of [`Source::Parameter`] is gathered from.
    pub(crate) parameters: Vec<Access>,
    /// What each [`Op::Read`] reads.
    pub(crate) reads: Vec<Access>,
    pub(crate) ranges: Vec<RunTimeRange>,
    pub(crate) checks: Vec<Check>,
    pub(crate) tables: Vec<Table>,
    pub(crate) externals: Vec<External>,
    /// The values that an inline model keeps whole: the fragment that names each, and where it is from.
    pub(crate) held: Vec<(usize, Access)>,
    /// The leaves that are known to be integers.
    pub(super) whole: FxHashSet<Node>,
    fragment_ids: FxHashMap<String, usize>,
    leaves: FxHashMap<Access, Node>,
}

impl Captures {
    /// Keeps only the numbering of the fragments, for a second pass over the model.
    pub(super) fn restarted(self) -> Self {
        Self { fragments: self.fragments, fragment_ids: self.fragment_ids, ..Self::default() }
    }

    pub(super) fn mark(&self) -> Mark {
        let lists = [self.parameters.len(), self.reads.len(), self.tables.len(), self.held.len()];
        Mark {
            lists,
            checks: self.checks.iter().map(|check| [check.demands.len(), check.reads.len()]).collect(),
        }
    }

    /// Forgets what has been read since the mark.
    pub(super) fn rewind(&mut self, Mark { lists: [parameters, reads, tables, held], checks }: &Mark) {
        for access in self.parameters.drain(*parameters..).chain(self.reads.drain(*reads..)) {
            self.leaves.remove(&access).map(|leaf| self.whole.remove(&leaf));
        }
        self.tables.truncate(*tables);
        self.held.truncate(*held);
        self.checks.truncate(checks.len());
        for (check, &[demands, reads]) in self.checks.iter_mut().zip(checks) {
            check.demands.truncate(demands);
            check.reads.truncate(reads);
        }
    }

    pub(super) fn demand(&mut self, context: &[Frame], demand: Demand) {
        let demands = &mut self.check_in(context).demands;
        if !demands.contains(&demand) {
            demands.push(demand);
        }
    }

    pub(crate) fn is_held(&self, access: &Access) -> bool {
        self.held.iter().any(|&(fragment, _)| access.steps[0] == Step::Text(fragment))
    }

    /// Whether reading it calls Rust code.
    pub(super) fn has_call(&self, access: &Access) -> bool {
        access
            .steps
            .iter()
            .any(|step| matches!(step, Step::Text(id) if self.fragments[*id].text.ends_with(')')))
    }

    /// What a leaf for a Rust number reads.
    pub(crate) fn access(&self, op: Op) -> Option<&Access> {
        match op {
            Op::Leaf(Source::Parameter, slot) => self.parameters.get(slot as usize),
            Op::Read { id, .. } => self.reads.get(id as usize),
            _ => None,
        }
    }

    pub(super) fn fragment(&mut self, text: &str, tokens: impl FnOnce() -> TokenStream) -> usize {
        self.scoped_fragment(text, "", tokens)
    }

    /// For code with local names in it, which can be spelt alike and differ in their scopes.
    pub(super) fn scoped_fragment(
        &mut self,
        text: &str,
        scopes: &str,
        tokens: impl FnOnce() -> TokenStream,
    ) -> usize {
        *self.fragment_ids.entry([text, scopes].concat()).or_insert_with(|| {
            self.fragments.push(Fragment { tokens: tokens(), text: text.to_owned() });
            self.fragments.len() - 1
        })
    }

    /// The leaf for the number at `place`.
    pub(super) fn leaf(&mut self, graph: &mut Graph, place: &Place, context: &[Frame]) -> Node {
        let loops = place.access.indices.iter().fold(0, |loops, &index| loops | graph.facts(index).loops);
        let mut guarded = None;
        if loops == 0 && (!place.access.indices.is_empty() || self.has_call(&place.access)) {
            for frame in context {
                if let Frame::InUse(position, count) = *frame {
                    guarded.get_or_insert_with(|| place.access.clone()).guards.push((position, count));
                }
            }
        }
        let access = guarded.as_ref().unwrap_or(&place.access);
        let leaf = self.leaves.get(access).copied().unwrap_or_else(|| {
            let leaf = if loops == 0 && !self.is_held(access) {
                self.parameters.push(access.clone());
                graph.leaf(Source::Parameter, self.parameters.len() - 1)
            } else {
                self.reads.push(access.clone());
                graph.nullary(Op::Read { id: self.reads.len() as u32 - 1, loops })
            };
            self.leaves.insert(access.clone(), leaf);
            leaf
        });
        if place.is_whole {
            self.whole.insert(leaf);
        }
        if let Op::Read { id, .. } = graph.op(leaf) {
            let reads: &mut Vec<usize> = &mut self.check_in(context).reads;
            if !reads.contains(&(id as usize)) {
                reads.push(id as usize);
            }
        }
        leaf
    }

    pub(super) fn check_in(&mut self, context: &[Frame]) -> &mut Check {
        let position = self.checks.iter().position(|check| check.context == context).unwrap_or_else(|| {
            self.checks.push(Check { context: context.to_vec(), demands: Vec::new(), reads: Vec::new() });
            self.checks.len() - 1
        });
        &mut self.checks[position]
    }

    /// The ranges of the loops that the model kept, with their numbers.
    pub(crate) fn used_ranges(&self) -> impl Iterator<Item = (usize, &RunTimeRange)> {
        let is_used = |id: usize| {
            let mut innermost = self.checks.iter().filter_map(|check| check.context.last());
            innermost.any(|frame| matches!(frame, Frame::Loop(over) if over.range as usize == id))
        };
        self.ranges.iter().enumerate().filter(move |(id, _)| is_used(*id))
    }

    /// Sums over equal ranges get one number, and so can share a loop.
    pub(super) fn range(&mut self, range: RunTimeRange) -> u32 {
        let same = |other: &RunTimeRange| {
            (other.from, other.to, other.may_be_empty) == (range.from, range.to, range.may_be_empty)
        };
        self.ranges.iter().position(same).unwrap_or_else(|| {
            self.ranges.push(range);
            self.ranges.len() - 1
        }) as u32
    }

    /// The data that these steps lead into, such as `config.masses` or `points[..].x`.
    pub(crate) fn name(&self, steps: &[Step]) -> String {
        let named = steps.iter().rposition(|step| matches!(step, Step::Text(_))).map_or(0, |last| last + 1);
        let text = |step: &Step| match step {
            Step::Text(id) => self.fragments[*id].text.as_str(),
            Step::Unless(_) => "",
            _ => "[..]",
        };
        steps[..named].iter().map(text).collect()
    }
}
