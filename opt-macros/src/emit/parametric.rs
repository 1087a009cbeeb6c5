//! Writes the `Parametric` implementation that `#[sensitivity]` asks for.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::numbers::{room, whole};
use super::program::ProgramWriter;
use super::shape::nested_array;
use crate::derive::{Array, Program};
use crate::graph::Role;
use crate::lower::{Field, Model, Sensitivity};

/// `program` has the parameters as further variables, and all the bounds as further rows.
pub(super) fn parametric(model: &Model, sensitivity: &Sensitivity, program: &Program) -> TokenStream {
    let writer = ProgramWriter { program, precision: model.precision };
    let module = writer.module(&format_ident!("extended"));
    let locals = writer.locals(&[
        Array::Value(Role::Row),
        Array::Slope(Role::Objective),
        Array::Slope(Role::Row),
        Array::Hessian,
    ]);
    let variables = model.variables.names.len();
    let (all_variables, all_rows) = (room(program.variables), writer.room(Array::Value(Role::Row)));
    let count = whole(sensitivity.count);
    let pairs = (0..)
        .zip(&sensitivity.scalars)
        .filter_map(|(slot, scalar)| Some([(variables + (*scalar)?) as u32, slot]));
    let sources = super::numbers::pairs(pairs);
    let names: Vec<&Option<Ident>> = sensitivity.fields.iter().map(|field| &field.name).collect();
    let types = sensitivity.fields.iter().map(|field| nested_array(quote!(E), &field.sizes));
    let values = sensitivity.fields.iter().map(field_value);
    quote! {
        #module

        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Parameters<E> { #(pub #names: #types,)* }

        impl<D: Data> __g::Parametric<Shape> for Bound<'_, D> {
            type Count = __g::Const<#count, #count>;
            type Named<E: Copy + ::core::fmt::Debug + PartialEq> = Parameters<E>;

            fn named<E: Copy + ::core::fmt::Debug + PartialEq>(mut scalar: impl FnMut(usize) -> E) -> Parameters<E> {
                Parameters { #(#names: #values,)* }
            }

            fn partials(
                &self, x: &__g::Point<Shape>, multipliers: &__g::RowVector<Shape>, visit: &mut impl FnMut(__g::Partial, usize, T),
            ) {
                const SOURCES: &[[u32; 2]] = #sources;
                let (mut point, mut weights) = ([0.0; #all_variables], [0.0; #all_rows]);
                x.copy_to(&mut point);
                multipliers.copy_to(&mut weights);
                for &[variable, parameter] in SOURCES {
                    // What only an unused row reads is zero, and must not hide the number that others read.
                    let value = *__g::at(&self.parameters, parameter as usize);
                    if value != 0.0 {
                        *__g::at_mut(&mut point, variable as usize) = value;
                    }
                }
                #locals
                extended::slopes(self, &point, rows, gradient, jacobian);
                extended::curvature(self, &point, 1.0, &weights, hessian);
                __g::visit_partials::<Shape>(gradient, &extended::JACOBIAN, jacobian, &extended::HESSIAN, hessian, visit);
            }
        }
    }
}

/// Nested arrays of `scalar(position)`.
fn field_value(field: &Field) -> TokenStream {
    let indices: Vec<Ident> = (0..field.sizes.len()).map(|axis| format_ident!("index{axis}")).collect();
    let strides = (1..=field.sizes.len()).map(|next| whole(field.sizes[next..].iter().product::<usize>()));
    let offset = whole(field.offset);
    let element = quote!(scalar(#offset #(+ #strides * #indices)*));
    indices.iter().rev().fold(element, |inner, index| quote!(::core::array::from_fn(|#index| #inner)))
}
