//! Kernels that are long enough to be evaluated in vector lanes.

use num_dual::DualNum;
use opt_core::prelude::*;

use crate::oracle::{Dual, check, real};

problem! {
    /// Its stages fill more than one pass of the lanes, and have a literal of their own, a branch and calls.
    struct Swing { dt: f64 }
    const N = 27;
    var s[N + 1][2];
    fn rate(s, k) = [s[1] / (1 + s[0]^2), if s[0] < 0.5 { -k * s[1]^3 } else { sin(s[0]) * s[1] } - sqrt(s[0]^2 + s[1]^2)^3];
    fn step(s, k) = s + dt * rate(s + dt * rate(s + dt * rate(s + dt * rate(s, k), k), k), k);
    min s[N][0];
    subject to s[k + 1] == step(s[k], 2 + k / 8.0) for k in 0..N;
}

fn rate([angle, speed]: [Dual; 2], k: f64) -> [Dual; 2] {
    let force = if angle.re < 0.5 { -speed.powi(3) * k } else { angle.sin() * speed };
    [speed / (angle * angle + 1.0), force - (angle * angle + speed * speed).powf(1.5)]
}

#[test]
fn the_stages_of_a_horizon() {
    check(&Swing { dt: 0.1 }, |x| {
        let rows = (0..Swing::N).flat_map(|k| {
            let (first, k_factor) = ([x[2 * k], x[2 * k + 1]], 2.0 + k as f64 / 8.0);
            let next =
                (0..4).fold(first, |at, _| [0, 1].map(|i| first[i] + real(0.1) * rate(at, k_factor)[i]));
            [x[2 * k + 2] - next[0], x[2 * k + 3] - next[1]]
        });
        [x[2 * Swing::N]].into_iter().chain(rows).collect()
    });
}

#[test]
fn a_zero_hides_an_infinite_slope_in_every_lane() {
    let (swing, origin) = (Swing { dt: 0.1 }, SVector::zeros());
    // At rest only `angle' = speed` is left, which has no curvature.
    assert_eq!(
        swing.jacobian(&origin).fixed_view::<2, 4>(52, 52),
        SMatrix::from([[-1.0, 0.0], [-0.1, -1.0], [1.0, 0.0], [0.0, 1.0]])
    );
    assert_eq!(swing.lagrangian_hessian(&origin, &SVector::repeat(1.0)).amax(), 0.0);
    assert_eq!(swing.lagrangian_hessian(&SVector::repeat(0.3), &SVector::zeros()).amax(), 0.0);
}
