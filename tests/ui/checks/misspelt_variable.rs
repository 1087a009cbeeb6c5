use opt_core::prelude::*;

fn main() {
    let _ = problem! { var speed; min (sped - 1)^2 };
    let _ = problem! { var speed, time; min speed * time; subject to tiem >= 1; bounds Speed <= 3 };
}
