//! Finds where a camera is, and how it is turned, from the pixels at which it sees known points.

use opt_core::nalgebra::{Isometry3, Matrix3, Point3, Vector2, Vector3};
use opt_core::prelude::*;

struct Sighting {
    point: Point3<f64>,
    pixel: Vector2<f64>,
}

problem! {
    struct Locate<'a> { lens: Matrix3<f64>, sightings: &'a [Sighting] }
    var turn[3], shift[3];

    fn project(point) = {
        let [x, y, depth] = lens * (rotation(turn) * point + shift);
        [x, y] / depth
    };

    min sum(norm_squared(project(seen.point) - seen.pixel) for seen in sightings);
    start shift = [0, 0, 3];
}

const LENS: Matrix3<f64> = Matrix3::new(800.0, 0.0, 320.0, 0.0, 800.0, 240.0, 0.0, 0.0, 1.0);

fn true_pose() -> Isometry3<f64> {
    Isometry3::new(Vector3::new(0.2, -0.1, 4.0), Vector3::new(0.3, -0.4, 0.1))
}

/// The corners of a cube, each seen at the nearest whole pixel.
fn sightings() -> Vec<Sighting> {
    let sighting = |corner: u8| {
        let point = Point3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -0.5 } else { 0.5 }));
        let ray = LENS * (true_pose() * point).coords;
        Sighting { point, pixel: (ray.xy() / ray.z).map(f64::round) }
    };
    (0..8).map(sighting).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Locate { lens: LENS, sightings: &sightings() };
    println!("{}", problem.fit_statistics(&problem.solve()?)?);
    Ok(())
}

#[test]
fn the_pose_is_found_to_what_whole_pixels_allow() {
    let vars = Locate { lens: LENS, sightings: &sightings() }.solve().unwrap().vars;
    assert!((vars.turn - true_pose().rotation.scaled_axis()).norm() < 0.005, "{vars:?}");
    assert!((vars.shift - true_pose().translation.vector).norm() < 0.01, "{vars:?}");
    main().unwrap();
}
