use opt_core::prelude::*;

problem! {
    struct Line { slope: f64 offset: f64 }
    var x;
    min (slope * x + offset)^2;
}

fn main() {
    let _ = Line { slope: 1.0, offset: 2.0 }.solve();
}
