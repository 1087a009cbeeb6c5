use opt_core::prelude::*;

fn main() {
    let _ = problem! { #[method(gill_muray)] var x; min x^2 };
    let _ = problem! { #[method(SLSQP)] var x; min x^2 };
    let _ = problem! { #[method("sqp")] var x; min x^2 };
    let _ = problem! { #[methd(sqp)] var x; min x^2 };
}
