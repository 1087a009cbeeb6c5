//! Whole solves, beside the peers.

use anyhow::Result;

use crate::case::Case;
use crate::harness::{Routine, race};
use crate::peers::{Method, PEERS, Peer};
use crate::problems;
use crate::table::{Table, beside, ratio, time};

/// What became of a peer on a problem.
#[derive(Clone, Copy)]
enum Finish {
    NotEntered,
    Missed,
    Solved { seconds: f64, method: &'static str },
}

struct Row {
    iterations: usize,
    ours: f64,
    /// One for each of [`PEERS`].
    finishes: Vec<Finish>,
}

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut header: Vec<&str> = vec!["problem", "variables, rows", "iterations", "opt-core"];
    header.extend(PEERS.iter().map(|peer| peer.name));
    header.push("fastest peer");
    let mut table: Table = Table::new("Solves", &header);
    let mut rows: Vec<Row> = Vec::new();
    for case in problems::raced().iter().filter(|case| case.name.contains(filter)) {
        let row: Row = measure(case)?;
        let size = format!("{}, {}", case.model.variables(), case.model.rows());
        let mut cells: Vec<String> =
            vec![case.name.clone(), size, row.iterations.to_string(), time(row.ours)];
        cells.extend(PEERS.iter().zip(&row.finishes).map(|(peer, &finish)| cell(peer, finish, row.ours)));
        cells.push(row.least_lead().map_or(String::new(), |lead| format!("**{}**", ratio(lead))));
        table.push(cells);
        rows.push(row);
    }
    if rows.len() > 1 {
        let mut cells: Vec<String> = ["geometric mean", "", "", ""].map(str::to_owned).to_vec();
        cells.extend((0..PEERS.len()).map(|peer| geometric_mean(&rows, |row| row.lead_over(peer))));
        cells.push(geometric_mean(&rows, Row::least_lead));
        table.push(cells);
    }
    Ok(vec![table])
}

fn measure(case: &Case) -> Result<Row> {
    let variables = case.model.variables();
    let (ours, iterations) = case.ours()?;
    let mut routines: Vec<Routine<'_>> = vec![Routine::solving("opt-core", variables, ours)];
    let mut entrants: Vec<(usize, &Method)> = Vec::new();
    let mut finishes: Vec<Finish> = vec![Finish::NotEntered; PEERS.len()];
    for (column, peer) in PEERS.iter().enumerate() {
        for method in peer.methods.iter().filter(|method| (method.accepts)(case)) {
            finishes[column] = Finish::Missed;
            if let Some(solve) = method.accurate(case)? {
                routines.push(Routine::solving(method.name, variables, solve));
                entrants.push((column, method));
            }
        }
    }

    let times: Vec<f64> = race(&case.name, &mut routines)?;
    for ((column, method), &seconds) in entrants.into_iter().zip(&times[1..]) {
        if finishes[column].seconds().is_none_or(|best| seconds < best) {
            finishes[column] = Finish::Solved { seconds, method: method.name };
        }
    }
    Ok(Row { iterations, ours: times[0], finishes })
}

impl Finish {
    fn seconds(self) -> Option<f64> {
        match self {
            Self::Solved { seconds, .. } => Some(seconds),
            Self::NotEntered | Self::Missed => None,
        }
    }
}

impl Row {
    fn lead_over(&self, peer: usize) -> Option<f64> {
        self.finishes[peer].seconds().map(|seconds| seconds / self.ours)
    }

    fn least_lead(&self) -> Option<f64> {
        (0..PEERS.len()).filter_map(|peer| self.lead_over(peer)).reduce(f64::min)
    }
}

fn cell(peer: &Peer, finish: Finish, ours: f64) -> String {
    match finish {
        Finish::NotEntered => String::new(),
        Finish::Missed => "missed".to_owned(),
        Finish::Solved { seconds, .. } if peer.methods.len() == 1 => beside(seconds, ours),
        Finish::Solved { seconds, method } => format!("{method} {}", beside(seconds, ours)),
    }
}

/// Over the rows that have a lead.
fn geometric_mean(rows: &[Row], lead: impl Fn(&Row) -> Option<f64>) -> String {
    let logarithms: Vec<f64> = rows.iter().filter_map(lead).map(f64::ln).collect();
    if logarithms.is_empty() {
        return String::new();
    }
    ratio((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}
