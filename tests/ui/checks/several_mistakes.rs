use opt_core::prelude::*;

problem! {
    #[method(sqp, tolerence = 1e-9)]
    pub struct Plan { pub goal: [f64; 2] }

    const N = 3;
    var x[N], y;
    let gap = x[0]**2 - goal[2];
    min gap^2 + log(y);
    subject to x[N] + y = 1;
    start x = [1, 2];
}

// None of this adds an error.
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plan = Plan { goal: [1.0, 2.0] };
    let solution = plan.solve()?;
    println!("{solution} {} {}", solution.vars.x[Plan::N - 1], solution.objective);
    let _ = plan.solver().solve(&plan);
    let _ = plan.gradient(&SVector::zeros());
    Ok(())
}
