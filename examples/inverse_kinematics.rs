//! Moves a planar arm of four links along a line, within its joint limits and as little as it can.

use opt_core::prelude::*;

const LINKS: [f64; 4] = [0.5, 0.4, 0.3, 0.1];
const LIMIT: f64 = 1.2;

problem! {
    /// The pose nearest to `now` that puts the tip on `target`.
    struct Reach { now: [f64; 4], target: [f64; 2] }

    var joints[4];
    let heading = [sum(joints[j] for j in 0..=i) for i in 0..4];

    min norm_squared(joints - now);
    subject to tip: sum(LINKS[i] * [cos(heading[i]), sin(heading[i])] for i in 0..4) == target;
    bounds -LIMIT <= joints <= LIMIT;
    start joints = now;
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut now: [f64; 4] = [0.2, 0.4, 0.4, 0.2];
    for step in 0..=5 {
        let target: [f64; 2] = [1.0 - 0.2 * f64::from(step), 0.7];
        now = Reach { now, target }.solve()?.vars.joints.into();
        println!("tip at {target:.1?}: joints {now:.3?}");
    }
    if let Err(failure) = (Reach { now, target: [2.0, 0.0] }).solve() {
        println!("tip at [2.0, 0.0]: {failure}");
    }
    Ok(())
}

#[test]
fn the_tip_arrives_within_the_limits() {
    let joints = Reach { now: [0.2, 0.4, 0.4, 0.2], target: [0.0, 0.7] }.solve().unwrap().vars.joints;
    let (mut heading, mut x, mut y) = (0.0, 0.0, 0.0);
    for (joint, link) in joints.iter().zip(LINKS) {
        heading += joint;
        (x, y) = (x + link * heading.cos(), y + link * heading.sin());
    }
    assert!(x.hypot(y - 0.7) < 1e-7 && joints.amax() <= LIMIT);
    main().unwrap();
}

#[test]
fn a_target_beyond_the_arm_is_infeasible() {
    let failure = Reach { now: [0.2; 4], target: [2.0, 0.0] }.solve().unwrap_err();
    assert!(matches!(failure.reason, Reason::Infeasible(_)));
}
