use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x >= 0; min x };
    let _ = problem! { var x: f64; min x };
    let _ = problem! { var x; fn f(a: f64) -> f64 { a^2 } min f(x) };
    let _ = problem! { const G = 9.81; var x; min G * x };
    let _ = problem! { var type; min type^2 };
}
