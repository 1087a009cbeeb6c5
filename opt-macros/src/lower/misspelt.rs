//! Errors for names that were probably meant to be others.
//!
//! The macro cannot see Rust's scope, so it knows that a name is misspelt only when something else
//! is wrong too. Otherwise it hands the similar names of the model to `rustc`, which suggests them.

use proc_macro2::{Ident, Span};

use super::Lowerer;
use super::builtins::builtin_names;
use super::names::Binding;
use crate::errors::{Checked, Extent, Reported};
use crate::spelling;
use crate::syntax::{Name, Statement, plain};

/// The Rust names that are compared with the model's. Each comparison is with all of those.
const MOST_COMPARED: usize = 64;

/// The functions of other languages, and what to write for them.
const TRANSLATIONS: &[(&[&str], &str)] = &[
    (&["log"], "write `ln` for the natural logarithm, or `log10`"),
    (&["pow", "power"], "write a power with `^`, as in `x^2`"),
    (&["log2"], "write `ln(x) / ln(2)`"),
    (&["log1p"], "write `ln_1p`"),
    (&["expm1"], "write `exp_m1`"),
    (&["lgamma", "gammaln", "loggamma"], "write `ln_gamma`"),
    (&["gamma"], "write `exp(ln_gamma(x))`"),
    (&["expit", "logistic"], "write `sigmoid`"),
    (&["logsumexp"], "write `log_sum_exp`"),
    (&["clip", "saturate"], "write `clamp`"),
    (&["inv"], "write `inverse`, or `solve(m, v)`"),
    (&["eye"], "write `identity(3)`"),
    (&["vertcat", "vstack", "concatenate"], "write `concat`"),
    (&["interp1", "interp1d"], "write `interp(x, xs, ys)`"),
    (&["square", "sq", "abs2"], "write `x^2`"),
    (&["sqr"], "write `x^2` for a square, or `sqrt` for a root"),
    (&["sumsqr", "sum_squares"], "write `norm_squared`"),
    (&["arcsin"], "write `asin`"),
    (&["arccos"], "write `acos`"),
    (&["arctan"], "write `atan`"),
    (&["arctan2"], "write `atan2`"),
    (&["maximum", "fmax"], "write `max`"),
    (&["minimum", "fmin"], "write `min`"),
    (&["len", "length", "size", "numel"], "write `x.len()`"),
    (&["mean"], "write `sum(x) / x.len()`"),
    (&["zeros", "ones"], "write `[0; N]` or `[1; N]`"),
    (&["iter"], "write a loop, as in `sum(e^2 for e in x)`"),
    (&["ifelse", "if_else", "where"], "write `if condition { a } else { b }`"),
    (&["floor", "ceil", "round"], "a step has no slope for a solver to follow; see `integer`"),
    (&["sign", "signum"], "a step has no slope for a solver to follow; a signed square is `x * abs(x)`"),
];

/// What `rustc` needs to judge the model's names well.
#[derive(Default)]
pub(crate) struct RustNames {
    /// The names that the model expects of Rust's scope.
    pub(crate) expected: Vec<Ident>,
    pub(crate) lookalikes: Vec<Lookalike>,
    pub(crate) has_greek: bool,
    /// For `rustc` to show, each at its token.
    pub(crate) warnings: Vec<(Span, &'static str)>,
}

/// A name of the model that resembles an expected one, and that no Rust code in the model uses.
pub(crate) struct Lookalike {
    pub(crate) name: Ident,
    pub(crate) is_function: bool,
}

impl<'a> Lowerer<'a> {
    fn function_names(&self) -> Vec<&'a str> {
        self.problem.helpers.iter().map(|helper| helper.name.text.as_str()).chain(builtin_names()).collect()
    }

    /// What to write for a function that the model lacks, if its name gives a clue.
    pub(super) fn function_meant(&self, name: &str) -> Option<String> {
        // `cost` resembles `cos`, but may well be a function of the user's.
        let advice = |meant: &str| {
            format!("did you mean `{meant}`? (A Rust function takes a variable only as an `extern fn`.)")
        };
        let near = || spelling::nearest(name, self.function_names()).map(advice);
        spelling::translated(name, TRANSLATIONS).map(str::to_owned).or_else(near)
    }

    pub(super) fn unknown_function(&mut self, name: &Name) -> Reported {
        let advice: String = match self.function_meant(&name.text) {
            _ if self.function_names().contains(&name.text.as_str()) => format!("write `{}(x)`", name.text),
            Some(advice) => advice,
            None => {
                format!(
                    "a method is one of the built-in functions, and a helper is called as `{}(x)`",
                    name.text
                )
            }
        };
        self.errors
            .report(name.span(), format!("there is no function `{}` in the model; {advice}", name.text))
    }

    pub(super) fn rust_names(&self) -> RustNames {
        let mut values: Vec<&str> = self.globals.keys().copied().chain(["PI"]).collect();
        values.sort_unstable();
        let functions = self.function_names();
        let mut lookalikes: Vec<Lookalike> = Vec::new();
        for (name, is_function) in self.foreign.iter().take(MOST_COMPARED) {
            let known = if *is_function { &functions } else { &values };
            if let Some(meant) = spelling::nearest(&name.text, known.iter().copied())
                && !self.rust_words.contains(meant)
                && lookalikes.iter().all(|earlier| earlier.name != meant)
                && let Ok(mut ident) = syn::parse_str::<Ident>(meant)
            {
                // `rustc` suggests only the names that the same macro could see.
                ident.set_span(name.span());
                lookalikes.push(Lookalike { name: ident, is_function: *is_function });
            }
        }
        RustNames {
            expected: self.foreign.iter().map(|(name, _)| name.ident.clone()).collect(),
            lookalikes,
            has_greek: self.problem.has_greek,
            warnings: self.errors.warnings().to_vec(),
        }
    }

    /// Takes the first Rust name from position `from` on that resembles one of `variables`.
    fn take_misspelling<'v>(&mut self, from: usize, variables: &[&'v str]) -> Option<(Name, &'v str)> {
        let resembles = |(position, (name, is_called)): (usize, &(Name, bool))| {
            spelling::nearest(&name.text, variables.iter().copied())
                .filter(|_| !is_called)
                .map(|meant| (position, meant))
        };
        let (position, meant) =
            self.foreign.iter().enumerate().skip(from).take(MOST_COMPARED).find_map(resembles)?;
        Some((self.foreign.remove(position).0, meant))
    }

    fn variable_names(&self) -> Vec<(String, Span)> {
        let names = self.variables.fields.iter().filter_map(|field| field.name.as_ref());
        names.map(|name| (plain(name), name.span())).collect()
    }

    pub(super) fn report_unused_variables(&mut self) {
        for (name, declared) in self.variable_names() {
            if !matches!(self.globals.get(name.as_str()), Some(Binding::Variable { is_used: false, .. })) {
                continue;
            }
            let fault = format!("the variable `{name}` is in neither the objective nor a constraint");
            match self.take_misspelling(0, &[&name]) {
                Some((written, _)) => {
                    self.errors.report(written.span(), format!("did you mean `{name}`? As it is, {fault}"))
                }
                None => self.errors.report(declared, format!("{fault}; use it or remove it")),
            };
        }
    }

    /// `from` is the number of Rust names that were met before the statement.
    pub(super) fn no_variable_in<T>(&mut self, statement: &Statement, kind: &str, from: usize) -> Checked<T> {
        let names = self.variable_names();
        let names: Vec<&str> = names.iter().map(|(name, _)| name.as_str()).collect();
        let fault = format!("this {kind} has no variable in it");
        let (at, message): (Extent, String) = match self.take_misspelling(from, &names) {
            Some((written, meant)) => {
                (written.span().into(), format!("did you mean `{meant}`? As it is, {fault}"))
            }
            None => {
                self.foreign.truncate(from);
                (statement.extent, format!("{fault}; declare its variable with `var`, or remove it"))
            }
        };
        self.fail(at, message)
    }
}
