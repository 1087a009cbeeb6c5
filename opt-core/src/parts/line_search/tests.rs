use super::LineSearch::{Armijo, Cubic1, Cubic2, Exact, Quadratic1, Quadratic2};
use super::{Bracketing, LineSearch, Sample, fit};
use crate::testing::assert_close;

const FITS: [LineSearch; 4] = [Quadratic1, Quadratic2, Cubic1, Cubic2];
const ALL: [LineSearch; 6] = [Armijo, Quadratic1, Quadratic2, Cubic1, Cubic2, Exact];

/// `x² + xy + 2x/y` from (1, -2) along (2, 1).
fn rational(t: f64) -> (f64, f64) {
    let (x, y) = (1.0 + 2.0 * t, t - 2.0);
    (x * x + x * y + 2.0 * x / y, 2.0 * (2.0 * x + y + 2.0 / y) + x - 2.0 * x / (y * y))
}

/// `x³ + xy + 2x/y` from (1, 1) along (0, 1).
fn reciprocal(t: f64) -> (f64, f64) {
    (2.0 + t + 2.0 / (1.0 + t), 1.0 - 2.0 / (1.0 + t).powi(2))
}

fn at(line: impl Fn(f64) -> (f64, f64), step: f64) -> Sample<f64> {
    let (value, slope) = line(step);
    Sample { step, value, slope }
}

fn search(line: impl Fn(f64) -> (f64, f64)) -> Bracketing<f64> {
    Bracketing::new(line(0.0).0, line(0.0).1, 1e9)
}

#[test]
fn the_four_fits_give_the_worked_steps() {
    let [origin, one, other] = [0.0, 1.0, 5.0 / 9.0].map(|step| at(rational, step));
    assert_close(
        &[origin.value, origin.slope, one.value, one.slope, other.value],
        &[-2.0, -1.5, 0.0, 3.0, -1.515670],
        1e-6,
    );
    assert_close(
        &[fit::quadratic_1(&origin, &one), fit::quadratic_2(&origin, &one, &other)],
        &[3.0 / 14.0, 7.0 / 66.0],
        1e-12,
    );
    assert_close(
        &[fit::cubic_1(&origin, &one, &other), fit::cubic_2(&origin, &one)],
        &[0.155362, 0.136675],
        1e-6,
    );

    let [origin, one, half] = [0.0, 1.0, 0.5].map(|step| at(reciprocal, step));
    assert_close(
        &[fit::quadratic_1(&origin, &one), fit::cubic_1(&origin, &one, &half)],
        &[0.5, 0.392375],
        1e-6,
    );
}

#[test]
fn searches_stop_at_the_worked_steps() {
    let rules = Bracketing { decrease: 0.05, flatness: 0.3, ..search(rational) };
    let found = [Quadratic1, Cubic2, Exact].map(|kind| rules.run(kind, rational).unwrap());
    assert_close(&found.map(|end| end.step), &[3.0 / 14.0, 0.136675, 0.163837], 1e-6);
    assert_close(&[found[0].value], &[-2.110204], 1e-6);
    for (step, slope) in [(0.155362, -0.0745049), (0.125, -31.0 / 90.0)] {
        let end = Bracketing { first: step, ..rules }.run(Cubic1, rational).unwrap();
        assert_close(&[end.step, end.slope], &[step, slope], 1e-5);
    }

    let rules = Bracketing { decrease: 0.1, flatness: 0.5, ..search(reciprocal) };
    assert_close(&[rules.run(Quadratic1, reciprocal).unwrap().value], &[23.0 / 6.0], 1e-12);
    assert_close(
        &[Bracketing { first: 0.392375, ..rules }.run(Cubic1, reciprocal).unwrap().value],
        &[3.828770],
        1e-6,
    );
}

#[test]
fn a_fit_that_is_too_short_is_lengthened() {
    // The second line of Fletcher-Reeves on `(x² - y)² + (x - 1)² + (z - 1)²`.
    let line = |t: f64| {
        let d = [1.993141, 2.0 / 9.0, 2.141289];
        let (x, y, z) = (1.0 / 3.0 + t * d[0], t * d[1], 1.0 / 3.0 + t * d[2]);
        let gap = x * x - y;
        let slope = (4.0 * x * gap + 2.0 * (x - 1.0)) * d[0] - 2.0 * gap * d[1] + 2.0 * (z - 1.0) * d[2];
        (gap * gap + (x - 1.0).powi(2) + (z - 1.0).powi(2), slope)
    };
    let fitted = fit::quadratic_1(&at(line, 0.0), &at(line, 1.0));
    assert_close(&[fitted, line(fitted).1], &[0.0747294, -3.499068], 1e-5);
    let end = Bracketing { first: fitted, flatness: 0.5, ..search(line) }.run(Quadratic1, line).unwrap();
    assert!(end.step > fitted && end.slope >= 0.5 * -5.266677);
}

#[test]
fn a_cubic_fit_is_exact_on_a_cubic_even_without_its_leading_term() {
    let minimiser = |cube: f64, square: f64, linear: f64| {
        let line =
            |t: f64| (((cube * t + square) * t + linear) * t, (3.0 * cube * t + 2.0 * square) * t + linear);
        fit::cubic_2(&at(line, 0.0), &at(line, 1.0))
    };
    assert_close(&[minimiser(0.0, 2.0, -1.0), minimiser(-2.0, -6.0, 0.0)], &[0.25, -2.0], 1e-12);
    assert_close(&[minimiser(154.0 / 27.0, -2.0 / 3.0, 0.0)], &[6.0 / 77.0], 1e-12);
    assert!(!minimiser(-1.0, 0.0, -1.0).is_finite());
}

#[test]
fn fits_meet_both_conditions_from_first_steps_of_any_size() {
    let line = |t: f64| ((t - 3.0).powi(4) + t.cosh(), 4.0 * (t - 3.0).powi(3) + t.sinh());
    for kind in FITS {
        for first in [1e-9, 1e-3, 1.0, 30.0, 1e8] {
            let mut last = 0.0;
            let end = Bracketing { first, flatness: 0.1, ..search(line) }.run(kind, |t| {
                last = t;
                line(t)
            });
            let step = end.unwrap().step;
            assert_eq!(last, step);
            assert!(
                line(step).0 <= 82.0 - 1e-4 * 108.0 * step && line(step).1 >= -10.8,
                "{kind:?} from {first}"
            );
        }
    }
}

#[test]
fn a_value_that_is_not_finite_shortens_the_step() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let line = |t: f64| if t < 0.01 { (t * t - t, 2.0 * t - 1.0) } else { (bad, -1.0) };
        for kind in ALL {
            let step = search(line).run(kind, line).unwrap().step;
            assert!((0.005..0.01).contains(&step), "{kind:?} gave {step}");
        }
    }
}

#[test]
fn the_largest_step_is_returned_exactly_and_never_passed() {
    for kind in [Quadratic1, Quadratic2, Cubic1, Cubic2, Exact] {
        let end = Bracketing::new(0.0, -1.0, 37.3).run(kind, |t: f64| {
            assert!(t <= 37.3);
            (-t, -1.0)
        });
        assert_eq!(end.unwrap().step, 37.3);
    }
}

#[test]
fn an_exact_search_on_a_known_quadratic_takes_one_trial() {
    let mut trials = 0;
    let rules = Bracketing { second_derivative: Some(6.0), ..Bracketing::new(0.0, -42.0, 1e9) };
    let end = rules.run(Exact, |t: f64| {
        trials += 1;
        (3.0 * t * t - 42.0 * t, 6.0 * t - 42.0)
    });
    assert_eq!((end.unwrap().step, trials), (7.0, 1));
}

#[test]
fn slopes_decide_where_rounding_hides_the_values() {
    let line = |t: f64| (1e20 + (t - 0.25).powi(2), 2.0 * (t - 0.25));
    for kind in ALL {
        assert_close(&[search(line).run(kind, line).unwrap().step], &[0.25], 1e-12);
    }
}

#[test]
fn a_line_that_only_rises_gives_no_step() {
    for kind in ALL {
        assert_eq!(Bracketing::new(0.0, -1.0, 1.0).run(kind, |t: f64| (t, 1.0)), None);
    }
}
