use opt_core::prelude::*;

fn main() {
    problem! { #[method(sqp)] var n; integer n; min (n - 0.4)^2; };
    problem! { var n; integer n; min n; bounds 0.2 <= n <= 0.8; };
    problem! { var n, k; integer n + k; min n^2 + k^2; };
    problem! { var n integer; min n^2; };
    problem! { var n; integer n >= 0; min n^2; };
    problem! { var on; binary of; min on; };
}
