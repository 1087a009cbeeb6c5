//! Nonlinear control with 13 states and Runge-Kutta steps.

use opt_core::problem;

use crate::case::{Case, Known};

problem! {
    /// The state is a position, a quaternion with its real part first, a velocity and body rates.
    struct Quadrotor { now: [f64; 13], path: [[f64; 13]; N + 1], weights: [f64; 13], inertia: [f64; 3], dt: f64 }
    const N = 20;
    var s[N + 1][13], u[N][4];
    let hover = 9.81 / 4;
    fn rate(s, u) = {
        let qw = s[3]; let qx = s[4]; let qy = s[5]; let qz = s[6];
        let wx = s[10]; let wy = s[11]; let wz = s[12];
        let thrust = sum(u);
        [
            s[7], s[8], s[9],
            0.5 * (-qx * wx - qy * wy - qz * wz), 0.5 * (qw * wx + qy * wz - qz * wy),
            0.5 * (qw * wy - qx * wz + qz * wx), 0.5 * (qw * wz + qx * wy - qy * wx),
            2 * (qx * qz + qw * qy) * thrust, 2 * (qy * qz - qw * qx) * thrust, (1 - 2 * (qx^2 + qy^2)) * thrust - 9.81,
            (0.17 * (u[1] - u[3]) - (inertia[2] - inertia[1]) * wy * wz) / inertia[0],
            (0.17 * (u[2] - u[0]) - (inertia[0] - inertia[2]) * wz * wx) / inertia[1],
            (0.016 * (u[0] - u[1] + u[2] - u[3]) - (inertia[1] - inertia[0]) * wx * wy) / inertia[2],
        ]
    };
    fn step(s, u) = {
        let k1 = rate(s, u);
        let k2 = rate(s + dt / 2 * k1, u);
        let k3 = rate(s + dt / 2 * k2, u);
        let k4 = rate(s + dt * k3, u);
        s + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    };
    min sum(weights[i] * (s[k][i] - path[k][i])^2 for k in 0..=N for i in 0..13) + 0.1 * norm_squared(u - hover);
    subject to s[0] == now, motion: s[k + 1] == step(s[k], u[k]) for k in 0..N;
    bounds 0 <= u <= 5;
    start s[k] = now for k in 0..=N, u = hover;
}

/// It must join a circle from well off it. The objective is the one that Ipopt reaches.
pub fn case() -> Case {
    let (dt, now) = (0.05, [0.5, -1.0, 0.0, 0.98, 0.14, -0.14, 0.02, 0.3, -0.5, 0.2, 0.4, -0.3, 0.1]);
    let path = std::array::from_fn(|k| {
        let (s, c) = (k as f64 * dt).sin_cos();
        [2.0 * c, 2.0 * s, 1.0, 1.0, 0.0, 0.0, 0.0, -2.0 * s, 2.0 * c, 0.0, 0.0, 0.0, 0.0]
    });
    let weights = [10.0, 10.0, 10.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.1, 0.1, 0.1];
    let problem = Quadrotor { now, path, weights, inertia: [0.007, 0.007, 0.012], dt };
    Case::new("quadrotor", problem, Known::objective(768.490_971_2)).with_parameters(&now)
}
