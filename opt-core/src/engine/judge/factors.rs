//! What the judge needs of a method's linear algebra.

use bytemuck::Zeroable;

use crate::engine::{Extra, Iterate, Units};
use crate::linalg::Array;
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

/// Which limit of a constraint a step is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Hold {
    No = 0,
    Lower,
    Upper,
    /// Not held, and no longer checked: it depends on those that are, and agrees up to rounding.
    Redundant,
}

/// A hold for each variable's bounds, and then for each row.
pub type Holds<S> = Array<Hold, <S as Shape>::Joint>;

impl Hold {
    /// The limit that a multiplier of this sign presses on.
    #[inline]
    pub fn pressed_by<T: Real>(multiplier: T) -> Self {
        match multiplier {
            _ if multiplier > T::ZERO => Self::Upper,
            _ if multiplier < T::ZERO => Self::Lower,
            _ => Self::No,
        }
    }

    #[inline]
    pub fn is_held(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }

    /// The part of a `multiplier` that presses on this limit; negative if it pulls away.
    #[inline]
    pub fn pressure<T: Real>(self, multiplier: T) -> T {
        if self == Self::Upper { multiplier } else { -multiplier }
    }

    /// Whichever end of a range is held.
    #[inline]
    pub fn limit<T>(self, (lower, upper): (T, T)) -> Option<T> {
        self.is_held().then_some(if self == Self::Upper { upper } else { lower })
    }
}

/// Newton's equations on the moves that keep some constraints as they are.
///
/// A method lends the judge its own factorisation, dense or sparse, and must not count on what the
/// judge leaves in it.
pub trait Factors<S: Shape> {
    /// Factorises `point.hessian` with `shift` added to its diagonal. Says whether the curvature is
    /// positive along every move that keeps the `holds`.
    fn factorise(&mut self, point: &Iterate<S>, units: &Units<S>, holds: &Holds<S>, shift: &Point<S>)
    -> bool;

    /// The move that cancels `slopes`, keeps the held variables, and changes each held row by its gap;
    /// and the change in the rows' multipliers. A row that depends on others is left out.
    fn solve(
        &self,
        point: &Iterate<S>,
        holds: &Holds<S>,
        slopes: &Point<S>,
        gaps: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>);

    /// The direction of negative curvature that the method's text prescribes, which is tried first.
    fn prescribed_escape(&mut self, _: &Iterate<S>, _: &Units<S>, _: &Holds<S>) -> Option<Point<S>> {
        None
    }

    /// What the method's page calls a step off a saddle, and what else it reports of one.
    fn describe_escape(&self) -> (&'static str, [Extra<'_, S::Scalar>; 3]) {
        ("curvature", [None; 3])
    }
}

/// A whole Newton step that a method has just taken, with factors that it has not altered since.
/// Near a solution those serve the judge too.
pub struct LastStep<S: Shape> {
    pub step: Point<S>,
    pub holds: Holds<S>,
    /// Those of the Hessian in the factors.
    pub multipliers: RowVector<S>,
}
