//! NLopt's SLSQP and L-BFGS.

use anyhow::{Result, anyhow};
use nlopt::{Algorithm, FailState, MObjFn, Nlopt, ObjFn, OptResult, Target};

use super::standard_form::{Block, is_small};
use super::{MAX_ITERATIONS, Method, Peer};
use crate::case::Solve;
use crate::functions::Outputs;
use crate::model::Model;

pub const SLSQP: Peer = Peer {
    name: "NLopt SLSQP",
    methods: &[Method {
        name: "NLopt SLSQP",
        accepts: is_small,
        set_up: |case, tolerance| set_up(Algorithm::Slsqp, &case.model, tolerance),
    }],
};

pub const LBFGS: Peer = Peer {
    name: "NLopt L-BFGS",
    methods: &[Method {
        name: "NLopt L-BFGS",
        accepts: |case| case.model.rows() == 0,
        set_up: |case, tolerance| set_up(Algorithm::Lbfgs, &case.model, tolerance),
    }],
};

fn set_up(algorithm: Algorithm, model: &Model, tolerance: f64) -> Result<Solve<'_>> {
    let mut solver = Nlopt::new(algorithm, model.variables(), objective(model), Target::Minimize, ());
    configure(&mut solver, model, tolerance).map_err(|state| anyhow!("NLopt's set-up: {state:?}"))?;
    Ok(Box::new(move |x| {
        x.copy_from_slice(&model.start);
        // NLopt often ends at the solution with `RoundoffLimited`, so only the point is judged.
        let _: Result<_, (FailState, f64)> = solver.optimize(x);
        Ok(())
    }))
}

fn configure(solver: &mut Nlopt<impl ObjFn<()>, ()>, model: &Model, tolerance: f64) -> OptResult {
    solver.set_lower_bounds(&model.lower)?;
    solver.set_upper_bounds(&model.upper)?;
    let (equal, less): (Block<'_>, Block<'_>) = (Block::equalities(model), Block::inequalities(model));
    let (equalities, inequalities) = (equal.len(), less.len());
    solver.add_equality_mconstraint(equalities, rows(model, equal), (), &vec![1e-8; equalities])?;
    solver.add_inequality_mconstraint(inequalities, rows(model, less), (), &vec![1e-8; inequalities])?;
    solver.set_ftol_rel(tolerance)?;
    solver.set_xtol_rel(tolerance)?;
    // By default L-BFGS clears a history of megabytes in each solve.
    solver.set_vector_storage(Some(10))?;
    solver.set_maxeval(MAX_ITERATIONS)
}

fn objective(model: &Model) -> impl ObjFn<()> {
    move |x: &[f64], gradient: Option<&mut [f64]>, (): &mut ()| match gradient {
        None => model.values(x, |at| at.objective),
        Some(gradient) => model.slopes(x, |at| {
            gradient.copy_from_slice(at.gradient);
            at.objective
        }),
    }
}

fn rows(model: &Model, block: Block<'_>) -> impl MObjFn<()> {
    move |values: &mut [f64], x: &[f64], jacobian: Option<&mut [f64]>, (): &mut ()| {
        let mut write = |at: Outputs<'_>| values.iter_mut().zip(block.values(at)).for_each(|(to, v)| *to = v);
        match jacobian {
            None => model.values(x, write),
            Some(jacobian) => model.slopes(x, |at| {
                write(at);
                block.jacobian(at, jacobian);
            }),
        }
    }
}
