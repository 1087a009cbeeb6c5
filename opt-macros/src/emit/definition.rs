//! Connects the generated module to the user's struct, or to the values that an inline model captures.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, ItemStruct};

use super::data::{DataWriter, Reader};
use super::names::upper_camel_case;
use super::numbers::whole;
use crate::catalog::Kind;
use crate::lower::{Item, Model, OptionValue};

pub(super) struct DefinitionWriter<'m> {
    pub(super) model: &'m Model,
    /// The path of `opt_core`.
    pub(super) root: &'m TokenStream,
    /// Statements that go before any code with the user's names in it.
    pub(super) lookalikes: TokenStream,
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
        DataWriter { model: self.model }
    }

    /// The trait through which the generated module reads Rust values.
    pub(super) fn data_trait(&self) -> TokenStream {
        let (parameters, readers) = (self.data().parameters_type(), self.data().readers());
        let signatures = readers.iter().map(Reader::signature);
        quote!(pub trait Data { fn __parameters(&self) -> #parameters; #(#signatures;)* })
    }

    pub(super) fn named(&self, definition: &ItemStruct, module: &TokenStream) -> TokenStream {
        let name: &Ident = &definition.ident;
        let (generics, arguments, bounds) = definition.generics.split_for_impl();
        let (data, readers) = (self.data(), self.data().readers());
        let (parameters, gather, validation) =
            (data.parameters_type(), data.gather(), data.validation(&quote!(self)));
        let (signatures, bodies) =
            (readers.iter().map(Reader::signature), readers.iter().map(|reader| &reader.body));
        let (fields, lookalikes) = (definition.fields.members(), &self.lookalikes);
        let (owned, static_arguments): (Generics, TokenStream) = without_borrows(&definition.generics);
        let owned_bounds = &owned.where_clause;
        let members: TokenStream =
            self.members(&quote!(#name<#static_arguments>), &self.method(), &self.settings());
        quote! {
            const _: () = {
                #module

                impl #generics __model::Data for #name #arguments #bounds {
                    #[inline]
                    fn __parameters(&self) -> #parameters {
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

    /// Scalars and arrays are copied at once. Data of run-time length stays borrowed, in closures.
    pub(super) fn inline(&self, module: &TokenStream) -> TokenStream {
        let (data, readers) = (self.data(), self.data().readers());
        let names: Vec<&Ident> = readers.iter().map(|reader| &reader.name).collect();
        let types: Vec<Ident> = (0..readers.len()).map(|id| format_ident!("__Reader{id}")).collect();
        let functions: Vec<TokenStream> = readers.iter().map(Reader::function_type).collect();
        let closures = readers.iter().map(|reader| {
            let (Reader { result, body, .. }, parameters) = (reader, reader.typed_parameters());
            quote!(|#parameters| -> #result { #body })
        });
        let calls = readers.iter().map(|reader| {
            let (signature, name, arguments) =
                (reader.signature(), &reader.name, reader.parameters.iter().map(|(name, _)| name));
            quote!(#[inline(always)] #signature { (self.#name)(#(#arguments),*) })
        });
        let (parameters, gather, validation) =
            (data.parameters_type(), data.gather(), data.validation(&quote!(__problem)));
        let (method_type, method, settings, scalar) =
            (self.method_type(), self.method(), self.settings(), self.model.precision.path());
        let members: TokenStream = self.members(
            &quote!(__Problem<#(fn #functions),*>),
            &quote!(self.method),
            &quote!(self.settings),
        );
        let lookalikes: &TokenStream = &self.lookalikes;
        let header: TokenStream = quote!(impl<#(#types: ::core::ops::Fn #functions),*>);
        quote!({
            #module

            #[derive(::core::clone::Clone, ::core::marker::Copy)]
            struct __Problem<#(#types),*> {
                parameters: #parameters,
                method: #method_type,
                settings: __g::Settings<#scalar>,
                #(#names: #types,)*
            }

            #header __model::Data for __Problem<#(#types),*> {
                #[inline]
                fn __parameters(&self) -> #parameters { self.parameters }
                #(#calls)*
            }

            #header __g::Definition for __Problem<#(#types),*> { #members }

            #lookalikes
            let __problem = __Problem { parameters: #gather, method: #method, settings: #settings, #(#names: #closures,)* };
            __Problem { parameters: __g::validate(|| { #validation }).and(__problem.parameters), ..__problem }
        })
    }

    fn members(
        &self,
        static_type: &TokenStream,
        method: &TokenStream,
        settings: &TokenStream,
    ) -> TokenStream {
        let (method_type, scalar): (TokenStream, TokenStream) =
            (self.method_type(), self.model.precision.path());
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
        }
    }

    fn method_type(&self) -> TokenStream {
        let name: Ident = upper_camel_case(self.model.method.method.name, Span::call_site());
        let (root, scalar) = (self.root, self.model.precision.path());
        quote!(#root::method::#name<#scalar>)
    }

    fn method(&self) -> TokenStream {
        self.with_options(&self.method_type(), &self.model.method.options)
    }

    fn settings(&self) -> TokenStream {
        let scalar: TokenStream = self.model.precision.path();
        self.with_options(&quote!(__g::Settings<#scalar>), &self.model.method.settings)
    }

    fn with_options(&self, ty: &TokenStream, options: &[OptionValue]) -> TokenStream {
        let (names, values) =
            (options.iter().map(|option| &option.name), options.iter().map(|option| self.option(option)));
        quote!({
            let mut __options: #ty = ::core::default::Default::default();
            #(__options.#names = #values;)*
            __options
        })
    }

    fn option(&self, OptionValue { name, kind, value }: &OptionValue) -> TokenStream {
        let (root, scalar) = (self.root, self.model.precision.path());
        // A literal takes the model's type here, so that an `f32` program converts nothing.
        let real = || match value.to_string().replace([' ', '_'], "").parse::<f64>() {
            Ok(number) if value.clone().into_iter().all(|token| !matches!(token, TokenTree::Ident(_))) => {
                self.model.precision.literal(number).into_token_stream()
            }
            _ => quote!(__g::number::<#scalar>(&(#value))),
        };
        match kind {
            Kind::Real => real(),
            Kind::Count | Kind::Flag => value.clone(),
            Kind::OptionalReal | Kind::OptionalCount => {
                let value: TokenStream =
                    if matches!(kind, Kind::OptionalReal) { real() } else { value.clone() };
                quote!(::core::option::Option::Some(#value))
            }
            Kind::Choice(choices, _) => {
                let (choices, variant) =
                    (format_ident!("{choices}"), upper_camel_case(&value.to_string(), name.span()));
                quote!(#root::method::#choices::#variant)
            }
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
