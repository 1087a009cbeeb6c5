use opt_core::prelude::*;

fn main() {
    let _ = problem! { var m[2][3]; min trace(m * m) };
    let _ = problem! { var m[2][3]; min det(m) };
    let _ = problem! { var a[2], b[2]; min norm(cross(a, b)) };
    let _ = problem! { var v[3], m[3][3]; min norm(v * m) };
    let _ = problem! { var v[3]; min norm(v[2..5]) };
    let _ = problem! { var v[3]; let [a, b] = v; min a * b };
    let _ = problem! { var v[3]; min norm(v.row(0)) };
    let _ = problem! { var v[2]; min norm(v - (1, 2)) };
    let _ = problem! { var x; min x + det([[1, 2, 3]]) };
}
