//! The checked model: scalar functions in one graph, and what names them.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use rustc_hash::FxHashMap;

use super::{Captures, Loss};
use crate::catalog;
use crate::errors::Extent;
use crate::graph::{Degree, Graph, Loop, Node};

pub(crate) struct Model {
    pub(crate) graph: Graph,
    pub(crate) precision: Precision,
    pub(crate) method: MethodChoice,
    pub(crate) captures: Captures,
    pub(crate) variables: Variables,
    /// Negated under `max`.
    pub(crate) objective: Node,
    pub(crate) maximises: bool,
    /// The terms of the objective, if it is a sum of squares or a robust fit.
    pub(crate) squares: Option<Squares>,
    pub(crate) rows: Rows,
    /// A function with a kink that the variables pass through.
    pub(crate) kink: Option<&'static str>,
    pub(crate) sensitivity: Option<Sensitivity>,
    /// The terms that are robust losses. Their branches meet smoothly.
    pub(crate) losses: FxHashMap<Node, Loss>,
    /// Only under `#[convex]`.
    pub(crate) extents: Option<super::Extents>,
}

impl Model {
    pub(crate) fn is_linear(&self, function: Node) -> bool {
        self.graph.facts(function).degree <= Degree::Linear
    }

    pub(crate) fn is_sum_of_squares(&self) -> bool {
        self.squares.as_ref().is_some_and(|squares| !squares.is_reweighted)
    }

    pub(crate) fn curve(&self) -> Option<Curve> {
        self.squares.as_ref()?.curve
    }

    /// Branching bounds an integer variable.
    pub(crate) fn has_bounds(&self) -> bool {
        let Ranges { lower, upper } = &self.variables.ranges;
        !self.variables.integers.is_empty()
            || lower.iter().chain(upper).any(|&bound| !self.graph.value(bound).is_some_and(f64::is_infinite))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    Single,
    Double,
}

pub(crate) struct MethodChoice {
    pub(crate) method: &'static catalog::Method,
    /// Fields of the method's own type.
    pub(crate) options: Vec<OptionValue>,
    /// Fields of `Settings`.
    pub(crate) settings: Vec<OptionValue>,
}

pub(crate) struct OptionValue {
    pub(crate) name: Ident,
    pub(crate) kind: catalog::Kind,
    /// A Rust expression, or the word of a choice.
    pub(crate) value: TokenStream,
}

/// A named scalar or array, and where its numbers start in a flat vector.
pub(crate) struct Field {
    /// Rows can do without.
    pub(crate) name: Option<Ident>,
    pub(crate) sizes: Vec<usize>,
    pub(crate) offset: usize,
}

/// A missing bound is an infinite constant.
#[derive(Default)]
pub(crate) struct Ranges {
    pub(crate) lower: Vec<Node>,
    pub(crate) upper: Vec<Node>,
}

#[derive(Default)]
pub(crate) struct Variables {
    pub(crate) fields: Vec<Field>,
    pub(crate) names: Vec<String>,
    pub(crate) ranges: Ranges,
    pub(crate) start: Vec<Node>,
    /// Those that must be whole, each with the entry that says so.
    pub(crate) integers: BTreeMap<usize, Extent>,
}

#[derive(Default)]
pub(crate) struct Rows {
    pub(crate) fields: Vec<Field>,
    pub(crate) names: Vec<String>,
    pub(crate) ranges: Ranges,
    pub(crate) functions: Vec<Node>,
    /// The constraint that each comes from.
    pub(crate) origins: Vec<Extent>,
    pub(super) is_equality: Vec<bool>,
}

pub(crate) struct Squares {
    pub(crate) terms: Vec<Square>,
    /// What visits the others, which are in loops that need a flow.
    pub(crate) visits: Option<Node>,
    /// Whether some terms stand for robust losses. They have their slopes, but not their values.
    pub(crate) is_reweighted: bool,
    pub(crate) curve: Option<Curve>,
}

/// What is known of a nonlinear fit to data, with bounds at most.
#[derive(Clone, Copy)]
pub(crate) struct Curve {
    /// A bit for each of the variables in which, taken together, every residual is linear.
    pub(crate) linear: u64,
}

impl Squares {
    pub(crate) const NONE: &Self =
        &Self { terms: Vec::new(), visits: None, is_reweighted: false, curve: None };
}

/// `weight * residual^2`, summed over `loops`.
pub(crate) struct Square {
    pub(crate) loops: Vec<Loop>,
    pub(crate) weight: Node,
    pub(crate) residual: Node,
}

/// The parameters that the solution can be differentiated by.
pub(crate) struct Sensitivity {
    pub(crate) fields: Vec<Field>,
    /// The place in those fields of each parameter leaf, if it has one.
    pub(crate) scalars: Vec<Option<usize>>,
    pub(crate) count: usize,
}
