use opt_core::prelude::*;

const SIZE: usize = 4;

fn main() {
    let _ = problem! {
        var x[SIZE], y[SIZE + 1];
        min sum(x[i] * y[i] for i in 0..SIZE);
    };
    let _ = problem! { var x[4]; subject to x[i] >= 0 for i in 0..SIZE };
    let _ = problem! { var x[4]; min sum(x[i]^2 for i in 0..SIZE) };
}
