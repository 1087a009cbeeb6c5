//! How the cost grows with the horizon, the grid and the data.

use anyhow::Result;

use crate::case::Case;
use crate::harness::{Routine, race};
use crate::problems;
use crate::table::{Table, ratio, time};

struct Cost {
    iterations: usize,
    seconds: f64,
}

pub fn run(filter: &str) -> Result<Vec<Table>> {
    Ok(vec![
        growth("Growth with the horizon", problems::horizons(), filter)?,
        growth("Growth with the grid", problems::grids(), filter)?,
        data_sizes(filter)?,
    ])
}

fn growth(title: &'static str, mut cases: Vec<Case>, filter: &str) -> Result<Table> {
    let mut table = Table::new(
        title,
        &[
            "problem",
            "variables",
            "iterations",
            "growth",
            "solve",
            "per iteration",
            "growth",
            "workspace",
            "growth",
        ],
    );
    cases.retain(|case| case.name.contains(filter));
    let costs: Vec<Cost> = measure(&cases)?;
    let per_iteration = |cost: &Cost| cost.seconds / cost.iterations as f64;
    for (case, cost) in cases.iter().zip(&costs) {
        table.push(vec![
            case.name.clone(),
            case.model.variables().to_string(),
            cost.iterations.to_string(),
            ratio(cost.iterations as f64 / costs[0].iterations as f64),
            time(cost.seconds),
            time(per_iteration(cost)),
            ratio(per_iteration(cost) / per_iteration(&costs[0])),
            format!("{} KiB", case.workspace_bytes.div_ceil(1024)),
            ratio(case.workspace_bytes as f64 / cases[0].workspace_bytes as f64),
        ]);
    }
    Ok(table)
}

fn data_sizes(filter: &str) -> Result<Table> {
    let mut table: Table =
        Table::new("Growth with the data", &["problem", "iterations", "solve", "per point", "workspace"]);
    let (sizes, cases): (Vec<usize>, Vec<Case>) = problems::data_sizes(filter).into_iter().unzip();
    for ((case, cost), points) in cases.iter().zip(measure(&cases)?).zip(sizes) {
        table.push(vec![
            case.name.clone(),
            cost.iterations.to_string(),
            time(cost.seconds),
            time(cost.seconds / points as f64),
            format!("{} B", case.workspace_bytes),
        ]);
    }
    Ok(table)
}

fn measure(cases: &[Case]) -> Result<Vec<Cost>> {
    let mut iterations: Vec<usize> = Vec::new();
    let mut routines: Vec<Routine<'_>> = Vec::new();
    for case in cases {
        let (solve, taken) = case.ours()?;
        iterations.push(taken);
        routines.push(Routine::solving(&case.name, case.model.variables(), solve));
    }
    let times: Vec<f64> = race("scaling", &mut routines)?;
    Ok(iterations.into_iter().zip(times).map(|(iterations, seconds)| Cost { iterations, seconds }).collect())
}
