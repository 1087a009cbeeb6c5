//! The table of scalar functions: all that the macro knows of each.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::Formula::{self, Argument as U, Value as V};

const ONE: Formula = Formula::Number(1.0);

macro_rules! functions {
    ($($(#[$doc:meta])* $function:ident: $entry:expr,)*) => {
        /// A function of one or two numbers.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Function { $($(#[$doc])* $function,)* }

        static TABLE: &[(Function, Entry)] = {
            use {Bend::*, Function::*, Trend::*};
            &[$(($function, $entry),)*]
        };
    };
}

// `U` is the argument, and `V` the function's value. `derive/rules.rs` differentiates those without
// a `rule`, which have a kink or two arguments.
functions! {
    Sin: builtin("sin").folds(|u, _| u.sin()).tame().rule(|| [Cos.of(U), -V]),
    Cos: builtin("cos").folds(|u, _| u.cos()).tame().rule(|| [-Sin.of(U), -V]),
    Tan: builtin("tan").folds(|u, _| u.tan()).rule(|| [ONE + V.pow(2), V * (ONE + V.pow(2)) * 2.0]),
    Asin: builtin("asin").shaped(Rises, WithSign).folds(|u, _| u.asin()).needs(UNIT_INTERVAL).rule(arc_sine),
    Acos: builtin("acos").shaped(Falls, AgainstSign).folds(|u, _| u.acos()).needs(UNIT_INTERVAL).rule(|| arc_sine().map(|part| -part)),
    Atan: builtin("atan").shaped(Rises, AgainstSign).folds(|u, _| u.atan()).tame()
        .rule(|| [(ONE + U.pow(2)).pow(-1), U * (ONE + U.pow(2)).pow(-2) * -2.0]),
    Sinh: builtin("sinh").shaped(Rises, WithSign).folds(|u, _| u.sinh()).rule(|| [Cosh.of(U), V]),
    Cosh: builtin("cosh").shaped(Outwards, Up).folds(|u, _| u.cosh()).never_negative().rule(|| [Sinh.of(U), V]),
    Tanh: builtin("tanh").shaped(Rises, AgainstSign).folds(|u, _| u.tanh()).tame().rule(|| [ONE - V.pow(2), V * (ONE - V.pow(2)) * -2.0]),
    Exp: builtin("exp").shaped(Rises, Up).folds(|u, _| u.exp()).never_negative().rule(|| [V, V]),
    Ln: builtin("ln").shaped(Rises, Down).folds(|u, _| u.ln()).needs(POSITIVE).rule(|| [U.pow(-1), -U.pow(-2)]),
    Log10: builtin("log10").shaped(Rises, Down).folds(|u, _| u.log10()).needs(POSITIVE)
        .rule(|| [U.pow(-1) * LOG10_E, U.pow(-2) * -LOG10_E]),
    Sqrt: builtin("sqrt").shaped(Rises, Down).folds(|u, _| u.sqrt()).never_negative()
        .needs("a square root needs a number that is at least 0").rule(|| [V.pow(-1) * 0.5, V.pow(-3) * -0.25]),
    Cbrt: builtin("cbrt").shaped(Rises, AgainstSign).folds(|u, _| u.cbrt()).rule(|| [V.pow(-2) * (1.0 / 3.0), V.pow(-5) * (-2.0 / 9.0)]),
    Abs: builtin("abs").shaped(Outwards, Up).folds(|u, _| u.abs()).tame().never_negative().kinked(),
    Atan2: builtin("atan2").binary().folds(f64::atan2),
    Hypot: builtin("hypot").binary().folds(f64::hypot).never_negative().kinked(),
    Pow: builtin("powf").binary().folds(f64::powf).needs("this exponent needs a positive base"),
    Min: builtin("min").binary().folds(f64::min).tame().kinked().computed_by("least"),
    Max: builtin("max").binary().folds(f64::max).tame().kinked().computed_by("greatest"),

    Asinh: yielding("asinh").shaped(Rises, AgainstSign).folds(|u, _| u.asinh()).rule(|| {
        let slope = Sqrt.of(ONE + U.pow(2)).pow(-1);
        [slope.clone(), -(U * slope.clone()) * slope.pow(2)]
    }),
    Acosh: yielding("acosh").shaped(Rises, Down).folds(|u, _| u.acosh()).needs("`acosh` needs a number that is at least 1").rule(|| {
        let slope = (Sqrt.of(U - ONE) * Sqrt.of(U + ONE)).pow(-1);
        [slope.clone(), -(U * slope.clone()) * slope.pow(2)]
    }),
    Atanh: yielding("atanh").shaped(Rises, WithSign).folds(|u, _| u.atanh()).needs("`atanh` needs a number between -1 and 1").rule(|| {
        let rest = (ONE - U) * (ONE + U);
        [rest.clone().pow(-1), U * rest.pow(-2) * 2.0]
    }),
    Ln1p: yielding("ln_1p").shaped(Rises, Down).folds(|u, _| u.ln_1p()).needs("`ln_1p` needs a number above -1")
        .rule(|| [(ONE + U).pow(-1), -(ONE + U).pow(-2)]),
    ExpM1: yielding("exp_m1").shaped(Rises, Up).folds(|u, _| u.exp_m1()).rule(|| [Exp.of(U), Exp.of(U)]),
    Softplus: yielding("softplus").shaped(Rises, Up).never_negative().tame().rule(|| [Sigmoid.of(U), Sigmoid.of(U) * Sigmoid.of(-U)]),
    Sigmoid: yielding("sigmoid").shaped(Rises, AgainstSign).never_negative().tame()
        .rule(|| [V * Sigmoid.of(-U), -(V * Sigmoid.of(-U)) * Tanh.of(U * 0.5)]),
    Erf: yielding("erf").shaped(Rises, AgainstSign).tame().rule(error_function),
    Erfc: yielding("erfc").shaped(Falls, WithSign).never_negative().tame().rule(|| error_function().map(|part| -part)),
    LnGamma: yielding("ln_gamma").rule(|| [Digamma.of(U), Trigamma.of(U)]),

    Digamma: internal("digamma"),
    Trigamma: internal("trigamma"),
    /// `%`, on numbers that are free of the variables.
    Remainder: internal("remainder").binary().folds(|a, b| a % b).computed_by("remainder"),
    /// Whole division, on such numbers.
    Quotient: internal("quotient").binary().folds(|a, b| (a / b).trunc()).computed_by("quotient"),
    /// Its argument with no derivative, for a shift or a pivot on which the whole result does not depend.
    Frozen: internal("frozen").folds(|u, _| u).tame().computed_by("frozen"),
    /// Stumpff's functions of `θ²`. The first two are `sin(θ) / θ` and `(1 - cos(θ)) / θ²`.
    Stumpff1: internal("stumpff1").tame().computed_by("stumpff1")
        .rule(|| [(Stumpff3.of(U) - Stumpff2.of(U)) * 0.5, (Stumpff3.of(U) + (Stumpff5.of(U) - Stumpff4.of(U)) * 3.0) * 0.25]),
    Stumpff2: internal("stumpff2").tame().computed_by("stumpff2")
        .rule(|| [Stumpff4.of(U) - Stumpff3.of(U) * 0.5, Stumpff4.of(U) * 0.25 - Stumpff5.of(U) * 1.25 + Stumpff6.of(U) * 2.0]),
    Stumpff3: internal("stumpff3").tame().computed_by("stumpff3"),
    Stumpff4: internal("stumpff4").tame().computed_by("stumpff4"),
    Stumpff5: internal("stumpff5").tame().computed_by("stumpff5"),
    Stumpff6: internal("stumpff6").tame().computed_by("stumpff6"),
}

const POSITIVE: &str = "a logarithm needs a positive number";
const UNIT_INTERVAL: &str = "`asin` and `acos` need a number from -1 to 1";

fn arc_sine() -> [Formula; 2] {
    let root = Function::Sqrt.of(ONE - U.pow(2));
    [root.clone().pow(-1), U * root.pow(-3)]
}

fn error_function() -> [Formula; 2] {
    let slope = Function::Exp.of(-U.pow(2)) * FRAC_2_SQRT_PI;
    [slope.clone(), U * slope * -2.0]
}

/// How a function of one number moves as that grows.
#[derive(Clone, Copy)]
pub(crate) enum Trend {
    Rises,
    Falls,
    /// It rises with the number's magnitude.
    Outwards,
}

/// Which way its graph curves.
#[derive(Clone, Copy)]
pub(crate) enum Bend {
    Up,
    Down,
    /// Up for positive numbers, and down for negative ones.
    WithSign,
    AgainstSign,
}

/// What a name means in a model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    /// Ours, unless a helper has it.
    Builtin,
    /// The same, but on Rust values it yields to a Rust function of that name.
    Yielding,
    /// Nothing: only the macro calls it.
    Internal,
}

pub(crate) struct Entry {
    /// In a model, and as a method of `Real`.
    pub(crate) name: &'static str,
    pub(crate) standing: Standing,
    pub(crate) arity: usize,
    /// The function of `opt_core::generated` that stands in for that method.
    pub(crate) routine: Option<&'static str>,
    /// Its value on literals. Without this, it is left for run time.
    pub(crate) value: Option<fn(f64, f64) -> f64>,
    /// The error for a literal outside its domain.
    pub(crate) domain: Option<&'static str>,
    /// Its first and second derivatives.
    pub(crate) derivatives: Option<fn() -> [Formula; 2]>,
    /// Whether it and its derivatives are finite at every finite argument.
    pub(crate) is_tame: bool,
    pub(crate) is_never_negative: bool,
    pub(crate) has_kink: bool,
    /// On its whole domain, which must be an interval.
    pub(crate) shape: Option<(Trend, Bend)>,
}

const fn builtin(name: &'static str) -> Entry {
    Entry {
        name,
        standing: Standing::Builtin,
        arity: 1,
        routine: None,
        value: None,
        domain: None,
        derivatives: None,
        is_tame: false,
        is_never_negative: false,
        has_kink: false,
        shape: None,
    }
}

const fn yielding(name: &'static str) -> Entry {
    Entry { standing: Standing::Yielding, ..builtin(name) }
}

const fn internal(name: &'static str) -> Entry {
    Entry { standing: Standing::Internal, ..builtin(name) }
}

impl Entry {
    const fn binary(self) -> Self {
        Self { arity: 2, ..self }
    }

    const fn computed_by(self, routine: &'static str) -> Self {
        Self { routine: Some(routine), ..self }
    }

    const fn folds(self, value: fn(f64, f64) -> f64) -> Self {
        Self { value: Some(value), ..self }
    }

    const fn needs(self, domain: &'static str) -> Self {
        Self { domain: Some(domain), ..self }
    }

    const fn rule(self, derivatives: fn() -> [Formula; 2]) -> Self {
        Self { derivatives: Some(derivatives), ..self }
    }

    const fn tame(self) -> Self {
        Self { is_tame: true, ..self }
    }

    const fn never_negative(self) -> Self {
        Self { is_never_negative: true, ..self }
    }

    const fn shaped(self, trend: Trend, bend: Bend) -> Self {
        Self { shape: Some((trend, bend)), ..self }
    }

    const fn kinked(self) -> Self {
        Self { has_kink: true, ..self }
    }
}

impl Function {
    pub(crate) fn entry(self) -> &'static Entry {
        &TABLE[self as usize].1
    }

    /// Those that a model can call.
    pub(crate) fn named() -> impl Iterator<Item = (Self, &'static Entry)> {
        let entries = TABLE.iter().map(|(function, entry)| (*function, entry));
        entries.filter(|(_, entry)| entry.standing != Standing::Internal)
    }
}
