//! Draws how four methods solve one problem. Give it the directory for `paths.svg` and `convergence.svg`.

use std::error::Error;
use std::path::PathBuf;

use opt_core::method::{GradientProjection, InteriorPoint, Penalty, Sqp};
use opt_core::observe::History;
use opt_core::plot::{Measure, Plot};
use opt_core::prelude::*;

problem! {
    /// A curved valley whose lowest point lies outside the feasible region.
    struct Valley {}
    min 2 * (y - x^2)^2 + (x - 1.5)^2;
    subject to x^2 + y^2 <= 2, x - y <= 1;
    start x = -1.1, y = -0.6;
}

/// The paths and the convergence curves, as SVG.
fn draw() -> Result<[String; 2], Box<dyn Error>> {
    let (valley, start) = (Valley {}, Start::Model);
    let [mut sqp, mut interior, mut projection, mut penalty]: [History; 4] = Default::default();
    valley.solver_with(Sqp::default()).solve_observed(&valley, start, &mut sqp)?;
    valley.solver_with(InteriorPoint::default()).solve_observed(&valley, start, &mut interior)?;
    valley.solver_with(GradientProjection::default()).solve_observed(&valley, start, &mut projection)?;
    valley.solver_with(Penalty::default()).solve_observed(&valley, start, &mut penalty)?;

    let plot: Plot<'_> = Plot::new("min 2(y − x²)² + (x − 1.5)²  with  x² + y² ≤ 2,  x − y ≤ 1")
        .with("sqp", &sqp)
        .with("interior_point", &interior)
        .with("gradient_projection", &projection)
        .with("penalty", &penalty)
        .window(-1.9..2.1, -1.1..1.6);
    Ok([plot.paths(&valley)?, plot.convergence(Measure::KktError)?])
}

fn main() -> Result<(), Box<dyn Error>> {
    let directory = std::env::args_os().nth(1).map_or_else(std::env::temp_dir, PathBuf::from);
    for (name, svg) in ["paths.svg", "convergence.svg"].into_iter().zip(draw()?) {
        let path = directory.join(name);
        std::fs::write(&path, svg).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        println!("wrote {}", path.display());
    }
    Ok(())
}

#[test]
fn both_pictures_show_the_methods_and_are_small() {
    for svg in draw().unwrap() {
        assert!(svg.contains("interior_point") && svg.matches("<circle").count() > 20);
        assert!(svg.len() < 100_000);
    }
}
