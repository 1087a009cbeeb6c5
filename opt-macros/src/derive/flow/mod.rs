//! Differentiates a kernel whose derivatives have no formula: one with a recurrence, with variables
//! that data selects, or with a Rust function.
//!
//! Its arithmetic is cut into stages, which are differentiated like any model. At run time, each number
//! that passes between stages carries its derivatives by the kernel's variables, and the chain rule
//! takes those through one stage after another. So the memory does not depend on the length of a loop.

mod entries;
mod schedule;
mod stage;

use super::Program;
use crate::graph::{Loop, Node};
pub(super) use schedule::schedule;

/// The place of a number that passes between stages.
pub(crate) type Register = usize;

/// Where the derivatives of a register are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// It has none, or takes its origin from the register that it picks.
    Nowhere,
    /// It is the variable of this direction.
    Direction(usize),
    /// A gradient and a Hessian, by all the directions.
    Jet(usize),
}

pub(crate) enum Step {
    /// Evaluates a counter, or reads data.
    Fetch(Register, Node),
    Stage(usize),
    /// The items are one of [`Flow::lists`].
    Pick {
        target: Register,
        index: Register,
        items: usize,
    },
    Copy {
        target: Register,
        source: Register,
    },
    Clear(Register),
    Loop(Loop, Vec<Step>),
    Visit {
        weight: Register,
        residual: Register,
    },
}

/// Where a stage puts one of its results.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) register: Register,
    /// Whether it adds to what is there.
    pub(crate) adds: bool,
    /// Whether the result has second derivatives by the stage's inputs.
    pub(crate) is_curved: bool,
}

pub(crate) enum Work {
    /// Its variables are the inputs, and its rows the results.
    Formulas(Program),
    External(u32),
}

pub(crate) struct Stage {
    pub(crate) inputs: Vec<Register>,
    pub(crate) targets: Vec<Target>,
    pub(crate) work: Work,
}

#[derive(Default)]
pub(crate) struct Flow {
    /// The kernel's leaves and literals, which are there from the start.
    pub(crate) inputs: Vec<(Register, Node)>,
    /// The leaves that vary.
    pub(crate) directions: Vec<Node>,
    /// One for each register.
    pub(crate) origins: Vec<Origin>,
    /// The jets before those of the kernel's outputs. For the Hessian, the outputs share one.
    pub(crate) inner_jets: usize,
    pub(crate) lists: Vec<Vec<Register>>,
    pub(crate) steps: Vec<Step>,
    /// No step runs the last, which gives the kernel's outputs.
    pub(crate) stages: Vec<Stage>,
}

impl Flow {
    pub(crate) fn outputs(&self) -> &[Target] {
        self.stages.last().map_or(&[], |stage| &stage.targets)
    }

    /// The entries in the lower triangle of a Hessian.
    pub(crate) fn triangle(&self) -> usize {
        triangle(self.directions.len())
    }
}

fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}
