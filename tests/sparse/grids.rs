//! A Newton method should hardly notice how fine a grid is.

use opt_core::prelude::*;
use opt_workspace::assert_close;

#[path = "../../benches/src/problems/dash.rs"]
mod dash;

dash::define!(Coarse, 50);
dash::define!(Fine, 500);

/// The times are those that Ipopt reaches.
#[test]
fn a_finer_grid_takes_few_more_iterations() {
    let compare = || {
        let (coarse, fine) = (Coarse.solve().unwrap(), Fine.solve().unwrap());
        assert_close(&[coarse.objective, fine.objective], &[4.356_114_96, 4.356_223_66], 1e-7);
        assert!(fine.iterations <= 2 * coarse.iterations, "{} and {}", coarse.iterations, fine.iterations);
    };
    // Unoptimised, 3,005 variables need more than the 2 MiB of a test's thread.
    std::thread::Builder::new().stack_size(6 << 20).spawn(compare).unwrap().join().unwrap();
}
