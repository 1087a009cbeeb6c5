//! The lightest coil spring for a load: the design problem of Belegundu and Arora (1985), in inches.

use opt_core::prelude::*;

problem! {
    struct Spring;

    min (coils + 2) * diameter * wire^2;
    subject to
        deflection: diameter^3 * coils >= 71_785 * wire^4,
        shear: (4 * diameter^2 - wire * diameter) / (12_566 * (diameter * wire^3 - wire^4))
            + 1 / (5_108 * wire^2) <= 1,
        surge: 140.45 * wire >= diameter^2 * coils,
        envelope: wire + diameter <= 1.5;
    bounds 0.05 <= wire <= 0.2, 0.25 <= diameter <= 1.3, 2 <= coils <= 15;
    start wire = 0.1, diameter = 0.5, coils = 8;
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let design: Solution<Spring> = Spring.solve()?;
    println!("{design}\n");
    let saving = design.multipliers.shear / design.objective;
    println!("Allowing 1% more shear stress would save {saving:.2}% of the weight.");
    Ok(())
}

#[test]
fn reaches_the_best_known_weight() {
    assert!((Spring.solve().unwrap().objective - 0.012_665_23).abs() < 1e-8);
}
