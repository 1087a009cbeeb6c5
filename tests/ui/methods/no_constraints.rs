use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(newton)]
        var x;
        min x^4;
        bounds x >= 1;
    };
    let _ = problem! {
        #[method(conjugate_gradient)]
        var x, y;
        min x^2 + y^2;
        subject to x + y == 1;
    };
}
