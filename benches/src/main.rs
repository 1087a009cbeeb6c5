//! Runs the chosen sections, and prints their tables as Markdown.

use std::fs;

use anyhow::{Context, Result, bail, ensure};
use opt_benches::sections::{SECTIONS, Section};
use opt_benches::table::Table;
use opt_benches::{harness, problems};

const USAGE: &str = "\
usage: opt-benches [--solves] [--derivatives] [--control] [--integers] [--kinks] [--scaling] [--threads] [--builds] [FILTER]
       opt-benches --repeat COUNT PROBLEM

With no section named, all but --builds run. FILTER keeps the problems whose names contain it.
--derivatives and --integers need the feature `casadi`, --control `daqp`, and --kinks `clarabel`.
--repeat only solves one problem COUNT times, for a profiler.";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<&str>>().as_slice() {
        ["--help" | "-h"] => println!("{USAGE}"),
        ["--repeat", count, name] => repeat(count.parse().context("COUNT is a whole number")?, name)?,
        arguments => report(arguments)?,
    }
    Ok(())
}

fn report(arguments: &[&str]) -> Result<()> {
    ensure!(!cfg!(debug_assertions), "a debug build says nothing of speed: pass --release to cargo");
    let mut sections: Vec<&Section> = Vec::new();
    let mut filter = "";
    for &argument in arguments {
        match SECTIONS.iter().find(|section| section.flag == argument) {
            Some(section) => sections.push(section),
            None if filter.is_empty() && !argument.starts_with('-') => filter = argument,
            None => bail!("unexpected argument `{argument}`\n\n{USAGE}"),
        }
    }
    if sections.is_empty() {
        sections.extend(SECTIONS.iter().filter(|section| section.by_default));
    }

    let mut tables: Vec<String> = Vec::new();
    for section in sections {
        tables.extend((section.run)(filter)?.iter().filter(|table| !table.is_empty()).map(Table::to_string));
    }
    ensure!(!tables.is_empty(), "the chosen sections have no problem whose name contains `{filter}`");
    let (markdown, file) = (tables.join("\n"), harness::package().join("target/tables.md"));
    println!("\n{markdown}");
    fs::write(&file, markdown).with_context(|| format!("cannot write {}", file.display()))
}

fn repeat(count: usize, name: &str) -> Result<()> {
    let case = problems::named(name).with_context(|| format!("no problem is called `{name}`"))?;
    let (mut solve, iterations) = case.ours()?;
    let mut x: Vec<f64> = vec![0.0; case.model.variables()];
    (1..count).try_for_each(|_| solve(&mut x))?;
    println!("{name}: {iterations} iterations");
    Ok(())
}
