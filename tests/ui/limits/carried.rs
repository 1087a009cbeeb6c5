use opt_core::prelude::*;

fn main() {
    let steps = 1000;
    let _ = problem! { var u[1000]; min { let mut s = 0; for k in 0..steps { s = sin(s + u[k]); } s } };
}
