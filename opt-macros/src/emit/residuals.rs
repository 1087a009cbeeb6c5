//! Writes `Model::residuals`, which visits the terms of a sum of squares.

use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::flow::FlowWriter;
use super::numbers::{whole, words};
use super::program::ProgramWriter;
use super::statements::Writer;
use crate::derive::{Array, DataSquare, Needs, Programs};
use crate::graph::{Loop, Node, Role};
use crate::lower::Precision;

/// The modules that the method needs, and the method.
pub(super) fn residuals(programs: &Programs, precision: Precision) -> [TokenStream; 2] {
    let flowing = programs.flowing_squares.as_ref();
    let flowing =
        flowing.map(|(kernel, flow)| FlowWriter { name: format_ident!("visits"), kernel, flow, precision });
    let (visits, flowing) = flowing.map(|writer| (writer.module(Needs::Slopes), writer.residuals())).unzip();
    let writer = programs.squares.as_ref().map(|program| ProgramWriter { program, precision });
    let module: TokenStream = writer.iter().map(|writer| writer.module(&format_ident!("squares"))).collect();
    let fixed: Option<TokenStream> = writer.map(|writer| {
        let locals = writer.locals(&[Array::Value(Role::Row), Array::Slope(Role::Row)]);
        let variables =
            words(writer.program.layout[Array::Slope(Role::Row)].cells().map(|[_, variable]| variable));
        quote! {
            #locals
            squares::slopes(model, x, rows, &mut [0.0], jacobian);
            __g::visit_residuals(rows, squares::JACOBIAN.starts, jacobian, #variables, visit);
        }
    });
    let streamed = programs.data_squares.iter().map(|square| {
        let code: TokenStream = stream(&mut Writer::new(&square.kernel, precision), square, &square.loops);
        quote!({ #code })
    });
    let method = quote! {
        #[inline]
        fn residuals(&self, x: &__g::Point<Shape>, visit: &mut impl FnMut(__g::Residual<'_, T>)) {
            const GUARDED: bool = true;
            let (model, x) = (self, &x.0);
            #fixed #(#streamed)* #flowing
        }
    };
    [quote!(#module #visits), method]
}

/// Opens the loops one by one, and computes each thing outside those that it does not depend on.
fn stream(writer: &mut Writer<'_>, square: &DataSquare, loops: &[Loop]) -> TokenStream {
    let slopes = square.gradient.iter().map(|&(_, slope)| slope);
    let roots: Vec<Node> = [square.weight, square.residual].into_iter().chain(slopes).collect();
    let definitions = writer.compute(&roots);
    let rest: TokenStream = if let Some((&over, inner)) = loops.split_first() {
        writer.run_time_loop(over, &roots, |writer| stream(writer, square, inner))
    } else {
        let names: Vec<TokenTree> = roots.iter().map(|&root| writer.operand(root)).collect();
        let (weight, value, slopes): (&TokenTree, &TokenTree, &[TokenTree]) =
            (&names[0], &names[1], &names[2..]);
        let variables: Vec<Literal> = square.gradient.iter().map(|&(variable, _)| whole(variable)).collect();
        quote! {
            if #weight != 0.0 {
                visit(__g::Residual { weight: #weight, value: #value, variables: &[#(#variables),*], slopes: &[#(#slopes),*] });
            }
        }
    };
    quote!(#definitions #rest)
}
