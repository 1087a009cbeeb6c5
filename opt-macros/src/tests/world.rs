//! What generated code would get from Rust, for the interpreter: data, tables and functions.

use super::interpreter::evaluate;
use crate::derive::Programs;
use crate::graph::{Function, Loop, Node, Op, Source};
use crate::lower::{Column, Model, TableSource};

/// The value of the Rust integer `n`. Every other Rust value is 0, so no builtin yields.
pub(super) const N: usize = 3;

pub(super) struct World {
    pub(super) model: Model,
    pub(super) programs: Programs,
    pub(super) hoisted: Vec<f64>,
}

impl World {
    pub(super) fn new(text: &str) -> Self {
        let mut model = super::model(text).unwrap_or_else(|errors| panic!("{errors:?} in {text}"));
        let programs = Programs::new(&mut model).unwrap();
        let mut world = Self { model, programs, hoisted: Vec::new() };
        world.hoisted = evaluate(&world, &world.programs.hoisted, &[], &[]).values;
        world
    }

    pub(super) fn parameter(&self, slot: usize) -> f64 {
        let captures = &self.model.captures;
        if captures.name(&captures.parameters[slot].steps) == "n" { N as f64 } else { 0.0 }
    }

    /// The counters in each pass of a loop.
    pub(super) fn passes(&self, over: Loop, mut counters: [f64; 4]) -> Vec<[f64; 4]> {
        let range = &self.model.captures.ranges[over.range as usize];
        let [from, to] = [range.from, range.to].map(|end| self.integer(end, &counters) as i64);
        let pass = |counter: i64| {
            counters[usize::from(over.depth)] = counter as f64;
            counters
        };
        (from..to).map(pass).collect()
    }

    fn integer(&self, node: Node, counters: &[f64]) -> f64 {
        match self.model.graph.parts(node) {
            (Op::Leaf(Source::Parameter, slot), _) => self.parameter(slot as usize),
            (Op::Counter(depth), _) => counters[usize::from(depth)],
            (Op::Const(bits), _) => f64::from_bits(bits),
            (op, operands) => self.apply(op, operands.map(|operand| self.integer(operand, counters))),
        }
    }

    pub(super) fn apply(&self, op: Op, operands @ [a, ..]: [f64; 3]) -> f64 {
        op.evaluate(operands).unwrap_or_else(|| match op {
            Op::Call(function) => special(function, a),
            Op::Table { id, derivative, .. } => {
                let TableSource::Linear([Column::Literal(xs), Column::Literal(ys)]) =
                    &self.model.captures.tables[id as usize].source
                else {
                    panic!("the models have only literal tables")
                };
                let piece = xs[1..xs.len() - 1].partition_point(|&knot| knot <= a);
                let slope = (ys[piece + 1] - ys[piece]) / (xs[piece + 1] - xs[piece]);
                [ys[piece] + slope * (a - xs[piece]), slope][usize::from(derivative)]
            }
            _ => panic!("{op:?} has no value"),
        })
    }
}

fn special(function: Function, u: f64) -> f64 {
    let stumpff = |k: i32| (0..40).map(|j| (-u).powi(j) / libm::tgamma(f64::from(k + 2 * j + 1))).sum();
    let shifted = (0..200).map(|k| 1.0 / (u + f64::from(k)));
    let far = u + 200.0;
    match function {
        Function::Erf => libm::erf(u),
        Function::Erfc => libm::erfc(u),
        Function::LnGamma => libm::lgamma(u),
        Function::Digamma => {
            far.ln() - 0.5 / far - far.powi(-2) / 12.0 + far.powi(-4) / 120.0 - shifted.sum::<f64>()
        }
        Function::Trigamma => {
            1.0 / far + 0.5 * far.powi(-2) + far.powi(-3) / 6.0 - far.powi(-5) / 30.0
                + shifted.map(|r| r * r).sum::<f64>()
        }
        Function::Softplus => u.exp().ln_1p(),
        Function::Sigmoid => 1.0 / (1.0 + (-u).exp()),
        _ => stumpff(function.entry().name.trim_start_matches("stumpff").parse().unwrap()),
    }
}

/// The one `extern fn`, `sin(a) * b`, with its gradient and its Hessian.
pub(super) fn external(a: f64, b: f64) -> (f64, Vec<f64>, Vec<Vec<f64>>) {
    (a.sin() * b, vec![a.cos() * b, a.sin()], vec![vec![-a.sin() * b, 0.0], vec![a.cos(), 0.0]])
}
