use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(bfgs)]
        var x, y;
        min x^2 + y^2;
        subject to x * y >= 1;
        bounds x >= 0;
    };
    let _ = problem! {
        #[method(gill_murray)]
        var x;
        min x^2;
        subject to x >= 1;
    };
}
