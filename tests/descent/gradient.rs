//! The worked examples of steepest descent and of conjugate directions.

use opt_core::InputError;
use opt_core::method::{Conjugacy, LineSearch, conjugate_directions};
use opt_core::nalgebra::{Matrix2, Vector2};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::support::{lengths, numbers, trace, with};

problem! {
    /// `xᵀQx/2 - bᵀx`.
    pub struct Quadratic { pub q: [[f64; 3]; 3], pub b: [f64; 3], pub from: [f64; 3] }
    var x[3];
    min sum(0.5 * q[i][j] * x[i] * x[j] for i in 0..3 for j in 0..3) - sum(b[i] * x[i] for i in 0..3);
    start x[i] = from[i] for i in 0..3;
}

#[test]
fn steepest_descent_from_an_eigenvector_takes_one_step() {
    let q = [[3.5, 1., 0., -0.5], [1., 5.5, -0.5, -2.], [0., -0.5, 5.5, -1.], [-0.5, -2., -1., 7.5]];
    let b = [10.5, 47., -58., 20.5];
    let (outcome, records) = trace!(problem! {
        #[method(steepest_descent, line_search = exact)]
        var x[4];
        min sum(0.5 * q[i][j] * x[i] * x[j] for i in 0..4 for j in 0..4) - sum(b[i] * x[i] for i in 0..4);
        start x = [-4, 12, -8, 5];
    });
    assert_close(&lengths(&records), &[1. / 3.], 1e-12);
    assert_close(&records[1].point, &[1., 9., -9., 4.], 1e-12);
    assert_close(&[outcome.unwrap().objective], &[-518.75], 1e-12);
}

#[test]
fn exact_steps_of_steepest_descent_reduce_the_error_as_worked() {
    let r = 8.0 * 2f64.sqrt();
    let plane = Quadratic {
        q: [[19. / 3., -r / 3., 0.], [-r / 3., 11. / 3., 0.], [0., 0., 1.]],
        b: [19., -r, 0.],
        from: [0., 1., 0.],
    };
    let space = Quadratic {
        q: [[100., 0., 3.], [0., 8., 0.], [3., 0., 30.]],
        b: [6., -8., 60.],
        from: [0., -1., 0.],
    };
    for (problem, length, first, errors, solution, least) in [
        (plane, 0.111222657, [2.532677, -0.666157, 0.], [41.647042, 0.331115], [3., 0., 0.], -28.5),
        (space, 101. / 3160., [0.191772, -1., 1.917722], [60., 1.893038], [0., -1., 2.], -64.),
    ] {
        let (outcome, records) = trace!(problem, with!(SteepestDescent { line_search: LineSearch::Exact }));
        assert_close(&[records[1].step_length], &[length], 1e-9);
        assert_close(&records[1].point, &first, 1e-6);
        assert_close(&[records[0].objective - least, records[1].objective - least], &errors, 1e-6);
        assert_close(outcome.unwrap().point().as_slice(), &solution, 1e-6);
    }
}

#[test]
fn steepest_descent_passes_a_saddle_and_finds_no_floor() {
    let saddle =
        Quadratic { q: [[4., 0., 1.], [0., -2., 0.], [1., 0., 0.]], b: [0., 3., -1.], from: [1.; 3] };
    let (outcome, records) = trace!(saddle, with!(SteepestDescent { line_search: LineSearch::Exact }));
    assert_close(&[records[1].step_length], &[27. / 35.], 1e-12);
    assert_close(&records[1].point, &[-20. / 7., 34. / 7., -19. / 35.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn conjugate_gradients_end_a_quadratic_in_as_many_steps_as_variables() {
    let from = |from| Quadratic { q: [[2., 1., 2.], [1., 3., 0.], [2., 0., 4.]], b: [5., 4., 6.], from };
    for formula in [Conjugacy::FletcherReeves, Conjugacy::PolakRibiere] {
        let method = with!(ConjugateGradient { formula: formula });
        assert_eq!(trace!(from([1.; 3]), method).0.unwrap().iterations, 0);
        let (outcome, records) = trace!(from([0.; 3]), method);
        assert_close(&lengths(&records), &[77. / 402., 0.307485, 2.122373], 1e-6);
        assert_close(
            &[numbers(&records[2], "beta")[0], numbers(&records[3], "beta")[0]],
            &[0.0106000, 0.000158783],
            1e-7,
        );
        assert_close(&[outcome.unwrap().objective], &[-7.5], 1e-12);
    }
}

#[test]
fn fletcher_reeves_gives_the_worked_direction_and_restarts_on_time() {
    let (outcome, records) = trace!(problem! {
        #[method(conjugate_gradient, formula = fletcher_reeves, line_search = quadratic1, flatness = 0.7, restart_every = 3)]
        min (x^2 - y)^2 + (x - 1)^2 + (z - 1)^2;
        start x = 0, y = 0, z = 0;
    });
    assert_close(&records[1].point, &[1. / 3., 0., 1. / 3.], 1e-12);
    assert_close(&numbers(&records[2], "beta"), &[589. / 1458.], 1e-12);
    assert_close(&numbers(&records[2], "direction"), &[1.993141, 2. / 9., 2.141289], 1e-6);
    assert_close(&numbers(&records[2], "slope"), &[-5.266677], 1e-6);
    assert!(numbers(&records[3], "beta")[0] > 0.0 && numbers(&records[4], "beta")[0] == 0.0);
    assert_close(outcome.unwrap().point().as_slice(), &[1.; 3], 1e-5);
}

#[test]
fn given_directions_are_made_conjugate_and_reach_the_minimum() {
    let s = 3f64.sqrt();
    let (q, b) = (Matrix2::new(3., -s, -s, 5.), Vector2::new(15. - s, 5. - 5. * s));
    for (directions, first, second) in [
        ([Vector2::x(), Vector2::y()], [5. - s / 3., 0.], [s / 3., 1.]),
        ([Vector2::y(), Vector2::new(5., s)], [0., 1. - s], [5., s]),
    ] {
        let steps = conjugate_directions(&q, &b, &Vector2::zeros(), &directions).unwrap();
        assert_close(steps[0].point.as_slice(), &first, 1e-12);
        assert_close(steps[1].direction.as_slice(), &second, 1e-12);
        assert_close(
            &[steps[1].point.x, steps[1].point.y, steps[1].objective],
            &[5., 1., 5. * s - 40.],
            1e-12,
        );
    }
}

#[test]
fn conjugate_directions_name_what_is_wrong() {
    let culprit = |corner: f64, second: Vector2<f64>| {
        let q = Matrix2::new(1., 0., 0., corner);
        match conjugate_directions(&q, &Vector2::x(), &Vector2::zeros(), &[Vector2::x(), second]) {
            Err(InputError::Option { name, .. }) => name,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!([culprit(-1., Vector2::y()), culprit(f64::NAN, Vector2::y())], ["q", "q"]);
    assert_eq!([culprit(1., Vector2::x() * 3.), culprit(1., Vector2::repeat(f64::NAN))], ["directions"; 2]);
}
