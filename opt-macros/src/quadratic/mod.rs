//! Analyses a quadratic programme, so that the solver can condense it and keep its factors.

mod dependence;
mod feedback;
mod origin;
mod stages;

use std::ops::Range;

use crate::derive::Pattern;
use crate::graph::{Degree, Node};
use crate::lower::Model;
pub(crate) use feedback::Feedback;
pub(crate) use stages::{Stage, definitions};

/// The numbers in the dense matrices. A solve that outgrows the cache loses to the sparse method.
const MOST_NUMBERS: usize = 600_000;
/// A sweep waits at each stage for as long as this many products take.
const STAGE_WAIT: usize = 400;
/// Dense matrices are read in part, and without waiting, so they win until they are this many times a sweep.
const SWEEPS: usize = 3;
/// With feedback, the working set has room for this many constraints at least.
const LEAST_CAPACITY: usize = 64;
/// Dense rows are padded to whole vectors of this many numbers.
const LANES: usize = 4;
/// As `PANEL` in `opt_core`.
const PANEL: usize = 16;

pub(crate) struct Quadratic {
    /// The objective's gradient and the rows, where all variables are zero.
    pub(crate) gradient_at_origin: Vec<Node>,
    pub(crate) rows_at_origin: Vec<Node>,
    /// The slots of the parameters that the Hessian and the Jacobian depend on.
    pub(crate) matrix_data: Vec<Range<u32>>,
    pub(crate) stages: Vec<Stage>,
    /// The variables that no stage defines.
    pub(crate) free: Vec<u32>,
    /// The variables that have bounds, and the rows that define nothing.
    pub(crate) bounded: Vec<u32>,
    pub(crate) watched_rows: Vec<u32>,
    pub(crate) has_integers: bool,
    /// For a long horizon, in place of dense matrices.
    pub(crate) feedback: Option<Feedback>,
}

/// `jacobian` lists the variables of each row. There is no result for other models, nor for those that read
/// data at run time, of which no copy could be kept.
pub(crate) fn analyse(model: &mut Model, jacobian: &[Vec<u32>], hessian: &Pattern) -> Option<Quadratic> {
    let (n, functions) = (model.variables.names.len(), &model.rows.functions);
    let is_quadratic = model.graph.facts(model.objective).degree == Degree::Quadratic
        && functions.iter().all(|&row| model.is_linear(row));
    if !is_quadratic {
        return None;
    }
    let stages = stages::find(model, jacobian);
    let (mut is_free, mut is_watched) = (vec![true; n], vec![true; functions.len()]);
    for &[row, variable] in stages.iter().flat_map(|stage| &stage.definitions) {
        (is_watched[row as usize], is_free[variable as usize]) = (false, false);
    }
    let (lower, upper) = (&model.variables.ranges.lower, &model.variables.ranges.upper);
    let is_limit = |bound: Node| !model.graph.value(bound).is_some_and(f64::is_infinite);
    let mut quadratic = Quadratic {
        gradient_at_origin: Vec::new(),
        rows_at_origin: Vec::new(),
        matrix_data: Vec::new(),
        stages,
        has_integers: !model.variables.integers.is_empty(),
        feedback: None,
        free: (0..n as u32).filter(|&j| is_free[j as usize]).collect(),
        bounded: (0..n as u32)
            .filter(|&j| {
                is_limit(lower[j as usize])
                    || is_limit(upper[j as usize])
                    || model.variables.integers.contains_key(&(j as usize))
            })
            .collect(),
        watched_rows: (0..functions.len() as u32).filter(|&i| is_watched[i as usize]).collect(),
    };
    if quadratic.is_long() {
        quadratic.feedback =
            feedback::plan(&quadratic.stages, &quadratic.free, &Vec::from_iter(hessian.cells()), n);
    }
    if let Some(feedback) = &quadratic.feedback {
        quadratic.free = feedback.lists.iter().flat_map(|[controls, ..]| controls).copied().collect();
    }
    if quadratic.free.is_empty() || (quadratic.feedback.is_none() && quadratic.numbers() > MOST_NUMBERS) {
        return None;
    }
    quadratic.matrix_data = dependence::matrix_data(&model.graph, model.objective, functions)?;
    (quadratic.gradient_at_origin, quadratic.rows_at_origin) =
        origin::expand(&mut model.graph, model.objective, functions, n)?;
    Some(quadratic)
}

impl Quadratic {
    pub(crate) fn free_room(&self) -> usize {
        self.free.len().next_multiple_of(LANES)
    }

    pub(crate) fn panels(&self) -> usize {
        (self.bounded.len() + self.watched_rows.len()).div_ceil(PANEL)
    }

    pub(crate) fn height(&self) -> usize {
        self.stages.iter().map(|stage| stage.definitions.len()).max().unwrap_or(0).next_multiple_of(LANES)
    }

    /// The number of rows in every stage, if they and the variables that they define are consecutive; or zero.
    pub(crate) fn run(&self) -> usize {
        let len = self.stages.first().map_or(0, |stage| stage.definitions.len());
        let is_run = |Stage { definitions, .. }: &Stage| {
            definitions.len() == len && definitions.windows(2).all(|pair| pair[0].map(|i| i + 1) == pair[1])
        };
        if self.stages.iter().all(is_run) { len } else { 0 }
    }

    pub(crate) fn width(&self) -> usize {
        self.stages.iter().map(|stage| stage.inputs.len()).max().unwrap_or(0)
    }

    /// Whether sweeps over the stages would cost less than dense matrices.
    fn is_long(&self) -> bool {
        let sweep =
            self.stages.len() * (self.height() * self.width() + STAGE_WAIT) + self.free.len() * self.width();
        let dense = self.free_room() * (2 * self.free_room() + PANEL * self.panels());
        !self.stages.is_empty() && (dense > SWEEPS * sweep || self.numbers() > MOST_NUMBERS)
    }

    /// The most constraints that the working set can hold.
    pub(crate) fn capacity(&self) -> usize {
        let free = self.free_room();
        if self.feedback.is_some() { free.min((MOST_NUMBERS / (2 * free)).max(LEAST_CAPACITY)) } else { free }
    }

    /// Room for a stage's controls, for its front, and for all that is live at once.
    pub(crate) fn law_sizes(&self) -> [usize; 3] {
        self.feedback.as_ref().map_or([0; 3], |feedback| {
            [
                feedback.longest(0).next_multiple_of(LANES),
                feedback.longest(1),
                feedback.slot_count().next_multiple_of(LANES),
            ]
        })
    }

    /// The numbers in the solver's dense matrices.
    pub(crate) fn numbers(&self) -> usize {
        let (free, [controls, front, _]) = (self.free_room(), self.law_sizes());
        let stored = if self.feedback.is_some() { 0 } else { free + PANEL * self.panels() };
        free * (2 * self.capacity() + stored)
            + self.stages.len() * (self.height() * self.width() + controls * (controls + front))
    }
}
