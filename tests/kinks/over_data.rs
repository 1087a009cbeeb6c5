//! Kinks in loops over data whose length is known only at run time.

use opt_core::Start;
use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    #[variant(SingleQuantile, scalar = f32)]
    struct Quantile<'a> { sample: &'a [f64], share: f64 }
    var q;
    min sum(share * max(y - q, 0) + (1 - share) * max(q - y, 0) for y in sample);
}

fn sample(count: usize, unit: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..count).map(|_| unit * (1.0 / random.f64() - 3.0)).collect()
}

fn sorted(sample: &[f64]) -> Vec<f64> {
    let mut sorted = sample.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

#[test]
fn a_quantile_loss_finds_the_order_statistic_without_the_heap() {
    for (count, unit) in [(5, 1.0), (1001, 1.0), (1001, 1e-5), (1001, 1e6)] {
        let sample = sample(count, unit);
        for share in [0.5, 0.9] {
            let mut found = 0.0;
            let heap = allocation_counter::measure(|| {
                found = Quantile { sample: &sample, share }.solve().unwrap().vars.q
            });
            let expected = sorted(&sample)[(share * count as f64) as usize];
            assert_close(&[found / unit], &[expected / unit], 1e-7);
            assert_eq!(heap.count_total, 0);
        }
    }
}

#[test]
fn single_precision_finds_the_median() {
    let sample = sample(101, 1.0);
    let single: Vec<_> = sample.iter().map(|&y| y as f32).collect();
    let s = SingleQuantile { sample: &single, share: 0.5 }.solve().unwrap();
    assert_close(&[f64::from(s.vars.q)], &[sorted(&sample)[50]], 1e-3);
}

#[test]
fn a_warm_start_follows_the_data() {
    let (sample, mut solver) = (sample(101, 1.0), Solver::<Quantile>::new());
    for (share, place) in [(0.5, 50), (0.6, 60)] {
        let s = solver.solve_from(&Quantile { sample: &sample, share }, Start::Warm).unwrap();
        assert_close(&[s.vars.q], &[sorted(&sample)[place]], 1e-7);
    }
}

#[test]
fn an_exact_curve_is_recovered_through_outliers() {
    for outliers in [0, 9] {
        let t: Vec<_> = (0..60).map(|i| f64::from(i) / 20.0).collect();
        let mut y: Vec<_> = t.iter().map(|t| 2.5 * (-1.3 * t).exp()).collect();
        (0..outliers).for_each(|k| y[6 * k + 2] += 4.0);
        let model = problem! {
            var a, k;
            min sum(abs(a * exp(-k * t[i]) - y[i]) for i in 0..t.len());
            start a = 1, k = 1;
        };
        assert_close(model.solve().unwrap().point().as_slice(), &[2.5, 1.3], 1e-8);
    }
}

#[test]
fn a_hinge_loss_finds_the_widest_margin() {
    let points = vec![([2.0, 0.0], 1.0), ([3.0, 5.0], 1.0), ([0.0, 0.0], -1.0), ([-1.0, -4.0], -1.0)];
    let solve = |ridge: f64| {
        let model = problem! {
            var w[2], b;
            min ridge * norm_squared(w) + sum(max(0, 1 - p.1 * (dot(w, p.0) + b)) for p in points);
        };
        model.solve().unwrap()
    };
    assert_close(solve(0.01).point().as_slice(), &[1.0, 0.0, -1.0], 1e-7);
    // Any plane with a margin of 1 or more is then a solution.
    assert_close(&[solve(0.0).objective], &[0.0], 1e-8);
}

#[test]
fn the_greatest_of_run_time_terms_is_minimised() {
    let sample = sample(50, 1.0);
    let s = problem! { var c; min max(abs(sample[i] - c) for i in 0..sample.len()); }.solve().unwrap();
    let sorted = sorted(&sample);
    assert_close(&[s.vars.c], &[(sorted[0] + sorted[49]) / 2.0], 1e-7);
}

#[test]
fn a_sum_of_lengths_and_a_cap_on_a_sum_hold_at_their_kinks() {
    let points = vec![[0.0, 0.0], [4.0, 0.1], [-4.0, 0.1]];
    let s = problem! { var p[2]; min sum(norm(p - q) for q in points); start p = 5; }.solve().unwrap();
    assert_close(s.vars.p.as_slice(), &[0.0, 0.0], 1e-7);

    let sample = vec![1.0, 2.0, 4.0];
    let model = problem! { var c; max c - abs(c - 5) / 2; subject to sum(abs(c - y) for y in sample) <= 5; };
    let s = model.solve().unwrap();
    assert_close(&[s.vars.c], &[4.0], 1e-7);
    assert!(s.violation <= 1e-8, "{s}");
}

/// Chebyshev: the monic polynomial of least deviation on [-1, 1] is `T₄ / 8`. The grid holds its extrema.
#[test]
fn a_minimax_polynomial_equioscillates() {
    let grid: Vec<_> = (0..=200).map(|i| (f64::from(i) * std::f64::consts::PI / 200.0).cos()).collect();
    let model = problem! { var c[4]; min max(abs(t^4 + dot(c, [1, t, t^2, t^3])) for t in grid); };
    assert_close(model.solve().unwrap().point().as_slice(), &[0.125, 0.0, -1.0, 0.0], 1e-7);
}

#[test]
fn a_running_maximum_keeps_its_floor() {
    let sample = vec![1.0, 5.0, 2.0];
    for (floor, least) in [(0.0, 2.0), (3.0, 3.0)] {
        let model = problem! {
            var c;
            min { let mut worst = floor; for y in sample { worst = max(abs(c - y), worst); } worst };
        };
        assert_close(&[model.solve().unwrap().objective], &[least], 1e-7);
    }
}

#[test]
fn a_hinge_loss_takes_a_matrix_of_any_height() {
    use opt_core::nalgebra::{DMatrix, DVector};
    problem! {
        struct Margin { x: DMatrix<f64>, y: DVector<f64> }
        var w[2], b;
        min 0.01 * norm_squared(w) + sum(max(0, 1 - y.component_mul(x * w + b)));
    }
    let x = DMatrix::from_row_slice(4, 2, &[2.0, 0.0, 3.0, 5.0, 0.0, 0.0, -1.0, -4.0]);
    let solution = Margin { x, y: DVector::from_vec(vec![1.0, 1.0, -1.0, -1.0]) }.solve().unwrap();
    assert_close(solution.point().as_slice(), &[1.0, 0.0, -1.0], 1e-7);
}
