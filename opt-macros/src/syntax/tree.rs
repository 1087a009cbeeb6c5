//! The syntax tree. Chains of one precedence are flat, so its depth is that of the brackets.

use std::cell::OnceCell;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};

use crate::errors::{Extent, Reported};

#[derive(Default)]
pub(crate) struct Problem {
    /// The struct of the named form.
    pub(crate) item: Option<syn::ItemStruct>,
    pub(crate) fields: Vec<Name>,
    pub(crate) method: Option<MethodAttribute>,
    pub(crate) scalar: Option<Name>,
    pub(crate) convex: Option<Span>,
    pub(crate) sensitivity: Option<Span>,
    pub(crate) show_derivatives: Option<Span>,
    pub(crate) constants: Vec<Definition>,
    pub(crate) variables: Vec<Declaration>,
    pub(crate) lets: Vec<Let>,
    pub(crate) helpers: Vec<Helper>,
    pub(crate) imports: Vec<Import>,
    pub(crate) variants: Vec<Variant>,
    /// Whether it is the block of a `functions!`, and not a model.
    pub(crate) is_library: bool,
    pub(crate) objective: Option<Objective>,
    pub(crate) constraints: Vec<Statement>,
    /// The bounds, the starts and the integers, in the order written.
    pub(crate) settings: Vec<(Setting, Statement)>,
    pub(crate) gaps: Gaps,
    /// Whether some name has a Greek letter.
    pub(crate) has_greek: bool,
}

/// What the entries that were left out for their mistakes may have declared.
#[derive(Default)]
pub(crate) struct Gaps {
    pub(crate) names: Vec<(Name, Reported)>,
    /// Set by a `var`, a bound or a start.
    pub(crate) variables: Option<Reported>,
    /// Set by the struct, or by a clause of no known kind.
    pub(crate) anything: Option<Reported>,
    /// The name of a struct that could not be read.
    pub(crate) item: Option<Ident>,
}

pub(crate) struct MethodAttribute {
    pub(crate) name: Name,
    pub(crate) options: Vec<(Name, TokenStream)>,
}

#[derive(Clone)]
pub(crate) struct Name {
    pub(crate) ident: Ident,
    /// Without any `r#`. Kept because asking the compiler for it is slow.
    pub(crate) text: String,
    scope: OnceCell<String>,
}

impl Name {
    pub(crate) fn new(ident: Ident) -> Self {
        Self { text: plain(&ident), ident, scope: OnceCell::new() }
    }

    pub(crate) fn span(&self) -> Span {
        self.ident.span()
    }

    pub(crate) fn scope(&self) -> &str {
        self.scope.get_or_init(|| super::hygiene::scope(self.span()))
    }

    pub(crate) fn is_rust_keyword(&self) -> bool {
        self.ident == "gen" || syn::parse2::<Ident>(TokenTree::from(self.ident.clone()).into()).is_err()
    }
}

/// `r#q` and `q` are one name.
pub(crate) fn plain(ident: &Ident) -> String {
    let text = ident.to_string();
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) value: Expr,
}

pub(crate) struct Let {
    pub(crate) pattern: Pattern,
    /// It can give a Rust value its size.
    pub(crate) ty: Option<syn::Type>,
    pub(crate) value: Expr,
}

pub(crate) enum Pattern {
    Name {
        name: Name,
        is_mutable: bool,
    },
    /// `[a, b]` or `(a, b)`.
    Parts {
        parts: Vec<Self>,
        is_tuple: bool,
        extent: Extent,
    },
}

impl Pattern {
    /// Those that it declares, which `_` is not one of inside brackets.
    pub(crate) fn names(&self) -> Vec<&Name> {
        match self {
            Self::Name { name, .. } => vec![name],
            Self::Parts { parts, .. } => {
                parts.iter().flat_map(Self::names).filter(|name| name.text != "_").collect()
            }
        }
    }
}

/// A function of a `functions!` block, with all of that block.
pub(crate) struct Import {
    pub(crate) name: Name,
    pub(crate) alias: Name,
    pub(crate) library: Problem,
}

/// The same model under another name.
pub(crate) struct Variant {
    pub(crate) name: Name,
    pub(crate) scalar: Option<Name>,
    pub(crate) constants: Vec<Definition>,
}

pub(crate) struct Declaration {
    pub(crate) name: Name,
    pub(crate) sizes: Vec<Expr>,
}

pub(crate) struct Helper {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Name>,
    pub(crate) body: Body,
    /// In a library: its attributes, its visibility, and the types of its parameters if all have one.
    pub(crate) attributes: TokenStream,
    pub(crate) visibility: TokenStream,
    pub(crate) types: Option<Vec<syn::Type>>,
}

pub(crate) enum Body {
    Model(Expr),
    /// That of an `extern fn`: the length of its result, if that is a vector, and its Rust code.
    Rust {
        length: Option<Expr>,
        code: Option<TokenStream>,
    },
}

pub(crate) struct Objective {
    pub(crate) maximises: bool,
    pub(crate) value: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    Bound,
    Start,
    Integer,
    Binary,
}

/// A constraint, a bound, a start, or an entry of `integer` or `binary`.
pub(crate) struct Statement {
    pub(crate) label: Option<Name>,
    /// Two, or three for a range, or one for an integer.
    pub(crate) sides: Vec<Expr>,
    pub(crate) relation: Relation,
    pub(crate) loops: Vec<ForLoop>,
    /// The sides as written, shortened.
    pub(crate) text: String,
    pub(crate) extent: Extent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    AtMost,
    AtLeast,
}

pub(crate) struct ForLoop {
    pub(crate) pattern: Pattern,
    pub(crate) items: Items,
    /// What follows `at most`.
    pub(crate) capacity: Option<Expr>,
    pub(crate) filter: Option<Expr>,
    /// The items as written.
    pub(crate) text: String,
    pub(crate) extent: Extent,
}

/// What a loop runs over.
pub(crate) enum Items {
    Range {
        from: Expr,
        to: Expr,
        is_inclusive: bool,
    },
    /// The elements or the rows of an array.
    Of(Expr),
    Reversed(Box<Self>),
    Every(Box<Self>, Expr),
    Numbered(Box<Self>),
    Zipped(Box<[Self; 2]>),
}

/// A statement of a block.
pub(crate) enum Instruction {
    Let(Box<Let>),
    /// The operator is that of `+=` and the like.
    Assign {
        target: Expr,
        operator: Option<Operator>,
        value: Expr,
    },
    For(Box<ForLoop>, Vec<Self>),
    If(Expr, [Vec<Self>; 2]),
}

pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) extent: Extent,
}

pub(crate) enum ExprKind {
    Number(f64),
    Name(Name),
    /// A Rust path with `::`.
    Path(TokenStream),
    Negative(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    /// The callee is a name or a path.
    Call(Box<Expr>, Arguments),
    Vector(Vec<Expr>),
    /// `[value; count]`.
    Repeat(Box<Expr>, Box<Expr>),
    Comprehension(Box<Expr>, Vec<ForLoop>),
    If(Box<[Expr; 3]>),
    /// `{ let a = …; value }`.
    Block(Vec<Instruction>, Box<Expr>),
    Tuple(Vec<Expr>),
    /// `|a, b| value`.
    Closure(Vec<Name>, Box<Expr>),
    Suffixed(Box<Expr>, Vec<(Suffix, Span)>),
}

pub(crate) struct Arguments {
    pub(crate) values: Vec<Expr>,
    /// For a call that turns out to be Rust's.
    pub(crate) tokens: TokenStream,
}

pub(crate) enum Suffix {
    Index(Expr),
    /// `[from..to]`, and whether it includes `to`.
    Slice(Box<[Option<Expr>; 2]>, bool),
    /// `[(row, column)]`.
    Cell(Box<[Expr; 2]>),
    Field(syn::Member),
    Method(Name, Arguments),
    /// `as f64`, which says that a Rust value is a scalar.
    Cast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    AtMost,
    AtLeast,
    Less,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
