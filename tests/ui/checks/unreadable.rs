use opt_core::prelude::*;

fn main() {
    let (scalar, text) = (1.0_f64, 'c');
    let _ = problem! { var x; min x * scalar[0] };
    let _ = problem! { var x[2]; min norm(x - text) };
}
