//! Checks `#[method(…)]` against the catalog, and the method against the model.

use proc_macro2::TokenStream;

use super::rust_code::check_expression;
use super::{Lowerer, MethodChoice, Model, OptionValue, whole_model};
use crate::catalog::{self, Accepts, Kind, MethodOption};
use crate::errors::{Checked, Errors, Extent, listed};
use crate::graph::{Graph, Node, Op, Source};
use crate::spelling::advice;
use crate::syntax::{Name, Problem, Setting};

/// The names of methods and options in other tools, and the nearest of ours.
const ALIASES: &[(&[&str], &str)] = &[
    (&["slsqp", "snopt"], "sqp"),
    (&["ipopt", "trust_constr"], "interior_point"),
    (&["lbfgs", "l_bfgs", "lbfgsb", "l_bfgs_b"], "bfgs"),
    (&["lm", "least_squares", "gauss_newton"], "levenberg_marquardt"),
    (&["cg"], "conjugate_gradient"),
    (&["gradient_descent"], "steepest_descent"),
    (&["auglag"], "augmented_lagrangian"),
    (&["tol", "gtol"], "tolerance"),
    (&["xtol"], "step_tolerance"),
    (&["ftol"], "objective_tolerance"),
    (&["constr_viol_tol"], "feasibility_tolerance"),
    (&["maxiter", "max_iter", "max_iters", "maxit", "iterations"], "max_iterations"),
];

impl Lowerer<'_> {
    pub(super) fn method_choice(&mut self) -> Checked<MethodChoice> {
        let attribute = self.problem.method.as_ref();
        let name = attribute.map_or("auto", |attribute| &attribute.name.text);
        let Some(method) = catalog::methods().find(|method| method.name == name) else {
            let at: Extent =
                attribute.map_or(whole_model(self.problem), |attribute| attribute.name.span().into());
            let known: Vec<&str> = catalog::methods().map(|method| method.name).collect();
            return self.fail(at, format!("there is no method `{name}`; {}", advice(name, &known, ALIASES)));
        };
        let mut choice: MethodChoice = MethodChoice { method, options: Vec::new(), settings: Vec::new() };
        for (name, value) in attribute.iter().flat_map(|attribute| &attribute.options) {
            self.add_option(&mut choice, name, value).ok();
        }
        Ok(choice)
    }

    fn add_option(&mut self, choice: &mut MethodChoice, name: &Name, value: &TokenStream) -> Checked<()> {
        let method = choice.method;
        let find = |options: &[MethodOption]| {
            options.iter().find(|option| option.0 == name.text).map(|option| option.1)
        };
        let (kind, given): (Kind, &mut Vec<OptionValue>) =
            match (find(method.options), find(catalog::SETTINGS)) {
                (Some(kind), _) if name.text == catalog::MAX_NODES.0 => (kind, &mut choice.settings),
                (Some(kind), _) => (kind, &mut choice.options),
                (None, Some(kind)) => (kind, &mut choice.settings),
                (None, None) => {
                    let known: Vec<&str> =
                        method.options.iter().chain(catalog::SETTINGS).map(|option| option.0).collect();
                    let advice = advice(&name.text, &known, ALIASES);
                    return self.fail(
                        name.span(),
                        format!("`{}` has no option `{}`; {advice}", method.name, name.text),
                    );
                }
            };
        if given.iter().any(|earlier| earlier.name == name.ident) {
            return self.fail(name.span(), format!("`{}` is given twice", name.text));
        }
        if let Some(fault) = fault(kind, &value.to_string()) {
            return Err(self.errors.push(syn::Error::new_spanned(value, format!("`{}` {fault}", name.text))));
        }
        let value = match kind {
            Kind::Choice(..) => value.clone(),
            _ => self.rust_code(value.clone()).map_err(|cause| self.refuse(cause, "an option"))?,
        };
        check_expression(value.clone(), &value, self.errors)?;
        given.push(OptionValue { name: name.ident.clone(), kind, value });
        Ok(())
    }
}

/// What is wrong with an option's value, as far as its text shows. Rust checks the type of any other.
fn fault(kind: Kind, value: &str) -> Option<String> {
    let digits = value.replace([' ', '_'], "");
    let is_number = digits.contains(|first: char| first.is_ascii_digit()) && digits.parse::<f64>().is_ok();
    let (is_flag, is_word): (bool, bool) = (
        ["true", "false"].contains(&value),
        value.starts_with('"') && value.ends_with('"') || ["True", "False", "None"].contains(&value),
    );
    let needed: &str = match kind {
        Kind::Choice(_, words) if !words.contains(&value) => {
            return Some(format!("cannot be `{value}`; {}", advice(value.trim_matches('"'), words, &[])));
        }
        Kind::Real | Kind::OptionalReal if is_flag || is_word => "a number, such as `1e-6`",
        Kind::Count | Kind::OptionalCount
            if is_flag || is_word || is_number && digits.parse::<u64>().is_err() =>
        {
            "a count, such as `1000`"
        }
        Kind::Flag if is_number || is_word => "`true` or `false`",
        _ => return None,
    };
    Some(format!("is {needed}"))
}

/// The part of a model that a method cannot take.
struct Obstacle {
    at: Extent,
    /// What the method asks for.
    needs: &'static str,
    /// What that part is.
    is: &'static str,
}

pub(super) fn check_fit(problem: &Problem, model: &Model, errors: &mut Errors) -> Checked<()> {
    if let (Some(attribute), Some(at)) = (&problem.method, model.variables.integers.values().next())
        && attribute.name.text != "auto"
    {
        let name = &attribute.name.text;
        let message = format!(
            "`{name}` takes no integer variables; write `#[method(auto)]`, or leave the attribute out"
        );
        let mut error = syn::Error::new(attribute.name.span(), message);
        error.combine(at.error(format!("`{name}` cannot take this: it must be whole")));
        return Err(errors.push(error));
    }
    let mut options = model.method.options.iter().filter(|option| matches!(option.kind, Kind::Choice(..)));
    if let Some(option) = options.find(|option| option.value.to_string() == "gauss_newton")
        && !model.is_sum_of_squares()
    {
        let message =
            "`gauss_newton` needs an objective that is a sum of squares with positive weights; use `exact`";
        return Err(errors.push(syn::Error::new_spanned(&option.value, message)));
    }
    let (Some(attribute), Some(Obstacle { at, needs, is })) =
        (&problem.method, obstacle(model.method.method.accepts, problem, model))
    else {
        return Ok(());
    };
    let fitting = catalog::methods().filter(|method| obstacle(method.accepts, problem, model).is_none());
    let (name, fitting) = (&attribute.name.text, listed(fitting.map(|method| method.name)));
    let mut error = syn::Error::new(
        attribute.name.span(),
        format!("`{name}` {needs}; the methods that fit this model are {fitting}"),
    );
    error.combine(at.error(format!("`{name}` cannot take this: {is}")));
    Err(errors.push(error))
}

/// Whether the row is a lone variable, less something that is free of the variables.
fn is_like_bound(graph: &Graph, row: Node) -> bool {
    let is_variable = |node: Node| matches!(graph.op(node), Op::Leaf(Source::Variable, _));
    match graph.parts(row) {
        (Op::Sub, [a, b, _]) => is_variable(a) && !graph.varies(b) || is_variable(b) && !graph.varies(a),
        _ => is_variable(row),
    }
}

fn obstacle(accepts: Accepts, problem: &Problem, model: &Model) -> Option<Obstacle> {
    let rows = &model.rows;
    let first_row = |offends: &dyn Fn(usize) -> bool, needs: &'static str, is: &'static str| {
        (0..rows.functions.len()).find(|&row| offends(row)).map(|row| Obstacle {
            at: rows.origins[row],
            needs,
            is,
        })
    };
    let beyond_bounds = || {
        let is_bound = rows.functions.first().is_some_and(|&row| is_like_bound(&model.graph, row));
        let is = if is_bound { "it is a constraint; move it to `bounds`" } else { "it is a constraint" };
        first_row(&|_| true, "takes bounds but no other constraints", is)
    };
    let is_nonlinear = |row: usize| !model.is_linear(rows.functions[row]);
    match accepts {
        Accepts::Anything => None,
        Accepts::NonlinearInequalities => first_row(
            &|row| is_nonlinear(row) && rows.is_equality[row],
            "takes no nonlinear equalities",
            "it is a nonlinear equality",
        ),
        Accepts::LinearRows => first_row(&is_nonlinear, "takes only linear constraints", "it is nonlinear"),
        Accepts::Quadratic => {
            obstacle(Accepts::LinearRows, problem, model).or_else(|| {
                let (needs, is) = ("minimises a quadratic objective", "it is not quadratic");
                (model.graph.facts(model.objective).degree != crate::graph::Degree::Quadratic)
                    .then(|| Obstacle { at: whole_model(problem), needs, is })
            })
        }
        Accepts::Bounds => beyond_bounds(),
        Accepts::SumOfSquares => beyond_bounds().or_else(|| {
            let (needs, is) =
                ("minimises a sum of squares", "it is not a sum of squares with positive weights");
            (!model.is_sum_of_squares()).then(|| Obstacle { at: whole_model(problem), needs, is })
        }),
        Accepts::Unconstrained => {
            let needs = "takes no constraints and no bounds";
            let bound =
                problem.settings.iter().find(|(setting, _)| *setting == Setting::Bound && model.has_bounds());
            first_row(&|_| true, needs, "it is a constraint").or(bound.map(|(_, bound)| Obstacle {
                at: bound.extent,
                needs,
                is: "it is a bound",
            }))
        }
    }
}
