//! Finds the angles that give a six-joint arm's tool a position and an orientation.

use std::error::Error;
use std::f64::consts::PI;

use opt_core::nalgebra::{Isometry3, Matrix3, Vector3};
use opt_core::prelude::*;

/// A joint turns about its axis, and its link then leads to the next joint.
struct Joint {
    axis: Vector3<f64>,
    link: Vector3<f64>,
}

const fn joint(axis: [f64; 3], length: f64) -> Joint {
    Joint { axis: Vector3::new(axis[0], axis[1], axis[2]), link: Vector3::new(0.0, 0.0, length) }
}

const ARM: [Joint; 6] = [
    joint([0.0, 0.0, 1.0], 0.3),
    joint([0.0, 1.0, 0.0], 0.4),
    joint([0.0, 1.0, 0.0], 0.2),
    joint([0.0, 0.0, 1.0], 0.2),
    joint([0.0, 1.0, 0.0], 0.05),
    joint([0.0, 0.0, 1.0], 0.05),
];

problem! {
    struct Reach { position: Vector3<f64>, orientation: Matrix3<f64>, now: [f64; 6] }
    var angles[6];

    let (tip, turn) = {
        let (mut tip, mut turn) = ([0; 3], identity(3));
        for j in 0..6 {
            turn *= rotation(ARM[j].axis * angles[j]);
            tip += turn * ARM[j].link;
        }
        (tip, turn)
    };

    min norm_squared(tip - position) + norm_squared(turn - orientation);
    bounds -PI <= angles <= PI;
    start angles = now;
}

/// The tool's pose, by nalgebra.
fn pose(angles: &[f64]) -> Isometry3<f64> {
    let moves = ARM.iter().zip(angles);
    moves.fold(Isometry3::identity(), |pose, (joint, &angle)| {
        pose * Isometry3::rotation(joint.axis * angle) * Isometry3::from(joint.link)
    })
}

fn reach(target: Isometry3<f64>, now: [f64; 6]) -> Result<SVector<f64, 6>, Box<dyn Error>> {
    let orientation = target.rotation.to_rotation_matrix().into_inner();
    Ok(Reach { position: target.translation.vector, orientation, now }.solve()?.vars.angles)
}

const BENT: [f64; 6] = [0.0, 0.5, 1.0, 0.0, 0.8, 0.0];

fn main() -> Result<(), Box<dyn Error>> {
    let pointing_down = Isometry3::new(Vector3::new(0.45, 0.2, 0.3), Vector3::y() * PI);
    let angles = reach(pointing_down, BENT)?;
    println!("angles {:.3?}", angles.as_slice());
    println!("tool at {:.3?}", pose(angles.as_slice()).translation.vector.as_slice());
    Ok(())
}

#[test]
fn the_tool_has_the_pose_that_was_asked_for() {
    let target = pose(&[0.4, 0.9, 0.7, -0.5, 1.1, 0.3]);
    let reached = pose(reach(target, BENT).unwrap().as_slice());
    assert!((reached.to_homogeneous() - target.to_homogeneous()).amax() < 1e-7);
    main().unwrap();
}
