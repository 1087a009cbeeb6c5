//! `use path::name;`, which brings in a function of a `functions!` block.
//!
//! A macro cannot read other items. So each such function is also a macro of the same name, which
//! calls ours again with `use @ name as alias { block };` in the place of the `use`.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::UseTree;

use super::Import;
use super::cursor::Cursor;
use super::header::check_nesting;

/// The call that fetches the first function still to be imported, if there is one.
/// `callback` is the path of our macro, and `root` its first token.
pub(crate) fn fetch_import(
    callback: &TokenStream,
    root: &TokenStream,
    input: &TokenStream,
) -> Option<TokenStream> {
    let mut cursor = Cursor::new(input.clone());
    cursor.skip_until(|next| {
        next.sees_word("use")
            && !matches!(next.peek(1), Some(TokenTree::Punct(mark)) if mark.as_char() == '@')
    });
    let before: TokenStream = cursor.since(0).iter().cloned().collect();
    let mut paths = cursor.eat_word("use").then(|| cursor.paths())?.ok()?.into_iter();
    let (path, alias) = paths.next()?;
    let others = paths.map(|(path, alias)| quote!(use #path as #alias;));
    let start = cursor.position;
    cursor.skip_until(|_| false);
    let after = cursor.since(start);
    Some(quote!(#path! { [#callback] [#root #before] #alias [#(#others)* #(#after)*] }))
}

impl Cursor {
    /// The path of each function in a `use`, and its name here.
    fn paths(&mut self) -> syn::Result<Vec<(TokenStream, Ident)>> {
        let root = if self.eat("::") { quote!(::) } else { quote!() };
        let tokens = self.take_until(";");
        check_nesting(&tokens)?;
        let mut pending = vec![(root, syn::parse2::<UseTree>(tokens)?)];
        let mut paths = Vec::new();
        while let Some((prefix, tree)) = pending.pop() {
            match tree {
                UseTree::Path(syn::UsePath { ident, tree, .. }) => {
                    pending.push((quote!(#prefix #ident::), *tree))
                }
                UseTree::Name(syn::UseName { ident }) => paths.push((quote!(#prefix #ident), ident)),
                UseTree::Rename(syn::UseRename { ident, rename, .. }) => {
                    paths.push((quote!(#prefix #ident), rename))
                }
                UseTree::Group(group) => {
                    pending.extend(group.items.into_iter().map(|tree| (prefix.clone(), tree)))
                }
                UseTree::Glob(star) => {
                    return Err(syn::Error::new_spanned(
                        star.to_token_stream(),
                        "name each function, as in `use path::{a, b};`",
                    ));
                }
            }
        }
        Ok(paths)
    }

    /// What follows a `use`. One that has not been fetched by now has a mistake.
    pub(super) fn import(&mut self) -> syn::Result<Import> {
        if !self.eat("@") {
            self.paths()?;
            return Err(self.expected("the path of a function from `functions!`"));
        }
        let name = self.name()?;
        self.eat_word("as");
        let alias = self.name()?;
        let block = self.eat_group(Delimiter::Brace).ok_or_else(|| self.expected("`{`"))?;
        let library = self.nested(|cursor| cursor.inside(&block, |inner| Ok(inner.library())))?;
        Ok(Import { name, alias, library })
    }
}
