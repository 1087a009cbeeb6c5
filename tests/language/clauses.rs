//! Each clause and attribute, and the two forms.

use opt_core::generated::{Bounds, Definition, Model, Shape, Vector, Zeroable};
use opt_core::method::BarrierUpdate;
use opt_core::prelude::*;

const INFINITY: f64 = f64::INFINITY;

/// The lower and upper bounds of the variables, those of the rows, and the start.
pub fn ranges_and_start<P: Definition<Shape: Shape<Scalar = f64>>>(problem: &P) -> [Vec<f64>; 5] {
    let (model, mut bounds, mut start) = (problem.bind().unwrap(), Bounds::zeroed(), Vector::zeros());
    bounds.load(&model).unwrap();
    model.start(&mut start);
    let Bounds { lower, upper, row_lower, row_upper } = &bounds;
    [lower.as_slice(), upper.as_slice(), row_lower.as_slice(), row_upper.as_slice(), start.as_slice()]
        .map(<[f64]>::to_vec)
}

fn names<P: Definition>(_: &P) -> [Vec<&'static str>; 2] {
    [P::Shape::variable_names(), P::Shape::row_names()].map(|names| names.lines().collect())
}

#[test]
fn rows_are_differences_or_the_middle_of_a_range() {
    let problem = problem! {
        var x, y;
        subject to x + y <= 4, x^2 >= 3*y;
        subject to balance: x == y, 1 <= x * y <= 2, 9 >= y >= -1,
    };
    let point = SVector::from([2.0, 5.0]);
    assert_eq!(problem.objective(&point), 0.0);
    assert_eq!(problem.constraints(&point), SVector::from([3.0, -11.0, -3.0, 10.0, 5.0]));
    let [_, _, lower, upper, _] = ranges_and_start(&problem);
    assert_eq!([lower, upper], [[-INFINITY, 0.0, 0.0, 1.0, -1.0], [0.0, INFINITY, 0.0, 2.0, 9.0]]);
    assert_eq!(names(&problem)[1], ["x + y <= 4", "x^2 >= 3*y", "balance", "1 <= x*y <= 2", "9 >= y >= -1"]);
}

#[test]
fn bounds_and_starts_take_elements_rows_and_whole_arrays() {
    let (cap, floor) = (5.0, [-1.0, -2.0]);
    let problem = problem! {
        var a, v[2];
        var m[2][2];
        min a + sum(v) + sum(sum(m));
        bounds a == 3, floor <= v <= cap, v[1] <= 4, 0 <= m;
        bounds m[i][j] <= i + j for i in 0..2 for j in 0..=1 if i != j;
        start v = [1, cap], m = [7, 8];
        start m[1][i] = -i for i in 0..2;
    };
    let [lower, upper, _, _, start] = ranges_and_start(&problem);
    assert_eq!(lower, [3.0, -1.0, -2.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(upper, [3.0, 5.0, 4.0, INFINITY, 1.0, 1.0, INFINITY]);
    assert_eq!(start, [0.0, 1.0, 5.0, 7.0, 8.0, 0.0, -1.0]);
    assert_eq!(names(&problem)[0], ["a", "v[0]", "v[1]", "m[0][0]", "m[0][1]", "m[1][0]", "m[1][1]"]);
}

#[test]
fn long_bounds_and_starts() {
    let first: Vec<f64> = (0..500).map(f64::from).collect();
    let problem = problem! {
        var x[500];
        min sum(x);
        bounds x[i] >= -i for i in 0..500, x[i] <= 2 * first[i] for i in 0..500 if i % 3 != 1;
        start x = first;
    };
    let [lower, upper, _, _, start] = ranges_and_start(&problem);
    assert_eq!(lower, first.iter().map(|i| -i).collect::<Vec<_>>());
    assert_eq!(
        upper,
        first.iter().map(|i| if i % 3.0 == 1.0 { INFINITY } else { 2.0 * i }).collect::<Vec<_>>()
    );
    assert_eq!(start, first);
}

#[test]
fn without_var_the_variables_are_those_of_bounds_and_starts() {
    let (low, high) = (1.0, 2.0);
    let problem = problem! {
        min b * sum(c) + a + d;
        bounds low <= b, low <= d <= high;
        start c = [1, 2], b = high;
        bounds 0 >= a
    };
    assert_eq!(names(&problem)[0], ["b", "d", "c[0]", "c[1]", "a"]);
}

#[test]
fn multipliers_have_the_shape_of_their_constraints() {
    fn numbered<P: Definition<Shape: Shape<Scalar = f64>>>(_: &P) -> <P::Shape as Shape>::Multipliers {
        let rows = Vector::from_slice(&(0..12).map(f64::from).collect::<Vec<_>>());
        let named = P::Shape::to_multipliers(&rows);
        assert_eq!(P::Shape::from_multipliers(&named).as_slice(), rows.as_slice());
        named
    }
    let problem = problem! {
        var x[2];
        subject to x >= 0, one: x[0] <= 1, vector: x <= 2, x[1] <= 3,
            family: x[i] <= 4 for i in 0..2, both: x <= k for k in 5..7;
    };
    let named = numbered(&problem);
    assert_eq!((named.one, named.vector, named.family), (2.0, [3.0, 4.0].into(), [6.0, 7.0].into()));
    assert_eq!(named.both, [SVector::from([8.0, 9.0]), SVector::from([10.0, 11.0])]);
    let rows = &names(&problem)[1];
    assert_eq!(
        [rows[1], rows[4], rows[7], rows[10]],
        ["(x >= 0)[1]", "vector[1]", "family (i = 1)", "both (k = 6)[0]"]
    );
}

#[test]
fn a_named_model_keeps_its_attributes_and_exports_its_constants() {
    problem! {
        /// A documented model.
        #[derive(Clone, Debug, PartialEq)]
        #[method(interior_point, barrier_update = monotone, initial_barrier = 2, max_iterations = budget)]
        #[scalar(f32)]
        pub(crate) struct Single { weights: [f32; N + 1], budget: usize, spare: bool }
        const N = 2, M = N + 1;
        var x[M];
        max dot(weights, x) / 2;
    }
    let problem = Single { weights: [1.0, 2.0, 3.0], budget: 7, spare: true };
    assert_eq!((problem.clone(), Single::N, Single::M), (Single { ..problem }, 2, 3));
    assert_eq!(problem.gradient(&SVector::zeros()), SVector::from([0.5_f32, 1.0, 1.5]));
    let method = problem.declared_method();
    assert_eq!((method.barrier_update, method.initial_barrier), (BarrierUpdate::Monotone, 2.0));
    assert_eq!(problem.declared_settings().max_iterations, Some(7));
}

#[test]
fn structs_can_be_empty_or_generic() {
    problem! { struct Unit; min (x - 1)^2; start x = 0 }
    problem! {
        struct Mean<'a, Data: AsRef<[f64]>, const K: usize> { data: &'a Data, extra: [f64; K] }
        var m;
        min sum((m - data.as_ref()[i])^2 for i in 0..data.as_ref().len()) + sum(extra[i] for i in 0..K);
    }
    let origin = SVector::zeros();
    assert_eq!(Unit.objective(&origin), 1.0);
    assert_eq!(Mean { data: &vec![1.0, 2.0], extra: [10.0, 20.0] }.objective(&origin), 35.0);
}

#[test]
fn an_inline_model_works_in_a_generic_method() {
    struct Holder<Data>(Data, f64);
    impl<Data: AsRef<[f64]>> Holder<Data> {
        fn misfit(&self, x: f64) -> f64 {
            let y = self.0.as_ref();
            problem! { var x; min self.1 * sum((x - y[i])^2 for i in 0..y.len()) }
                .objective(&SVector::from([x]))
        }
    }
    assert_eq!(Holder([1.0, 4.0], 3.0).misfit(2.0), 15.0);
}
