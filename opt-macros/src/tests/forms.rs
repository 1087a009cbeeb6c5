//! The later forms of the language as operations on two numbers, for the random models. Each value is
//! written another way than the macro computes it.

use std::f64::consts::FRAC_2_SQRT_PI;

use num_dual::{DualNum, HyperDual64 as Dual};

use super::random_models::Operation;
use super::world::N;

/// `a` and `b` are the operands, inside `[-1, 1]`.
macro_rules! bounded {
    ($text:literal, |$a:pat_param, $b:pat_param| $value:expr) => {
        (concat!("{ let (a, b) = (sin(A), cos(B)); ", $text, " }"), |a, b| {
            let ($a, $b) = (a.sin(), b.cos());
            $value
        })
    };
}

pub(super) const FORMS: &[Operation] = &[
    bounded!("erf(a) + 2 * erfc(b)", |a, b| erf(a) - erf(b) * 2.0 + 2.0),
    bounded!("ln_gamma(2 + a)", |a, _| ln_gamma(a + 2.0)),
    bounded!("ln_1p(a / 2) * exp_m1(b)", |a, b| (a / 2.0 + 1.0).ln() * (b.exp() - 1.0)),
    bounded!("softplus(3 * a) * sigmoid(2 * b)", |a, b| ((a * 3.0).exp() + 1.0).ln() * (b.tanh() + 1.0)
        / 2.0),
    bounded!("asinh(a) + acosh(2.5 + b) * atanh(a / 2)", |a, b| a.asinh()
        + (b + 2.5).acosh() * (a / 2.0).atanh()),
    bounded!("log_sum_exp([a, 2 * b, 0.3])", |a, b| (a.exp() + (b * 2.0).exp() + 0.3_f64.exp()).ln()),
    bounded!("clamp(a, -0.456, b / 3 + 0.2)", |a, b| [
        b / 3.0 + 0.2,
        if a.re < -0.456 { real(-0.456) } else { a }
    ]
    .into_iter()
    .min_by(|a, b| a.re.total_cmp(&b.re))
    .unwrap()),
    bounded!("interp(a, [-0.5, 0.123, 0.623], [1, 0, 2])^2", |a, _| ((a - 0.123)
        * if a.re < 0.123 { -1.0 / 0.623 } else { 4.0 })
    .powi(2)),
    bounded!("interp(a, [-2, 0.123, 2.123 + b], [b, 0, 1])", |a, b| (a - 0.123)
        * if a.re < 0.123 { -b / 2.123 } else { (b + 2.0).recip() }),
    bounded!("trace([[a, 1], [b, 2]] * transpose([[b, a], [0, 3]]))", |a, b| a * b + a + 6.0),
    bounded!("sum(cross([a, b, 1], [2, a, b]).component_mul([1, 2, a]))", |a, b| b * b - a
        + (-a * b + 2.0) * 2.0
        + a * (a * a - b * 2.0)),
    bounded!("{ let m = outer([a, b], [1, b, a]); dot(m.row(1)[1..], m.column(2)) }", |a, b| b * b * a * a
        + b * a * b * a),
    bounded!("sum(normalize(concat(a, [b, 2])).component_div([1, 2, 3 + a]))", |a, b| (a
        + b / 2.0
        + (a + 3.0).recip() * 2.0)
        / (a * a + b * b + 4.0).sqrt()),
    // By the matrix determinant lemma, and by Sherman and Morrison's formula.
    bounded!("det(identity(3) + outer([a, b, 1], [b, 1, a]))", |a, b| a * b + b + a + 1.0),
    bounded!("det(diag([0.5; 7]) + outer([a, b, 1, 2, 0, 0, 1], [3, 1, a, 0, 0, 1, 9]))", |a, b| (a * 8.0
        + b * 2.0
        + 19.0)
        / 128.0),
    bounded!("inverse([[2, a], [b, 3]])[0][1]", |a, b| -a / (-a * b + 6.0)),
    bounded!("solve(identity(4) + outer([a, 4, b, 1], [1, 2, 0, a]), [1, 0, 0, b])[2]", |a, b| -b
        * (a * b + 1.0)
        / (a * 2.0 + 9.0)),
    bounded!("{ let [x, y, _] = rotation([0, 0, 4 * a]) * [1, b, 5]; x * y }", |a, b| {
        let (sine, cosine) = (a * 4.0).sin_cos();
        (cosine - sine * b) * (sine + cosine * b)
    }),
    bounded!("trace(rotation([a, b, 0.5]))", |a, b| (a * a + b * b + 0.25).sqrt().cos() * 2.0 + 1.0),
    bounded!(
        "{ let (p, q) = ([a, 1, b, 2], [b, a, 1, 1]); (rotation(quaternion_product(p, q)) - rotation(p) * rotation(q))[0][1] + rotation(p)[1][0] }",
        |a, b| (a + b * 2.0) * 2.0 / (a * a + b * b + 5.0)
    ),
    // Loops of run-time length, with an operand inside.
    ("{ let mut s = A; for k in 0..n { s = sin(s + k) * cos(B); } s }", |a, b| {
        (0..N).fold(a, |s, k| (s + k as f64).sin() * b.cos())
    }),
    bounded!(
        "{ let mut s = [a, b]; let mut sum = 1; for k in (0..n).rev() { [s[0], s[1]] = [s[1] / 2, s[0] * s[1]]; \
        if s[0] > 0.123 { sum += s[1]^2 * k; } else { sum -= s[0]; } } sum }",
        |a, b| {
            let (mut s, mut sum) = ([a, b], real(1.0));
            for k in (0..N).rev() {
                s = [s[1] / 2.0, s[0] * s[1]];
                sum += if s[0].re > 0.123 { s[1] * s[1] * k as f64 } else { -s[0] };
            }
            sum
        }
    ),
    bounded!("{ let mut s = a; for j in 0..n { for _ in 0..j { s *= b; } s += 0.1; } s }", |a, b| (0..N
        as i32)
        .fold(a, |s, j| s * b.powi(j) + 0.1)),
    bounded!(
        "{ let mut v = [a, b, 1]; v[1..3] = v[0..2] * b; v[n - 3] = 2; for e in v { v[1] += e; } v[1] }",
        |a, b| a * b * 2.0 + b * b + 2.0
    ),
    bounded!("sum([a, b][k / 2] * [b, 2, a][k] for k in 0..n)", |a, b| a * b * 2.0 + a * 2.0),
    bounded!("sum(a^(k + 1) * b for k in 0..n at most 5) * prod([a, b, 2][k] for k in 0..n)", |a, b| (a
        + a * a
        + a * a * a)
        * b
        * a
        * b
        * 2.0),
    ("rust(A, B)", |a, b| a.sin() * b),
    ("twice(|u| cos(u) * sin(B), A)", |a, b| (a.cos() * b.sin()).cos() * b.sin()),
];

/// What the forms need in the model.
pub(super) const DEFINITIONS: &str = "extern fn rust(a, b); fn twice(f, u) = f(f(u));";

fn real(value: f64) -> Dual {
    Dual::from_re(value)
}

/// By its Taylor series.
fn erf(u: Dual) -> Dual {
    let (mut power, mut sum) = (u, u);
    for n in 1..30 {
        power *= -u * u / f64::from(n);
        sum += power / f64::from(2 * n + 1);
    }
    sum * FRAC_2_SQRT_PI
}

/// By Stirling's series, far enough along the recurrence.
fn ln_gamma(u: Dual) -> Dual {
    let far = u + 60.0;
    let series = far.recip() / 12.0 - far.powi(-3) / 360.0 + far.powi(-5) / 1260.0;
    (far - 0.5) * far.ln() - far + std::f64::consts::TAU.ln() / 2.0 + series
        - (0..60).map(|k| (u + f64::from(k)).ln()).sum::<Dual>()
}
