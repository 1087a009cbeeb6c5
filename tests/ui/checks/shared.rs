use opt_core::prelude::*;

mod library {
    opt_core::functions! {
        pub fn fall(t: f64) = GRAVITY * t^2 / 2;
        pub fn half_typed(a: f64, b) = a * b;
        var x;
    }
}

fn main() {
    let _ = problem! { use library::*; var x; min x };
    let _ = problem! { var x; min sum(|a| a) };
    let _ = problem! { var x; extern fn f(a) -> f64; min f(x) };
    let _ = problem! { #[variant(Long, N = 4)] var x; min x };
}
