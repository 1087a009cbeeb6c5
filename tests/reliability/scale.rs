use opt_core::prelude::*;
use opt_workspace::assert_close;

const UNITS: [f64; 5] = [1e-12, 1e-6, 1.0, 1e6, 1e12];

problem! {
    /// The point of the unit disc nearest to (3, 4) is (0.6, 0.8), in whatever units.
    struct Disc { objective: f64, row: f64, first: f64, second: f64, from: f64 }
    let a = x / first;
    let b = y / second;
    min objective * ((a - 3)^2 + (b - 4)^2);
    subject to row * (a^2 + b^2) <= row;
    start x = from * first, y = -from * second;
}

fn assert_disc_is_solved(objective: f64, row: f64, first: f64, second: f64) {
    for from in [0.0, 2.0] {
        println!("objective {objective:e}, row {row:e}, variables {first:e} and {second:e}, from {from}");
        by_each_general_method!(Disc { objective, row, first, second, from }, |result| {
            let solution = result.unwrap();
            let found = [solution.vars.x / first, solution.vars.y / second, solution.objective / objective];
            assert_close(&found, &[0.6, 0.8, 16.0], 1e-6);
        });
    }
}

#[test]
fn the_objective_may_have_any_unit() {
    for unit in UNITS {
        assert_disc_is_solved(unit, 1.0, 1.0, 1.0);
    }
}

#[test]
fn a_row_may_have_any_unit() {
    for unit in UNITS {
        assert_disc_is_solved(1.0, unit, 1.0, 1.0);
    }
}

#[test]
fn each_variable_may_have_its_own_unit() {
    for first in UNITS {
        for second in UNITS {
            assert_disc_is_solved(1.0, 1.0, first, second);
        }
    }
}

#[test]
fn a_tiny_gradient_at_the_start_is_not_convergence() {
    let valley = problem! {
        min 1e-12 * (7 + (1 - x)^2 + 100 * (y - x^2)^2);
        start x = -1.2, y = 1;
    };
    assert_all_reach!(valley, [1.0, 1.0]);
}

#[test]
fn a_huge_gradient_at_the_start_does_not_loosen_the_end() {
    let wall = problem! {
        min exp(x) - 2 * x + (y - 1)^2;
        subject to x + y <= 60;
        start x = 40, y = 0;
    };
    assert_all_reach!(wall, [2f64.ln(), 1.0]);
}

#[test]
fn a_box_narrower_than_the_tolerances_is_still_searched() {
    let gap = problem! {
        min (1e10 * thickness - 4)^2 + (load - 1e10 * thickness)^2;
        subject to load <= 2;
        bounds 1e-10 <= thickness <= 9e-10, load >= 0;
    };
    by_each_general_method!(gap, |result| {
        let vars = result.unwrap().vars;
        assert_close(&[1e10 * vars.thickness, vars.load], &[3.0, 2.0], 1e-6);
    });
}
