//! The Rust values that a model reads.

use proc_macro2::TokenStream;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Graph, Loop, Node, Op, Source};

/// The way to one number in Rust data.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub(crate) steps: Vec<Step>,
    /// One for each `Index` and `Axis` among the steps.
    pub(crate) indices: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// One of the [`Captures::fragments`]: the root, a field or a method call.
    Text(usize),
    /// `[i]`.
    Index,
    /// An index into a whole vector or matrix. These come last, and are read together.
    Axis(Fit),
}

/// What an axis asks of the data. It mirrors `opt_core::generated::Fit`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fit {
    Within,
    Exactly(usize),
    Repeated(usize),
    Diagonal(usize),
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
        let access: Access = Access { steps: vec![Step::Text(fragment)], indices: Vec::new() };
        Self { access, declared: None, is_matrix: false, is_whole: false }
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

pub(crate) struct RunTimeRange {
    pub(crate) from: Node,
    /// Exclusive.
    pub(crate) to: Node,
    /// What an error calls it.
    pub(crate) name: String,
}

/// Something around a read that decides whether it happens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Frame {
    Loop(Loop),
    /// A condition on indices.
    When(Node),
}

/// Reads that binding must try at every index of their context.
pub(crate) struct Check {
    pub(crate) context: Vec<Frame>,
    pub(crate) reads: Vec<usize>,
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
        let access: &Access = &place.access;
        let leaf: Node = self.leaves.get(access).copied().unwrap_or_else(|| {
            let loops: u8 = access.indices.iter().fold(0, |loops, &index| loops | graph.facts(index).loops);
            let leaf: Node = if loops == 0 {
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
        let position: usize =
            self.checks.iter().position(|check| check.context == context).unwrap_or_else(|| {
                self.checks.push(Check { context: context.to_vec(), reads: Vec::new() });
                self.checks.len() - 1
            });
        &mut self.checks[position]
    }

    /// Sums over equal ranges get one number, and so can share a loop.
    pub(super) fn range(&mut self, range: RunTimeRange) -> u32 {
        let same = |other: &RunTimeRange| (other.from, other.to) == (range.from, range.to);
        self.ranges.iter().position(same).unwrap_or_else(|| {
            self.ranges.push(range);
            self.ranges.len() - 1
        }) as u32
    }

    /// The data that these steps lead into, such as `config.masses` or `points[..].x`.
    pub(crate) fn name(&self, steps: &[Step]) -> String {
        let named: usize =
            steps.iter().rposition(|step| matches!(step, Step::Text(_))).map_or(0, |last| last + 1);
        let text =
            |step: &Step| if let Step::Text(id) = step { self.fragments[*id].text.as_str() } else { "[..]" };
        steps[..named].iter().map(text).collect()
    }
}
