//! Links only if what is built around the solver cannot panic in `f32`.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::models::steer::Steer;
use opt_core::prelude::*;
use opt_core::search::Search;

firmware::forbid_panics!();

problem! {
    #[scalar(f32)]
    struct Wells { tilt: f32 }
    min (x^2 - 1)^2 + tilt * x + y^2;
    bounds -2 <= x <= 2;
    start x = 1, y = 1;
}

fn searches() -> bool {
    let wells = black_box(Wells { tilt: 0.3 });
    let found = black_box(&mut wells.solver()).search(&wells, black_box(Search::default()));
    found.is_ok_and(|found| found.solution.vars.x < 0.0 && found.minima == 2)
}

problem! {
    #[scalar(f32)]
    struct Crates { demand: f32 }
    var crates, rush, loose;
    integer crates;
    binary rush;
    min 4 * crates + 2 * rush + loose^2;
    subject to 3 * crates + 2 * rush + loose >= demand;
    bounds 0 <= crates <= 9;
}

fn branches() -> bool {
    let crates = black_box(Crates { demand: 11.5 });
    let found = black_box(&mut crates.solver()).solve_from(&crates, black_box(Start::Model));
    found.is_ok_and(|found| (found.vars.crates, found.vars.rush) == (3.0, 1.0))
}

problem! {
    /// So long that it is solved with a feedback law for each stage.
    #[scalar(f32)]
    #[method(dual_active_set)]
    struct Fill { leak: f32 }
    const N = 60;
    var level[N + 1], taps[N][3];
    min norm_squared(level - 9) + norm_squared(taps);
    subject to level[0] == 0, level[k + 1] == leak * level[k] + sum(taps[k]) for k in 0..N, sum(taps[0]) <= 2;
    bounds 0 <= taps <= 1;
}

fn sweeps() -> bool {
    let fill = black_box(Fill { leak: 0.5 });
    let found = black_box(&mut fill.solver()).solve_from(&fill, black_box(Start::Model));
    found.is_ok_and(|found| {
        firmware::models::is_near(&[found.vars.level[1], found.vars.level[2]], &[2.0, 4.0], 1e-3)
    })
}

/// A nonlinear horizon, which is factorised stage by stage.
fn steers() -> bool {
    let steer = black_box(Steer::AT_REST);
    let found = black_box(&mut steer.solver()).solve_from(&steer, black_box(Start::Model));
    found.is_ok_and(|found| firmware::models::is_near(&[found.objective], &[53.40765], 0.01))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::exit(searches() && branches() && sweeps() && steers())
}
