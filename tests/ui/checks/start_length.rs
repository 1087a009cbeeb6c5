use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x[3]; min norm(x); start x = [1, 2] };
    let _ = problem! { var x; min x^2; start x = [1, 2] };
}
