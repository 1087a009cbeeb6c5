use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min x + ln(0) + sqrt(-1) + asin(2) };
    let _ = problem! { var x; min (-2)^0.5 * x };
    let _ = problem! { var x[3]; min sum(x[i] / i for i in 0..3) };
}
