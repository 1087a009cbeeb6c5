//! The shift of a warm start by one stage.

use opt_core::prelude::*;

problem! {
    struct Plan {}
    const N = 5;
    var s[N + 1][2], bias[2], u[N];
    min norm_squared(s) + norm_squared(bias - 1) + norm_squared(u);
    subject to
        first: s[0] == [3, 1],
        motion: s[k + 1] == 0.9 * s[k] + [0.1, 0.2] * u[k] + 0.01 * bias for k in 0..N,
        // The stage need not be the outer loop, and rows may read the same variables.
        wedge: s[k][0] + i * s[k][1] >= 2.4 for i in 1..3 for k in 1..=N,
        total: sum(bias) <= 1;
    bounds u >= -0.5;
}

fn earlier<T: Copy>(stages: &[T]) -> Vec<T> {
    stages[1..].iter().chain(stages.last()).copied().collect()
}

#[test]
fn stages_move_and_all_else_stays() {
    let mut solver = Solver::<Plan>::new();
    solver.shift_warm_start();
    assert!(solver.warm_start().is_none());

    solver.solve(&Plan {}).unwrap();
    let mut before = solver.warm_start().unwrap();
    before.multipliers.wedge = SVector::from_fn(|row, _| row as f64);
    before.bound_multipliers.u = SVector::from_fn(|k, _| k as f64);
    solver.set_warm_start(&before);
    solver.shift_warm_start();
    let after = solver.warm_start().unwrap();

    assert_eq!(after.vars.s.to_vec(), earlier(&before.vars.s));
    assert_eq!(after.vars.u.as_slice(), earlier(before.vars.u.as_slice()));
    assert_eq!(after.bound_multipliers.u.as_slice(), [1.0, 2.0, 3.0, 4.0, 4.0]);
    assert_eq!(after.multipliers.motion.to_vec(), earlier(&before.multipliers.motion));
    assert_eq!(after.multipliers.wedge.as_slice(), [1.0, 2.0, 3.0, 4.0, 4.0, 6.0, 7.0, 8.0, 9.0, 9.0]);
    assert_eq!(after.vars.bias, before.vars.bias);
    assert_eq!(after.multipliers.first, before.multipliers.first);
    assert_eq!(after.multipliers.total, before.multipliers.total);
}
