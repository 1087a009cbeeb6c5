//! What `macro_rules!` passes into a model keeps its meaning.

use opt_core::generated::Definition;
use opt_core::prelude::*;

fn same(value: f64) -> f64 {
    value
}

#[test]
fn an_expression_stays_one_operand_in_rust_code() {
    macro_rules! nearest {
        ($a:expr, $count:expr) => {
            problem! { #[method(auto, max_iterations = $count * 10)] var x; min (x - same($a * 2.0))^2; }
        };
    }
    let problem = nearest!(1.0 + 1.0, 3 + 4);
    assert!((problem.solve().unwrap().vars.x - 4.0).abs() < 1e-8);
    assert_eq!(problem.declared_settings().max_iterations, Some(70));
}

#[test]
fn an_expression_can_be_a_whole_entry() {
    macro_rules! model {
        ($x:ident, $i:ident, $constraint:expr, $bound:expr, $start:expr) => {
            problem! {
                var $x[2];
                min norm_squared($x);
                subject to floor: $constraint for $i in 0..1;
                bounds $bound;
                start $start
            }
        };
    }
    let solution = model!(x, i, x[i] >= 1, x[1] <= -2, x = [3, -3]).solve().unwrap();
    assert!((solution.vars.x - SVector::from([1.0, -2.0])).amax() < 1e-8);
}
