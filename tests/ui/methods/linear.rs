use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(murtagh_saunders)]
        var x, y;
        min x^2 + y^2;
        subject to x + y <= 4, area: x * y >= 1;
    };
}
