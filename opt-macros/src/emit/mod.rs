//! Writes the Rust code.
//!
//! All the arithmetic goes into a module of its own, where no name of the user's is in scope. It
//! reads Rust values only through a trait, `Data`, that is implemented outside.

mod batches;
mod block;
mod convexity;
mod data;
mod definition;
mod flow;
mod fronts;
mod lanes;
mod library;
mod lifted;
mod mistakes;
mod names;
mod nest;
mod numbers;
mod options;
mod parametric;
mod products;
mod program;
mod quadratic;
mod readers;
mod residuals;
mod routine;
mod shape;
mod statements;
mod steps;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::derive::{Array, Program, Programs};
use crate::graph::Role;
use crate::lower::{Item, Model, RustNames};
use definition::DefinitionWriter;
pub(crate) use library::{exported, plain_function};
pub(crate) use mistakes::stub;
use program::ProgramWriter;

/// From this many, the parameters start on a cache line, since they are copied and compared in vector lanes.
const ALIGNED_PARAMETERS: usize = 512;

/// `root` is the path of `opt_core`.
pub(crate) fn emit(
    root: &TokenStream,
    item: Option<&Item>,
    names: &RustNames,
    model: &Model,
    programs: &Programs,
    listing: Option<&str>,
) -> TokenStream {
    let writer: DefinitionWriter<'_> =
        DefinitionWriter { model, root, lookalikes: mistakes::lookalikes(names), listing };
    let module = module(&writer, names, &contents(model, programs));
    match item {
        Some(item) => [definition::item(item), writer.named(&item.definition, &module)].into_iter().collect(),
        None => writer.inline(&module),
    }
}

/// The module `__model`, and what the code beside it needs in scope.
fn module(writer: &DefinitionWriter<'_>, names: &RustNames, contents: &TokenStream) -> TokenStream {
    let (root, scalar, data, warnings) =
        (writer.root, writer.model.precision.path(), writer.data_trait(), mistakes::warnings(names));
    quote! {
        #warnings
        use #root::generated as __g;
        use __g::reading::*;
        use __model::Data as _;

        #[allow(dead_code, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery)]
        mod __model {
            use #root::generated as __g;
            type T = #scalar;
            #data #contents
        }
    }
}

fn contents(model: &Model, programs: &Programs) -> TokenStream {
    let precision = model.precision;
    let functions =
        ProgramWriter { program: &programs.functions, precision }.module(&format_ident!("functions"));
    let shape = shape::shape(model, programs);
    let [squares, residuals] = residuals::residuals(programs, precision);
    let parametric: Option<TokenStream> = (model.sensitivity.as_ref().zip(programs.extended.as_ref()))
        .map(|(sensitivity, program)| parametric::parametric(model, sensitivity, program));
    let (binding, model_methods): (TokenStream, TokenStream) =
        (binding(model, &programs.hoisted), model_methods(model, programs));
    let ([proofs, convexity], [lifted, lifting]) =
        (convexity::proofs(programs, precision), lifted::lifted(model, programs));
    quote! {
        #shape #functions #squares #binding #parametric #proofs #lifted
        impl<D: Data> __g::Model<Shape> for Bound<'_, D> { #model_methods #residuals #convexity #lifting }
    }
}

/// Statements that write the program's rows to `target`, with `model` in scope.
fn fill(model: &Model, program: &Program, target: &TokenStream) -> TokenStream {
    let rows = ProgramWriter { program, precision: model.precision }.rows();
    // Without the type, rust-analyzer reports that `rows` is immutable.
    quote!({ const GUARDED: bool = true; let rows: &mut [_; _] = &mut #target; #rows })
}

fn binding(model: &Model, program: &Program) -> TokenStream {
    let parameters = numbers::room(model.captures.parameters.len());
    let hoisted = numbers::room(program.layout[Array::Value(Role::Row)].len());
    let compute: TokenStream = fill(model, program, &quote!(hoisted));
    let aligned =
        (model.captures.parameters.len() >= ALIGNED_PARAMETERS).then(|| quote!(#[repr(C, align(64))]));
    quote! {
        #aligned
        pub struct Bound<'d, D> {
            parameters: [T; #parameters],
            hoisted: [T; #hoisted],
            data: &'d D,
        }

        #[inline]
        pub fn bind<D: Data>(data: &D) -> Result<Bound<'_, D>, __g::InputError> { lend(data, |model| Bound { ..*model }) }

        #[inline(always)]
        pub fn lend<'d, D: Data, R>(data: &'d D, work: impl FnOnce(&Bound<'d, D>) -> R) -> Result<R, __g::InputError> {
            let mut hoisted: [T; #hoisted] = [0.0; #hoisted];
            let mut model = Bound { parameters: [0.0; #parameters], hoisted, data };
            data.__parameters(&mut model.parameters)?;
            { let model = &model; #compute }
            model.hoisted = hoisted;
            Ok(work(&model))
        }
    }
}

fn model_methods(model: &Model, programs: &Programs) -> TokenStream {
    let sides: [TokenStream; 4] = [quote!(lower), quote!(upper), quote!(row_lower), quote!(row_upper)];
    let bounds = programs
        .bounds
        .iter()
        .zip(sides)
        .map(|(program, side)| fill(model, program, &quote!(bounds.#side.0)));
    let start: TokenStream = fill(model, &programs.start, &quote!(x.0));
    let (at_origin, evaluations) = (quadratic::at_origin(model, programs), evaluations(&quote!(self)));
    quote! {
        #at_origin #evaluations
        #[inline]
        fn bounds(&self, bounds: &mut __g::Bounds<Shape>) { let model = self; #(#bounds)* }
        #[inline]
        fn start(&self, x: &mut __g::Point<Shape>) { let model = self; #start }
    }
}

/// The methods of `Model` that call the module `functions`, with this `Bound`.
fn evaluations(bound: &TokenStream) -> TokenStream {
    quote! {
        #[inline]
        fn values(&self, x: &__g::Point<Shape>, rows: &mut __g::RowVector<Shape>) -> T {
            functions::values(#bound, &x.0, &mut rows.0)
        }
        #[inline]
        fn slopes(
            &self, x: &__g::Point<Shape>, rows: &mut __g::RowVector<Shape>,
            gradient: &mut __g::Point<Shape>, jacobian: &mut __g::Jacobian<Shape>,
        ) -> T {
            functions::slopes(#bound, &x.0, &mut rows.0, &mut gradient.0, &mut jacobian.values.0)
        }
        #[inline]
        fn curvature(&self, x: &__g::Point<Shape>, weight: T, multipliers: &__g::RowVector<Shape>, hessian: &mut __g::Hessian<Shape>) {
            functions::curvature(#bound, &x.0, weight, &multipliers.0, &mut hessian.values.0);
        }
    }
}
