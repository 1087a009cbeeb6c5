//! Writes a program as a module with `values`, `slopes` and `curvature`.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::flow::FlowWriter;
use super::names;
use super::numbers::{pairs, room, words};
use super::routine::{Routine, Task, routine};
use crate::derive::{Array, CHAINED, Needs, Part, Pattern, Program, Store};
use crate::graph::Role::{Inner, Objective, Row};
use crate::lower::Precision;

/// The statements up to which a function may be inlined.
const LARGEST_INLINED: usize = 200;
/// The statements up to which a function is compiled both with and without guarded products.
const LARGEST_DOUBLED: usize = 1500;

pub(super) struct ProgramWriter<'p> {
    pub(super) program: &'p Program,
    pub(super) precision: Precision,
}

/// A function's name and its parameters after `model` and `x`.
struct Signature {
    name: &'static str,
    parameters: Vec<(TokenStream, TokenStream)>,
    /// The derivatives that it writes.
    checked: Vec<Array>,
}

impl ProgramWriter<'_> {
    pub(super) fn module(&self, name: &Ident) -> TokenStream {
        let needs = self.program.needs;
        let (inner, has_guards) = self.inner_function();
        let values = matches!(needs, Needs::Values | Needs::Curvature).then(|| self.values_function());
        let slopes = (needs != Needs::Values).then(|| self.slopes_function(has_guards));
        let curvature = needs.has_curvature().then(|| self.curvature_function(has_guards));
        let flows = self.flows();
        let (jacobian, hessian) = (self.pattern(Array::Slope(Row)), self.pattern(Array::Hessian));
        let inner_pattern = self.pattern(Array::Slope(Inner));
        quote! {
            mod #name {
                use super::*;
                pub const JACOBIAN: __g::Pattern = #jacobian;
                pub const HESSIAN: __g::Pattern = #hessian;
                const INNER: __g::Pattern = #inner_pattern;
                #flows #inner #values #slopes #curvature
            }
        }
    }

    /// Statements that write `rows`, for functions of the parameters alone.
    pub(super) fn rows(&self) -> TokenStream {
        let Routine { code, .. } =
            self.routine(self.tasks(|_| true, |part| vec![&part.values]), &[Array::Value(Row)]);
        let flows = self.flows();
        quote!(#flows #code)
    }

    fn flow(&self, number: usize) -> Option<FlowWriter<'_>> {
        let Part { kernel, flow, .. } = &self.program.parts[number];
        let flow = flow.as_ref()?;
        Some(FlowWriter { name: format_ident!("flow{number}"), kernel, flow, precision: self.precision })
    }

    fn flows(&self) -> TokenStream {
        let flows = (0..self.program.parts.len()).filter_map(|number| self.flow(number));
        flows.map(|flow| flow.module(self.program.needs)).collect()
    }

    fn pattern(&self, array: Array) -> TokenStream {
        let pattern: &Pattern = &self.program.layout[array];
        let starts = words(pattern.starts.iter().copied());
        let cells: TokenStream =
            pairs(pattern.cells().map(|[row, column]| [row.min(u16::MAX.into()), column]));
        quote!(__g::Pattern { starts: #starts, cells: #cells })
    }

    fn tasks<'p>(
        &'p self,
        is_chosen: impl Fn(&Part) -> bool,
        stores: fn(&Part) -> Vec<&Vec<Store>>,
    ) -> Vec<Task<'p>> {
        let task = |(number, part): (usize, &'p Part)| Task {
            kernel: &part.kernel,
            flow: self.flow(number),
            stores: stores(part).into_iter().flatten().collect(),
        };
        self.program.parts.iter().enumerate().filter(|(_, part)| is_chosen(part)).map(task).collect()
    }

    fn routine(&self, tasks: Vec<Task<'_>>, arrays: &[Array]) -> Routine {
        routine(tasks, arrays, &self.program.layout, self.precision)
    }

    pub(super) fn room(&self, array: Array) -> Literal {
        room(self.program.layout[array].len())
    }

    fn output(&self, array: Array) -> (TokenStream, TokenStream) {
        let room = self.room(array);
        (names::array(array), quote!(&mut [T; #room]))
    }

    /// Declares arrays on the stack.
    pub(super) fn locals(&self, arrays: &[Array]) -> TokenStream {
        let declare = |&array: &Array| {
            let (name, room) = (names::array(array), self.room(array));
            quote!(let #name: &mut [T; #room] = &mut [0.0; #room];)
        };
        arrays.iter().map(declare).collect()
    }

    /// Those of `arrays` that the chain rule uses, if there is any inner function.
    fn if_inner(&self, arrays: &[Array]) -> Vec<Array> {
        arrays.iter().copied().filter(|_| self.program.has_inner()).collect()
    }

    fn values_function(&self) -> TokenStream {
        let locals = [vec![Array::Value(Objective)], self.if_inner(&[Array::Value(Inner)])].concat();
        let arrays = [locals.as_slice(), &[Array::Value(Row)]].concat();
        let Routine { code, size, .. } =
            self.routine(self.tasks(|_| true, |part| vec![&part.values]), &arrays);
        let (inline, locals, (rows, rows_type)) =
            (inlining(size), self.locals(&locals), self.output(Array::Value(Row)));
        let variables = room(self.program.variables);
        quote! {
            #inline
            pub fn values<D: Data>(model: &Bound<'_, D>, x: &[T; #variables], #rows: #rows_type) -> T {
                const GUARDED: bool = true;
                #locals #code objective[0]
            }
        }
    }

    /// The values and gradients of the inner functions, which both orders of derivative need.
    fn inner_function(&self) -> (TokenStream, bool) {
        if !self.program.has_inner() {
            return (TokenStream::new(), false);
        }
        let tasks = self.tasks(|part| part.kernel.is_inner(), |part| vec![&part.values, &part.slopes]);
        let Routine { code, has_guards, .. } =
            self.routine(tasks, &[Array::Value(Inner), Array::Slope(Inner), Array::Link(Inner)]);
        let [(values, values_type), (slopes, slopes_type)] =
            [Array::Value(Inner), Array::Slope(Inner)].map(|array| self.output(array));
        let (variables, links, chain) = (
            room(self.program.variables),
            self.locals(&[Array::Link(Inner)]),
            self.chain(Array::Link(Inner)),
        );
        let function = quote! {
            #[inline(never)]
            fn inner_functions<const GUARDED: bool, D: Data>(
                model: &Bound<'_, D>, x: &[T; #variables], #values: #values_type, #slopes: #slopes_type,
            ) {
                #links #code #chain
            }
        };
        (function, has_guards)
    }

    fn call_inner(&self, has_guards: bool) -> Option<TokenStream> {
        let locals = self.locals(&[Array::Value(Inner), Array::Slope(Inner)]);
        let guarded = if has_guards { quote!(GUARDED) } else { quote!(false) };
        self.program
            .has_inner()
            .then(|| quote!(#locals inner_functions::<#guarded, D>(model, x, inner, inner_slopes);))
    }

    /// Adds to a matrix each link times the gradient of its inner function.
    fn chain(&self, links: Array) -> Option<TokenStream> {
        let layout = &self.program.layout;
        let (_, target) =
            CHAINED.into_iter().find(|chained| chained.0 == links).filter(|_| layout[links].len() > 0)?;
        let table = pairs(layout[links].cells().map(|[row, source]| {
            let first = layout[Array::Slope(Inner)].rows[source as usize].first();
            [source, layout[target].position([row, first.copied().unwrap_or(0)])]
        }));
        let (factors, values) = (names::array(links), names::array(target));
        let call = match target {
            Array::Slope(Inner) => quote!(chain_inner(LINKS, #factors, &INNER, #values)),
            Array::Slope(Objective) => quote!(chain_dense(LINKS, #factors, &INNER, inner_slopes, #values)),
            Array::Slope(Row) => quote!(chain(LINKS, #factors, &INNER, inner_slopes, &JACOBIAN, #values)),
            _ => quote!(chain(LINKS, #factors, &INNER, inner_slopes, &PARTNERS, #values)),
        };
        Some(quote!({ const LINKS: &[[u32; 2]] = #table; __g::#call; }))
    }

    fn slopes_function(&self, inner_has_guards: bool) -> TokenStream {
        let outputs = [Array::Value(Row), Array::Slope(Objective), Array::Slope(Row)];
        let links = self.if_inner(&[Objective, Row].map(Array::Link));
        let locals = [&[Array::Value(Objective)], links.as_slice()].concat();
        let tasks = self.tasks(|part| !part.kernel.is_inner(), |part| vec![&part.values, &part.slopes]);
        let Routine { code, size, size_in_lanes, has_guards } =
            self.routine(tasks, &[locals.as_slice(), &outputs].concat());
        let (inner, locals) = (self.call_inner(inner_has_guards), self.locals(&locals));
        let chains = links.into_iter().map(|links| self.chain(links));
        let parameters = outputs.iter().map(|&array| self.output(array)).collect();
        // The weight of a residual is a row, and can be a guarded product.
        let checked = outputs[usize::from(self.program.needs != Needs::Slopes)..].to_vec();
        self.derivative_function(
            &Signature { name: "slopes", parameters, checked },
            &Routine {
                code: quote!(#inner #locals #code #(#chains)* objective[0]),
                size,
                size_in_lanes,
                has_guards: has_guards || inner_has_guards,
            },
        )
    }

    fn curvature_function(&self, inner_has_guards: bool) -> TokenStream {
        let locals = self.if_inner(&[Array::Adjoint, Array::Diagonal, Array::Coupling, Array::Partner]);
        // An inner function's weight is complete once all that read it have run.
        let mut tasks = self.tasks(|_| true, |part| vec![&part.curvature]);
        tasks.reverse();
        let Routine { code, size, size_in_lanes, has_guards } =
            self.routine(tasks, &[locals.as_slice(), &[Array::Hessian]].concat());
        let (inner, locals) = (self.call_inner(inner_has_guards), self.locals(&locals));
        let outer_products = self.program.has_inner().then(|| {
            let (partners, chain) = (self.pattern(Array::Partner), self.chain(Array::Coupling));
            quote! {
                const PARTNERS: __g::Pattern = #partners;
                #chain
                __g::add_outer_products(&INNER, inner_slopes, diagonal, &PARTNERS, partners, &HESSIAN, hessian);
            }
        });
        let rows = self.room(Array::Value(Row));
        let parameters = vec![
            (quote!(weight), quote!(T)),
            (quote!(multipliers), quote!(&[T; #rows])),
            self.output(Array::Hessian),
        ];
        self.derivative_function(
            &Signature { name: "curvature", parameters, checked: vec![Array::Hessian] },
            &Routine {
                code: quote!(#inner #locals #code #outer_products 0.0),
                size,
                size_in_lanes,
                has_guards: has_guards || inner_has_guards,
            },
        )
    }

    /// Guarded products change a result only where plain ones give NaN, so the plain ones run first.
    fn derivative_function(&self, signature: &Signature, body: &Routine) -> TokenStream {
        let (name, either) = (format_ident!("{}", signature.name), format_ident!("{}_with", signature.name));
        let (names, types): (Vec<TokenStream>, Vec<TokenStream>) =
            signature.parameters.iter().cloned().unzip();
        let variables = room(self.program.variables);
        let parameters = quote!(model: &Bound<'_, D>, x: &[T; #variables], #(#names: #types),*);
        let call = |guarded: bool| quote!(#either::<#guarded, D>(model, x, #(#names),*));
        let (plain, guarded) = (call(false), call(true));
        let checked = signature.checked.iter().map(|&array| names::array(array));
        let both = quote!(let value = #plain; if #(__g::has_nan(#checked))|* { __g::rarely(|| #guarded) } else { value });
        let choice = match *body {
            Routine { has_guards: false, .. } => plain,
            Routine { size, .. } if size <= LARGEST_DOUBLED => both,
            Routine { size, size_in_lanes, .. } if size - size_in_lanes <= LARGEST_DOUBLED => {
                quote!(__g::in_lanes!({ #both } else { #guarded }))
            }
            _ => guarded,
        };
        let (inline, code) = (inlining(body.size), &body.code);
        quote! {
            #inline
            fn #either<const GUARDED: bool, D: Data>(#parameters) -> T { #code }
            #[inline]
            pub fn #name<D: Data>(#parameters) -> T { #choice }
        }
    }
}

fn inlining(size: usize) -> TokenStream {
    if size <= LARGEST_INLINED { quote!(#[inline]) } else { quote!(#[inline(never)]) }
}
