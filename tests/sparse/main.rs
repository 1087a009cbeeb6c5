//! `interior_point` and the sparse models that it is for.

mod faults;
mod grids;
mod presolve;
mod steer;
