//! Model-predictive control: a unicycle drives to a goal around an obstacle, planning afresh at each
//! tick from the last plan.
//!
//! Run it with `cargo run --release --example mpc`.

use opt_core::prelude::*;

problem! {
    /// Plans `N` steps from the state `now`: a position and a heading.
    pub struct Steer { pub now: [f64; 3], pub goal: [f64; 2], pub dt: f64 }

    const N = 20;
    var s[N + 1][3], u[N][2];
    fn rate(s, u) = [u[0] * cos(s[2]), u[0] * sin(s[2]), u[1]];
    fn miss(s) = (s[0] - goal[0])^2 + (s[1] - goal[1])^2;

    min sum(miss(s[k]) + 0.1 * norm_squared(u[k]) for k in 0..N) + 10 * miss(s[N]);
    subject to
        s[0] == now,
        motion: s[k + 1] == s[k] + dt * rate(s[k], u[k]) for k in 0..N,
        clear: (s[k][0] - 1)^2 + (s[k][1] - 0.4)^2 >= 0.09 for k in 1..=N;
    bounds -1 <= u[k][0] <= 1 for k in 0..N, -1.5 <= u[k][1] <= 1.5 for k in 0..N;
}

/// Runs the loop, and returns the states that the unicycle went through.
fn drive(ticks: usize) -> Result<Vec<[f64; 3]>, Box<dyn std::error::Error>> {
    let mut steer = Steer { now: [0.0; 3], goal: [2.0, 1.0], dt: 0.1 };
    let mut solver = Solver::<Steer>::new();
    let mut states = Vec::new();
    for tick in 0..ticks {
        // The first solve has nothing to start from, and so is cold.
        let plan = solver.solve_from(&steer, Start::Warm)?;

        // Apply the first control. A real plant would be measured here.
        let [speed, turn]: [f64; 2] = plan.vars.u[0].into();
        let [x, y, heading]: [f64; 3] = steer.now;
        let distance = steer.dt * speed;
        steer.now = [x + distance * heading.cos(), y + distance * heading.sin(), heading + steer.dt * turn];
        states.push(steer.now);
        println!("tick {tick:2}: {:2} iterations, now at {:.3?}", plan.iterations, steer.now);

        solver.shift_warm_start();
    }
    Ok(states)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    drive(50).map(drop)
}

#[test]
fn reaches_the_goal_without_touching_the_obstacle() {
    let states = drive(50).unwrap();
    assert!(states.iter().all(|[x, y, _]| (x - 1.0).hypot(y - 0.4) >= 0.3 - 1e-6));
    let [x, y, _] = states[49];
    assert!((x - 2.0).hypot(y - 1.0) < 0.05, "ended at ({x}, {y})");
}
