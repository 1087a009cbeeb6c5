//! Flies a quadrotor to a goal by model-predictive control. The controller and the simulator share one
//! definition of the dynamics, and the simulated craft is heavier than the controller believes.

use std::error::Error;

use opt_core::prelude::*;

mod craft {
    use opt_core::prelude::*;

    /// A position, a velocity, an attitude as a quaternion `[i, j, k, w]`, and the body's rates of turn.
    pub type State = SVector<f64, 13>;

    opt_core::functions! {
        let gravity = [0, 0, -9.81];
        let inertia = [0.007, 0.007, 0.012];
        // The torque of each rotor's thrust about each axis.
        let levers = [[0, 0.17, 0, -0.17], [-0.17, 0, 0.17, 0], [0.016, -0.016, 0.016, -0.016]];

        fn rate(s, thrusts, mass) = {
            let (velocity, attitude, spin) = (s[3..6], s[6..10], s[10..13]);
            let torque = levers * thrusts - cross(spin, inertia.component_mul(spin));
            concat(
                velocity,
                gravity + rotation(attitude).column(2) * sum(thrusts) / mass,
                quaternion_product(attitude, concat(spin, 0)) / 2,
                torque.component_div(inertia),
            )
        };

        fn midpoint(f, s, dt) = s + dt * f(s + dt / 2 * f(s));

        /// The state after `dt` seconds.
        pub fn step(s: SVector<f64, 13>, thrusts: SVector<f64, 4>, mass: f64, dt: f64) =
            midpoint(|s| rate(s, thrusts, mass), s, dt);
    }
}

const TICK: f64 = 0.05;
const STRONGEST: f64 = 5.0;

problem! {
    struct Fly { now: SVector<f64, 13>, goal: [f64; 3], mass: f64 }
    use craft::step;

    const N = 15;
    var s[N + 1][13], thrusts[N][4];
    let hover = 9.81 * mass / 4;
    fn cost(s) = 10 * norm_squared(s[0..3] - goal) + norm_squared(s[3..9]) + 0.1 * norm_squared(s[10..]);

    min sum(cost(s[k]) for k in 1..=N) + 0.1 * norm_squared(thrusts - hover);
    subject to s[0] == now, motion: s[k + 1] == step(s[k], thrusts[k], mass, TICK) for k in 0..N;
    bounds 0 <= thrusts <= STRONGEST;
    start s = now, thrusts = hover;
}

/// The state after each tick.
fn flight(goal: [f64; 3], true_mass: f64, ticks: usize) -> Result<Vec<craft::State>, Box<dyn Error>> {
    let mut now = craft::State::zeros();
    now[9] = 1.0;
    let (mut solver, mut states) = (Solver::<Fly>::new(), Vec::new());
    for _ in 0..ticks {
        let thrusts = solver.solve_from(&Fly { now, goal, mass: 1.0 }, Start::Warm)?.vars.thrusts[0];
        for _ in 0..10 {
            now = craft::step(now, thrusts, true_mass, TICK / 10.0);
        }
        states.push(now);
    }
    Ok(states)
}

fn main() -> Result<(), Box<dyn Error>> {
    for (tick, state) in flight([1.0, -0.5, 0.5], 1.05, 50)?.iter().enumerate().skip(4).step_by(5) {
        println!("{:.2} s: at {:6.3?}", (tick + 1) as f64 * TICK, &state.as_slice()[..3]);
    }
    Ok(())
}

#[test]
fn the_craft_comes_to_rest_near_the_goal() {
    let last = flight([1.0, -0.5, 0.5], 1.05, 50).unwrap()[49];
    assert!((last.fixed_rows::<3>(0) - SVector::from([1.0, -0.5, 0.5])).norm() < 0.05, "{last}");
    assert!(last.fixed_rows::<3>(3).norm() < 0.05, "{last}");
}

#[test]
fn without_thrust_it_falls_freely() {
    let mut level = craft::State::zeros();
    level[9] = 1.0;
    let fallen = craft::step(level, SVector::zeros(), 1.0, 2.0);
    assert!((fallen[2] + 9.81 * 2.0).abs() < 1e-12 && (fallen[5] + 9.81 * 2.0).abs() < 1e-12);
}
