//! All that is known of a model at compile time.

use core::fmt::Debug;

use super::{Horizon, KktPattern, Point, Rewriting, RowVector};
use crate::linalg::{Dim, Element};
use crate::scalar::{Real, Scalar};

/// The sizes, structure and names of a model, on a marker type.
///
/// The functions return constants and are `#[inline]`, so a branch on one costs nothing.
pub trait Shape: Element {
    type Scalar: Scalar;

    // `sizes!` writes these nine.
    type Variables: Dim;
    type Rows: Dim;
    /// Variables plus rows.
    type Joint: Dim;
    /// Variables plus one.
    type Extended: Dim;
    type JacobianEntries: Dim;
    type HessianEntries: Dim;
    /// The numbers that the sparse factor of [`kkt_pattern`](Self::kkt_pattern) holds.
    type FactorEntries: Dim;
    /// The shape of [`Model::lifted`](super::Model::lifted), or else this one.
    type Lifted: Shape<Scalar = Self::Scalar>;
    /// The stages of explicit dynamics, or [`NoHorizon`](super::NoHorizon).
    type Horizon: Horizon;

    /// One of [`class`], from which `auto` chooses.
    type Class;
    /// The struct with a field for each variable.
    type Vars: Copy + Debug + PartialEq + Send + Sync + 'static;
    /// The struct with a field for each named constraint, and a hidden one for the other rows.
    type Multipliers: Copy + Debug + PartialEq + Send + Sync + 'static;

    /// The variables that must be whole, in order.
    const INTEGERS: &'static [u16] = &[];
    /// For a shape that is the lifting of another.
    const REWRITING: Rewriting = Rewriting::NONE;

    /// Whether the user wrote `max`. A [`Model`](super::Model) then minimises the negative.
    fn maximises() -> bool;
    fn objective_form() -> Form;
    /// Whether [`Model::residuals`](super::Model::residuals) describes the minimised objective.
    fn is_sum_of_squares() -> bool;
    /// For [`class::Curve`], a bit for each of the variables in which, taken together, every residual is linear.
    #[inline]
    fn linear_variables() -> u64 {
        0
    }
    /// For a model without rows, whether the variables reach a function that takes only some numbers.
    #[inline]
    fn has_domain_edge() -> bool {
        false
    }
    /// Whether the model has a `bounds` clause that bounds something, or an integer variable.
    fn has_bounds() -> bool;
    /// Whether every variable has two bounds that are finite constants.
    #[inline]
    fn is_boxed() -> bool {
        false
    }
    /// Whether the minimised objective is known never to be negative.
    #[inline]
    fn is_never_negative() -> bool {
        false
    }
    /// Whether the model is convex for all data, or else refuses those that it is not proved convex for.
    #[inline]
    fn is_convex() -> bool {
        false
    }
    #[inline(always)]
    fn has_rows() -> bool {
        Self::Rows::len() > 0
    }
    fn rows_are_linear() -> bool;
    fn row_is_linear(row: usize) -> bool;
    #[inline]
    fn smoothness() -> Smoothness {
        Smoothness::Unknown
    }

    /// `[row, variable]` of each structural nonzero, sorted.
    fn jacobian_pattern() -> &'static [[u16; 2]];
    /// `[i, j]` with `j <= i` of each structural nonzero of the Lagrangian's Hessian, sorted.
    fn hessian_pattern() -> &'static [[u16; 2]];
    /// Where each row of those two patterns starts, and then their lengths; or nothing.
    #[inline]
    fn row_starts() -> [&'static [u32]; 2] {
        [&[]; 2]
    }
    fn kkt_pattern() -> KktPattern;
    /// The rows that are a multiple of something else plus a constant, in pairs: the row, and then its source. That is
    /// a variable, or an earlier row that is no echo, numbered after the variables.
    #[inline]
    fn echoes() -> &'static [u16] {
        &[]
    }
    /// What a shift by one stage copies, in threes: the first place, the first source, and the count. Rows are
    /// numbered after the variables, and a source comes after its place.
    #[inline]
    fn shifts() -> &'static [u16] {
        &[]
    }

    /// A line for each variable, such as `s[3][1]`.
    fn variable_names() -> &'static str;
    /// A line for each row: its name or else its text (shortened), then any loop indices and
    /// vector element, such as `clear (k = 5)`, `motion (k = 2)[1]` or `x + y <= 4`.
    fn row_names() -> &'static str;

    fn to_vars(x: &Point<Self>) -> Self::Vars;
    fn from_vars(vars: &Self::Vars) -> Point<Self>;
    fn to_multipliers(rows: &RowVector<Self>) -> Self::Multipliers;
    fn from_multipliers(multipliers: &Self::Multipliers) -> RowVector<Self>;
}

/// The factor between the objective as written and the minimised one.
#[inline(always)]
pub fn sense<S: Shape>() -> S::Scalar {
    if S::maximises() { -S::Scalar::ONE } else { S::Scalar::ONE }
}

/// Whether the quadratic model at any point is the problem itself.
#[inline(always)]
pub fn is_quadratic_program<S: Shape>() -> bool {
    S::objective_form() <= Form::Quadratic && S::rows_are_linear()
}

/// Whether variable `j` is among the [`Shape::linear_variables`].
#[inline(always)]
pub fn is_linear<S: Shape>(j: usize) -> bool {
    S::linear_variables().checked_shr(j as u32).is_some_and(|bits| bits & 1 == 1)
}

#[inline(always)]
pub fn nonlinear<S: Shape>() -> impl Iterator<Item = usize> {
    (0..S::Variables::len()).filter(|&j| !is_linear::<S>(j))
}

/// How a function depends on the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Constant,
    Linear,
    Quadratic,
    General,
}

/// Whether a slope can jump as the variables move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smoothness {
    Smooth,
    /// The variables pass through this function, such as `abs` or `if`.
    Kinked(&'static str),
    /// The functions are the user's own Rust code.
    Unknown,
}

/// The kinds of model that `auto` treats differently.
pub mod class {
    /// No rows.
    pub struct Bounded;
    /// No rows, and a sum of squares.
    pub struct LeastSquares;
    /// No rows, and a nonlinear fit of at most 64 variables to data, by squares or robust losses.
    pub struct Curve;
    /// Rows, and few enough variables for dense linear algebra.
    pub struct Constrained;
    /// The same, as the smooth form of a model whose rows have kinks in loops over data.
    pub struct Rounded;
    /// Large enough for sparse linear algebra to win.
    pub struct Sparse;
    /// A quadratic programme that can be [`Condensed`](crate::model::Condensed) as `C` says, and is otherwise of
    /// the class `General`. `FOR_AUTO` says whether `auto` condenses it.
    pub struct Quadratic<General, C, const FOR_AUTO: bool>(General, C);
    /// A model of the class `General` that has a [`Lifted`](crate::model::Lifted) form. `FOR_AUTO` says whether
    /// `auto` uses that.
    pub struct Kinked<General, const HAS_CONES: bool, const FOR_AUTO: bool>(General);

    /// `FOR_AUTO` where the other form takes more memory than the general one, which firmware may not have.
    pub const IF_ROOMY: bool = cfg!(feature = "std");
}

/// Writes the sizes of a [`Shape`].
#[doc(hidden)]
#[macro_export]
macro_rules! __sizes {
    (@dim $len:expr) => {
        $crate::generated::Const<{ $len }, { $crate::generated::room($len) }>
    };
    (variables $n:expr, rows $m:expr, jacobian $jacobian:expr, hessian $hessian:expr, factor $factor:expr) => {
        $crate::__sizes!(variables $n, rows $m, jacobian $jacobian, hessian $hessian, factor $factor, lifted Self);
        type Horizon = $crate::generated::NoHorizon;
    };
    (variables $n:expr, rows $m:expr, jacobian $jacobian:expr, hessian $hessian:expr, factor $factor:expr, lifted $lifted:ty) => {
        type Lifted = $lifted;
        type Variables = $crate::__sizes!(@dim $n);
        type Rows = $crate::__sizes!(@dim $m);
        type Joint = $crate::__sizes!(@dim $n + $m);
        type Extended = $crate::__sizes!(@dim $n + 1);
        type JacobianEntries = $crate::__sizes!(@dim $jacobian);
        type HessianEntries = $crate::__sizes!(@dim $hessian);
        type FactorEntries = $crate::__sizes!(@dim $factor);
    };
}
