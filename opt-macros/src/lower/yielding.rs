//! Calls such as `erf(a)` on Rust values, which mean the user's own `erf` if one is in scope.
//!
//! A local, or a function of the same file, is found in the source. For any other, generated code asks `rustc`:
//! a `use` of a name succeeds if it finds a module, and also brings a function of that name if there is one.
//! So the model computes the builtin, and selects the Rust function's result where that exists. Each side's arguments
//! pass through the probe, which turns those of the losing side into `Absent`, so that any types will do.
//!
//! If the model makes no sense with the builtins, `lower` tries again with the Rust functions alone.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use super::Lowerer;
use super::builtins::{Builtin, MatrixFunction};
use super::captures::{Fit, Place, Query, Step};
use super::rust_code::NotRust;
use super::surroundings::is_defined_around;
use super::value::{Array, Form, Open, Value, element_count, indices_of};
use crate::errors::{Checked, Extent};
use crate::graph::Node;
use crate::syntax::{Arguments, Name};

/// The arguments that `Absent` can stand in for a function of.
const MOST_ARGUMENTS: usize = 6;
/// A larger result keeps the builtin's literal zeros, since its sparsity matters more.
const LARGEST_SELECTED_WHOLE: usize = 64;

impl<'a> Lowerer<'a> {
    /// The result, unless the call can only be the builtin's.
    pub(super) fn call_yielding(
        &mut self,
        function: Builtin,
        name: &Name,
        arguments: &'a Arguments,
        at: Extent,
    ) -> Option<Checked<Value>> {
        let count = arguments.values.len();
        if self.needs_literals || self.home.is_library || self.is_declared(name) || count > MOST_ARGUMENTS {
            return None;
        }
        let code = match self.rust_arguments(arguments) {
            Ok(code) => code,
            Err(NotRust::Name(_, false)) if self.is_on_data_alone => {
                return Some(self.fail(at, "this may be Rust's"));
            }
            Err(_) => return None,
        };
        let is_size =
            |code: &TokenStream| code.clone().into_iter().count() > 1 || !code.to_string().contains('.');
        if function.arity(count) != count
            || self.is_users_own(&name.ident)
            || function == Builtin::Matrix(MatrixFunction::Identity) && !is_size(&code)
        {
            return Some(
                self.note_foreign(name, true).map(|()| self.rust_call(&name.ident.to_token_stream(), &code)),
            );
        }
        self.rust_words.insert(name.text.clone());
        let text = format!("{}({code})", name.text);
        if let Some(mistake) = self.builtin_mistake {
            let call = self.required(name, &code, count, mistake);
            let place = self.computed(&text, call);
            return Some(Ok(self.placed(place)));
        }
        let (probe, call) = self.probed_call(&name.ident, &code)?;
        self.has_yielded = true;
        // The call that is never made settles the types of a generic function.
        let first_probe = || quote!(({ let __own = #probe; if false { let _ = #call; } __own }));
        let probe_text = format!("rust_has({})", name.text);
        let asked = self.captures.scoped_fragment(&probe_text, name.scope(), || {
            let probe = first_probe();
            quote!(#probe.is_present())
        });
        let unless =
            self.captures.scoped_fragment(&probe_text, &[name.scope(), "unless"].concat(), first_probe);
        let flag = self.read_scalar(&Place::rooted(asked).asked(Query::Flag));
        let mut result = self.computed(&text, quote!(({ let __own = #probe; #call })));
        result.access.guards.push((0, flag));
        Some(
            self.with_builtin(function, name, arguments, unless, at)
                .and_then(|value| self.unless_rust(flag, &result, value, at)),
        )
    }

    fn is_users_own(&self, name: &Ident) -> bool {
        let mut known = self.own_names.borrow_mut();
        *known.entry(name.to_string()).or_insert_with(|| is_defined_around(name, self.problem.item.is_none()))
    }

    fn with_builtin(
        &mut self,
        function: Builtin,
        name: &Name,
        arguments: &'a Arguments,
        probe: usize,
        at: Extent,
    ) -> Checked<Value> {
        let mut values = self.values(&arguments.values)?;
        for value in &mut values {
            if let Some(mut place) =
                value.place().filter(|place| place.declared.is_none() && !place.ends_with_axis()).cloned()
            {
                place.access.steps.push(Step::Unless(probe));
                *value = Open::Place(place).into();
            }
        }
        self.apply_builtin(function, &name.text, &values, at)
    }

    /// The builtin's result, or where the flag is set, what the Rust call gives.
    pub(super) fn unless_rust(
        &mut self,
        flag: Node,
        call: &Place,
        builtin: Value,
        at: Extent,
    ) -> Checked<Value> {
        if builtin.is_shapeless() {
            return self.defer(Form::Unless(flag, call.clone()), vec![builtin], Vec::new(), at);
        }
        let sizes = builtin.natural_sizes();
        let mut nodes = self.spread(&builtin, &sizes, at)?;
        for (flat, node) in nodes.iter_mut().enumerate() {
            if *node != Node::ZERO || element_count(&sizes) <= LARGEST_SELECTED_WHOLE {
                let mut entry = call.clone();
                for (index, &size) in indices_of(flat, &sizes).into_iter().zip(&sizes) {
                    entry.push_index(Step::Axis(Fit::Exactly(size)), self.graph.constant(index as f64));
                }
                let own = self.read_scalar(&entry);
                *node = self.graph.select(flag, own, *node);
            }
        }
        Ok(Array::new(sizes, nodes).into())
    }

    /// An expression for the Rust item of this name, or else for `fallback`, which is named `__found`.
    fn probe(&self, name: &Ident, fallback: &TokenStream) -> TokenStream {
        let mut name = name.clone();
        // A `use` is an error where it meets a local, and a struct's model sees none.
        if self.problem.item.is_some() {
            name.set_span(name.span().resolved_at(Span::mixed_site()));
        }
        quote!({ #[allow(unused)] #fallback { #[allow(unused, non_snake_case)] mod #name {} #[allow(unused)] use #name as __found; __found } })
    }

    fn optional(&self, name: &Ident) -> TokenStream {
        self.probe(
            name,
            &quote!(
                const __found: __g::Absent = __g::Absent;
            ),
        )
    }

    /// A call of a Rust function, which reports the builtin's mistake if there is none.
    fn required(&self, name: &Name, code: &TokenStream, count: usize, mistake: &str) -> TokenStream {
        let message = mistake.replace('{', "{{").replace('}', "}}");
        let others = (1..count).map(|_| quote!(_: impl ::core::marker::Sized));
        let probe = self.probe(
            &name.ident,
            &quote!(fn __found(_: impl __Builtin, #(#others),*) -> __g::Absent { __g::Absent }),
        );
        quote!(({
            #[allow(unused)]
            #[diagnostic::on_unimplemented(message = #message, label = "read as the built-in function")]
            trait __Builtin {}
            let __own = #probe;
            __own(#code)
        }))
    }

    /// The probe for a function, and a call of it as `__own`.
    fn probed_call(&self, name: &Ident, arguments: &TokenStream) -> Option<(TokenStream, TokenStream)> {
        let count = argument_count(arguments);
        let (callee, arguments) = (format_ident!("taking_{count}"), self.lifted(arguments)?);
        (1..=MOST_ARGUMENTS)
            .contains(&count)
            .then(|| (self.optional(name), quote!(__own.#callee()(#arguments))))
    }

    /// Rust code with each operand passed through `__own`. There is none for a loop or a closure.
    fn lifted(&self, code: &TokenStream) -> Option<TokenStream> {
        let (mut lifted, mut operand, mut tokens) =
            (TokenStream::new(), Vec::new(), code.clone().into_iter().peekable());
        while let Some(token) = tokens.next() {
            match &token {
                TokenTree::Ident(word) if word == "if" && operand.is_empty() => {
                    let condition: Vec<_> =
                        std::iter::from_fn(|| tokens.next_if(|token| !is_in(token, Delimiter::Brace)))
                            .collect();
                    let (condition, body) =
                        (self.lifted_condition(&condition)?, self.lifted_operand(&[tokens.next()?])?);
                    let otherwise = tokens.next_if(|token| token.to_string() == "else");
                    lifted.extend(quote!(if #condition { #body } #otherwise));
                    if let Some(last) = tokens.next_if(|token| is_in(token, Delimiter::Brace)) {
                        let last = self.lifted_operand(&[last])?;
                        lifted.extend(quote!({ #last }));
                    }
                }
                TokenTree::Punct(punct)
                    if "+-/%&,;".contains(punct.as_char())
                        || punct.as_char() == '*' && !operand.is_empty() =>
                {
                    lifted.extend(self.lifted_operand(&std::mem::take(&mut operand))?);
                    lifted.extend([token.clone()]);
                    if punct.as_char() == ';' {
                        lifted.extend(tokens.by_ref());
                    }
                }
                _ => operand.push(token),
            }
        }
        lifted.extend(self.lifted_operand(&operand)?);
        Some(lifted)
    }

    /// Only what is compared passes through `__own`, so that the condition stays a `bool`.
    fn lifted_condition(&self, tokens: &[TokenTree]) -> Option<TokenStream> {
        let mut lifted = TokenStream::new();
        for test in tokens.chunk_by(|a, b| is_one_of(a, "&|") == is_one_of(b, "&|")) {
            let parts: Vec<_> = test.chunk_by(|a, b| is_one_of(a, "<>=!") == is_one_of(b, "<>=!")).collect();
            match parts[..] {
                [left, relation, right] if is_one_of(&relation[0], "<>=!") => {
                    lifted.extend(self.lifted(&quote!(#(#left)*))?);
                    lifted.extend(relation.iter().cloned());
                    lifted.extend(self.lifted(&quote!(#(#right)*))?);
                }
                _ => lifted.extend(test.iter().cloned()),
            }
        }
        Some(lifted)
    }

    fn lifted_operand(&self, tokens: &[TokenTree]) -> Option<TokenStream> {
        if tokens.iter().any(|token| is_one_of(token, "|") || token.to_string() == "for") {
            return None;
        }
        let by_value = |value: TokenStream| quote!(__own.lift_value(#value));
        Some(match tokens {
            [] => TokenStream::new(),
            [TokenTree::Ident(name)] if name == "PI" => by_value(self.optional(name)),
            // Statements are left as they are, and so must be Rust's.
            [TokenTree::Group(block)]
                if block.delimiter() == Delimiter::Brace
                    && block.stream().into_iter().any(|token| is_one_of(&token, ";")) =>
            {
                by_value(block.to_token_stream())
            }
            [TokenTree::Group(group)] => {
                let delimiter = if group.delimiter() == Delimiter::None {
                    Delimiter::Parenthesis
                } else {
                    group.delimiter()
                };
                by_value(Group::new(delimiter, self.lifted(&group.stream())?).to_token_stream())
            }
            [TokenTree::Ident(name), TokenTree::Group(arguments)]
                if arguments.delimiter() == Delimiter::Parenthesis
                    && self.callee(&name.to_string()).is_some()
                    && !self.is_users_own(name) =>
            {
                let (probe, call) = self.probed_call(name, &arguments.stream())?;
                by_value(quote!({ let __own = #probe; #call }))
            }
            [receiver @ .., TokenTree::Punct(dot), TokenTree::Ident(method), TokenTree::Group(arguments)]
                if dot.as_char() == '.' && super::access::is_model_method(&method.to_string()) =>
            {
                let parameters =
                    (0..argument_count(&arguments.stream())).map(|_| quote!(_: impl ::core::marker::Sized));
                let (receiver, arguments) =
                    (self.lifted_operand(receiver)?, self.lifted(&arguments.stream())?);
                quote!(({
                    #[allow(unused)]
                    trait __Method { fn #method(&self, #(#parameters),*) -> __g::Absent { __g::Absent } }
                    impl __Method for __g::Absent {}
                    #receiver.#method(#arguments)
                }))
            }
            [array @ .., index] if is_in(index, Delimiter::Bracket) => {
                let array = self.lifted_operand(array)?;
                quote!(#array #index)
            }
            [.., last] if is_in(last, Delimiter::Parenthesis) => by_value(quote!(#(#tokens)*)),
            _ => quote!((*__own.lift(&(#(#tokens)*)))),
        })
    }
}

fn is_in(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

fn is_one_of(token: &TokenTree, symbols: &str) -> bool {
    matches!(token, TokenTree::Punct(punct) if symbols.contains(punct.as_char()))
}

fn argument_count(arguments: &TokenStream) -> usize {
    let tokens: Vec<TokenTree> = arguments.clone().into_iter().collect();
    tokens
        .split(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','))
        .filter(|part| !part.is_empty())
        .count()
}
