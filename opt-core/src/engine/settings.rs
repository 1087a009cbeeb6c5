//! The options that all methods have.

use crate::model::InputError;
use crate::scalar::Real;

/// The options that all methods have. One left at `None` takes its value from `#[method(…)]`, or
/// else the method's default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings<T = f64> {
    /// The relative error left in a solution. Most methods default to 1e-8, or 1e-4 in `f32`.
    pub tolerance: Option<T>,
    /// How much a solution may violate a constraint. The default is 1e-8, or 1e-4 in `f32`.
    pub feasibility_tolerance: Option<T>,
    /// The iterations after which a solve ends with the best point so far.
    pub max_iterations: Option<usize>,
    /// For a model with integer variables, the nodes after which a solve ends with the best whole point so far. The
    /// default is 100,000, and `max_iterations` applies to each.
    pub max_nodes: Option<usize>,
}

impl<T> Settings<T> {
    /// Sets nothing.
    #[must_use]
    pub const fn new() -> Self {
        Self { tolerance: None, feasibility_tolerance: None, max_iterations: None, max_nodes: None }
    }
}

/// [`Settings`] with every value decided.
#[derive(Clone, Copy, Debug)]
pub struct Limits<T> {
    pub tolerance: T,
    pub feasibility_tolerance: T,
    pub max_iterations: usize,
    /// Whether `auto` may try starts of its own. A layer that has many starts forbids it.
    pub may_restart: bool,
    /// Whether the caller has the judge confirm its final answer, and so takes a shortcut's settled point unheard.
    pub is_provisional: bool,
}

impl<T: Real> Limits<T> {
    #[inline]
    pub fn standard() -> Self {
        Self {
            tolerance: T::TOLERANCE,
            feasibility_tolerance: T::TOLERANCE,
            max_iterations: 1000,
            may_restart: true,
            is_provisional: false,
        }
    }

    #[inline]
    #[must_use]
    pub fn overridden_by(self, settings: &Settings<T>) -> Self {
        Self {
            tolerance: settings.tolerance.unwrap_or(self.tolerance),
            feasibility_tolerance: settings.feasibility_tolerance.unwrap_or(self.feasibility_tolerance),
            max_iterations: settings.max_iterations.unwrap_or(self.max_iterations),
            ..self
        }
    }

    /// The distance within which a limit may be what holds a point.
    #[inline]
    pub fn near(&self) -> T {
        T::of(100.0) * self.feasibility_tolerance
    }

    #[inline]
    pub fn check(&self) -> Result<(), InputError> {
        let is_fraction = |value: T| value > T::ZERO && value < T::ONE;
        InputError::unless(is_fraction(self.tolerance), "tolerance", "between 0 and 1")?;
        InputError::unless(
            is_fraction(self.feasibility_tolerance),
            "feasibility_tolerance",
            "between 0 and 1",
        )
    }
}
