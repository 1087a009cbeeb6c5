use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(zoutendijk)]
        var x, y;
        min x + y;
        subject to x * y <= 1, x - y == 0, x^2 + y^2 == 1;
    };
}
