use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(levenberg_marquardt)]
        var x, y;
        min (x - 1)^2 + exp(y);
    };
    let _ = problem! {
        #[method(levenberg_marquardt)]
        var x, y;
        min (x - 1)^2 + y^2;
        subject to x + y == 3;
    };
}
