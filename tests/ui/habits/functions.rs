use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min log(x) + log(2) };
    let _ = problem! { var x; min np.sin(x) };
    let _ = problem! { var x; min f64::sin(x) };
    let _ = problem! { var x; min sin x };
    let _ = problem! { var x; min |x| };
}
