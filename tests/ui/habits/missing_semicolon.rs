use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        var x
        min (x - 1)^2
        subject to x^2 <= 4
        bounds x >= 0,
        start x = 1
    };
}
