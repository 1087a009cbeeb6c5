//! The simplifier, the planner and the derivatives on random models, against hyper-dual numbers.

use fastrand::Rng;
use num_dual::{DualNum, HyperDual64 as Dual};

use super::forms::{DEFINITIONS, FORMS};
use super::interpreter::{Evaluation, evaluate};
use super::model;
use super::world::World;
use crate::derive::Program;
use crate::listing::listing;

const VARIABLES: usize = 29;

/// How an operation on `A` and `B` is written, and its value. Arguments are kept inside their domains.
pub(super) type Operation = (&'static str, fn(Dual, Dual) -> Dual);

const OPERATIONS: [Operation; 36] = [
    ("A + B", |a, b| a + b),
    ("A - B", |a, b| a - b),
    ("A * B", |a, b| a * b),
    ("A * B * A", |a, b| a * b * a),
    ("-A", |a, _| -a),
    ("-A * -B + A", |a, b| a * b + a),
    ("A / (2 + B^2)", |a, b| a / (b * b + 2.0)),
    ("A / 4", |a, _| a / 4.0),
    ("A^2", |a, _| a * a),
    ("A^3.0", |a, _| a * a * a),
    ("(2 + sin(A))^-3", |a, _| (a.sin() + 2.0).powi(-3)),
    ("(1 + A^2)^1.5", |a, _| (a * a + 1.0).powf(1.5)),
    ("(1 + A^2)^-0.7", |a, _| (a * a + 1.0).powf(-0.7)),
    ("(2 + cos(A))^B", |a, b| ((a.cos() + 2.0).ln() * b).exp()),
    ("sin(A)", |a, _| a.sin()),
    ("cos(A)", |a, _| a.cos()),
    ("tan(sin(A))", |a, _| a.sin().tan()),
    ("asin(cos(A) / 2)", |a, _| (a.cos() / 2.0).asin()),
    ("acos(sin(A) / 2)", |a, _| (a.sin() / 2.0).acos()),
    ("atan(A)", |a, _| a.atan()),
    ("atan2(A, 1 + B^2)", |a, b| (a / (b * b + 1.0)).atan()),
    ("sinh(atan(A))", |a, _| a.atan().sinh()),
    ("cosh(atan(A))", |a, _| a.atan().cosh()),
    ("tanh(A)", |a, _| a.tanh()),
    ("exp(sin(A))", |a, _| a.sin().exp()),
    ("B * exp(A) / (2 + exp(A))", |a, b| b * a.exp() / (a.exp() + 2.0)),
    ("ln(1 + A^2)", |a, _| (a * a + 1.0).ln()),
    ("log10(1 + A^2)", |a, _| (a * a + 1.0).log10()),
    ("sqrt(1 + A^2)", |a, _| (a * a + 1.0).sqrt()),
    ("cbrt(sin(A) - 2)", |a, _| (a.sin() - 2.0).cbrt()),
    ("hypot(A, 2 + sin(B))", |a, b| (a * a + (b.sin() + 2.0).powi(2)).sqrt()),
    ("hypot(A, 1)^3", |a, _| (a * a + 1.0).powf(1.5)),
    ("abs(A - 0.123)", |a, _| if a.re < 0.123 { -a + 0.123 } else { a - 0.123 }),
    ("min(A, B + 0.123)", |a, b| if a.re <= b.re + 0.123 { a } else { b + 0.123 }),
    ("max(A, B + 0.123)", |a, b| if a.re >= b.re + 0.123 { a } else { b + 0.123 }),
    ("if A < 0.456 { B } else { A }", |a, b| if a.re < 0.456 { b } else { a }),
];

/// An expression in a loop index `i`.
enum Tree {
    Literal(f64),
    /// `i / 8`.
    Index,
    /// `x[(stride * i + offset) % VARIABLES]`.
    Variable(usize, usize),
    Operation(Operation, Box<[Tree; 2]>),
    /// The mean over the next `count` values of `i`.
    Mean(usize, Box<Tree>),
}

impl Tree {
    fn random(rng: &mut Rng, operations: &[Operation], depth: usize, means: usize) -> Self {
        match rng.usize(..10) {
            0 if depth == 0 => Self::Literal([0.0, 1.0, -1.0, 2.0, 0.3][rng.usize(..5)]),
            1 if depth == 0 => Self::Index,
            _ if depth == 0 => Self::Variable(rng.usize(..3), rng.usize(..VARIABLES)),
            0..3 if means > 0 => {
                Self::Mean(rng.usize(2..11), Box::new(Self::random(rng, operations, depth - 1, means - 1)))
            }
            _ => {
                let other = rng.usize(..depth);
                let operands = [depth - 1, other].map(|depth| Self::random(rng, operations, depth, means));
                Self::Operation(operations[rng.usize(..operations.len())], Box::new(operands))
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Literal(value) => format!("({value})"),
            Self::Index => "(i / 8)".to_owned(),
            Self::Variable(stride, offset) => format!("x[({stride} * i + {offset}) % {VARIABLES}]"),
            Self::Operation(op, operands) => {
                format!("({})", op.0.replace('A', &operands[0].text()).replace('B', &operands[1].text()))
            }
            Self::Mean(count, body) => format!("(sum({} for i in i..i + {count}) / {count})", body.text()),
        }
    }

    fn value(&self, i: usize, x: &[Dual]) -> Dual {
        match self {
            Self::Literal(value) => Dual::from_re(*value),
            Self::Index => Dual::from_re(i as f64 / 8.0),
            Self::Variable(stride, offset) => x[(stride * i + offset) % VARIABLES],
            Self::Operation(op, operands) => op.1(operands[0].value(i, x), operands[1].value(i, x)),
            Self::Mean(count, body) => (i..i + count).map(|i| body.value(i, x)).sum::<Dual>() / *count as f64,
        }
    }
}

/// Checks a model with `count` terms and `count` rows that share a subexpression.
fn check_random_model(
    seed: u64,
    operations: &[Operation],
    depth: usize,
    count: usize,
    means: usize,
) -> Program {
    let rng = &mut Rng::with_seed(seed);
    let [term, row, shared] = [0, 1, 2].map(|less| Tree::random(rng, operations, depth - less, means));
    let text = format!(
        "var x[{VARIABLES}]; {DEFINITIONS} fn shared(i) = {}; min sum({} + shared(i)^2 for i in 0..{count});
         subject to {} - x[0] == shared(i) * shared(i + 1) for i in 0..{count}",
        shared.text(),
        term.text(),
        row.text(),
    );
    let functions = |x: &[Dual]| {
        let objective: Dual =
            (0..count).map(|i| term.value(i, x) + shared.value(i, x) * shared.value(i, x)).sum();
        let rows = (0..count).map(|i| row.value(i, x) - x[0] - shared.value(i, x) * shared.value(i + 1, x));
        [objective].into_iter().chain(rows).collect::<Vec<Dual>>()
    };
    let mut random = |len: usize| (0..len).map(|_| 2.0 * rng.f64() - 1.0).collect::<Vec<f64>>();
    let (x, weights, u, v) = (random(VARIABLES), random(count + 1), random(VARIABLES), random(VARIABLES));
    let world = World::new(&text);
    let found = evaluate(&world, &world.programs.functions, &x, &weights);

    // Along random directions, a wrong entry anywhere shows.
    let expected =
        functions(&(0..VARIABLES).map(|j| Dual::new(x[j], u[j], v[j], 0.0)).collect::<Vec<Dual>>());
    let assert_close = |found: f64, expected: f64| {
        assert!(
            (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
            "{found} for {expected} in {text}"
        );
    };
    for (function, dual) in expected.iter().enumerate() {
        assert_close(found.values[function], dual.re);
        assert_close(found.slopes[function].iter().zip(&u).map(|(slope, u)| slope * u).sum(), dual.eps1);
    }
    let cells = (0..VARIABLES).flat_map(|i| (0..VARIABLES).map(move |j| (i, j)));
    let curvature = cells.map(|(i, j)| u[i] * found.hessian[i.max(j)][i.min(j)] * v[j]).sum();
    assert_close(curvature, expected.iter().zip(&weights).map(|(dual, weight)| weight * dual.eps1eps2).sum());
    world.programs.functions
}

fn run(text: &str, x: &[f64], weights: &[f64]) -> Evaluation {
    let world = World::new(text);
    evaluate(&world, &world.programs.functions, x, weights)
}

/// The listing, read back as a model with one row for each of its lines, has the program's values.
#[test]
fn the_formulas_that_are_shown_are_those_that_are_computed() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let sense = if rng.bool() { ["min", "1"] } else { ["max", "-1"] };
        let text = format!(
            "var x[{VARIABLES}]; let i = 1; {} x[0] + {}",
            sense[0],
            Tree::random(rng, &OPERATIONS, 4, 0).text()
        );
        let x: Vec<f64> = (0..VARIABLES).map(|_| 2.0 * rng.f64() - 1.0).collect();
        let computed = run(&text, &x, &[1.0]);

        let (mut shown, mut expected) = (format!("var x[{VARIABLES}];"), Vec::new());
        for line in listing(&mut model(&text).unwrap()).unwrap().replace("inf", "1e300").lines().skip(1) {
            let (label, formula) = line.split_once(" = ").unwrap();
            let by: Vec<usize> = label.split(['[', ']']).filter_map(|index| index.parse().ok()).collect();
            expected.push(match by[..] {
                [] if label.trim() == "value" => computed.values[0],
                [j] => computed.slopes[0][j],
                [i, j] => computed.hessian[j][i],
                _ => {
                    shown += &format!("let {line};");
                    continue;
                }
            });
            shown += &format!("subject to {} * ({formula}) + 0 * x[0] == 0;", sense[1]);
        }
        let found = run(&shown, &x, &vec![0.0; expected.len() + 1]).values;
        for (found, expected) in found[1..].iter().zip(&expected) {
            assert!((found - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{text}\n{shown}");
        }
        let all = computed.slopes[0].iter().chain(computed.hessian.iter().flatten());
        let nonzeros = |values: Vec<&f64>| values.into_iter().filter(|value| **value != 0.0).count();
        assert_eq!(nonzeros(expected[1..].iter().collect()), nonzeros(all.collect()), "{text}");
    }
}

#[test]
fn small_models_are_straight_line_and_right() {
    for seed in 0..400 {
        assert_eq!(check_random_model(seed, &OPERATIONS, 4, 1, 0).parts.len(), 1);
    }
}

#[test]
fn large_models_are_rolled_and_right() {
    let checked: Vec<Program> =
        (0..45).map(|seed| check_random_model(seed, &OPERATIONS, 4, 30, seed as usize % 3)).collect();
    let with_loops =
        checked.iter().filter(|program| program.parts.iter().any(|part| part.kernel.instances > 1));
    assert!(with_loops.count() >= 30);
    assert!(checked.iter().filter(|program| program.has_inner()).count() >= 11);
}

#[test]
fn each_later_form_is_right_inside_itself() {
    for (number, form) in (0..).zip(FORMS) {
        (0..2).for_each(|seed| drop(check_random_model(100 * number + seed, &[*form], 2, 1, 0)));
    }
}

#[test]
fn all_forms_are_right_inside_one_another() {
    let operations = [FORMS, &OPERATIONS[..8]].concat();
    let small = (0..60).map(|seed| check_random_model(seed, &operations, 3, 1, 0));
    let large: Vec<Program> =
        (0..12).map(|seed| check_random_model(seed, &operations, 2, 12, seed as usize % 2)).collect();
    assert!(small.filter(|program| program.parts.iter().any(|part| part.flow.is_some())).count() >= 30);
    assert!(
        large
            .iter()
            .flat_map(|program| &program.parts)
            .any(|part| part.flow.is_some() && part.kernel.instances > 1)
    );
}
