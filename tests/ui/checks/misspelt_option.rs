use opt_core::prelude::*;

fn main() {
    let _ = problem! {
        #[method(sqp, tolerence = 1e-6, hessian = bgfs, maxiter = 10)]
        var x;
        min x^2;
    };
    let _ = problem! { #[method(sqp, max_iterations = 1e3, tolerance = 10^-6)] var x; min x^2 };
}
