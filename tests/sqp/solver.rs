use opt_core::WarmStart;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{HS71, HS71_POINT, Hs71};

#[test]
fn multipliers_predict_the_optimum_under_min_and_max() {
    let step = 1e-5;
    let least = |limit: f64, floor: f64| {
        problem! { var x, y; min (x - 3)^2 + (y + 1)^2; subject to cap: x^2 <= limit; bounds y >= floor; }
            .solve()
            .unwrap()
    };
    let most = |limit: f64, floor: f64| {
        problem! { var x, y; max 7 - (x - 3)^2 - (y + 1)^2; subject to cap: x^2 <= limit; bounds y >= floor; }
            .solve()
            .unwrap()
    };
    // With x = 2 and y = 0: 2 (x - 3) + 2 x λ = 0 and 2 (y + 1) + z = 0.
    assert_close(&[least(4.0, 0.0).multipliers.cap, least(4.0, 0.0).bound_multipliers.y], &[0.5, -2.0], 1e-7);
    assert_close(&[most(4.0, 0.0).multipliers.cap, most(4.0, 0.0).bound_multipliers.y], &[-0.5, 2.0], 1e-7);
    assert_close(&[(least(4.0 + step, 0.0).objective - 2.0) / step], &[-0.5], 1e-3);
    assert_close(&[(most(4.0, step).objective - 5.0) / step], &[-2.0], 1e-3);
}

#[test]
fn a_solution_prints_as_a_table() {
    let corner = problem! {
        var x, y[2];
        min (x - 2)^2 + (y[0] - 1)^2 + (y[1] + 0.5)^2;
        subject to cap: x <= 1;
        bounds y >= 0;
    };
    let table = format!("{:.2}", corner.solve().unwrap());
    let words: Vec<Vec<&str>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(words[0], ["objective", "1.25"]);
    assert_eq!(
        words[5..],
        [
            &["variable", "value", "multiplier"][..],
            &["x", "1.00"],
            &["y[0]", "1.00"],
            &["y[1]", "0.00", "-1.00"],
            &[],
            &["constraint", "multiplier"],
            &["cap", "2.00"],
        ]
    );
}

#[test]
fn a_warm_start_resumes_from_the_last_solution() {
    let mut solver = HS71.solver();
    assert_eq!(solver.warm_start(), None);
    let first = solver.solve_from(&HS71, Start::Warm).unwrap();
    assert_eq!(solver.warm_start(), Some(WarmStart::from(&first)));
    assert_eq!(solver.solve_from(&HS71, Start::Warm).unwrap().iterations, 0);

    let moved = Hs71 { radius_squared: 40.1 };
    let (warm, cold) = (solver.solve_from(&moved, Start::Warm).unwrap(), moved.solve().unwrap());
    assert!(warm.iterations < cold.iterations);
    assert_close(warm.vars.x.as_slice(), cold.vars.x.as_slice(), 1e-7);
}

#[test]
fn a_warm_start_can_be_handed_to_another_solver() {
    let mut solver = HS71.solver();
    solver.set_warm_start(&WarmStart::from(&HS71.solve().unwrap()));
    assert_eq!(solver.solve_from(&HS71, Start::Warm).unwrap().iterations, 0);
}

#[test]
fn solves_on_a_budget_make_progress_together() {
    let mut solver = HS71.solver();
    solver.settings.max_iterations = Some(1);
    let solution = (0..20).find_map(|_| solver.solve_from(&HS71, Start::Warm).ok()).unwrap();
    assert_close(solution.vars.x.as_slice(), &HS71_POINT, 1e-6);
}

#[test]
fn a_cold_solve_ignores_what_came_before() {
    let mut solver = HS71.solver();
    solver.solve_from(&Hs71 { radius_squared: 30.0 }, Start::Point(&SVector::repeat(2.0))).unwrap();
    assert_eq!(solver.solve(&HS71), HS71.solve());
}

#[test]
fn a_solver_can_be_shared_from_a_static() {
    static SOLVER: std::sync::Mutex<Solver<Hs71>> = std::sync::Mutex::new(Solver::new());
    let solution = std::thread::spawn(|| SOLVER.lock().unwrap().solve(&HS71).ok()).join().unwrap();
    assert_close(solution.unwrap().vars.x.as_slice(), &HS71_POINT, 1e-6);

    fn assert_send_and_sync<T: Send + Sync>() {}
    assert_send_and_sync::<(Solver<Hs71>, Solution<Hs71>, Failure<Hs71>)>();
}
