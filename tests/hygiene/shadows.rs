//! Models beside names that generated code might have wanted for itself.

#![allow(dead_code, non_camel_case_types, non_upper_case_globals)]

use renamed::Problem as _;

use crate::assert_near;

type Result<T> = std::result::Result<T, String>;
type isize = ();
struct Vars;
struct Multipliers;
struct Shape;
struct Option;
struct Some;
struct Ok;
struct T;
trait Data {}
trait Default {}
trait Fn {}
mod core {}
mod opt_core {}
const model: f64 = 1.0;
const rows: [f64; 2] = [2.0, 4.0];

#[test]
fn an_inline_model_leaves_the_names_around_it_alone() -> Result<()> {
    let (x, data, parameters) = ("not the variable", vec![1.0, 2.0, 6.0], 2.0);
    let solution = renamed::problem! {
        #[method(sqp, max_iterations = 50, tolerance = model * 1e-9)]
        var x, flat;
        min sum((x - data[i])^2 for i in 0..data.len()) + (flat - parameters * rows[1])^2;
        subject to named: x <= model + rows[0] + 1;
    }
    .solve()
    .map_err(|failure| failure.to_string())?;
    assert_near(solution.vars.x, 3.0);
    assert_near(solution.vars.flat, 8.0);
    assert_eq!(x, "not the variable");
    Result::Ok(())
}

renamed::problem! {
    #[sensitivity]
    struct Bound { x: f64, hessian: [f64; 2] }
    var Vars, T[2];
    min (Vars - x)^2 + norm_squared(T - hessian - rows);
}

#[test]
fn a_named_model_can_take_those_names_too() {
    let solution = Bound { x: 5.0, hessian: [1.0, 2.0] }.solve().unwrap();
    assert_near(solution.vars.Vars, 5.0);
    assert_near(solution.vars.T[1], 6.0);
}
