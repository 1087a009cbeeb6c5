use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        var x, y;
        min x * y;
        subject to x + y = 1, x < 3, y > 0, x =< y;
    };
    let _ = problem! { var x; min x; subject to x != 1 };
    let _ = problem! { var x; min x; subject to 0 <= x >= 1 };
    let _ = problem! { var x; min x; start x == 1 };
}
