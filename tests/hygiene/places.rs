//! Models inside functions, generic functions, methods and macros.

use renamed::prelude::*;

use crate::assert_near;

#[test]
fn named_models_can_share_a_function() {
    problem! { struct Low { to: f64 } var x; min (x - to)^2 }
    problem! { struct High { to: f64 } var x; max -(x - 2 * to)^2 }
    assert_near(Low { to: 1.0 }.solve().unwrap().vars.x, 1.0);
    assert_near(High { to: 1.0 }.solve().unwrap().vars.x, 2.0);
}

#[test]
fn a_generic_function_lends_its_parameters() {
    fn scaled_mean<T: AsRef<[f64]>, const K: usize>(data: &T) -> f64 {
        let problem =
            problem! { var x; min sum((x - K * data.as_ref()[i])^2 for i in 0..data.as_ref().len()) };
        problem.solve().unwrap().vars.x
    }
    assert_near(scaled_mean::<_, 2>(&[1.0, 3.0]), 4.0);
    assert_near(scaled_mean::<_, 3>(&vec![5.0]), 15.0);
}

#[test]
fn a_method_lends_its_receiver() {
    struct Spring<T> {
        rest: f64,
        _label: T,
    }
    impl<T> Spring<T> {
        const LOAD: f64 = 4.0;

        fn length(&self) -> f64 {
            problem! { var x; min (x - self.rest)^2 - Self::LOAD * x }.solve().unwrap().vars.x
        }
    }
    assert_near(Spring { rest: 1.0, _label: "steel" }.length(), 3.0);
}

#[test]
fn a_macro_can_pass_every_kind_of_fragment() {
    macro_rules! nearest {
        ($(#[$extra:meta])* $public:vis $name:ident: $scalar:ty, $method:ident, $size:literal, $x:ident, $to:expr) => {
            problem! {
                $(#[$extra])*
                #[scalar($scalar)]
                #[method($method)]
                $public struct $name { weight: $scalar }
                var $x[$size];
                min weight * norm_squared($x - 2 * $to);
            }
        };
    }
    nearest!(#[derive(Clone, Copy)] Near: f32, newton, 2, point, 1.0 + 2.0);
    assert_near(Near { weight: 1.0 }.solve().unwrap().vars.point[1].into(), 6.0);
}

#[test]
fn a_local_of_a_macro_differs_from_its_callers() {
    macro_rules! between {
        ($theirs:expr, $their_call:expr) => {{
            let end: f64 = 10.0;
            problem! { var x, y; min (x - end)^2 + (x - $theirs)^2 + (y - f64::abs(end))^2 + (y - $their_call)^2 }
        }};
    }
    let end: f64 = -2.0;
    let solution = between!(end, f64::abs(end)).solve().unwrap();
    assert_near(solution.vars.x, 4.0);
    assert_near(solution.vars.y, 6.0);
}
