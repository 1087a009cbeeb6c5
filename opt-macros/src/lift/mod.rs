//! Rewrites a model with kinks as a smooth one with more variables and rows, which come after the user's.
//!
//! | kink | becomes |
//! | --- | --- |
//! | `abs`, `max` or `min`, pressed towards its epigraph | a variable, and a row for each piece |
//! | `norm` or `hypot`, pressed down | a second-order cone |
//! | any of those in a loop over data | a rounded kink: its epigraph's variable, where a barrier puts that |
//! | the `max` or `min` of a loop over data | a variable for the level, and a rounded kink for what each term exceeds it by |
//! | any other, or an `if` or `interp` | a switch, which the solver sets to one piece at a time |

mod epigraph;
mod kink;
mod pressure;
mod rounding;
mod switch;

use rustc_hash::FxHashMap;

use crate::convexity::Doubt;
use crate::graph::{Graph, Node, Source};
use crate::limits;
use crate::lower::{Model, Ranges};
use pressure::{Pressure, Survey, Treatment, Use};

pub(crate) struct Lifting {
    /// The objective, and then all the rows.
    pub(crate) functions: Vec<Node>,
    /// The value of each variable at the user's point.
    pub(crate) values: Vec<Node>,
    /// Those of the added variables and rows. A switch's depend on its anchor.
    pub(crate) bounds: Ranges,
    pub(crate) row_ranges: Ranges,
    /// The doubt that the data press each kink as supposed.
    pub(crate) doubt: Doubt,
    pub(crate) layout: Layout,
}

/// `Rewriting` in `opt-core` describes these.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub(crate) cones: Vec<[usize; 3]>,
    pub(crate) switches: Vec<[usize; 2]>,
    pub(crate) pinning: Option<usize>,
    pub(crate) rounding: Option<[usize; 3]>,
    pub(crate) comes_first: bool,
    pub(crate) has_rounded_rows: bool,
}

pub(crate) fn lift(model: &mut Model) -> Option<Lifting> {
    model.kink?;
    let Survey { roots, treatments, doubt } = pressure::survey(model);
    let (graph, variables) = (&mut model.graph, model.variables.names.len());
    let [lowest, highest] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| graph.constant(end));
    let free = |count: usize| Ranges { lower: vec![lowest; count], upper: vec![highest; count] };
    let lifting = Lifting {
        functions: vec![Node::ZERO; roots.len()],
        values: (0..variables).map(|variable| graph.leaf(Source::Variable, variable)).collect(),
        bounds: free(variables),
        row_ranges: free(roots.len() - 1),
        doubt,
        layout: Layout::default(),
    };
    let mut lifter = Lifter { graph, images: FxHashMap::default(), lifting, free: [lowest, highest] };
    for (used, guard, treatment) in treatments {
        let image = lifter.treat(used, guard, treatment);
        lifter.images.insert(used, image);
    }
    for (function, &root) in roots.iter().enumerate() {
        lifter.lifting.functions[function] = lifter.image(root);
    }
    let mut lifting = lifter.lifting;
    if let Some([width, ..]) = lifting.layout.rounding {
        let width = graph.leaf(Source::Variable, width);
        lifting.layout.has_rounded_rows =
            graph.reachable(lifting.functions[1..].iter().copied()).contains(&width);
    }
    let fits = lifting.values.len() + lifting.functions.len() <= limits::VARIABLES;
    (lifting.values.len() > variables && fits).then_some(lifting)
}

struct Lifter<'g> {
    graph: &'g mut Graph,
    images: FxHashMap<Use, Node>,
    lifting: Lifting,
    /// The range of all numbers.
    free: [Node; 2],
}

impl Lifter<'_> {
    fn image(&self, used: Use) -> Node {
        self.images.get(&used).copied().unwrap_or(used.0)
    }

    /// `guard` is zero for data with which the node is not used, and may be undefined.
    fn treat(&mut self, (node, pressure): Use, guard: Node, treatment: Treatment) -> Node {
        let is_pressed = pressure != Pressure::Both;
        self.lifting.layout.comes_first |= is_pressed
            && matches!(
                treatment,
                Treatment::Pieces(..) | Treatment::Cone(_) | Treatment::Round(_) | Treatment::Level(_)
            );
        match treatment {
            Treatment::Rebuild(operands) => {
                let operands = operands.map(|operand| self.image(operand));
                self.graph.apply(self.graph.op(node), operands)
            }
            Treatment::As(other) => self.image(other),
            Treatment::Pieces(side, pieces, sign) => self.polyhedron(node, (side, sign), &pieces, guard),
            Treatment::Cone(components) => self.cone(node, &components, guard),
            Treatment::Round(operands) => self.rounded(node, operands.map(|operand| self.image(operand))),
            Treatment::Level(fold) => self.level(node, fold, guard),
            Treatment::Switch => self.switch(node, guard),
        }
    }

    /// Returns its number and its leaf.
    fn add_variable(&mut self, value: Node, [lower, upper]: [Node; 2]) -> (usize, Node) {
        let number = self.lifting.values.len();
        self.lifting.values.push(value);
        self.lifting.bounds.lower.push(lower);
        self.lifting.bounds.upper.push(upper);
        (number, self.graph.leaf(Source::Variable, number))
    }

    /// A variable that only the solver sets, and that has no derivatives.
    fn add_dial(&mut self) -> usize {
        let itself = self.graph.leaf(Source::Variable, self.lifting.values.len());
        self.add_variable(itself, self.free).0
    }

    fn read_dial(&mut self, number: usize) -> Node {
        let leaf = self.graph.leaf(Source::Variable, number);
        self.graph.call(crate::graph::Function::Frozen, leaf)
    }

    fn add_row(&mut self, function: Node, [lower, upper]: [Node; 2]) -> usize {
        self.lifting.functions.push(function);
        self.lifting.row_ranges.lower.push(lower);
        self.lifting.row_ranges.upper.push(upper);
        self.lifting.functions.len() - 2
    }

    fn guarded(&mut self, guard: Node, node: Node) -> Node {
        self.graph.select(guard, node, Node::ZERO)
    }
}
