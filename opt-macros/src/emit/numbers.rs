//! Literals, tables of them, and the columns that give each pass of a loop its indices.

use proc_macro2::{Delimiter, Group, Literal, Punct, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::nest::Nest;
use crate::lower::Precision;

pub(super) fn whole(value: impl TryInto<usize>) -> Literal {
    Literal::usize_unsuffixed(value.try_into().unwrap_or(usize::MAX))
}

/// The length of the array that holds `len` numbers, which is never empty.
pub(super) fn room(len: usize) -> Literal {
    whole(len.max(1))
}

impl Precision {
    /// A path that no name of the user's can hide.
    pub(super) fn path(self) -> TokenStream {
        match self {
            Self::Single => quote!(::core::primitive::f32),
            Self::Double => quote!(::core::primitive::f64),
        }
    }

    pub(super) fn literal(self, value: f64) -> TokenTree {
        // rust-analyzer cannot parse a literal that holds its own sign.
        if value.is_sign_negative() && !value.is_nan() {
            let magnitude = self.literal(-value);
            return Group::new(Delimiter::None, quote!(-#magnitude)).into();
        }
        let special: TokenStream = match self {
            Self::Single if (value as f32).is_finite() => return Literal::f32_suffixed(value as f32).into(),
            Self::Double if value.is_finite() => return Literal::f64_suffixed(value).into(),
            _ if value.is_nan() => quote!(NAN),
            _ => quote!(INFINITY),
        };
        let scalar = self.path();
        Group::new(Delimiter::None, quote!(#scalar::#special)).into()
    }
}

/// `[a, b, …]`, built in one step because tables can be long.
pub(super) fn array(elements: impl IntoIterator<Item = impl Into<TokenTree>>) -> TokenTree {
    let comma: TokenTree = Punct::new(',', Spacing::Alone).into();
    let mut tokens: Vec<TokenTree> = Vec::new();
    for element in elements {
        tokens.push(element.into());
        tokens.push(comma.clone());
    }
    Group::new(Delimiter::Bracket, tokens.into_iter().collect()).into()
}

/// A `&[u32]`.
pub(super) fn words(values: impl IntoIterator<Item = u32>) -> TokenStream {
    let values = array(values.into_iter().map(whole));
    quote!(&#values)
}

/// A `&[[_; 2]]`. The compiler reads one flat list much faster than many short ones.
pub(super) fn pairs(values: impl IntoIterator<Item = [u32; 2]>) -> TokenStream {
    let flat = words(values.into_iter().flatten());
    quote!(__g::pairs(#flat))
}

/// The integers that vary among the passes of one loop, whose counter is `__k`.
pub(super) struct Columns {
    passes: usize,
    /// Those that follow no formula, each less its least element.
    stored: Vec<Vec<u32>>,
}

impl Columns {
    pub(super) fn new(passes: usize) -> Self {
        Self { passes, stored: Vec::new() }
    }

    pub(super) fn is_constant(column: &[u32]) -> bool {
        column.iter().all(|&value| value == column[0])
    }

    /// A `usize` expression that takes these values in turn.
    pub(super) fn index(&mut self, column: &[u32]) -> TokenStream {
        let first = whole(column[0]);
        if Self::is_constant(column) {
            return first.into_token_stream();
        }
        let step = |pair: &[u32]| i64::from(pair[1]) - i64::from(pair[0]);
        if column.windows(2).all(|pair| step(pair) == step(column)) {
            let stride = whole(step(column).unsigned_abs());
            return if step(column) > 0 {
                quote!(#first + #stride * __k)
            } else {
                quote!(#first - #stride * __k)
            };
        }
        let least = column.iter().copied().min().unwrap_or(0);
        let shifted: Vec<u32> = column.iter().map(|value| value - least).collect();
        let position = self.stored.iter().position(|known| *known == shifted).unwrap_or_else(|| {
            self.stored.push(shifted);
            self.stored.len() - 1
        });
        let (least, position) = (whole(least), whole(position));
        quote!(#least + __indices[#position] as ::core::primitive::usize)
    }

    /// An element of `array` to read. The access cannot panic.
    pub(super) fn element(&mut self, array: &TokenStream, column: &[u32]) -> TokenStream {
        let index = self.index(column);
        if Self::is_constant(column) { quote!(#array[#index]) } else { quote!(*__g::at(#array, #index)) }
    }

    pub(super) fn element_mut(&mut self, array: &TokenStream, column: &[u32]) -> TokenStream {
        let index = self.index(column);
        if Self::is_constant(column) { quote!(#array[#index]) } else { quote!(*__g::at_mut(#array, #index)) }
    }

    /// Runs `body` for each pass.
    pub(super) fn repeat(self, body: &TokenStream) -> TokenStream {
        match Nest::find(&self.stored) {
            Some(nest) => nest.repeat(body),
            None => self.repeat_plainly(body),
        }
    }

    /// The same in one loop.
    pub(super) fn repeat_plainly(self, body: &TokenStream) -> TokenStream {
        if self.passes == 1 {
            return quote!({ #body });
        }
        let (passes, indices) = (whole(self.passes), self.indices());
        quote!(for __k in 0..#passes { #indices #body })
    }

    /// Binds `__indices` for the pass `__k`.
    pub(super) fn indices(&self) -> Option<TokenStream> {
        self.stored.iter().flatten().max().map(|&largest| {
            let element: TokenStream = if largest > u32::from(u16::MAX) { quote!(u32) } else { quote!(u16) };
            let cell = |pass: usize, column: usize| whole(self.stored[column][pass]).into();
            table_row(
                &quote!(__indices),
                &quote!(::core::primitive::#element),
                [self.passes, self.stored.len()],
                cell,
            )
        })
    }
}

/// Binds `name` to row `__k` of a constant table.
pub(super) fn table_row(
    name: &TokenStream,
    element: &TokenStream,
    [rows, columns]: [usize; 2],
    cell: impl Fn(usize, usize) -> TokenTree,
) -> TokenStream {
    let cells = array((0..rows * columns).map(|flat| cell(flat / columns, flat % columns)));
    let (rows, columns) = (whole(rows), whole(columns));
    quote! {
        let #name: &[#element; #columns] = {
            const __TABLE: &[[#element; #columns]; #rows] = __g::table(&#cells);
            __g::at(__TABLE, __k)
        };
    }
}
