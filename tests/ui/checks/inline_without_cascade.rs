use opt_core::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (target, budget) = (2.0, 1.0);
    let solution = problem! {
        var x;
        min 2 (x - target)^2;
        subject to limit: x <= budget;
    }
    .solve()?;
    println!("{solution} {} {}", solution.vars.x, solution.multipliers.limit);
    Ok(())
}
