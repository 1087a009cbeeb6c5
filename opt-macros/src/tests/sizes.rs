//! Pins the operations in the generated code, so that a weaker simplifier or planner shows.

use super::programs;
use crate::derive::{Part, Store, operations};

/// Those of the values, of the values with their slopes, and of the curvature. A loop counts once.
fn counts(text: &str) -> [usize; 3] {
    let parts = programs(text).unwrap().functions.parts;
    let count = |stores: fn(&Part) -> Vec<&Store>| {
        parts
            .iter()
            .map(|part| operations(&part.kernel.graph, stores(part).iter().map(|store| store.node)))
            .sum()
    };
    [
        count(|part| part.values.iter().collect()),
        count(|part| part.values.iter().chain(&part.slopes).collect()),
        count(|part| part.curvature.iter().collect()),
    ]
}

#[test]
fn small_models() {
    let hs071 = "var x[4]; min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]; subject to prod(x) >= 25, norm_squared(x) == 40";
    let rosenbrock = "var x, y; min 100 * (y - x^2)^2 + (1 - x)^2";
    let decay = "var a, k; min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len())";
    assert_eq!([rosenbrock, hs071, decay].map(counts), [[7, 12, 9], [17, 29, 23], [7, 15, 27]]);
}

#[test]
fn code_does_not_grow_with_a_horizon() {
    let steer = |horizon: usize| {
        counts(&format!(
            "const N = {horizon}; var s[N + 1][3], u[N][2];
             fn rate(s, u) = [u[0] * cos(s[2]), u[0] * sin(s[2]), u[1]];
             min sum((s[k][0] - goal[0])^2 + (s[k][1] - goal[1])^2 + 0.1 * norm_squared(u[k]) for k in 0..N);
             subject to s[0] == now, s[k + 1] == s[k] + rate(s[k], u[k]) * dt for k in 0..N"
        ))
    };
    assert_eq!([20, 200].map(steer), [[22, 34, 14]; 2]);
}

#[test]
fn code_does_not_grow_with_a_sum_inside_a_function() {
    let soft_maximum =
        |n: usize| counts(&format!("var x[{n}]; min ln(sum(exp(x))) + sum(i * x[i] for i in 0..{n})^2"));
    assert_eq!([40, 400].map(soft_maximum), [[5, 7, 10]; 2]);
}

#[test]
fn a_flat_sum_of_twenty_thousand_terms_is_a_few_loops() {
    let term = |i: usize| format!("{}.5 * x[{}] * sin(x[{}])", i, i % 97, i % 89);
    let terms: Vec<String> = (0..20_000).map(term).collect();
    assert_eq!(counts(&format!("var x[97]; min {}", terms.join(" + "))), [3, 5, 6]);
}

#[test]
fn a_recurrence_is_written_out_only_if_it_is_short_or_has_no_feedback() {
    let is_a_loop = |body: &str, count: usize| {
        let text = format!(
            "var x[{count}]; min {{ let (mut s, mut sum) = (0, 0); for k in 0..{count} {{ {body} }} sum + s }}"
        );
        programs(&text).unwrap().functions.parts.iter().any(|part| part.flow.is_some())
    };
    let (feedback, delay) = ("s = sin(s + x[k]); sum += s^2;", "sum += sin(x[k] - s)^2; s = x[k];");
    assert_eq!(
        [is_a_loop(feedback, 10), is_a_loop(feedback, 150), is_a_loop(delay, 150)],
        [false, true, false]
    );
}

#[test]
fn a_long_horizon_has_a_law_for_each_stage_and_memory_in_proportion() {
    let analysis = |horizon: usize| {
        let text = format!(
            "const N = {horizon}; var level[N + 1], taps[N][3]; min norm_squared(level - 9) + norm_squared(taps);
             subject to level[0] == 0, level[k + 1] == leak * level[k] + sum(taps[k]) for k in 0..N; bounds 0 <= taps <= 1"
        );
        programs(&text).unwrap().quadratic.unwrap().0
    };
    let [short, long, longer] = [10, 300, 600].map(analysis);
    assert!(short.feedback.is_none());
    assert_eq!((long.stages.len(), long.law_sizes()), (301, [4, 1, 8]));
    assert!(longer.numbers() <= 2 * long.numbers());
}
