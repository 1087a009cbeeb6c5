use opt_core::prelude::*;

fn main() {
    let budget = 1.0;
    let _ = problem! { var speed; min speed^2 - sped };
    let _ = problem! { var x; min x^2; subject to x <= budgte };
}
