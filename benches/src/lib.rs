//! Times `opt-core` beside its peers. `docs/performance.md` describes the method.

pub mod case;
pub mod functions;
pub mod harness;
pub mod model;
pub mod peers;
pub mod problems;
pub mod sections;
pub mod table;
