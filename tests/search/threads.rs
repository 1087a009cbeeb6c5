//! The `rayon` feature gives the results of one thread.

use opt_core::observe::History;
use opt_core::prelude::*;

use crate::behaviour::CAMEL;
use crate::classics::{Camel, Shekel};
use crate::options;

fn on_threads(test: impl Fn() + Sync) {
    for threads in [1, 2, 7] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&test);
    }
}

#[test]
fn a_search_has_the_same_result_and_the_same_history() {
    let shekel = Shekel { holes: 10, lower: [0.0; 4], upper: [10.0; 4] };
    for good_enough in [None, Some(-10.0)] {
        let search = options(|search| search.good_enough = good_enough);
        let mut alone = History::new();
        let found = shekel.solver().search_observed(&shekel, search, &mut alone).unwrap();
        assert!(good_enough.is_some() || found.skipped > 0);
        on_threads(|| {
            let mut together = History::new();
            assert_eq!(shekel.solver().par_search_observed(&shekel, search, &mut together), Ok(found));
            assert_eq!(together.records()[1..], alone.records()[1..]);
            assert_eq!(shekel.solver().par_search(&shekel, search), Ok(found));
        });
    }
}

#[test]
fn a_batch_has_the_same_results_in_order_under_the_solvers_settings() {
    let batch: Vec<Camel> =
        (0..300).map(|k| Camel { lower: [0.1 + f64::from(k) / 200.0, 0.3], ..CAMEL }).collect();
    let mut solver = CAMEL.solver();
    solver.settings.max_iterations = Some(5);
    let alone: Vec<_> = batch.iter().map(|camel| solver.solve(camel)).collect();
    assert!(alone.iter().any(Result::is_ok) && alone.iter().any(Result::is_err));
    on_threads(|| assert_eq!(solver.par_solve(&batch), alone));
}
