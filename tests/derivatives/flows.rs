//! Derivatives that are carried forward at run time: recurrences, selected variables and Rust functions.

use num_dual::DualNum;
use opt_core::generated::{Definition, Form, Shape};
use opt_core::prelude::*;

use crate::oracle::{Dual, check, is_sum_of_squares, random_point, real, total};

#[test]
fn a_recurrence_with_a_branch_feeds_the_objective_and_rows() {
    let (y, first) = (random_point(1, 9), [0.3, 0.6]);
    let problem = problem! {
        var a, b, c;
        let (last, likelihood) = {
            let (mut s, mut t, mut likelihood) = (first, 0, 0);
            for k in 1..y.len() {
                s = [s[1], sin(a * s[0]) + b^2 * y[k - 1] * cos(t)] + [0, 0];
                if s[1] > 0.4 { s[0] *= c; } else if y[k] > 0.5 { s[0] -= 1 }
                likelihood += ln(1 + s[0]^2) * y[k];
                t += 0.1;
            }
            (concat(s, t), likelihood)
        };
        min exp(likelihood) + c^3;
        subject to last[0] * last[1] == last[2], a + last[2] <= 1;
    };
    check(&problem, |v| {
        let (mut s, mut t, mut likelihood) = (first.map(real), 0.0_f64, real(0.0));
        for k in 1..9 {
            s = [s[1], (v[0] * s[0]).sin() + v[1] * v[1] * y[k - 1] * t.cos()];
            if s[1].re > 0.4 {
                s[0] *= v[2];
            } else if y[k] > 0.5 {
                s[0] -= 1.0;
            }
            likelihood += (s[0] * s[0] + 1.0).ln() * y[k];
            t += 0.1;
        }
        vec![likelihood.exp() + v[2].powi(3), s[0] * s[1] - t, v[0] + t - 1.0]
    });
}

#[test]
fn squares_gathered_in_nested_loops_are_a_sum_of_squares() {
    problem! {
        struct Runs<'a> { runs: &'a [Vec<f64>], substeps: usize }
        var rate, first[2];
        min 0.5 * sum({
            let mut level = first[r % 2];
            let mut misfit = (rate - 1)^2;
            for &y in runs[r].iter().rev() {
                for _ in 0..substeps {
                    level -= 0.1 * exp(rate) * level^2;
                }
                if y > 0.3 { misfit += (level - y)^2 / y; }
            }
            misfit + level^2
        } for r in 0..runs.len());
    }
    let runs = [random_point(1, 4), random_point(2, 0), random_point(3, 6)];
    let problem = Runs { runs: &runs, substeps: 3 };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let run = |(r, seen): (usize, &Vec<f64>)| {
            let (mut level, mut misfit) = (v[1 + r % 2], (v[0] - 1.0).powi(2));
            for &y in seen.iter().rev() {
                (0..3).for_each(|_| level -= v[0].exp() * level * level * 0.1);
                misfit += if y > 0.3 { (level - y).powi(2) / y } else { real(0.0) };
            }
            misfit + level * level
        };
        vec![total(runs.iter().enumerate().map(run)) * 0.5]
    });
}

#[test]
fn single_shooting_with_blocked_moves() {
    let problem = problem! {
        var u[10];
        min {
            let mut s = [1, 0];
            let mut cost = 0;
            for k in 0..100 {
                s += 0.02 * [s[1], u[k / 10] - sin(s[0])];
                cost += norm_squared(s) + u[k / 10]^2;
            }
            cost
        };
    };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |u| {
        let (mut s, mut cost) = ([real(1.0), real(0.0)], real(0.0));
        for k in 0..100 {
            s = [s[0] + s[1] * 0.02, s[1] + (u[k / 10] - s[0].sin()) * 0.02];
            cost += s[0] * s[0] + s[1] * s[1] + u[k / 10] * u[k / 10];
        }
        vec![cost]
    });
}

#[test]
fn multiple_shooting_keeps_its_bands() {
    problem! {
        struct Stages { substeps: usize }
        var s[13], u[12];
        fn advance(s, u) = { let mut s = s; for _ in 0..substeps { s += 0.1 * cos(s * u); } s };
        min ln(sum(advance(s[k], 1)^2 for k in 0..12));
        subject to s[k + 1] == advance(s[k], u[k]) for k in 0..12;
    }
    assert_eq!(<Stages as Definition>::Shape::jacobian_pattern().len(), 3 * 12);
    check(&Stages { substeps: 4 }, |v| {
        let advance = |s: Dual, u: Dual| (0..4).fold(s, |s, _| s + (s * u).cos() * 0.1);
        let objective = total((0..12).map(|k| advance(v[k], real(1.0)).powi(2))).ln();
        [objective].into_iter().chain((0..12).map(|k| v[k + 1] - advance(v[k], v[13 + k]))).collect()
    });
}

#[test]
fn data_selects_variables_also_the_same_one_twice() {
    problem! {
        struct Graph<'a> { edges: &'a [[usize; 2]], chosen: usize }
        var pose[4][2];
        min sum((pose[a][0] * sin(pose[b][1] + pose[b][0]) - 1)^2 for [a, b] in edges);
        subject to pose[chosen][0] * pose[1][0] == 0, exp(pose)[edges[e][1]][1] <= 2 for e in 0..edges.len() at most 5;
    }
    let edges = [[0, 1], [2, 2], [3, 0], [0, 1]];
    let problem = Graph { edges: &edges, chosen: 1 };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let objective =
            total(edges.iter().map(|&[a, b]| (v[2 * a] * (v[2 * b + 1] + v[2 * b]).sin() - 1.0).powi(2)));
        let rows = edges.iter().map(|edge| v[2 * edge[1] + 1].exp() - 2.0);
        [objective, v[2] * v[2]].into_iter().chain(rows).chain([real(0.0)]).collect()
    });
}

#[test]
fn reductions_over_data() {
    let t = random_point(3, 5);
    let problem = problem! {
        var a, b;
        min prod(1 + a * e for e in t) + max(sin(9 * b * e) for e in t);
        subject to log_sum_exp(900 + a * b * e for e in t) == 900, norm(a * t[i] - b for i in (0..t.len()).step_by(2)) == 0;
    };
    check(&problem, |v| {
        let largest = t.iter().map(|&e| (v[1] * e * 9.0).sin()).max_by(|a, b| a.re.total_cmp(&b.re)).unwrap();
        vec![
            t.iter().fold(real(1.0), |product, &e| product * (v[0] * e + 1.0)) + largest,
            total(t.iter().map(|&e| (v[0] * v[1] * e).exp())).ln(),
            total(t.iter().step_by(2).map(|&e| (v[0] * e - v[1]).powi(2))).sqrt(),
        ]
    });
}

#[test]
fn a_wide_matrix_with_rows_known_at_run_time() {
    problem! {
        struct Logistic<'a> { m: &'a [[f64; 18]], y: &'a [f64] }
        var w[18];
        min sum(softplus(m * w)) - dot(y, m * w);
    }
    let (m, y): (Vec<[f64; 18]>, _) =
        ((0..4).map(|i| random_point(i, 18).try_into().unwrap()).collect(), random_point(9, 4));
    check(&Logistic { m: &m, y: &y }, |w| {
        let scores = m.iter().map(|row| total(row.iter().zip(w).map(|(&entry, &w)| w * entry)));
        vec![total(scores.zip(&y).map(|(score, &y)| (score.exp() + 1.0).ln() - score * y))]
    });
}

#[test]
fn a_linear_recurrence_leaves_a_quadratic() {
    problem! {
        struct Filter { steps: usize }
        var a, b;
        min { let (mut s, mut cost) = (a, 0); for _ in 0..steps { s = 0.5 * s + b; cost += s * (s - 1); } cost };
    }
    assert_eq!(<Filter as Definition>::Shape::objective_form(), Form::Quadratic);
    check(&Filter { steps: 2 }, |v| {
        vec![total([v[0] * 0.5 + v[1], v[0] * 0.25 + v[1] * 1.5].map(|s| s * (s - 1.0)))]
    });
}

/// Every method of `opt_core::Dual`, written for any number type that has them.
macro_rules! mixture {
    ($a:expr, $b:expr) => {{
        let (a, b) = ($a, $b);
        let mut sum = a.sqrt() * b.cbrt() + a.exp() / b.exp_m1() - a.ln() * b.ln_1p();
        sum *= a.sin() + b.cos() * a.tan() + a.asin() * b.acos() + (-a).atan();
        sum /= a.sinh() + b.cosh() * a.tanh() + b.recip() + a.powi(-3) * b.powf(1.5);
        (sum + a.atan2(b) + 1.0) * 2.0 / 3.0 - 4.0
    }};
}

#[test]
fn rust_functions_of_the_variables() {
    fn mix<D: opt_core::Dual>(v: [D; 2], scale: D, offset: f64) -> [D; 2] {
        [mixture!(v[0], v[1]), v[0] * scale + offset]
    }
    fn cube<D: opt_core::Dual>(x: D) -> D {
        let u = x.value();
        x.chain(u * u * u, 3.0 * u * u, 6.0 * u)
    }
    let (t, offset) = (random_point(2, 4), 0.25);
    let problem = problem! {
        extern fn cube(x);
        extern fn pair(x, scale) -> [2] = mix(x, scale, offset);
        var x[2];
        min sum(norm_squared(pair([x[0] * e, x[1]], e)) for e in t);
        subject to cube(sin(x[0] * x[1])) == cube(offset);
    };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let terms = t.iter().map(|&e| mixture!(v[0] * e, v[1]).powi(2) + (v[0] * e * e + offset).powi(2));
        vec![total(terms), (v[0] * v[1]).sin().powi(3) - offset.powi(3)]
    });
}
