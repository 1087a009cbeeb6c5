//! A logistic regression on 20 features, with any number of rows.

use opt_core::nalgebra::{SMatrix, SVector};
use opt_core::problem;

use crate::case::{Case, Known};

const FEATURES: usize = 20;
type Row = SVector<f64, FEATURES>;

problem! {
    pub struct Logistic<'a> { pub rows: &'a [[f64; FEATURES]], pub hits: &'a [f64] }
    var w[20];
    fn loss(score, hit) = softplus(score) - hit * score;
    min sum(loss(sum(w[j] * rows[i][j] for j in 0..20), hits[i]) for i in 0..rows.len());
}

/// Synthetic data, whose best weights a plain Newton iteration gives.
pub fn logistic(count: usize) -> Case {
    let mut random = fastrand::Rng::with_seed(20);
    let truth = Row::from_fn(|j, _| (j as f64).sin());
    let rows = Vec::from_iter((0..count).map(|_| [(); FEATURES].map(|()| 2.0 * random.f64() - 1.0)));
    let hits = Vec::from_iter(rows.iter().map(|&row| f64::from(random.f64() < chance(&truth, &row.into()))));
    let mut w = truth;
    for _ in 0..8 {
        let (mut gradient, mut hessian) = (Row::zeros(), SMatrix::<f64, FEATURES, FEATURES>::zeros());
        for (row, hit) in rows.iter().map(|&row| Row::from(row)).zip(&hits) {
            let chance = chance(&w, &row);
            gradient += (chance - hit) * row;
            hessian.ger(chance * (1.0 - chance), &row, &row, 1.0);
        }
        w -= hessian.cholesky().expect("random features are independent").solve(&gradient);
    }
    let likelihoods = rows.iter().zip(&hits).map(|(&row, hit)| (1.0 - hit - chance(&w, &row.into())).abs());
    let known = Known::at(-likelihoods.map(f64::ln).sum::<f64>(), w.as_slice());
    Case::new(&format!("logistic{count}"), Logistic { rows: rows.leak(), hits: hits.leak() }, known)
}

fn chance(w: &Row, row: &Row) -> f64 {
    1.0 / (1.0 + (-w.dot(row)).exp())
}
