use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x y; min x * y };
    let _ = problem! {
        var x, y;
        min x * y;
        subject to
            x + y >= 1
            x - y <= 2;
    };
    let _ = problem! { var x, y; min x * y; subject to x >= 1; y >= 2 };
    let _ = problem! { var x[2]; min norm(x); start x = [1 2] };
}
