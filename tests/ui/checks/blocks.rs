use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min { let s = x; s += 1; s } };
    let _ = problem! { var x; let mut s = x; min s };
    let _ = problem! { var x[2]; min { let mut s = x; s = [1, 2, 3]; sum(s) } };
    let _ = problem! { var x; min { let mut s = x; sum({ s += 1; s } for _ in 0..2) } };
    let _ = problem! { var x; min { let mut s = x; while s > 1 { s /= 2; } s } };
    let _ = problem! { var x; min { let mut s = x; for _ in 0..3 { s *= s; } } };
    let _ = problem! { var u[300]; min { let mut s = 0; for k in 0..300 { s = sin(s + u[k + 1]); } s } };
}
