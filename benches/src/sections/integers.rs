//! A unit commitment with 20 binaries, beside Bonmin.

use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use opt_core::prelude::*;
use serde_json::{Value, json};

use crate::harness::{Routine, package, race};
use crate::table::{Table, ratio, time};

/// Made up. For each unit: its least and greatest output, the cost of being on, the linear and the quadratic cost
/// of its output, the cost of starting it, and the most that its output can change in a period.
const UNITS: [[f64; 7]; 5] = [
    [1.5, 4.5, 10.0, 16.2, 0.48, 45.0, 2.0],
    [0.2, 1.3, 7.0, 16.6, 2.0, 5.5, 1.0],
    [0.2, 1.3, 6.8, 16.5, 2.11, 5.6, 1.0],
    [0.25, 1.6, 4.5, 19.7, 3.98, 9.0, 1.2],
    [0.2, 0.8, 3.7, 22.3, 7.12, 1.7, 0.8],
];
const DEMANDS: [(&str, [f64; 4]); 3] = [
    ("commitment_peak", [4.0, 6.2, 7.9, 5.1]),
    ("commitment_trough", [6.5, 3.6, 4.4, 7.0]),
    ("commitment_rise", [2.4, 4.3, 5.8, 7.3]),
];
/// The share by which the units that are on must be able to exceed the demand.
const RESERVE: f64 = 0.1;

problem! {
    struct Commitment { units: [[f64; 7]; 5], demand: [f64; 4], reserve: f64 }
    var on[4][5], output[4][5], started[3][5];
    binary on;

    min sum(units[g][2] * on[t][g] + units[g][3] * output[t][g] + units[g][4] * output[t][g]^2 for t in 0..4 for g in 0..5)
        + sum(units[g][5] * started[t][g] for t in 0..3 for g in 0..5);
    subject to sum(output[t]) == demand[t] for t in 0..4,
        sum(units[g][1] * on[t][g] for g in 0..5) >= (1 + reserve) * demand[t] for t in 0..4,
        output[t][g] >= units[g][0] * on[t][g] for t in 0..4 for g in 0..5,
        output[t][g] <= units[g][1] * on[t][g] for t in 0..4 for g in 0..5,
        started[t] >= on[t + 1] - on[t] for t in 0..3,
        -units[g][6] <= output[t + 1][g] - output[t][g] <= units[g][6] for t in 0..3 for g in 0..5;
    bounds started >= 0;
}

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "Whole numbers",
        &["problem", "optimum", "nodes", "opt-core", "Bonmin, default", "Bonmin, fastest"],
    );
    for (name, demand) in DEMANDS.into_iter().filter(|(name, _)| name.contains(filter)) {
        let problem = Commitment { units: UNITS, demand, reserve: RESERVE };
        let solution = problem.solve()?;
        let once = || _ = black_box(black_box(&problem).solve());
        let ours = race("integers", &mut [Routine::new(name, once)])?[0];
        let theirs = bonmin(&demand, solution.objective)?;
        let cell = |(algorithm, seconds): &(String, f64)| {
            format!("{algorithm} {} ({})", time(*seconds), ratio(seconds / ours))
        };
        let fastest = theirs.iter().min_by(|a, b| a.1.total_cmp(&b.1)).context("Bonmin gave no result")?;
        let nodes = solution.branching().map_or(0, |branching| branching.nodes);
        let optimum = format!("{:.4}", solution.objective);
        table.push(vec![
            name.to_owned(),
            optimum,
            nodes.to_string(),
            time(ours),
            cell(&theirs[0]),
            cell(fastest),
        ]);
    }
    Ok(vec![table])
}

/// The seconds that each of Bonmin's algorithms takes to reach our `optimum`, with its default first.
fn bonmin(demand: &[f64], optimum: f64) -> Result<Vec<(String, f64)>> {
    let mut script = Command::new(package().join(".peers/venv/bin/python"))
        .arg("-B")
        .arg(package().join("casadi/commitment.py"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .context("cannot run Python: run benches/setup.sh")?;
    let task = json!({"units": UNITS, "demand": demand, "reserve": RESERVE});
    write!(script.stdin.take().context("Python has no input")?, "{task}")?;
    let output = String::from_utf8(script.wait_with_output()?.stdout)?;
    // Bonmin logs whatever it is told, so the results are marked.
    let results = output.lines().filter_map(|line| line.strip_prefix("result "));
    results
        .map(|line| {
            let (algorithm, objective, seconds) =
                serde_json::from_value::<(String, f64, f64)>(line.parse::<Value>()?)?;
            ensure!(
                (objective - optimum).abs() <= 1e-6 * optimum,
                "{algorithm} reaches {objective}, and we {optimum}"
            );
            Ok((algorithm, seconds))
        })
        .collect()
}
