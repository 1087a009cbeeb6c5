//! Every function and operator, alone and in random compositions.

use num_dual::DualNum;
use opt_core::prelude::*;

use crate::oracle::{Dual, check, check_at, random_point, real};

const OPERATIONS: usize = 29;

problem! {
    /// The parameters choose the operations, so that one compiled model is many expressions.
    struct Composed { code: [usize; 4] }
    var x, y, z;
    fn apply(op, a, b) =
        if op == 0 { a + b } else if op == 1 { a - b } else if op == 2 { a * b } else if op == 3 { a / b }
        else if op == 4 { a^b } else if op == 5 { -a^3 } else if op == 6 { a^-2 } else if op == 7 { a^1.5 }
        else if op == 8 { a^0.3 } else if op == 9 { sin(a) } else if op == 10 { cos(a) }
        else if op == 11 { tan(a) } else if op == 12 { asin(a) } else if op == 13 { acos(a) }
        else if op == 14 { atan(a) } else if op == 15 { atan2(a, b) } else if op == 16 { sinh(a) }
        else if op == 17 { cosh(a) } else if op == 18 { tanh(a) } else if op == 19 { exp(a) }
        else if op == 20 { ln(a) } else if op == 21 { log10(a) } else if op == 22 { sqrt(a) }
        else if op == 23 { cbrt(a) } else if op == 24 { hypot(a, b) } else if op == 25 { abs(a) }
        else if op == 26 { min(a, b) } else if op == 27 { max(a, b) } else { huber(a, b) };
    let first = apply(code[0], x * y, z);
    let second = apply(code[1], z - 0.3 * x, y);
    let third = apply(code[2], first, second);
    min apply(code[3], third, first) * second;
    subject to third * x == 0;
}

fn apply(op: usize, a: Dual, b: Dual) -> Dual {
    let size = if a.re < 0.0 { -a } else { a };
    let by_code: [Dual; OPERATIONS] = [
        a + b,
        a - b,
        a * b,
        a / b,
        (a.ln() * b).exp(),
        -a * a * a,
        (a * a).recip(),
        a * a.sqrt(),
        (a.ln() * 0.3).exp(),
        a.sin(),
        a.cos(),
        a.sin() / a.cos(),
        a.asin(),
        a.acos(),
        a.atan(),
        a.atan2(b),
        a.sinh(),
        a.cosh(),
        a.sinh() / a.cosh(),
        a.exp(),
        a.ln(),
        a.log10(),
        a.sqrt(),
        a.cbrt(),
        (a * a + b * b).sqrt(),
        size,
        if a.re <= b.re { a } else { b },
        if a.re >= b.re { a } else { b },
        if size.re <= b.re { a * a * 0.5 } else { b * (size - b * 0.5) },
    ];
    by_code[op]
}

#[test]
fn random_compositions_of_every_operation() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut checked = [[0; OPERATIONS]; 4];
    for seed in 0..2000 {
        let code: [usize; 4] = std::array::from_fn(|_| rng.usize(..OPERATIONS));
        let parts = |v: &[Dual]| {
            let (first, second) =
                (apply(code[0], v[0] * v[1], v[2]), apply(code[1], v[2] - v[0] * 0.3, v[1]));
            let third = apply(code[2], first, second);
            [first, second, third, apply(code[3], third, first)]
        };
        let x = random_point(seed, 3);
        // Outside a domain there is nothing to compare, and near a pole rounding decides.
        if parts(&x.iter().map(|&value| real(value)).collect::<Vec<_>>())
            .iter()
            .all(|part| (1e-3..1e3).contains(&part.re.abs()))
        {
            check_at(&Composed { code }, &x, |v| {
                let [_, second, third, fourth] = parts(v);
                vec![fourth * second, third * v[0]]
            });
            (0..4).for_each(|position| checked[position][code[position]] += 1);
        }
    }
    assert!(checked.as_flattened().iter().all(|&count| count >= 5), "{checked:?}");
}

#[test]
fn an_operand_that_is_used_twice() {
    let problem = problem! {
        var x, y;
        let u = x * y;
        min u * u + (u + u)^3 + u / u + u^u + atan2(u, u) + hypot(u, u) + (u - u) * x;
    };
    check(&problem, |v| {
        let u = v[0] * v[1];
        vec![u * u + (u + u).powi(3) + 1.0 + u.powd(u) + u.atan2(u) + (u * u * 2.0).sqrt()]
    });
}

#[test]
fn powers_with_parameters_and_constant_bases() {
    let p = 2.7;
    let problem = problem! {
        var x, y;
        max x^p + p^y + 2^(x * y) + x^-0.5 + y^-7 + cbrt(x)^2 + sqrt(x * y)^5;
        subject to x.powi(3) * y.powf(p) + y.sin() / p >= 1;
    };
    check(&problem, |v| {
        let (x, y) = (v[0], v[1]);
        let exponentials = (y * f64::ln(p)).exp() + (x * y).exp2();
        let roots = x.sqrt().recip() + x.powf(2.0 / 3.0) + (x * y).powf(2.5);
        vec![x.powf(p) + exponentials + roots + y.powi(-7), x.powi(3) * y.powf(p) + y.sin() / p - 1.0]
    });
}
