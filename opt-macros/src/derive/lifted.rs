//! Plans and differentiates the smooth model that stands in for one with kinks.

use super::{Derived, Needs, Program, derive};
use crate::graph::{Graph, Node};
use crate::lift::Lifting;
use crate::plan::plan;

pub(crate) struct Lifted {
    pub(crate) lifting: Lifting,
    pub(crate) functions: Program,
    /// Each of these is a function of all the variables.
    pub(crate) values: Program,
    pub(crate) limits: [Program; 4],
    pub(crate) doubt: Program,
}

impl Lifted {
    pub(super) fn new(graph: &mut Graph, lifting: Lifting) -> Derived<Self> {
        let Lifting { functions, bounds, row_ranges, .. } = &lifting;
        let variables = lifting.values.len();
        let functions =
            derive(plan(graph, Some(functions[0]), &functions[1..]), variables, Needs::Curvature)?;
        let mut values = |nodes: &[Node]| derive(plan(graph, None, nodes), variables, Needs::Values);
        Ok(Self {
            functions,
            values: values(&lifting.values)?,
            limits: [
                values(&bounds.lower)?,
                values(&bounds.upper)?,
                values(&row_ranges.lower)?,
                values(&row_ranges.upper)?,
            ],
            doubt: values(&[lifting.doubt.0])?,
            lifting,
        })
    }
}
