use opt_core::analysis::Cause;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{RobustLine, X, Y};

/// No residual reaches `delta`, so this is least squares.
const LINE: RobustLine<'_> = RobustLine { x: &X, y: &Y, delta: 100.0, steepest: 9.0 };

#[test]
fn within_delta_the_covariance_is_hc3() {
    let estimate = LINE.robust_statistics(&LINE.solve().unwrap(), LINE.groups_of(1)).unwrap();
    assert_close(
        estimate.covariance().as_slice(),
        &[0.08878659916, -0.02564372447, -0.02564372447, 0.0116565013],
        1e-8,
    );
    let range = estimate.confidence_intervals(0.9).unwrap();
    assert_close(
        &[range.lower.offset, range.upper.offset, range.lower.slope, range.upper.slope],
        &[0.1138312146, 1.222013257, 1.005632731, 1.407165973],
        1e-8,
    );
}

#[test]
fn a_wild_point_counts_as_one_at_delta() {
    // The level is 1.05. Without one of the four near points it moves by its residual over 3, and
    // without the wild one by delta over 4.
    let squares: f64 =
        [0.05 / 3.0, 0.05 / 3.0, 0.15 / 3.0, 0.05 / 3.0, 0.2 / 4.0].map(|shift| shift * shift).iter().sum();
    for wild in [2.0, 5000.0] {
        let level = RobustLine { x: &X[..5], y: &[1.0, 1.1, 0.9, 1.0, wild], delta: 0.2, steepest: 0.0 };
        let errors =
            level.robust_statistics(&level.solve().unwrap(), level.groups_of(1)).unwrap().standard_errors;
        assert_close(&[errors.offset, errors.slope], &[squares.sqrt(), 0.0], 1e-8);
    }
}

#[test]
fn groups_give_the_shifts_of_leaving_each_out() {
    let solution = LINE.solve().unwrap();
    let shift = |group: usize| {
        let without = |data: [f64; 10]| [&data[..2 * group], &data[2 * group + 2..]].concat();
        RobustLine { x: &without(X), y: &without(Y), ..LINE }.solve().unwrap().point() - solution.point()
    };
    let expected: SMatrix<f64, 2, 2> = (0..5).map(shift).map(|shift| shift * shift.transpose()).sum();
    let estimate = LINE.robust_statistics(&solution, LINE.groups_of(2)).unwrap();
    assert_close(estimate.covariance().as_slice(), expected.as_slice(), 1e-8);
}

#[test]
fn parts_that_cannot_give_an_error_are_refused() {
    let cause = |line: RobustLine<'_>, size, skipped| {
        line.robust_statistics(&line.solve().unwrap(), line.groups_of(size).skip(skipped)).unwrap_err().cause
    };
    assert_eq!(cause(LINE, 1, 1), Cause::PartsDoNotAddUp);
    assert_eq!(cause(LINE, 1, 10), Cause::PartsDoNotAddUp);
    assert_eq!(cause(LINE, 5, 0), Cause::NoDegreesOfFreedom);
    assert_eq!(
        cause(RobustLine { x: &[0.0, 0.0, 0.0, 1.0], y: &Y[..4], ..LINE }, 1, 0),
        Cause::RestsOnOnePart(1)
    );
    assert_eq!(cause(RobustLine { x: &[2.0; 10], ..LINE }, 1, 0), Cause::Undetermined(1));
}
