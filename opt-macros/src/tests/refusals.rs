//! Models that a method cannot take, and models past the limits.

use super::programs;

fn errors(text: &str) -> Vec<String> {
    programs(text).err().unwrap_or_default()
}

#[test]
fn a_method_that_cannot_take_the_model_says_why_and_which_can() {
    let cases = [
        ("newton", "bounds x >= 0", "it is a bound", "`bfgs`"),
        ("bfgs", "subject to 2 * x >= 1", "it is a constraint", "`active_set`"),
        ("active_set", "subject to x >= 0, x^2 <= 1", "it is nonlinear", "`zoutendijk`"),
        ("zoutendijk", "subject to x^2 == 1", "it is a nonlinear equality", "`sqp`"),
        ("levenberg_marquardt", "", "it is not a sum of squares with positive weights", "`newton`"),
    ];
    for (method, clause, cause, fitting) in cases {
        let found = errors(&format!("#[method({method})] var x; min exp(x); {clause}"));
        let (_, listed) = found[0].split_once("fit this model").unwrap();
        assert!(listed.contains(fitting) && !listed.contains(&format!("`{method}`")), "{found:?}");
        assert_eq!(found[1..], [format!("`{method}` cannot take this: {cause}")]);
    }
}

#[test]
fn what_would_not_end_is_refused() {
    let cases = [
        ("var x[1000000000]; min x[0]".to_owned(), "up to 30000 variables"),
        ("var x; min sum(x for i in 0..10^12)".to_owned(), "operations"),
        ("var x; fn f(a) = f(a); min f(x)".to_owned(), "calls itself"),
        (format!("var x; min {}x{}", "(".repeat(10_000), ")".repeat(10_000)), "nested more than"),
        (format!("var x; min x * a{}", "[0]".repeat(10_000)), "nested more than"),
        (format!("var x{}; min 0", "[1]".repeat(10_000)), "up to 16 axes"),
        (format!("var x; subject to {}x{} == 0", "[".repeat(17), "]".repeat(17)), "up to 16 axes"),
        ("var x; subject to x <= t[i] for i in 0..t.len()".to_owned(), "at most"),
        ("var x; fn f(g, a) = f(g, a); min f(sin, x)".to_owned(), "calls itself"),
        ("var m[33][33]; min det(m)".to_owned(), "up to 32 rows"),
        ("var x[65]; extern fn f(a); min f(x)".to_owned(), "from 1 to 64 numbers"),
        ("var x; min trace(x * identity(10^9))".to_owned(), "operations"),
    ];
    for (text, cause) in cases {
        let found = errors(&text);
        assert!(found.len() == 1 && found[0].contains(cause), "{found:?}");
    }
}

#[test]
fn gauss_newton_needs_a_sum_of_squares() {
    let found = errors("#[method(sqp, hessian = gauss_newton)] var x; min exp(x)");
    assert!(found[0].contains("needs an objective that is a sum of squares"), "{found:?}");
}
