//! Links only if what is built around the solver cannot panic in `f32`.

#![no_std]
#![no_main]

use core::hint::black_box;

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

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::exit(searches())
}
