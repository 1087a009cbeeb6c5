//! The kinds of model that make solvers fail, or claim a success that is none.

/// Runs `check` on the result of each general-purpose method.
macro_rules! by_each_general_method {
    ($problem:expr, |$result:ident| $check:expr) => {
        by_each!([Auto, Sqp, Minos, InteriorPoint], $problem, |$result| $check)
    };
}

macro_rules! by_each {
    ([$($method:ident),*], $problem:expr, |$result:ident| $check:expr) => {{
        let problem = &$problem;
        $({
            println!("{}", stringify!($method));
            let $result = problem.solver_with(opt_core::method::$method::default()).solve(problem);
            $check;
        })*
    }};
}

/// Asserts that each general-purpose method ends at `point`.
macro_rules! assert_all_reach {
    ($problem:expr, $point:expr) => {
        by_each_general_method!($problem, |result| {
            opt_workspace::assert_close(result.unwrap().point().as_slice(), &$point, 1e-6)
        })
    };
}

mod degeneracy;
mod diagnosis;
mod domains;
mod hostile;
mod invariance;
mod saddles;
mod scale;
mod valleys;
