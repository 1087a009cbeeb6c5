//! Connects the generated module to the user's struct, or to the values that an inline model captures.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, ItemStruct};

use super::data::{DataWriter, adapted};
use super::numbers::whole;
use super::readers::Reader;
use crate::lower::{Item, Model};

pub(super) struct DefinitionWriter<'m> {
    pub(super) model: &'m Model,
    /// The path of `opt_core`.
    pub(super) root: &'m TokenStream,
    /// Statements that go before any code with the user's names in it.
    pub(super) lookalikes: TokenStream,
    /// The text of `#[show_derivatives]`.
    pub(super) listing: Option<&'m str>,
}

/// A struct `__Problem` that implements `Data` with the values in scope.
pub(super) struct Captured {
    pub(super) items: TokenStream,
    /// They end with its value.
    pub(super) statements: TokenStream,
    /// The start of an `impl`, and the type parameters in it.
    header: TokenStream,
    types: Vec<Ident>,
    static_type: TokenStream,
}

/// The struct with its constants.
pub(super) fn item(Item { definition, constants }: &Item) -> TokenStream {
    let (name, visibility): (&Ident, &syn::Visibility) = (&definition.ident, &definition.vis);
    let (generics, arguments, bounds) = definition.generics.split_for_impl();
    let constants = constants.iter().map(|(name, value)| {
        let (value, doc) = (whole(*value), format!("The model's `const {name}`."));
        quote!(#[doc = #doc] #[allow(dead_code, non_upper_case_globals)] #visibility const #name: ::core::primitive::usize = #value;)
    });
    quote!(#definition impl #generics #name #arguments #bounds { #(#constants)* })
}

/// Gives a type the method that `#[show_derivatives]` asks for.
pub(super) fn derivatives(name: &Ident, generics: &Generics, listing: Option<&str>) -> Option<TokenStream> {
    let (generics, arguments, bounds) = generics.split_for_impl();
    listing.map(|listing| {
        quote! {
            impl #generics #name #arguments #bounds {
                /// The objective and the constraints with their derivatives, as formulas to read.
                #[must_use]
                #[allow(dead_code, clippy::unused_self)]
                pub const fn derivatives(&self) -> &'static ::core::primitive::str { #listing }
            }
        }
    })
}

impl Reader {
    fn signature(&self) -> TokenStream {
        let (Self { name, result, .. }, parameters) = (self, self.typed_parameters());
        quote!(fn #name(&self, #parameters) -> #result)
    }

    fn typed_parameters(&self) -> TokenStream {
        self.parameters.iter().map(|(name, ty)| quote!(#name: #ty,)).collect()
    }

    /// The parameters and the result of a function type.
    fn function_type(&self) -> TokenStream {
        let (types, result) = (self.parameters.iter().map(|(_, ty)| ty), &self.result);
        quote!((#(#types),*) -> #result)
    }
}

impl DefinitionWriter<'_> {
    fn data(&self) -> DataWriter<'_> {
        DataWriter { model: self.model, given: None }
    }

    /// The trait through which the generated module reads Rust values.
    pub(super) fn data_trait(&self) -> TokenStream {
        let (parameters, readers) = (self.data().parameters_signature(), self.data().readers());
        let signatures = readers.iter().map(Reader::signature);
        quote!(pub trait Data { #parameters; #(#signatures;)* })
    }

    pub(super) fn named(&self, definition: &ItemStruct, module: &TokenStream) -> TokenStream {
        let name: &Ident = &definition.ident;
        let (generics, arguments, bounds) = definition.generics.split_for_impl();
        let (data, readers) = (self.data(), self.data().readers());
        let (parameters, gather, validation) = (
            data.parameters_signature(),
            data.gather(Some(quote!(__target))),
            data.validation(&quote!(self)),
        );
        let (signatures, bodies) =
            (readers.iter().map(Reader::signature), readers.iter().map(|reader| &reader.body));
        let (fields, lookalikes) = (definition.fields.members(), &self.lookalikes);
        let (owned, static_arguments): (Generics, TokenStream) = without_borrows(&definition.generics);
        let owned_bounds = &owned.where_clause;
        let members: TokenStream =
            self.members(&quote!(#name<#static_arguments>), &self.method(), &self.settings());
        let derivatives: Option<TokenStream> = derivatives(name, &definition.generics, self.listing);
        quote! {
            #derivatives
            const _: () = {
                #module

                impl #generics __model::Data for #name #arguments #bounds {
                    #[inline]
                    #parameters {
                        #lookalikes
                        #(let _ = &self.#fields;)*
                        __g::validate(|| { #validation })?;
                        #gather
                    }
                    #(#[inline(always)] #signatures { #lookalikes #bodies })*
                }

                impl #generics __g::Definition for #name #arguments #owned_bounds { #members }
            };
        }
    }

    pub(super) fn inline(&self, module: &TokenStream) -> TokenStream {
        let (method_type, method, settings, scalar) =
            (self.method_type(), self.method(), self.settings(), self.model.precision.path());
        let Captured { items, statements, header, types, static_type } = self.captured(
            &quote!(method: #method_type, settings: __g::Settings<#scalar>,),
            &quote!(method: #method, settings: #settings,),
        );
        let members = self.members(&static_type, &quote!(self.method), &quote!(self.settings));
        let derivatives =
            derivatives(&format_ident!("__Problem"), &syn::parse_quote!(<#(#types),*>), self.listing);
        quote!({
            #module
            #derivatives
            #items
            #header __g::Definition for __Problem<#(#types),*> { #members }
            #statements
        })
    }

    /// Scalars and arrays are copied at once. Data of run-time length stays borrowed, mostly in closures.
    /// `fields` and `values` are what else the struct has.
    pub(super) fn captured(&self, fields: &TokenStream, values: &TokenStream) -> Captured {
        let (data, scalar, lookalikes) = (self.data(), self.model.precision.path(), &self.lookalikes);
        let (direct, readers): (Vec<Reader>, Vec<Reader>) =
            data.readers().into_iter().partition(|reader| reader.reads_held);
        let held = &self.model.captures.held;
        let holders: Vec<Ident> = (0..held.len()).map(|id| format_ident!("__held{id}")).collect();
        let sources = held.iter().map(|(_, access)| {
            let (place, span) = data.place(&access.steps, &[]);
            let (value, method) = (adapted(&place, span), Ident::new("held_by_model", span));
            quote!(#value.#method())
        });
        let members: Vec<&Ident> = readers.iter().map(|reader| &reader.name).chain(&holders).collect();
        let types: Vec<Ident> = (0..members.len()).map(|id| format_ident!("__Reader{id}")).collect();
        let functions: Vec<TokenStream> = readers.iter().map(Reader::function_type).collect();
        let bounds = functions.iter().map(|function| quote!(::core::ops::Fn #function));
        let bounds = bounds.chain(holders.iter().map(|_| quote!(__g::Entries<#scalar>)));
        let static_types = functions
            .iter()
            .map(|function| quote!(fn #function))
            .chain(holders.iter().map(|_| scalar.clone()));
        let closures = readers.iter().map(|reader| {
            let (Reader { name, result, body, .. }, parameters) = (reader, reader.typed_parameters());
            quote!(#name: |#parameters| -> #result { #body })
        });
        let calls = readers.iter().map(|reader| {
            let (signature, name, arguments) =
                (reader.signature(), &reader.name, reader.parameters.iter().map(|(name, _)| name));
            quote!(#[inline(always)] #signature { (self.#name)(#(#arguments),*) })
        });
        let direct = direct.iter().map(|reader| {
            let (signature, body) = (reader.signature(), &reader.body);
            quote!(#[inline(always)] #signature { #(let #holders = &self.#holders;)* #body })
        });
        let (parameters, gather, validation) =
            (data.parameters_type(), data.gather(None), data.validation(&quote!(__problem)));
        let signature = data.parameters_signature();
        let header = quote!(impl<#(#types: #bounds),*>);
        Captured {
            items: quote! {
                #[derive(::core::clone::Clone, ::core::marker::Copy)]
                struct __Problem<#(#types),*> { parameters: #parameters, #fields #(#members: #types,)* }

                #header __model::Data for __Problem<#(#types),*> {
                    #[inline]
                    #signature { *__target = self.parameters?; ::core::result::Result::Ok(()) }
                    #(#calls)* #(#direct)*
                }
            },
            statements: quote! {
                #lookalikes
                #(let #holders = #sources;)*
                let __problem = __Problem { parameters: #gather, #values #(#closures,)* #(#holders,)* };
                __Problem { parameters: __g::validate(|| { #validation }).and(__problem.parameters), ..__problem }
            },
            static_type: quote!(__Problem<#(#static_types),*>),
            header,
            types,
        }
    }

    fn members(
        &self,
        static_type: &TokenStream,
        method: &TokenStream,
        settings: &TokenStream,
    ) -> TokenStream {
        let (method_type, scalar) = (self.method_type(), self.model.precision.path());
        quote! {
            type Shape = __model::Shape;
            type Static = #static_type;
            type Method = #method_type;
            type Model<'__model> = __model::Bound<'__model, Self> where Self: '__model;
            __g::placement!(__model::Shape, #method_type);

            #[inline]
            fn declared_method(&self) -> #method_type { #method }
            #[inline]
            fn declared_settings(&self) -> __g::Settings<#scalar> { #settings }
            #[inline]
            fn bind(&self) -> ::core::result::Result<Self::Model<'_>, __g::InputError> { __model::bind(self) }
            #[inline(always)]
            fn lend_model<'__model, __Result>(&'__model self, __work: impl ::core::ops::FnOnce(&Self::Model<'__model>) -> __Result)
                -> ::core::result::Result<__Result, __g::InputError> { __model::lend(self, __work) }
        }
    }
}

/// The generics with each type required to be `'static`, and their arguments with each lifetime so.
fn without_borrows(generics: &Generics) -> (Generics, TokenStream) {
    let mut owned: Generics = generics.clone();
    let mut arguments: Vec<TokenStream> = Vec::new();
    for parameter in &generics.params {
        arguments.push(match parameter {
            GenericParam::Lifetime(_) => quote!('static),
            GenericParam::Const(constant) => constant.ident.to_token_stream(),
            GenericParam::Type(syn::TypeParam { ident, .. }) => {
                owned.make_where_clause().predicates.push(syn::parse_quote!(#ident: 'static));
                ident.to_token_stream()
            }
        });
    }
    (owned, quote!(#(#arguments),*))
}
