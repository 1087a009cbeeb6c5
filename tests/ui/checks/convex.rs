use opt_core::prelude::*;

fn main() {
    let _ = problem! { #[convex] var x, y; min x^2 + sin(y) };
    let _ = problem! { #[convex] var x, y; min x^2 + 3 * x * y + y^2 };
    let _ = problem! { #[convex] var x; max abs(x); subject to x^3 <= 1 };
    let _ = problem! { #[convex] var x[2]; min x[0]; subject to norm(x) >= 1, x[0]^2 == x[1] };
    let _ = problem! { #[convex] var x, y; min (x^2 - 1)^2; subject to 1 / y <= x, exp(x) * y <= 2 };
    let _ = problem! { #[convex] var x; min x^2; subject to x^2 >= 1 };
    let _ = problem! { #[convex] var x; min if x > 0 { x } else { 0 } };
}
