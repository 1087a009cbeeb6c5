//! The other solvers, each behind the cargo feature of its name.

#[cfg(feature = "argmin")]
mod argmin;
#[cfg(feature = "basin")]
mod basin;
#[cfg(feature = "casadi")]
pub mod casadi;
#[cfg(feature = "daqp")]
pub mod daqp;
#[cfg(feature = "casadi")]
mod fatrop;
#[cfg(feature = "ipopt")]
mod ipopt;
#[cfg(any(feature = "casadi", feature = "daqp", feature = "ipopt"))]
mod library;
#[cfg(feature = "nlopt")]
mod nlopt;
#[cfg(any(feature = "basin", feature = "nlopt"))]
mod standard_form;

use anyhow::Result;

use crate::case::{Case, Solve};

/// A peer is timed at the first of these at which its answer is right. Ours is always the first.
const TOLERANCES: [f64; 3] = [1e-8, 1e-10, 1e-12];

/// Far more than any peer needs when it converges.
pub const MAX_ITERATIONS: u32 = 3000;

/// One column of the table, which shows the fastest of its methods.
pub struct Peer {
    pub name: &'static str,
    pub methods: &'static [Method],
}

/// One algorithm of a peer.
pub struct Method {
    pub name: &'static str,
    pub accepts: fn(&Case) -> bool,
    /// Does all that can be done before a solve, for a tolerance in the method's own sense.
    pub set_up: fn(&Case, f64) -> Result<Solve<'_>>,
}

/// The peers in this build.
pub const PEERS: &[Peer] = &[
    #[cfg(feature = "nlopt")]
    nlopt::SLSQP,
    #[cfg(feature = "nlopt")]
    nlopt::LBFGS,
    #[cfg(feature = "ipopt")]
    ipopt::PEER,
    #[cfg(feature = "basin")]
    basin::PEER,
    #[cfg(feature = "argmin")]
    argmin::PEER,
    #[cfg(feature = "casadi")]
    fatrop::PEER,
];

impl Method {
    /// The solver at the loosest tolerance that gives the known answer, if one does.
    ///
    /// # Errors
    /// If the peer is not installed, or rejects its set-up.
    pub fn accurate<'a>(&self, case: &'a Case) -> Result<Option<Solve<'a>>> {
        for tolerance in TOLERANCES {
            let mut solve: Solve<'a> = (self.set_up)(case, tolerance)?;
            let mut x: Vec<f64> = vec![f64::NAN; case.model.variables()];
            match solve(&mut x).and_then(|()| case.check(&x)) {
                Ok(()) => return Ok(Some(solve)),
                Err(miss) => eprintln!("{}: {} at {tolerance:e}: {miss}", case.name, self.name),
            }
        }
        Ok(None)
    }
}
