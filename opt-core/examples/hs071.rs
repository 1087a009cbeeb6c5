//! Problem 71 of Hock and Schittkowski (1981), the usual first model for a nonlinear solver.

use opt_core::prelude::*;

problem! {
    struct Hs71;

    var x[4];
    min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    subject to
        product: x[0] * x[1] * x[2] * x[3] >= 25,
        sphere: sum(x[i]^2 for i in 0..4) == 40;
    bounds 1 <= x <= 5;
    start x = [1, 5, 5, 1];
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("{}", Hs71.solve()?);
    Ok(())
}

#[test]
fn reaches_the_published_optimum() {
    assert!((Hs71.solve().unwrap().objective - 17.014_017_3).abs() < 1e-7);
}
