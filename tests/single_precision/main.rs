//! What firmware relies on, for every method: `f32`, no heap, a budget that holds, and the same result each time.

mod classics;
#[path = "../../examples/firmware/src/suite.rs"]
mod suite;

use opt_workspace::assert_close;

fn widen<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

macro_rules! test_each {
    ($($name:ident: $method:ident on $case:ident,)*) => {$(
        #[test]
        fn $name() {
            let (problem, answer) = $case;
            let mut solver = problem.solver_with($method::default());
            let mut outcomes = [None; 2];
            let allocations = allocation_counter::measure(|| {
                outcomes[0] = Some(solver.solve(&problem));
                // Leaves something else in the workspace.
                let elsewhere = outcomes[0].unwrap().unwrap().point().add_scalar(0.3);
                let _ = solver.solve_from(&problem, Start::Point(&elsewhere));
                outcomes[1] = Some(solver.solve(&problem));
            });
            assert_eq!(allocations.count_total, 0);
            assert_eq!(outcomes[0], outcomes[1], "a cold solve depends on the one before");
            let found = outcomes[0].unwrap().unwrap().point();
            crate::assert_close(&crate::widen(found.as_slice()), &crate::widen(answer), TOLERANCE);

            let needed = outcomes[0].unwrap().unwrap().iterations;
            for budget in [0, needed / 2] {
                solver.settings.max_iterations = Some(budget);
                let failure = solver.solve(&problem).unwrap_err();
                assert_eq!((failure.reason, failure.last.iterations), (Reason::IterationLimit, budget));
            }
        }
    )*};
}

mod solves_repeatably_with_no_heap_in_f32 {
    const TOLERANCE: f64 = 5e-3;
    crate::suite!(f32, test_each);
}

mod solves_repeatably_with_no_heap_in_f64 {
    const TOLERANCE: f64 = 1e-5;
    crate::suite!(f64, test_each);
}

#[test]
fn the_allocator_counts() {
    let allocations = allocation_counter::measure(|| drop(std::hint::black_box(Box::new(1))));
    assert_eq!(allocations.count_total, 1);
}
