use super::simplex::Simplex;
use super::{NelderMead, SimplexRule};
use crate::linalg::Array;
use crate::testing::{Size, assert_close, vector};

fn with(rule: SimplexRule) -> NelderMead {
    NelderMead { rule, ..NelderMead::default() }
}

#[test]
fn the_reflected_value_chooses_the_move() {
    // The centroid is the origin, so the second coordinate names each trial.
    let moved = |rule, reflected: f64| {
        let vertices = Array([[-1., 0.], [1., 0.], [0., -1.]].map(vector));
        let mut simplex = Simplex::<f64, Size<2>, Size<3>> { vertices, values: vector([3., 4., 5.]) };
        simplex.advance(&with(rule), &mut |x| if x[1] == 1.0 { reflected } else { 0.0 })
    };
    let values = [2.0, 3.0, 3.5, 4.0, 4.5, 5.0, 6.0];
    assert_eq!(
        values.map(|value| moved(SimplexRule::EarlyShrink, value)),
        ["expansion", "expansion", "reflection", "reflection", "contraction", "contraction", "shrink"]
    );
    assert_eq!(
        [2.0, 3.5, 4.5, 6.0].map(|value| moved(SimplexRule::Standard, value)),
        ["expansion", "reflection", "contraction", "inside_contraction"]
    );
}

#[test]
fn the_two_rules_part_at_the_worked_simplex() {
    let f = |[x, y, z]: [f64; 3]| 100.0 * (x * x - y).powi(2) + (x - 1.0).powi(2) + (z - 1.0).powi(2);
    let corners = [[0., 0., 0.], [-0.747, 1.462, -1.189], [-1.495, 1.157, 1.157], [0.546, 2.314, 0.546]];
    let fresh = || Simplex::<f64, Size<3>, Size<4>> {
        vertices: Array(corners.map(vector)),
        values: vector(corners.map(f)),
    };
    assert_close(&fresh().values.0, &[2.0, 89.563703, 122.463464, 406.791062], 1e-7);
    assert_close(&fresh().centroid().0, &[-0.747333, 0.873, -0.0106667], 1e-6);

    let (mut early, mut trials) = (fresh(), std::vec::Vec::new());
    early.advance(&with(SimplexRule::EarlyShrink), &mut |x| {
        trials.push(x.0);
        f(x.0)
    });
    assert_close(&trials[0], &[-2.040667, -0.568, -0.567333], 1e-6);
    assert_close(&early.values.0, &[2.0, 3.270400, 39.415891, 118.231405], 1e-6);

    let mut standard = fresh();
    standard.advance(&with(SimplexRule::Standard), &mut |x| f(x.0));
    assert_close(&standard.vertices[3].0, &[-0.100667, 1.5935, 0.267667], 1e-6);
    assert_close(&[standard.values[3]], &[252.452639], 1e-7);
}

#[test]
fn the_first_simplex_is_regular() {
    let mut simplex: Simplex<f64, Size<3>, Size<4>> = bytemuck::zeroed();
    simplex.build(&vector([1., 2., 3.]), &vector([2.; 3]), &mut |_| 0.0);
    assert_eq!(simplex.vertices[0].0, [1., 2., 3.]);
    for i in 0..4 {
        for k in 0..i {
            assert_close(&[(simplex.vertices[i] - simplex.vertices[k]).norm()], &[2.0], 1e-12);
        }
    }
}
