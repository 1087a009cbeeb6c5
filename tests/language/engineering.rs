//! Whole models that use matrices, recurrences, tables and data, each with a known answer.

use opt_core::prelude::*;

/// The target is the pose that nalgebra gives for known angles, so the answer is those angles.
#[test]
fn an_arm_reaches_a_pose() {
    use opt_core::nalgebra::{Isometry3, Vector3};
    problem! {
        struct Arm { length: [f64; 4], twist: [f64; 4], target: SMatrix<f64, 4, 4> }
        var q[4];
        fn link(t, a, w) = [
            [cos(t), -sin(t) * cos(w), sin(t) * sin(w), a * cos(t)],
            [sin(t), cos(t) * cos(w), -cos(t) * sin(w), a * sin(t)],
            [0, sin(w), cos(w), 0],
            [0, 0, 0, 1],
        ];
        let pose = {
            let mut pose = identity(4);
            for i in 0..4 {
                pose = pose * link(q[i], length[i], twist[i]);
            }
            pose
        };
        min norm_squared(pose - target);
    }
    let (length, twist, truth) = ([0.1, 0.5, 0.4, 0.2], [1.5, 0.0, -1.0, 0.7], [0.3, -0.4, 0.8, 0.2]);
    let link = |i: usize| {
        Isometry3::rotation(Vector3::z() * truth[i])
            * Isometry3::new(Vector3::x() * length[i], Vector3::x() * twist[i])
    };
    let target = (0..4).map(link).fold(Isometry3::identity(), |pose, next| pose * next).to_homogeneous();
    let s = Arm { length, twist, target }.solve().unwrap();
    assert!((s.vars.q - SVector::from(truth)).amax() < 1e-6, "{s}");
}

/// Exact pixels from a known pose. The start is the zero rotation, where Rodrigues' formula is 0/0.
#[test]
fn a_camera_starts_from_no_rotation() {
    use opt_core::nalgebra::{Rotation3, Vector3};
    problem! {
        struct Camera<'a> { points: &'a [SVector<f64, 3>], pixels: &'a [[f64; 2]] }
        var pose[6];
        fn project(p) = {
            let [x, y, z] = rotation(pose[0..3]) * p + pose[3..6];
            [x, y] / z
        };
        min sum(norm_squared(project(points[i]) - pixels[i]) for i in 0..points.len());
        start pose[5] = 4;
    }
    let (turn, shift) = (Vector3::new(0.2, -0.1, 0.3), Vector3::new(0.1, 0.2, 5.0));
    let points: Vec<Vector3<f64>> =
        (0..30).map(|i| Vector3::new(1.0, 2.3, 3.7).map(|w| (w * f64::from(i)).sin())).collect();
    let pixels: Vec<[f64; 2]> =
        points.iter().map(|p| Rotation3::new(turn) * p + shift).map(|p| [p.x / p.z, p.y / p.z]).collect();
    let s = Camera { points: &points, pixels: &pixels }.solve().unwrap();
    assert!((s.vars.pose.fixed_rows::<3>(0) - turn).amax() < 1e-7, "{s}");
}

/// The right-hand side is exact, so the answer is (1, -2, 0.5).
#[test]
fn a_matrix_has_rows_known_at_run_time() {
    use opt_core::nalgebra::{DMatrix, DVector};
    let m = DMatrix::from_fn(50, 3, |i, j| {
        (f64::from(u8::try_from(i).unwrap()) / 10.0).powi(j.try_into().unwrap())
    });
    let y = &m * DVector::from_vec(vec![1.0, -2.0, 0.5]);
    let s = problem! { var w[3]; min norm_squared(m * w - y); }
        .solve()
        .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.w - SVector::from([1.0, -2.0, 0.5])).amax() < 1e-8, "{s}");
}

/// The measured gaps are exact, so the answer is the true heights.
#[test]
fn data_selects_the_variables() {
    problem! {
        struct Survey<'a> { edges: &'a [(usize, usize)], gaps: &'a [f64] }
        var height[5];
        min sum((height[edges[e].1] - height[edges[e].0] - gaps[e])^2 for e in 0..edges.len());
        bounds height[0] == 0;
    }
    let truth = [0.0, 1.5, -2.0, 4.0, 0.5];
    let edges: Vec<(usize, usize)> = vec![(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3)];
    let gaps: Vec<f64> = edges.iter().map(|&(a, b)| truth[b] - truth[a]).collect();
    let s = Survey { edges: &edges, gaps: &gaps }.solve().unwrap();
    assert!((s.vars.height - SVector::from(truth)).amax() < 1e-8, "{s}");
    let failure = Survey { edges: &[(0, 5)], gaps: &[1.0] }.solve().unwrap_err();
    assert!(matches!(failure.reason, Reason::InvalidInput(_)));
}

/// The nearest point to (0.5, 0) outside the unit disc is (1, 0).
#[test]
fn rows_come_and_go() {
    problem! {
        struct Clear<'a> { discs: &'a [[f64; 2]] }
        var p[2];
        min norm_squared(p - [0.5, 0]);
        subject to clear: norm_squared(p - discs[i]) >= 1 for i in 0..discs.len() at most 8;
        start p = [2, 0.1];
    }
    let nearest =
        |discs: &[[f64; 2]]| Clear { discs }.solve().map(|s| s.vars.p).map_err(|failure| failure.reason);
    assert!((nearest(&[]).unwrap() - SVector::from([0.5, 0.0])).norm() < 1e-7);
    assert!((nearest(&[[9.0, 9.0], [0.0, 0.0]]).unwrap() - SVector::from([1.0, 0.0])).norm() < 1e-7);
    assert!(matches!(nearest(&[[9.0, 9.0]; 9]), Err(Reason::InvalidInput(_))));
}

/// Exact data from the same integrator, for a number of steps known only at run time.
#[test]
fn a_fit_integrates_any_number_of_steps() {
    problem! {
        struct Prey<'a> { seen: &'a [[f64; 2]], dt: f64 }
        var p[4], first[2];
        fn rate(s) = [p[0] * s[0] - p[1] * s[0] * s[1], p[2] * s[0] * s[1] - p[3] * s[1]];
        min {
            let mut state = first;
            let mut misfit = 0;
            for k in 0..seen.len() {
                misfit += norm_squared(state - seen[k]);
                state += dt * rate(state + dt / 2 * rate(state));
            }
            misfit
        };
        start p = [1, 0.45, 0.12, 0.45], first = [10, 5];
    }
    let rate =
        |s: SVector<f64, 2>| SVector::from([1.1 * s[0] - 0.4 * s[0] * s[1], 0.1 * s[0] * s[1] - 0.4 * s[1]]);
    let (dt, mut state, mut seen) = (0.05_f64, SVector::from([10.0, 5.0]), Vec::new());
    for _ in 0..200 {
        seen.push(state.into());
        state += dt * rate(state + dt / 2.0 * rate(state));
    }
    let problem = Prey { seen: &seen, dt };
    let s = problem.solve().unwrap();
    assert!((s.vars.p - SVector::from([1.1, 0.4, 0.1, 0.4])).amax() < 1e-6, "{s}");
    assert_eq!(problem.fit_statistics(&s).unwrap().degrees_of_freedom, 400 - 6);
}

/// `scipy.stats.gamma.fit(x, floc=0)` gives shape 2.9377301.
#[test]
fn a_gamma_distribution_is_fitted() {
    let x = [1.2, 2.5, 3.1, 0.7, 4.4, 1.9, 2.2, 5.6];
    let result = problem! {
        var k, scale;
        max sum((k - 1) * ln(x[i]) - x[i] / scale - k * ln(scale) - ln_gamma(k) for i in 0..x.len());
        bounds k >= 0, scale >= 0;
        start k = 1, scale = 1;
    }
    .solve();
    let s = result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.k - 2.937_730_1).abs() < 1e-5, "{s}");
}

/// Between the second and third entries the table is 3.5 + 0.4 (charge - 0.25).
#[test]
fn a_table_is_inverted() {
    let (charges, volts) = (vec![0.0, 0.25, 0.75, 1.0], vec![3.0, 3.5, 3.7, 4.2]);
    let s = problem! {
        subject to interp(charge, charges, volts) == 3.6;
        bounds 0 <= charge <= 1;
    }
    .solve()
    .unwrap();
    assert!((s.vars.charge - 0.5).abs() < 1e-7, "{s}");
}

#[test]
fn a_recurrence_of_any_length_allocates_nothing() {
    problem! {
        struct Cooling { steps: usize }
        var rate;
        min { let mut heat = 1; for _ in 0..steps { heat -= rate * heat / steps; } (heat - exp(-2))^2 };
    }
    let allocations = allocation_counter::measure(|| {
        assert!((Cooling { steps: 100_000 }.solve().unwrap().vars.rate - 2.0).abs() < 1e-4);
    });
    assert_eq!(allocations.count_total, 0);
}
