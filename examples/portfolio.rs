//! Traces the efficient frontier of four made-up assets, each solve starting from the last.

use opt_core::prelude::*;

problem! {
    /// The least risky portfolio that is expected to earn `goal`.
    struct Portfolio { returns: [f64; 4], covariance: SMatrix<f64, 4, 4>, goal: f64 }

    var weights[4];
    min dot(weights, covariance * weights);
    subject to
        invested: sum(weights[i] for i in 0..4) == 1,
        earning: dot(returns, weights) >= goal;
    bounds 0 <= weights <= 0.6;
}

fn market() -> Portfolio {
    let covariance: [[f64; 4]; 4] = [
        [0.0016, 0.0004, 0.0000, 0.0000],
        [0.0004, 0.0100, 0.0030, 0.0020],
        [0.0000, 0.0030, 0.0225, 0.0120],
        [0.0000, 0.0020, 0.0120, 0.0625],
    ];
    Portfolio { returns: [0.03, 0.06, 0.08, 0.12], covariance: covariance.into(), goal: 0.0 }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver: Solver<Portfolio> = Solver::new();
    println!("return   risk  variance per return  weights");
    for percent in 4..=10 {
        let goal = f64::from(percent) / 100.0;
        let best: Solution<Portfolio> = solver.solve_from(&Portfolio { goal, ..market() }, Start::Warm)?;
        let (risk, price): (f64, f64) = (100.0 * best.objective.sqrt(), best.multipliers.earning.abs());
        println!("{percent:5}% {risk:5.1}% {price:20.3}  {:.2?}", best.vars.weights.as_slice());
    }
    Ok(())
}

#[test]
fn independent_assets_are_weighted_by_their_inverse_variances() {
    let covariance = SMatrix::from_diagonal(&SVector::from([1.0, 2.0, 4.0, 4.0]));
    let weights = Portfolio { covariance, ..market() }.solve().unwrap().vars.weights;
    assert!((weights - SVector::from([0.5, 0.25, 0.125, 0.125])).amax() < 1e-9);
    main().unwrap();
}
