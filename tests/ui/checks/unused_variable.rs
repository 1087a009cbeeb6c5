use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x, y; min x^2; bounds y >= 0 };
}
