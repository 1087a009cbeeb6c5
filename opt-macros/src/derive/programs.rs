//! Plans and differentiates each set of functions that the generated code evaluates.

use super::flow::{Flow, schedule};
use super::{Array, Derived, Lifted, Needs, Program, ProofPrograms, derive};
use crate::graph::{Degree, Graph, Loop, Node, Op, Role, Source};
use crate::lift::{Lifting, lift};
use crate::lower::{Model, Sensitivity, Square, Squares};
use crate::plan::{Kernel, hoist, plan};
use crate::quadratic::{Quadratic, analyse};

pub(crate) struct Programs {
    /// The objective and the rows.
    pub(crate) functions: Program,
    pub(crate) hoisted: Program,
    /// The lower and upper bounds of the variables, and then those of the rows.
    pub(crate) bounds: [Program; 4],
    pub(crate) start: Program,
    /// The residuals outside run-time loops, and then their weights, as rows.
    pub(crate) squares: Option<Program>,
    pub(crate) data_squares: Vec<DataSquare>,
    /// What visits the residuals in loops that need a flow.
    pub(crate) flowing_squares: Option<(Kernel, Flow)>,
    /// For sensitivities: the parameters as further variables, and `bounds` as further rows.
    pub(crate) extended: Option<Program>,
    /// For a quadratic programme: its analysis, and its gradient and rows at the origin.
    pub(crate) quadratic: Option<(Quadratic, [Program; 2])>,
    /// What checks that the objective is convex, and the rows.
    pub(crate) proofs: [ProofPrograms; 2],
    pub(crate) lifted: Option<Lifted>,
}

/// A term of a sum of squares inside run-time loops. The nodes are those of `kernel`.
pub(crate) struct DataSquare {
    pub(crate) loops: Vec<Loop>,
    pub(crate) kernel: Kernel,
    pub(crate) weight: Node,
    pub(crate) residual: Node,
    pub(crate) gradient: Vec<(u32, Node)>,
}

impl Programs {
    pub(crate) fn new(model: &mut Model) -> Derived<Self> {
        let lifting = lift(model);
        let mut programs = Self::general(model, lifting)?;
        let layout = &programs.functions.layout;
        if let Some(found) = analyse(model, &layout[Array::Slope(Role::Row)].rows, &layout[Array::Hessian]) {
            let [gradient, rows] = [&found.gradient_at_origin, &found.rows_at_origin]
                .map(|nodes| values(&mut model.graph, nodes));
            programs.quadratic = Some((found, [gradient?, rows?]));
        }
        Ok(programs)
    }

    fn general(model: &mut Model, mut lifting: Option<Lifting>) -> Derived<Self> {
        let proofs = ProofPrograms::new(model);
        let Model { graph, variables, rows, .. } = model;
        let n = variables.names.len();
        let Squares { terms: squares, visits, .. } = model.squares.as_ref().unwrap_or(Squares::NONE);
        let functions = [&[model.objective], rows.functions.as_slice()].concat();
        let bounds: [&[Node]; 4] =
            [&variables.ranges.lower, &variables.ranges.upper, &rows.ranges.lower, &rows.ranges.upper];

        let mut roots = functions.clone();
        roots.extend(squares.iter().flat_map(|square| [square.residual, square.weight]));
        roots.extend(visits);
        let written = roots.len();
        roots.extend(lifting.iter().flat_map(|lifting| &lifting.functions));
        let hoisted: Vec<Node> = hoist(graph, &mut roots);
        if let Some(lifting) = &mut lifting {
            lifting.functions = roots.split_off(written);
        }
        let visitor = visits.and_then(|_| roots.pop()).map(|root| Kernel::of_rows(graph, &[root]));
        let (lean, terms) = roots.split_at(functions.len());
        let (fixed, over_data): (Vec<_>, Vec<_>) =
            squares.iter().zip(terms.chunks(2)).partition(|(square, _)| square.loops.is_empty());
        let fixed: Vec<Node> =
            (0..2).flat_map(|part| fixed.iter().map(move |(_, term)| term[part])).collect();

        let [lower, upper, row_lower, row_upper] = bounds.map(|nodes| values(graph, nodes));
        let extend = |sensitivity: &Sensitivity| {
            extended(graph, [functions.clone(), bounds.concat()].concat(), n, sensitivity)
        };
        Ok(Self {
            quadratic: None,
            proofs,
            extended: model.sensitivity.as_ref().map(extend).transpose()?,
            lifted: lifting.and_then(|lifting| Lifted::new(graph, lifting).ok()),
            functions: derive(plan(graph, Some(lean[0]), &lean[1..]), n, Needs::Curvature)?,
            hoisted: values(graph, &hoisted)?,
            bounds: [lower?, upper?, row_lower?, row_upper?],
            start: values(graph, &variables.start)?,
            squares: (!fixed.is_empty())
                .then(|| derive(plan(graph, None, &fixed), n, Needs::Slopes))
                .transpose()?,
            flowing_squares: visitor
                .map(|kernel| schedule(&kernel, Needs::Slopes).map(|flow| (kernel, flow)))
                .transpose()?,
            data_squares: over_data
                .into_iter()
                .map(|(square, term)| data_square(graph, square, term))
                .collect::<Derived<_>>()?,
        })
    }
}

/// Functions of the parameters alone.
pub(crate) fn values(graph: &mut Graph, nodes: &[Node]) -> Derived<Program> {
    derive(plan(graph, None, nodes), 0, Needs::Values)
}

fn data_square(graph: &Graph, square: &Square, residual_and_weight: &[Node]) -> Derived<DataSquare> {
    let mut kernel = Kernel::of_rows(graph, residual_and_weight);
    let (residual, weight) = (kernel.outputs[0].node, kernel.outputs[1].node);
    Ok(DataSquare {
        loops: square.loops.clone(),
        gradient: kernel.gradient(residual)?,
        kernel,
        weight,
        residual,
    })
}

fn extended(
    graph: &mut Graph,
    mut functions: Vec<Node>,
    variables: usize,
    sensitivity: &Sensitivity,
) -> Derived<Program> {
    graph.rewrite(&mut functions, |graph, _, node| match graph.op(node) {
        Op::Leaf(Source::Parameter, slot) => sensitivity.scalars[slot as usize]
            .map_or(node, |scalar| graph.leaf(Source::Variable, variables + scalar)),
        // What was carried as a constant may now depend on a variable.
        Op::State { depth, slot, .. } => graph.nullary(Op::State { depth, slot, degree: Degree::General }),
        Op::Output { slot, .. } => {
            graph.unary(Op::Output { slot, degree: Degree::General }, graph.operands(node)[0])
        }
        _ => node,
    });
    let needs = Needs::MixedCurvature(variables as u32);
    derive(plan(graph, Some(functions[0]), &functions[1..]), variables + sensitivity.count, needs)
}
