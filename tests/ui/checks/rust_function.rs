use opt_core::prelude::*;

fn friction(speed: f64) -> f64 {
    speed * speed
}

fn cost(amount: f64) -> f64 {
    2.0 * amount
}

fn main() {
    let _ = problem! { var x; min friction(x) };
    let _ = problem! { var x; min cost(x) };
}
