//! What a fit's data leave open.

use bytemuck::Zeroable;

#[derive(Clone, Copy, Debug, Default, Zeroable)]
pub struct Undetermined {
    /// A bit for each variable.
    pub variables: u64,
    pub lack: Lack,
}

/// What the data lack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Lack {
    /// Any sign of these variables that the others could not give.
    #[default]
    Effect = 0,
    /// As many points as there are variables.
    Points,
    /// Points that the model can tell apart.
    Places,
    /// Values that differ enough to need these variables.
    Values,
}

impl Undetermined {
    pub const NONE: Self = Self { variables: 0, lack: Lack::Effect };
}
