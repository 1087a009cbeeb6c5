//! Inverse kinematics of a six-joint arm with the proportions and joint limits of a PUMA 560.

use std::f64::consts::FRAC_PI_2;

use opt_core::nalgebra::{Isometry3, Vector3};
use opt_core::prelude::*;

/// Denavit and Hartenberg's offset, length and twist of each link. The twist is in quarter turns.
const LINKS: [[f64; 3]; 6] = [
    [0.67, 0.0, 1.0],
    [0.0, 0.43, 0.0],
    [0.15, 0.02, -1.0],
    [0.43, 0.0, 1.0],
    [0.0, 0.0, -1.0],
    [0.1, 0.0, 0.0],
];
const LIMITS: [f64; 6] = [2.79, 1.92, 2.36, 4.64, 1.75, 4.64];

problem! {
    /// The target is the hand's position, and where its first and third axes point.
    struct Reach { target: [[f64; 3]; 3] }
    var q[6];
    fn turn(v, angle) = [cos(angle) * v[0] - sin(angle) * v[1], sin(angle) * v[0] + cos(angle) * v[1], v[2]];
    fn up(v) = [v[0], -v[2], v[1]];
    fn down(v) = [v[0], v[2], -v[1]];
    // Carries `v` from the hand to the base. `is_point` is 1 for a point, and 0 for a direction.
    fn carry(v, is_point) = {
        let wrist = turn(down(turn(v + is_point * [0, 0, 0.1], q[5])), q[4]);
        let elbow = turn(down(turn(up(wrist) + is_point * [0, 0, 0.43], q[3])) + is_point * [0.02, 0, 0.15], q[2]);
        turn(up(turn(elbow + is_point * [0.43, 0, 0], q[1])) + is_point * [0, 0, 0.67], q[0])
    };
    min norm_squared(carry([0, 0, 0], 1) - target[0])
        + norm_squared(carry([1, 0, 0], 0) - target[1])
        + norm_squared(carry([0, 0, 1], 0) - target[2]);
    bounds -LIMITS[j] <= q[j] <= LIMITS[j] for j in 0..6;
}

fn pose(joints: [f64; 6]) -> Isometry3<f64> {
    joints.into_iter().zip(LINKS).fold(Isometry3::identity(), |pose, (angle, [offset, length, twist])| {
        pose * Isometry3::rotation(Vector3::z() * angle)
            * Isometry3::new(Vector3::new(length, 0.0, offset), Vector3::x() * twist * FRAC_PI_2)
    })
}

#[test]
fn every_reachable_pose_is_reached() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut from_one_start = 0;
    for _ in 0..200 {
        let wanted = pose(LIMITS.map(|limit| limit * (2.0 * random.f64() - 1.0)));
        let target =
            [wanted.translation.vector, wanted * Vector3::x(), wanted * Vector3::z()].map(Into::into);
        let reach = Reach { target };
        let found = reach.solver().search(&reach, crate::options(|search| search.good_enough = Some(1e-14)));
        let found = found.unwrap();
        let miss = pose(found.solution.vars.q.into()).to_matrix() - wanted.to_matrix();
        assert!(miss.amax() < 1e-6, "{found}");
        from_one_start += usize::from(found.solves == 1);
    }
    println!("{from_one_start} of 200 were reached from the first start");
}
