//! Looks for the global minimum of the six-hump camel function from a grid of starts, on all cores.

use opt_core::prelude::*;
use rayon::prelude::*;

problem! {
    struct Camel;

    min (4 - 2.1 * x^2 + x^4 / 3) * x^2 + x * y + 4 * (y^2 - 1) * y^2;
    bounds -3 <= x <= 3, -2 <= y <= 2;
}

fn best_of_grid() -> Option<Solution<Camel>> {
    (0..400)
        .into_par_iter()
        .map(|i| SVector::from([f64::from(i % 20) * 0.3 - 2.85, f64::from(i / 20) * 0.2 - 1.9]))
        .map_init(|| Camel.solver(), |solver, start| solver.solve_from(&Camel, Start::Point(&start)).ok())
        .flatten()
        .min_by(|a, b| a.objective.total_cmp(&b.objective))
}

fn main() {
    match best_of_grid() {
        Some(best) => println!("{best}"),
        None => println!("no start led to a minimum"),
    }
}

#[test]
fn finds_the_global_minimum() {
    assert!((best_of_grid().unwrap().objective + 1.031_628_453).abs() < 1e-8);
}
