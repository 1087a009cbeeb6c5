//! Writes the method and the settings that `#[method(…)]` declares.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use super::definition::DefinitionWriter;
use super::names::upper_camel_case;
use crate::catalog::Kind;
use crate::lower::OptionValue;

impl DefinitionWriter<'_> {
    pub(super) fn method_type(&self) -> TokenStream {
        let name = upper_camel_case(self.model.method.method.name, Span::call_site());
        let (root, scalar) = (self.root, self.model.precision.path());
        quote!(#root::method::#name<#scalar>)
    }

    pub(super) fn method(&self) -> TokenStream {
        self.with_options(&self.method_type(), &self.model.method.options)
    }

    pub(super) fn settings(&self) -> TokenStream {
        let scalar = self.model.precision.path();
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
