//! The worked examples of the quasi-Newton methods.

use opt_core::method::{Bfgs, BfgsForm, Dfp, LineSearch, Sr1};
use opt_core::observe::Record;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::gradient::Quadratic;
use crate::support::{lengths, numbers, trace, with};

const QUADRATIC: Quadratic =
    Quadratic { q: [[3., 2., -1.], [2., 2., 0.], [-1., 0., 3.]], b: [1., 0., 1.], from: [0.; 3] };

fn assert_visits_the_worked_points(records: &[Record], steps: [f64; 3]) {
    let points: Vec<f64> = records[1..].iter().flat_map(|record| record.point.clone()).collect();
    assert_close(&points, &[0.5, 0., 0.5, 1., -1., 1., 2., -2., 1.], 1e-12);
    assert_close(&lengths(records), &steps, 1e-12);
}

#[test]
fn with_exact_steps_every_update_learns_the_inverse_of_a_quadratic() {
    let exact = LineSearch::Exact;
    for (records, steps, first, divisor) in [
        (
            trace!(QUADRATIC, with!(Dfp { line_search: exact })).1,
            [0.5, 1.5, 2.],
            [11., -4., -1., -4., 8., -4., -1., -4., 11.],
            12.,
        ),
        (
            trace!(QUADRATIC, with!(Bfgs { line_search: exact })).1,
            [0.5, 1., 0.5],
            [2., -1., 0., -1., 2., -1., 0., -1., 2.],
            2.,
        ),
        // The last step of -3/2 is taken as +3/2 along the reversed direction.
        (
            trace!(QUADRATIC, with!(Sr1 { line_search: exact })).1,
            [0.5, 2., 1.5],
            [7., -2., -1., -2., 4., -2., -1., -2., 7.],
            8.,
        ),
    ] {
        assert_visits_the_worked_points(&records, steps);
        assert_close(&numbers(&records[1], "inverse"), &first.map(|entry| entry / divisor), 1e-12);
        assert_close(
            &numbers(&records[3], "inverse"),
            &[1.5, -1.5, 0.5, -1.5, 2., -0.5, 0.5, -0.5, 0.5],
            1e-12,
        );
    }
}

#[test]
fn direct_bfgs_ends_with_the_factors_of_the_quadratic() {
    let (_, records) =
        trace!(QUADRATIC, with!(Bfgs { line_search: LineSearch::Exact, form: BfgsForm::Direct }));
    assert_visits_the_worked_points(&records, [0.5, 1., 0.5]);
    assert_close(&numbers(&records[3], "pivots"), &[3., 2. / 3., 2.], 1e-12);
}

#[test]
fn with_halving_the_updates_part_at_the_second_step() {
    let model = problem! {
        #[method(dfp, line_search = armijo, decrease = 0.001, tolerance = 0.02)]
        min x^2 + y^2 - x * y;
        start x = 1, y = 0;
    };
    let (outcome, records) = trace!(model);
    assert_close(&lengths(&records), &[0.5, 1.], 0.0);
    assert_close(&records[1].point, &[0., 0.5], 1e-12);
    assert_close(
        &numbers(&records[1], "inverse"),
        &[388., 198., 198., 391.].map(|entry| entry / 574.),
        1e-12,
    );
    assert_close(outcome.unwrap().point().as_slice(), &[-2. / 287., -5. / 574.], 1e-12);

    let halving = LineSearch::Armijo;
    assert_close(
        &trace!(model, with!(Bfgs { line_search: halving })).1[2].point,
        &[-1. / 49., -5. / 196.],
        1e-12,
    );
    assert_close(&trace!(model, with!(Sr1 { line_search: halving })).1[2].point, &[0., 0.], 1e-12);
}

#[test]
fn dfp_reaches_the_local_minimum_beside_a_pole() {
    let end = problem! {
        #[method(dfp)]
        min 1 / x + x * y^2 + 2 * x * (z - 1)^2 + x / 4;
        start x = 0.9005, y = -0.01431, z = 1.0854;
    };
    assert_close(end.solve().unwrap().point().as_slice(), &[2., 0., 1.], 1e-7);
}

#[test]
fn the_worked_quartics_are_unbounded() {
    let quartic = |sign: f64| {
        problem! {
            min sign * ((x - 2)^4 + (x - 2)^2 * y^2) - (y + 1)^2;
            start x = 1, y = 1;
        }
    };
    let (outcome, records) = trace!(quartic(1.0), Dfp::default());
    assert_close(&numbers(&records[1], "direction"), &[6., 2.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
    let (outcome, records) = trace!(quartic(-1.0), with!(Bfgs { form: BfgsForm::Direct }));
    assert_close(&numbers(&records[1], "direction"), &[-6., 6.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn bounds_are_held_with_their_multipliers() {
    let model = problem! {
        min x^2 + 2 * y^2 + 3 * z^2 + x * y - y * z - 5 * y - 10 * z;
        bounds x >= 0, y >= 0, z >= 0;
        start x = 4, y = 0, z = 9;
    };
    for outcome in [
        trace!(model, Bfgs::default()).0,
        trace!(model, with!(Bfgs { form: BfgsForm::Direct })).0,
        trace!(model, Dfp::default()).0,
        trace!(model, Sr1::default()).0,
    ] {
        let end = outcome.unwrap();
        assert_close(
            &[end.vars.x, end.vars.y, end.vars.z, end.bound_multipliers.x],
            &[0., 40. / 23., 45. / 23., -40. / 23.],
            1e-7,
        );
    }
}
