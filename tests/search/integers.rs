//! What a solve with integer variables reports, and how it ends.

use std::ops::ControlFlow;

use opt_core::InputError;
use opt_core::analysis::Verdict;
use opt_core::method::Sqp;
use opt_core::observe::Iteration;
use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    struct Knapsack { value: [f64; 12], weight: [f64; 12] }
    var take[12];
    binary take;
    max dot(value, take);
    subject to dot(weight, take) <= 60;
}

fn knapsack() -> (Knapsack, f64) {
    let value = std::array::from_fn(|i| 10.0 + ((i * 37) % 23) as f64);
    let weight = std::array::from_fn(|i| 5.0 + ((i * 53) % 17) as f64);
    let total = |of: &[f64; 12], set: u32| (0..12).filter(|i| set >> i & 1 == 1).map(|i| of[i]).sum::<f64>();
    let fitting = (0..4096).filter(|&set| total(&weight, set) <= 60.0);
    (Knapsack { value, weight }, fitting.map(|set| total(&value, set)).fold(0.0, f64::max))
}

problem! {
    #[sensitivity]
    struct Crates { demand: f64, least: f64, most: f64 }
    var crates, loose;
    integer crates;
    min 4 * crates + loose^2;
    subject to supply: 3 * crates + loose >= demand;
    bounds least <= crates <= most;
}

const CRATES: Crates = Crates { demand: 10.5, least: 0.0, most: 9.0 };

#[test]
fn a_knapsack_is_proved_best_with_no_heap() {
    let (problem, best) = knapsack();
    let mut solver = problem.solver();
    assert_eq!(allocation_counter::measure(|| assert!(solver.solve(&problem).is_ok())).count_total, 0);
    let solution = solver.solve(&problem).unwrap();
    assert_close(&[solution.objective], &[best], 1e-12);
    assert!(solution.vars.take.iter().all(|take| [0, 1f64.to_bits()].contains(&take.to_bits())));
    assert!(solution.branching().unwrap().is_proved && solution.to_string().contains("proved best"));
}

#[test]
fn a_spent_budget_leaves_the_best_whole_point_and_a_true_gap() {
    let (problem, best) = knapsack();
    let mut solver = problem.solver();
    for nodes in 1..problem.solve().unwrap().branching().unwrap().nodes {
        solver.settings.max_nodes = Some(nodes);
        let failure = solver.solve(&problem).unwrap_err();
        let (last, branching) = (failure.last, failure.last.branching().unwrap());
        assert_eq!((failure.reason, branching.nodes), (Reason::NodeLimit, nodes));
        // The first comes from rounding the root.
        assert!(branching.has_whole_point && last.vars.take.iter().all(|take| take.fract() == 0.0));
        assert!(
            last.objective <= best && best <= last.objective + branching.gap + 1e-9 && !branching.is_proved
        );
        assert!(failure.to_string().contains("raise `max_nodes`"), "{failure}");
    }
    solver.settings.max_nodes = Some(0);
    assert!(matches!(solver.solve(&problem).unwrap_err().reason, Reason::InvalidInput(_)));
}

#[test]
fn a_warm_start_is_the_first_whole_point_and_an_observer_can_stop_there() {
    let (problem, best) = knapsack();
    let mut solver = problem.solver();
    solver.solve(&problem).unwrap();
    let mut stop =
        |at: &Iteration<'_>| if at.number == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let failure = solver.solve_observed(&problem, Start::Warm, &mut stop).unwrap_err();
    assert_eq!((failure.reason, failure.last.objective), (Reason::Stopped, best));
}

#[test]
fn multipliers_analysis_and_sensitivities_hold_the_integers_fixed() {
    // Three crates and 1.5 loose cost 14.25; four cost 16.
    let solution = CRATES.solve().unwrap();
    assert_close(
        &[solution.vars.crates, solution.vars.loose, solution.multipliers.supply],
        &[3.0, 1.5, -3.0],
        1e-9,
    );
    assert_close(&[solution.bound_multipliers.crates], &[5.0], 1e-9);
    assert_eq!(CRATES.analyse(&solution.point()).unwrap().verdict, Verdict::StrictMinimum);
    assert_eq!(CRATES.analyse(&[3.25, 0.75].into()).unwrap().verdict, Verdict::Infeasible);

    let capped = Crates { most: 2.0, ..CRATES };
    let by = capped.sensitivities(&capped.solve().unwrap()).unwrap();
    assert_close(&[by.demand.vars.crates, by.demand.vars.loose, by.most.vars.crates], &[0.0, 1.0, 0.0], 1e-9);
}

#[test]
fn bounds_and_rows_that_hold_no_whole_number_are_infeasible() {
    let failure = Crates { least: 1.2, most: 1.8, ..CRATES }.solve().unwrap_err();
    assert!(matches!(failure.reason, Reason::Infeasible(conflict) if !conflict.is_local()));
    assert_eq!(failure.to_string(), "infeasible: no whole number lies between the bounds of `crates`");
    let not_a_number = Crates { least: f64::NAN, ..CRATES }.solve().unwrap_err();
    assert!(matches!(not_a_number.reason, Reason::InvalidInput(_)));

    let odd =
        problem! { integer a, b; min a + b; subject to 2 * a + 4 * b == 7; bounds 0 <= a <= 9, 0 <= b <= 9; };
    assert!(
        odd.solve().unwrap_err().to_string().starts_with("infeasible: the constraints cannot hold for whole")
    );
}

#[test]
fn another_method_refuses_integers() {
    let failure = CRATES.solver_with(Sqp::default()).solve(&CRATES).unwrap_err();
    assert!(matches!(failure.reason, Reason::InvalidInput(InputError::Unsupported { .. })), "{failure}");
}

#[test]
fn a_leak_past_a_large_coefficient_is_not_taken_for_whole() {
    let plant = problem! {
        var output, bought, open;
        binary open;
        min 5 * open + output + 3 * bought;
        subject to output + bought >= 4, output <= 1e7 * open;
        bounds output >= 0, bought >= 0;
    };
    assert_close(plant.solve().unwrap().point().as_slice(), &[4.0, 0.0, 1.0], 1e-9);
}

#[test]
fn a_locally_infeasible_relaxation_is_no_proof() {
    // From the start the violation falls to a local minimum at -1. Only 3 is feasible.
    let hill = problem! { integer n; min n; subject to n^3 - 3 * n >= 2.5 - x; bounds -3 <= n <= 3, 0 <= x <= 0.1; start n = -1.2; };
    let solution = hill.solve().unwrap();
    assert_eq!((solution.vars.n, solution.branching().unwrap().is_proved), (3.0, false));
    assert!(solution.to_string().contains("best found"));
}

#[test]
fn integers_need_no_bounds() {
    let far = problem! { #[scalar(f32)] integer a, b; min (a - 1000.4)^2 + 3 * (a + b - 0.7)^2; };
    assert_eq!(far.solve().unwrap().point(), SVector::from([1000.0, -999.0]));
    let endless = problem! { integer a, b; max a + b; subject to a - 2 * b == 1; };
    assert_eq!(endless.solve().unwrap_err().reason, Reason::Unbounded);
    let parity =
        problem! { #[method(auto, max_nodes = 500)] integer a, b; min a^2; subject to 2 * a - 2 * b == 1; };
    assert_eq!(parity.solve().unwrap_err().reason, Reason::NodeLimit);
}

#[test]
fn a_part_of_an_array_can_be_whole_and_the_words_stay_free() {
    let binary = 0.7;
    let mixed = problem! {
        var u[2][2], integer;
        binary u[k][0] for k in 0..2;
        min sum((u[k][j] - binary)^2 for k in 0..2 for j in 0..2) + (integer - binary)^2;
    };
    assert_close(mixed.solve().unwrap().point().as_slice(), &[1.0, 0.7, 1.0, 0.7, 0.7], 1e-9);
}
