//! A chain of masses, its condensed form, and the states of a closed loop.

use anyhow::Result;
use opt_core::nalgebra::{DMatrix, DVector};

use crate::peers::daqp::{Daqp, DenseQp};

pub const MASSES: usize = 6;
pub const STATES: usize = 2 * MASSES;
pub const PUSHES: usize = MASSES / 2;
pub const MOST_PUSH: f64 = 0.5;
pub const MOST_SHIFT: f64 = 1.5;
const PUSH_WEIGHT: f64 = 0.1;
const TICKS: usize = 60;

pub struct Plant {
    pub a: DMatrix<f64>,
    pub b: DMatrix<f64>,
    pub weights: [f64; STATES],
    /// With the limits of a state at rest.
    pub condensed: DenseQp,
    /// By rows: from the state to the condensed gradient, and then to the positions with no push.
    maps: Vec<f64>,
}

/// Close to normally distributed.
pub fn noise(rng: &mut fastrand::Rng) -> f64 {
    (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0
}

pub fn by_rows(matrix: &DMatrix<f64>) -> Vec<f64> {
    matrix.transpose().as_slice().to_vec()
}

/// The limits of `n` pushes, and of positions that have this `drift`.
pub fn limits(n: usize, drift: &[f64]) -> [Vec<f64>; 2] {
    [-1.0, 1.0].map(|side| {
        std::iter::repeat_n(side * MOST_PUSH, n)
            .chain(drift.iter().map(|drift| side * MOST_SHIFT - drift))
            .collect()
    })
}

impl Plant {
    pub fn new(horizon: usize) -> Self {
        let rates = DMatrix::from_fn(STATES + PUSHES, STATES + PUSHES, |i, j| match i.checked_sub(MASSES) {
            None => f64::from(j == i + MASSES),
            Some(mass) if mass >= MASSES => 0.0,
            Some(mass) if j < MASSES => f64::from(j.abs_diff(mass) == 1) - 2.0 * f64::from(j == mass),
            Some(mass) => f64::from(j >= STATES && 2 * (j - STATES) == mass),
        });
        let step = (rates * 0.5).exp();
        let (a, b) = (
            step.view((0, 0), (STATES, STATES)).into_owned(),
            step.view((0, STATES), (STATES, PUSHES)).into_owned(),
        );
        let weights = std::array::from_fn(|i| 0.5 + i as f64 / 8.0);

        // Each stage's state, as a function of the pushes and then of the first state.
        let n = PUSHES * horizon;
        let mut state = DMatrix::from_fn(STATES, n + STATES, |i, j| f64::from(j == n + i));
        let (mut cost, mut positions) = (
            DMatrix::identity(n, n + STATES) * 2.0 * PUSH_WEIGHT,
            DMatrix::zeros(MASSES * horizon, n + STATES),
        );
        for k in 0..horizon {
            state = &a * state;
            state.columns_mut(PUSHES * k, PUSHES).copy_from(&b);
            cost += state.columns(0, n).transpose()
                * (DMatrix::from_diagonal(&DVector::from(weights.to_vec())) * 2.0 * &state);
            positions.rows_mut(MASSES * k, MASSES).copy_from(&state.rows(0, MASSES));
        }
        let part = |matrix: &DMatrix<f64>, first: usize, count: usize| {
            by_rows(&matrix.columns(first, count).into_owned())
        };
        let [lower, upper] = limits(n, &vec![0.0; positions.nrows()]);
        let condensed = DenseQp {
            hessian: part(&cost, 0, n),
            rows: part(&positions, 0, n),
            gradient: vec![0.0; n],
            lower,
            upper,
        };
        Self {
            a,
            b,
            weights,
            condensed,
            maps: [part(&cost, n, STATES), part(&positions, n, STATES)].concat(),
        }
    }

    /// Gives `qp` the gradient and the limits of a state.
    pub fn pose(&self, now: &[f64; STATES], qp: &mut DenseQp) {
        let mut products = self
            .maps
            .as_chunks::<STATES>()
            .0
            .iter()
            .map(|row| row.iter().zip(now).map(|(a, b)| a * b).sum::<f64>());
        let n = qp.gradient.len();
        qp.gradient.iter_mut().zip(&mut products).for_each(|(slope, product)| *slope = product);
        for ((lower, upper), drift) in qp.lower[n..].iter_mut().zip(&mut qp.upper[n..]).zip(products) {
            (*lower, *upper) = (-MOST_SHIFT - drift, MOST_SHIFT - drift);
        }
    }

    /// The feasible states of a loop under DAQP, with noise at each tick and a kick at every twentieth.
    pub fn closed_loop(&self) -> Result<Vec<[f64; STATES]>> {
        let (mut rng, mut daqp) = (fastrand::Rng::with_seed(0), Daqp::new(self.condensed.clone(), false)?);
        let (mut state, mut states) = (DVector::zeros(STATES), Vec::new());
        while states.len() <= TICKS {
            let size = if states.len() % 20 == 1 { 0.5 } else { 0.02 };
            let now = std::array::from_fn(|i| state[i] + size * noise(&mut rng));
            self.pose(&now, &mut daqp.qp);
            if daqp.solve()? {
                states.push(now);
                state = &self.a * DVector::from(now.to_vec())
                    + &self.b * DVector::from(daqp.x[..PUSHES].to_vec());
            }
        }
        Ok(states)
    }
}
