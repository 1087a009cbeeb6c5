//! Writes the `Shape`: sizes, structure, names, and the structs of variables and multipliers.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::numbers::{array, whole, words};
use crate::derive::{Array, Program, Programs};
use crate::graph::{Degree, Graph, Node, Role};
use crate::lower::{Curve, Field, Model, Ranges};
use crate::{catalog, horizon, kkt, presolve};

pub(super) fn shape(model: &Model, programs: &Programs) -> TokenStream {
    let program = &programs.functions;
    let limits = limits(&model.graph, [&model.variables.ranges, &model.rows.ranges]);
    let (structure, algebra) =
        algebra(program, &limits, model.is_sum_of_squares(), programs.lifted.is_some());
    let structure = catalog::Structure { is_curve: model.curve().is_some(), ..structure };
    let mut echoes = presolve::echoes(model, program, &limits);
    let [horizon, fronts] =
        super::fronts::horizon(model, program, &limits, structure.factor_operations, &mut echoes);
    let (class, condensed) = super::quadratic::class(programs, &structure);
    let class = super::lifted::class(programs, class);
    let (variable_names, row_names) = (model.variables.names.join("\n"), model.rows.names.join("\n"));
    let (vars, vars_methods) = named_vector("Vars", &model.variables.fields, &quote!(__g::Point<Self>));
    let (multipliers, multipliers_methods) =
        named_vector("Multipliers", &model.rows.fields, &quote!(__g::RowVector<Self>));
    let shifts =
        words(horizon::shifts(model, &program.layout[Array::Slope(Role::Row)].rows).into_iter().flatten());
    let echoes = words(echoes.into_iter().flatten());
    let forms = forms(&model.graph, model.objective, &model.rows.functions);
    let (maximises, has_bounds) = (model.maximises, model.has_bounds());
    let smoothness = model.kink.map_or(quote!(Smooth), |name| quote!(Kinked(#name)));
    let ranges = &model.variables.ranges;
    let is_boxed = ranges
        .lower
        .iter()
        .chain(&ranges.upper)
        .all(|&bound| model.graph.value(bound).is_some_and(f64::is_finite));
    let is_never_negative = model.graph.facts(model.objective).is_never_negative;
    let is_convex = super::convexity::is_always_convex(model, programs);
    let linear_variables = model.curve().map_or(0, |Curve { linear }| linear);
    let integers = model.variables.integers.keys().map(|&j| whole(j));
    let has_edge = model.rows.functions.is_empty() && model.graph.has_domain_edge(model.objective);
    quote! {
        #vars #multipliers #condensed #fronts

        #[derive(Clone, Copy, __g::Zeroable)]
        #[bytemuck(crate = "__g::bytemuck")]
        pub struct Shape;

        impl __g::Shape for Shape {
            #algebra #forms
            type Horizon = #horizon;
            type Class = #class;
            type Vars = Vars;
            type Multipliers = Multipliers;
            const INTEGERS: &'static [u16] = &[#(#integers),*];

            #[inline] fn linear_variables() -> u64 { #linear_variables }
            #[inline] fn has_domain_edge() -> bool { #has_edge }
            #[inline] fn is_boxed() -> bool { #is_boxed }
            #[inline] fn is_never_negative() -> bool { #is_never_negative }
            #[inline] fn is_convex() -> bool { #is_convex }
            #[inline] fn smoothness() -> __g::Smoothness { __g::Smoothness::#smoothness }
            #[inline] fn maximises() -> bool { #maximises }
            #[inline] fn has_bounds() -> bool { #has_bounds }
            #[inline] fn echoes() -> &'static [u16] { #echoes }
            #[inline] fn shifts() -> &'static [u16] { #shifts }
            #[inline] fn variable_names() -> &'static str { #variable_names }
            #[inline] fn row_names() -> &'static str { #row_names }
            #vars_methods #multipliers_methods
        }
    }
}

/// What is known of the limits of each variable, and then of each row.
pub(super) fn limits(graph: &Graph, ranges: [&Ranges; 2]) -> Vec<kkt::Limits> {
    let is_missing = |limit| graph.value(limit).is_some_and(f64::is_infinite);
    let kind = |(&lower, &upper)| match () {
        () if is_missing(lower) && is_missing(upper) => kkt::Limits::Missing,
        () if lower == upper => kkt::Limits::Equal,
        () => kkt::Limits::Other,
    };
    ranges.iter().flat_map(|ranges| ranges.lower.iter().zip(&ranges.upper)).map(kind).collect()
}

/// The sizes and patterns of the program in the module `functions`.
pub(super) fn algebra(
    program: &Program,
    limits: &[kkt::Limits],
    is_sum_of_squares: bool,
    is_lifted: bool,
) -> (catalog::Structure, TokenStream) {
    let (variables, rows) = (program.variables, program.layout[Array::Value(Role::Row)].len());
    let cells =
        |array: Array| program.layout[array].cells().map(|cell| cell.map(|index| index as u16)).collect();
    let (jacobian, hessian): (Vec<[u16; 2]>, Vec<[u16; 2]>) =
        (cells(Array::Slope(Role::Row)), cells(Array::Hessian));
    let analysis = kkt::analyse(variables, limits, &jacobian, &hessian);
    let (factor_operations, entries) =
        (analysis.operations, jacobian.len() + hessian.len() + analysis.factor_entries);
    let structure = catalog::Structure {
        variables,
        rows,
        is_sum_of_squares,
        is_curve: false,
        factor_operations,
        entries,
    };
    let [n, m, jacobian, hessian] = [variables, rows, jacobian.len(), hessian.len()].map(whole);
    let [factor, kkt_pattern] = analysis.entries_and_pattern(&quote!(__g));
    let lifted = if is_lifted { quote!(lifted::Shape) } else { quote!(Self) };
    let items = quote! {
        type Scalar = T;
        __g::sizes!(variables #n, rows #m, jacobian #jacobian, hessian #hessian, factor #factor, lifted #lifted);
        #[inline] fn is_sum_of_squares() -> bool { #is_sum_of_squares }
        #[inline] fn jacobian_pattern() -> &'static [[u16; 2]] { functions::JACOBIAN.cells }
        #[inline] fn hessian_pattern() -> &'static [[u16; 2]] { functions::HESSIAN.cells }
        #[inline] fn row_starts() -> [&'static [u32]; 2] { [functions::JACOBIAN.starts, functions::HESSIAN.starts] }
        #[inline] fn kkt_pattern() -> __g::KktPattern { #kkt_pattern }
    };
    (structure, items)
}

/// The methods that say which functions are linear.
pub(super) fn forms(graph: &Graph, objective: Node, rows: &[Node]) -> TokenStream {
    let form: TokenStream = match graph.facts(objective).degree {
        Degree::Constant => quote!(Constant),
        Degree::Linear => quote!(Linear),
        Degree::Quadratic => quote!(Quadratic),
        Degree::General => quote!(General),
    };
    let linear: Vec<bool> = rows.iter().map(|&row| graph.facts(row).degree <= Degree::Linear).collect();
    let all_are_linear = !linear.contains(&false);
    let row_is_linear: TokenStream = if all_are_linear || !linear.contains(&true) {
        quote!(#all_are_linear)
    } else {
        let flags: TokenTree = array(linear.iter().map(|flag| format_ident!("{flag}")));
        quote!(*__g::at(&#flags, row))
    };
    quote! {
        #[inline] fn objective_form() -> __g::Form { __g::Form::#form }
        #[inline] fn rows_are_linear() -> bool { #all_are_linear }
        #[inline] fn row_is_linear(row: usize) -> bool { #row_is_linear }
    }
}

/// A struct that names the parts of a flat vector, and the methods that convert between them.
fn named_vector(name: &str, fields: &[Field], flat: &TokenStream) -> (TokenStream, TokenStream) {
    let (ty, lower) = (format_ident!("{name}"), name.to_lowercase());
    let (to, from) = (format_ident!("to_{lower}"), format_ident!("from_{lower}"));
    let member = |field: &Field| {
        field.name.clone().unwrap_or_else(|| format_ident!("unnamed_from_row_{}", field.offset))
    };
    let members: Vec<Ident> = fields.iter().map(member).collect();
    let offsets: Vec<Literal> = fields.iter().map(|field| whole(field.offset)).collect();
    let visibilities = fields.iter().map(|field| field.name.as_ref().map(|_| quote!(pub)));
    let types = fields.iter().map(|field| match field.sizes.split_last() {
        Some((&length, outer)) => {
            let length = whole(length);
            nested_array(quote!(__g::SVector<T, #length>), outer)
        }
        None => quote!(T),
    });
    let definition = quote! {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct #ty { #(#visibilities #members: #types,)* }
    };
    let methods: TokenStream = quote! {
        #[inline]
        fn #to(flat: &#flat) -> #ty { #ty { #(#members: __g::Flat::read(&flat.0, #offsets),)* } }
        #[inline]
        fn #from(named: &#ty) -> #flat {
            let mut flat: #flat = __g::Vector::zeros();
            #(__g::Flat::write(&named.#members, &mut flat.0, #offsets);)*
            flat
        }
    };
    (definition, methods)
}

pub(super) fn nested_array(element: TokenStream, sizes: &[usize]) -> TokenStream {
    sizes.iter().rev().map(|&size| whole(size)).fold(element, |inner, size| quote!([#inner; #size]))
}
