//! The generated functions, beside CasADi's generated C.

use std::collections::BTreeMap;
use std::hint::black_box;

use anyhow::{Context, Result, ensure};

use crate::case::Case;
use crate::functions::{Functions, Order, Outputs};
use crate::harness::{Routine, race};
use crate::model::Model;
use crate::peers::casadi::{Function, MODELS, Sparse};
use crate::problems;
use crate::table::{Table, beside, time};

/// Each function with its name in the generated C.
const FUNCTIONS: [(Order, &str); 3] =
    [(Order::Values, "values"), (Order::Slopes, "slopes"), (Order::Curvature, "curvature")];

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "Generated functions",
        &["problem", "values", "CasADi", "with gradient and Jacobian", "CasADi", "Hessian", "CasADi"],
    );
    for case in problems::raced() {
        if case.name.contains(filter) && MODELS.contains(&case.name.as_str()) {
            let mut cells: Vec<String> = vec![case.name.clone()];
            for (order, name) in FUNCTIONS {
                cells
                    .extend(measure(&case, order, name).with_context(|| format!("{name} of {}", case.name))?);
            }
            table.push(cells);
        }
    }
    Ok(vec![table])
}

fn measure(case: &Case, order: Order, name: &str) -> Result<[String; 2]> {
    // Zeros and repeated numbers would hide a disagreement, and take short cuts through `sin`.
    let uneven = |i: usize| 0.5 * (1.0 + i as f64).sin();
    let model: &Model = &case.model;
    let x: Vec<f64> = model.start.iter().enumerate().map(|(j, start)| start + uneven(j)).collect();
    let (weight, multipliers): (f64, Vec<f64>) = (0.7, (0..model.rows()).map(uneven).collect());

    let mut theirs: Function =
        Function::load(&case.name, name, &[&x, &case.parameters, &[weight], &multipliers])?;
    let ours: &mut dyn Functions = &mut *model.functions_at(&x);
    ours.set_multipliers(weight, &multipliers);
    ours.evaluate(order);
    ensure!(theirs.call(), "CasADi's function failed");
    check(model, order, ours.outputs(), theirs.outputs())?;

    let ours: &mut dyn Functions = black_box(ours);
    let times: Vec<f64> = race(
        &format!("{} {name}", case.name),
        &mut [
            Routine::new("opt-core", || ours.evaluate(order)),
            Routine::new("CasADi", || _ = theirs.call()),
        ],
    )?;
    Ok([time(times[0]), beside(times[1], times[0])])
}

fn check(model: &Model, order: Order, ours: Outputs<'_>, theirs: &[Sparse]) -> Result<()> {
    let vector = |entries: &[f64]| Sparse {
        pattern: (0..entries.len()).map(|i| [0, i]).collect(),
        entries: entries.to_vec(),
    };
    let matrix = |pattern: &[[u16; 2]], entries: &[f64]| Sparse {
        pattern: pattern.iter().map(|position| position.map(usize::from)).collect(),
        entries: entries.to_vec(),
    };
    let (objective, rows): (Sparse, Sparse) = (vector(&[ours.objective]), vector(ours.rows));
    let ours: Vec<Sparse> = match order {
        Order::Values => vec![objective, rows],
        Order::Slopes => {
            vec![objective, rows, vector(ours.gradient), matrix(model.jacobian_pattern, ours.jacobian)]
        }
        Order::Curvature => vec![matrix(model.hessian_pattern, ours.hessian)],
    };
    ensure!(ours.len() == theirs.len(), "CasADi's function has {} outputs", theirs.len());
    ours.iter().zip(theirs).try_for_each(|(ours, theirs)| agree(ours, theirs))
}

/// The patterns may differ by entries that are zero.
fn agree(ours: &Sparse, theirs: &Sparse) -> Result<()> {
    let mut pairs: BTreeMap<[usize; 2], [f64; 2]> = BTreeMap::new();
    for (side, matrix) in [ours, theirs].into_iter().enumerate() {
        for (&position, &value) in matrix.pattern.iter().zip(&matrix.entries) {
            pairs.entry(position).or_default()[side] = value;
        }
    }
    for (position, [ours, theirs]) in pairs {
        let near = (ours - theirs).abs() <= 1e-12 * theirs.abs().max(1.0);
        ensure!(near, "entry {position:?} is {ours}, and CasADi's is {theirs}");
    }
    Ok(())
}
