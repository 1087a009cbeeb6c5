//! The struct of the named form, and the shapes that its field types show.

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericArgument, ItemStruct, PathArguments, Type};

use super::Lowerer;
use super::captures::Place;
use super::names::Binding;
use crate::syntax::{is_integer_type, is_number_type, plain};

pub(crate) struct Item {
    /// With the model's constants written into its field types.
    pub(crate) definition: ItemStruct,
    pub(crate) constants: Vec<(Ident, usize)>,
}

/// A type that is an array of numbers, of any rank.
struct Declared {
    sizes: Vec<Option<usize>>,
    is_matrix: bool,
    is_whole: bool,
}

impl Lowerer<'_> {
    pub(super) fn declare_constants_and_fields(&mut self) -> Option<Item> {
        let constants = self.define_constants();
        let written = self.problem.item.as_ref()?;
        let mut definition = written.clone();
        for field in &mut definition.fields {
            field.ty = self.concrete(&field.ty);
        }
        for (name, field) in self.problem.fields.iter().zip(&definition.fields) {
            let ident: &Ident = &name.ident;
            let fragment = self.captures.fragment(&name.text, || quote!(self.#ident));
            let place = self.typed(Place::rooted(fragment), &field.ty);
            self.declare(name, Binding::Field(place));
        }
        Some(Item { definition, constants })
    }

    /// The type with the model's constants written into it.
    pub(super) fn concrete(&self, ty: &Type) -> Type {
        syn::parse2(self.with_constants(ty.to_token_stream())).unwrap_or(ty.clone())
    }

    /// The place with what its type shows.
    pub(super) fn typed(&self, place: Place, ty: &Type) -> Place {
        match self.declared(ty) {
            Some(Declared { sizes, is_matrix, is_whole }) => {
                Place { declared: Some(sizes), is_matrix, is_whole, ..place }
            }
            None => place,
        }
    }

    pub(super) fn sizes_of_type(&self, ty: &Type) -> Option<Vec<usize>> {
        self.declared(&self.concrete(ty))?.sizes.into_iter().collect()
    }

    fn with_constants(&self, tokens: TokenStream) -> TokenStream {
        let replace = |token: TokenTree| match &token {
            TokenTree::Group(group) => {
                let mut replaced = Group::new(group.delimiter(), self.with_constants(group.stream()));
                replaced.set_span(group.span());
                replaced.into()
            }
            TokenTree::Ident(ident) => match self.global(&plain(ident)) {
                Some(Binding::Constant(value)) => Literal::usize_unsuffixed(*value).into(),
                _ => token,
            },
            _ => token,
        };
        tokens.into_iter().map(replace).collect()
    }

    fn declared(&self, ty: &Type) -> Option<Declared> {
        let (outer, element): (Vec<Option<usize>>, &Type) = match ty {
            Type::Reference(reference) => return self.declared(&reference.elem),
            Type::Group(group) => return self.declared(&group.elem),
            Type::Paren(paren) => return self.declared(&paren.elem),
            Type::Array(array) => (vec![size(&array.len)], &array.elem),
            Type::Slice(slice) => (vec![None], &slice.elem),
            Type::Path(path) => return self.declared_path(path.path.segments.last()?),
            _ => return None,
        };
        let inner = self.declared(element).filter(|inner| !inner.is_matrix)?;
        Some(Declared { sizes: [outer, inner.sizes].concat(), ..inner })
    }

    fn declared_path(&self, segment: &syn::PathSegment) -> Option<Declared> {
        let name = segment.ident.to_string();
        let PathArguments::AngleBracketed(generics) = &segment.arguments else {
            let scalar: Declared =
                Declared { sizes: Vec::new(), is_matrix: false, is_whole: is_integer_type(&name) };
            return is_number_type(&name).then_some(scalar);
        };
        let GenericArgument::Type(element) = generics.args.first()? else { return None };
        let argument = |position: usize| match generics.args.iter().nth(position) {
            Some(GenericArgument::Const(value)) => size(value),
            _ => None,
        };
        let outer: Vec<Option<usize>> = match name.as_str() {
            "Box" | "Rc" | "Arc" => Vec::new(),
            "Vec" | "DVector" => vec![None],
            "DMatrix" => vec![None, None],
            "SVector" | "Point" => vec![argument(1)],
            "SMatrix" => vec![argument(1), argument(2)],
            _ => sizes_in_name(&name)?,
        };
        let inner = self.declared(element).filter(|inner| !inner.is_matrix)?;
        Some(Declared { is_matrix: outer.len() == 2, sizes: [outer, inner.sizes].concat(), ..inner })
    }
}

/// The sizes of nalgebra's aliases: `Vector3`, `Point2`, `Matrix4`, `Matrix2x3`.
fn sizes_in_name(name: &str) -> Option<Vec<Option<usize>>> {
    if let Some(length) = name.strip_prefix("Vector").or(name.strip_prefix("Point")) {
        return Some(vec![Some(length.parse().ok()?)]);
    }
    let sizes = name.strip_prefix("Matrix")?;
    let (rows, columns) = sizes.split_once('x').unwrap_or((sizes, sizes));
    Some(vec![Some(rows.parse().ok()?), Some(columns.parse().ok()?)])
}

/// A size made of literals. Any other is left to be checked when the data is read.
fn size(expr: &syn::Expr) -> Option<usize> {
    match expr {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(literal), .. }) => literal.base10_parse().ok(),
        syn::Expr::Paren(paren) => size(&paren.expr),
        syn::Expr::Group(group) => size(&group.expr),
        syn::Expr::Block(block) => match block.block.stmts.as_slice() {
            [syn::Stmt::Expr(only, None)] => size(only),
            _ => None,
        },
        syn::Expr::Binary(binary) => {
            let (left, right) = (size(&binary.left)?, size(&binary.right)?);
            match binary.op {
                syn::BinOp::Add(_) => left.checked_add(right),
                syn::BinOp::Sub(_) => left.checked_sub(right),
                syn::BinOp::Mul(_) => left.checked_mul(right),
                syn::BinOp::Div(_) => left.checked_div(right),
                _ => None,
            }
        }
        _ => None,
    }
}
