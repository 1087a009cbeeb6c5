//! fatrop, as a whole solver generated in C by CasADi. Its tolerance of 1e-8 is built in.

use anyhow::{Result, ensure};

use super::casadi::Function;
use super::{Method, Peer};
use crate::case::{Case, Solve};

pub const PEER: Peer = Peer {
    name: "fatrop",
    methods: &[Method {
        name: "fatrop",
        accepts: |case| case.name.starts_with("steer") || case.name == "quadrotor",
        set_up,
    }],
};

fn set_up(case: &Case, _tolerance: f64) -> Result<Solve<'_>> {
    let library = format!("{}_fatrop", case.name);
    let mut solver: Function = Function::load(&library, "solve", &[&case.model.start, &case.parameters])?;
    Ok(Box::new(move |x| {
        ensure!(solver.call(), "fatrop failed");
        x.copy_from_slice(&solver.outputs()[0].entries);
        Ok(())
    }))
}
