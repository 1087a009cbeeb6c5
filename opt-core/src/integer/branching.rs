//! What branch and bound has shown.

/// How far the search among whole numbers got. See [`Solution::branching`](crate::Solution::branching).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branching<T = f64> {
    /// The subproblems that were examined.
    pub nodes: usize,
    /// By how much the best whole point may still be bettered: zero once every node is closed, and infinite if there
    /// is no such point. Unless the model is convex, it rests on local solutions and is only an estimate.
    pub gap: T,
    /// Whether no whole point is better. That needs a gap of zero, and a model that is proved convex.
    pub is_proved: bool,
    /// Whether the point is feasible and whole. Only in a failure can it be otherwise.
    pub has_whole_point: bool,
    /// A variable whose bounds hold no whole number.
    pub(crate) without_whole_value: Option<u16>,
}
