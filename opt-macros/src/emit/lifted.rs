//! Writes the smooth model that stands in for one with kinks, with a `Shape` of its own.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::numbers::whole;
use super::program::ProgramWriter;
use super::shape::{algebra, forms, limits};
use crate::catalog;
use crate::derive::{Lifted, Programs};
use crate::lift::Layout;
use crate::lower::Model;

/// The class of the model, which would be `general` but for its kinks.
pub(super) fn class(programs: &Programs, general: TokenStream) -> TokenStream {
    let Some(Lifted { lifting, .. }) = &programs.lifted else { return general };
    let has_cones = !lifting.layout.cones.is_empty();
    let for_auto = if lifting.layout.comes_first { quote!(true) } else { quote!({ __g::class::IF_ROOMY }) };
    quote!(__g::class::Kinked<#general, #has_cones, #for_auto>)
}

/// The module `lifted`, and the method of `Model` that leads to it.
pub(super) fn lifted(model: &Model, programs: &Programs) -> [TokenStream; 2] {
    let Some(lifted) = &programs.lifted else { return Default::default() };
    let sides = ["lower", "upper", "row_lower", "row_upper"].map(|side| format_ident!("{side}"));
    let named = [("functions", &lifted.functions), ("tight", &lifted.values), ("doubt", &lifted.doubt)]
        .map(|(name, program)| (format_ident!("{name}"), program));
    let modules = (named.into_iter().chain(sides.iter().cloned().zip(&lifted.limits)))
        .map(|(name, program)| ProgramWriter { program, precision: model.precision }.module(&name));
    let (shape, evaluations) = (shape(model, programs, lifted), super::evaluations(&quote!(self.0)));
    let module = quote! {
        mod lifted {
            use super::{Bound, Data, T, __g};
            #shape #(#modules)*

            pub struct Smooth<'m, 'd, D>(&'m Bound<'d, D>);

            #[inline]
            pub fn of<'m, 'd, D: Data>(model: &'m Bound<'d, D>) -> Option<Smooth<'m, 'd, D>> {
                let doubt: &mut [T; 1] = &mut [0.0];
                doubt::values(model, &__g::Point::<Shape>::zeros().0, doubt);
                (doubt[0] == 0.0).then_some(Smooth(model))
            }

            impl<D: Data> __g::Model<Shape> for Smooth<'_, '_, D> {
                fn bounds(&self, _: &mut __g::Bounds<Shape>) {}
                fn start(&self, _: &mut __g::Point<Shape>) {}
                #evaluations
            }

            impl<D: Data> __g::Lifted<Shape> for Smooth<'_, '_, D> {
                fn tighten(&self, x: &__g::Point<Shape>, tight: &mut __g::Point<Shape>) {
                    tight::values(self.0, &x.0, &mut tight.0);
                }
                fn limits(&self, x: &__g::Point<Shape>, bounds: &mut __g::Bounds<Shape>) {
                    #(#sides::values(self.0, &x.0, &mut bounds.#sides.0);)*
                }
            }
        }
    };
    [
        module,
        quote!(
            #[inline]
            fn lifted(&self) -> Option<impl __g::Lifted<lifted::Shape>> {
                lifted::of(self)
            }
        ),
    ]
}

fn shape(model: &Model, programs: &Programs, Lifted { lifting, functions, .. }: &Lifted) -> TokenStream {
    let limits = limits(&model.graph, [&lifting.bounds, &lifting.row_ranges]);
    let (structure, algebra) = algebra(functions, &limits, false, false);
    let class = format_ident!("{}", catalog::lifted_class_name(&structure, &lifting.layout));
    let forms = forms(&model.graph, lifting.functions[0], &lifting.functions[1..]);
    let Layout { cones, switches, pinning, rounding, comes_first, .. } = &lifting.layout;
    let is_convex = super::convexity::is_always_convex(model, programs) && switches.is_empty();
    let smoothness =
        model.kink.filter(|_| !switches.is_empty()).map_or(quote!(Smooth), |name| quote!(Kinked(#name)));
    let is_never_negative = model.graph.facts(model.objective).is_never_negative && rounding.is_none();
    let cones = cones
        .iter()
        .map(|cone| cone.map(whole))
        .map(|[first, last, row]| quote!(__g::Cone { first: #first, last: #last, row: #row }));
    let switches = switches.iter().map(|switch| switch.map(whole));
    let switches = switches.map(|[anchor, row]| quote!(__g::Switch { anchor: #anchor, row: #row }));
    let pinning = pinning.map(whole).map_or(quote!(None), |dial| quote!(Some(#dial)));
    let rounding = rounding.map(|dials| dials.map(whole)).map_or(
        quote!(None),
        |[width, lowering, steepening]| quote!(Some(__g::Rounding { width: #width, lowering: #lowering, steepening: #steepening })),
    );
    quote! {
        #[derive(Clone, Copy, __g::Zeroable)]
        #[bytemuck(crate = "__g::bytemuck")]
        pub struct Shape;

        impl __g::Shape for Shape {
            #algebra #forms
            type Horizon = __g::NoHorizon;
            type Class = __g::class::#class;
            type Vars = ();
            type Multipliers = ();
            const REWRITING: __g::Rewriting = __g::Rewriting {
                cones: &[#(#cones),*], switches: &[#(#switches),*], pinning: #pinning, rounding: #rounding, comes_first: #comes_first,
            };

            #[inline] fn is_never_negative() -> bool { #is_never_negative }
            #[inline] fn is_convex() -> bool { #is_convex }
            #[inline] fn smoothness() -> __g::Smoothness { __g::Smoothness::#smoothness }
            #[inline] fn maximises() -> bool { false }
            #[inline] fn has_bounds() -> bool { true }
            fn variable_names() -> &'static str { "" }
            fn row_names() -> &'static str { "" }
            fn to_vars(_: &__g::Point<Self>) {}
            fn from_vars(_: &()) -> __g::Point<Self> { __g::Vector::zeros() }
            fn to_multipliers(_: &__g::RowVector<Self>) {}
            fn from_multipliers(_: &()) -> __g::RowVector<Self> { __g::Vector::zeros() }
        }
    }
}
