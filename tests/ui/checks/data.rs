use opt_core::prelude::*;

fn main() {
    let (t, gain) = ([1.0, 2.0], 2.0_f64);
    let _ = problem! { var x; subject to x <= t[i] for i in 0..t.len() };
    let _ = problem! { var x; subject to x <= i for i in 0..5 at most 4 };
    let _ = problem! { var x; min interp(x, [0, 2, 1], [1, 2, 3]) };
    let _ = problem! { var x; min interp(x, [0, 1], [1, 2, 3]) };
    let _ = problem! { var x; min if gain { x } else { 0 } };
    let _ = problem! { var x; min gain.value(x) };
}
