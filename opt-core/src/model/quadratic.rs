//! The compile-time analysis of a quadratic programme.

use crate::linalg::{Dim, Element};

/// The constraints whose values are computed together, in vector lanes.
pub const PANEL: usize = 16;

/// How a quadratic programme is condensed, and which data its matrices depend on.
///
/// Some equalities each *define* one variable from earlier ones, as dynamics define the next state. They
/// come in *stages*, whose rows are independent of each other. The other variables are *free*. The other
/// rows, and the variables with bounds, are *watched*.
pub trait Condensed: Element {
    /// Room for the free variables, in whole vectors.
    type Free: Dim;
    /// The watched constraints, in units of `PANEL`.
    type Panels: Dim;
    /// The most constraints that can be active.
    type Capacity: Dim;
    /// `Free` and `Panels`, or zero with feedback.
    type StoredDirections: Dim;
    type StoredPanels: Dim;
    type Stages: Dim;
    /// Room for the rows of a stage, and for the variables that they read.
    type Height: Dim;
    type Width: Dim;
    /// Room for the parameters in `MATRIX_DATA`.
    type Data: Dim;
    /// The number of variables if the Hessian is best held dense, or else zero.
    type DenseHessian: Dim;
    /// One if it is diagonal, or else zero.
    type DiagonalHessian: Dim;
    /// The watched rows, and their entries.
    type WatchedRows: Dim;
    type Entries: Dim;
    /// With feedback, `Stages`, and room for a stage's free variables, for the earlier variables that they answer,
    /// and for all that are live at once. Otherwise zeros.
    type Laws: Dim;
    type Controls: Dim;
    type Front: Dim;
    type Slots: Dim;

    /// With feedback, stage by stage.
    const FREE: &'static [u16];
    /// Numbered with the variables first and the rows after them, in order.
    const WATCHED: &'static [u16];
    /// How many of those are variables.
    const BOUNDED: usize;
    /// For each stage, `Height` pairs of a row and the variable that it defines, padded with `u16::MAX`.
    const DEFINITIONS: &'static [[u16; 2]];
    /// If every stage has the same number of rows, and they and their variables are consecutive, that number.
    /// Otherwise zero.
    const RUN: usize;
    /// How many of the first stages read no variables, as `s[0] == now` does.
    const GIVEN: usize;
    /// For each stage, the `Width` variables that it reads, in order, padded by repeating the last.
    const INPUTS: &'static [u16];
    /// The ranges of the parameters that the Hessian and the Jacobian depend on. They depend on nothing else.
    const MATRIX_DATA: &'static [[u32; 2]];

    /// Whether the horizon is so long that a feedback law for each stage takes the place of dense matrices.
    const HAS_FEEDBACK: bool;
    /// In threes, where each stage starts in `FREE`, `FRONTS` and `CURVATURES`; and then their lengths.
    const LAW_STARTS: &'static [u32];
    /// The earlier variables that matter to a stage or to later ones.
    const FRONTS: &'static [u16];
    /// The entries of the Hessian, by the stage of their later variable.
    const CURVATURES: &'static [u32];
    /// A number for each variable, which none that is live with it shares.
    const SLOTS: &'static [u8];
}
