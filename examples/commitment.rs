//! Chooses which generators run in each period of a day, and how hard, at the least cost.

use std::error::Error;

use opt_core::prelude::*;

#[derive(Clone, Copy)]
struct Generator {
    least: f64,
    most: f64,
    /// The cost of a period in which it runs, before any output.
    idling: f64,
    fuel: f64,
    starting: f64,
}

problem! {
    struct Commitment { plant: [Generator; 3], demand: [f64; 4] }
    var on[4][3], output[4][3], started[3][3];
    binary on;

    min sum(plant[g].idling * on[t][g] + plant[g].fuel * output[t][g]^2 for t in 0..4 for g in 0..3)
        + sum(plant[g].starting * started[t][g] for t in 0..3 for g in 0..3);
    subject to
        supply: sum(output[t]) == demand[t] for t in 0..4,
        output[t][g] >= plant[g].least * on[t][g] for t in 0..4 for g in 0..3,
        output[t][g] <= plant[g].most * on[t][g] for t in 0..4 for g in 0..3,
        started[t] >= on[t + 1] - on[t] for t in 0..3;
    bounds started >= 0;
}

/// Made up.
const DAY: Commitment = Commitment {
    plant: [
        Generator { least: 2.0, most: 6.0, idling: 12.0, fuel: 1.0, starting: 30.0 },
        Generator { least: 1.0, most: 4.0, idling: 8.0, fuel: 2.0, starting: 6.0 },
        Generator { least: 0.5, most: 2.0, idling: 9.0, fuel: 4.0, starting: 1.0 },
    ],
    demand: [3.0, 6.0, 10.5, 2.5],
};

fn main() -> Result<(), Box<dyn Error>> {
    let plan = DAY.solve()?;
    for (t, output) in plan.vars.output.iter().enumerate() {
        // With the choice of generators fixed, a multiplier is the price of one more unit.
        println!("period {t}: {:.2?} at a price of {:.2}", output.as_slice(), -plan.multipliers.supply[t]);
    }
    if let Some(branching) = plan.branching() {
        println!(
            "cost {:.2} after {} nodes; proved best: {}",
            plan.objective, branching.nodes, branching.is_proved
        );
    }
    Ok(())
}

#[test]
fn the_second_generator_runs_early_to_save_its_start() -> Result<(), Box<dyn Error>> {
    let plan = DAY.solve()?;
    assert_eq!(plan.vars.on.map(|on| on.sum()), [2.0, 2.0, 3.0, 1.0]);
    // Outputs go inversely with the fuel costs: the periods cost 26, 44, 92 and 18.25, and one start 1.
    assert!((plan.objective - 181.25).abs() < 1e-7, "{plan}");
    main()
}
