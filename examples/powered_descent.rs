//! Lands on Mars with the least fuel, in the variables of Açıkmeşe and Ploen (2007): metres, seconds and kilograms.
//!
//! The engine cannot be turned off, so the set of thrusts has a hole in it. The model lets the engine burn more than
//! it pushes, which fills the hole, and the best plan never does so.

use opt_core::prelude::*;

/// The engine's least and greatest force.
const THRUST: [f64; 2] = [4972.0, 13_260.0];

problem! {
    struct Descent { position: [f64; 3], velocity: [f64; 3], mass: f64, duration: f64 }

    const N = 40;
    // `push` is the thrust for each kilogram, and `burn` is what the engine spends on it.
    var r[N + 1][3], v[N + 1][3], log_mass[N + 1], push[N][3], burn[N];
    let dt = duration / N;
    let gravity = [0, 0, -3.7114];
    let exhaust_speed = 1965;

    max log_mass[N];
    subject to
        r[0] == position, v[0] == velocity, log_mass[0] == ln(mass),
        v[k + 1] == v[k] + dt * (push[k] + gravity) for k in 0..N,
        r[k + 1] == r[k] + dt * (v[k] + v[k + 1]) / 2 for k in 0..N,
        log_mass[k + 1] == log_mass[k] - dt * burn[k] / exhaust_speed for k in 0..N,
        engine: norm(push[k]) <= burn[k] for k in 0..N,
        throttle: THRUST[0] <= burn[k] * exp(log_mass[k]) <= THRUST[1] for k in 0..N,
        glide_slope: tan(4 * PI / 180) * norm(r[k][0..2]) <= r[k][2] for k in 0..=N,
        r[N] == 0, v[N] == 0;
    start log_mass = ln(mass), push = -gravity, burn = norm(gravity);
}

const ENTRY: Descent = Descent {
    position: [2000.0, 500.0, 1500.0],
    velocity: [100.0, 20.0, -75.0],
    mass: 1905.0,
    duration: 81.0,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plan = ENTRY.solve()?.vars;
    println!("time  height  speed  throttle");
    for k in (0..Descent::N).step_by(3) {
        let time = ENTRY.duration * k as f64 / Descent::N as f64;
        let throttle = 100.0 * plan.push[k].norm() * plan.log_mass[k].exp() / THRUST[1];
        println!("{time:4.0}  {:6.0}  {:5.1}  {throttle:7.0}%", plan.r[k].z, plan.v[k].norm());
    }
    println!("The descent burns {:.1} kg.", ENTRY.mass - plan.log_mass[Descent::N].exp());
    Ok(())
}

/// Pontryagin's principle leaves the throttle at a limit, but for the steps in which it goes from one to the other.
#[test]
fn the_engine_wastes_nothing_and_runs_at_its_limits() {
    let plan = ENTRY.solve().unwrap().vars;
    assert!((0..Descent::N).all(|k| (plan.push[k].norm() - plan.burn[k]).abs() < 1e-5));
    let forces = (0..Descent::N).map(|k| plan.push[k].norm() * plan.log_mass[k].exp());
    assert!(forces.filter(|force| THRUST.iter().all(|limit| (force - limit).abs() > 1.0)).count() <= 4);
    assert!(plan.r[Descent::N].norm() + plan.v[Descent::N].norm() < 1e-7);
}

#[test]
fn a_descent_that_is_too_short_is_infeasible() {
    let failure = Descent { duration: 40.0, ..ENTRY }.solve().unwrap_err();
    assert!(matches!(failure.reason, Reason::Infeasible(_)), "{failure}");
}
