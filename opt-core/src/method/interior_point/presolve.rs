//! Makes limits of the rows that only repeat a variable or another row.
//!
//! A barrier needs an interior, which `x >= 1` beside the row `x == 1` does not leave, nor does `g <= 0` beside
//! `g >= 0`. It also counts a repeated limit twice. So each [echo](Shape::echoes) lends its limits to its source, and is
//! let go. Only the barrier sees that: between its steps, the multipliers are those of the rows as written.

use bytemuck::Zeroable;

use super::barrier::is_pinned;
use crate::engine::{Hold, Iterate};
use crate::linalg::{Array, Dim};
use crate::model::{Bounds, Point, Shape};
use crate::scalar::Real;

/// `row = factor * source + constant`.
#[derive(Clone, Copy, Zeroable)]
struct Echo<T> {
    row: u16,
    /// A variable, or a row numbered after the variables.
    source: u16,
    factor: T,
    /// What it makes of the source's lower and upper limits.
    limits: [T; 2],
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Presolve<S: Shape> {
    tightened: Bounds<S>,
    echoes: Array<Echo<S::Scalar>, S::Rows>,
    count: usize,
}

impl<S: Shape> Presolve<S> {
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        S::echoes().is_empty() || self.count == 0
    }

    /// The limits that the barrier keeps to, in place of those `written`.
    #[inline(always)]
    pub fn bounds<'a>(&'a self, written: &'a Bounds<S>) -> &'a Bounds<S> {
        if self.is_idle() { written } else { &self.tightened }
    }

    #[inline(always)]
    fn echoes(&self) -> &[Echo<S::Scalar>] {
        self.echoes.as_slice().get(..if self.is_idle() { 0 } else { self.count }).unwrap_or(&[])
    }

    /// The rows that are let go.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.echoes().iter().map(|echo| usize::from(echo.row))
    }

    #[inline(always)]
    pub fn undo(&mut self) {
        self.count = 0;
    }

    /// Measures the echoes at an evaluated point. One that contradicts its source stays a row, for restoration to report.
    #[inline]
    pub fn tighten(&mut self, written: &Bounds<S>, point: &Iterate<S>) {
        if S::echoes().is_empty() {
            return;
        }
        (self.tightened, self.count) = (*written, 0);
        for &[row, source] in S::echoes().as_chunks().0 {
            let (i, node) = (usize::from(row), usize::from(source));
            let (value, factor) = measure(point, i, node);
            let ends = [written.row_lower[i], written.row_upper[i]]
                .map(|limit| value + (limit - point.rows[i]) / factor);
            let [lower, upper] = if factor > Real::ZERO { ends } else { [ends[1], ends[0]] };
            let (least, most) = self.tightened.range(node);
            let rounding = S::Scalar::NOISE * (value.abs() + (point.rows[i] / factor).abs());
            if !(factor.is_finite()
                && rounding.is_finite()
                && lower <= most + rounding
                && upper >= least - rounding)
            {
                continue;
            }
            let snap = |limit: S::Scalar| match () {
                () if limit <= least + rounding => least,
                () if limit >= most - rounding => most,
                () => limit,
            };
            let limits = [snap(lower), snap(upper)];
            self.set_range(node, limits);
            self.set_range(S::Variables::len() + i, [-S::Scalar::INFINITY, Real::INFINITY]);
            // A limit that the source had already stays its own.
            let limits = [(limits[0], least), (limits[1], most)]
                .map(|(new, old)| if new == old { Real::NAN } else { new });
            self.echoes[self.count] = Echo { row, source, factor, limits };
            self.count += 1;
        }
    }

    #[inline]
    fn set_range(&mut self, node: usize, [lower, upper]: [S::Scalar; 2]) {
        let bounds = &mut self.tightened;
        match node.checked_sub(S::Variables::len()) {
            None => (bounds.lower[node], bounds.upper[node]) = (lower, upper),
            Some(row) => (bounds.row_lower[row], bounds.row_upper[row]) = (lower, upper),
        }
    }

    /// Gives the echoes' multipliers to their sources.
    #[inline]
    pub fn fold(&self, point: &mut Iterate<S>) {
        for echo in self.echoes() {
            let force = core::mem::replace(&mut point.multipliers[usize::from(echo.row)], Real::ZERO);
            *multiplier(point, usize::from(echo.source)) += echo.factor * force;
        }
    }

    /// Gives each multiplier to the row whose limit it presses on. `slopes` are those of the folded Lagrangian.
    #[inline]
    pub fn unfold(&self, point: &mut Iterate<S>, slopes: &Point<S>) {
        for source in self.echoes().iter().map(|echo| usize::from(echo.source)) {
            let (lower, upper) = self.tightened.range(source);
            if source < S::Variables::len() && is_pinned(lower, upper) {
                point.bound_multipliers[source] = -slopes[source];
            }
        }
        for echo in self.echoes() {
            let force = multiplier(point, usize::from(echo.source));
            let side = Hold::pressed_by(*force);
            let limit = side.limit(self.tightened.range(usize::from(echo.source)));
            if limit.is_some() && limit == side.limit(echo.limits.into()) {
                point.multipliers[usize::from(echo.row)] =
                    core::mem::replace(force, Real::ZERO) / echo.factor;
            }
        }
    }
}

#[inline(always)]
fn multiplier<S: Shape>(point: &mut Iterate<S>, node: usize) -> &mut S::Scalar {
    match node.checked_sub(S::Variables::len()) {
        None => &mut point.bound_multipliers[node],
        Some(row) => &mut point.multipliers[row],
    }
}

/// The source's value, and the ratio of the row's slopes to its own. That is not finite if the source has none here.
fn measure<S: Shape>(point: &Iterate<S>, row: usize, source: usize) -> (S::Scalar, S::Scalar) {
    let slopes = |row: usize| {
        let pattern = S::jacobian_pattern();
        let first = pattern.partition_point(|cell| usize::from(cell[0]) < row);
        let entries = pattern.iter().zip(point.jacobian.values.as_slice()).skip(first);
        entries
            .take_while(move |(cell, _)| usize::from(cell[0]) == row)
            .map(|(cell, &slope)| (usize::from(cell[1]), slope))
    };
    let slope_in =
        |variable: usize| slopes(row).find(|&(j, _)| j == variable).map_or(Real::ZERO, |(_, slope)| slope);
    let Some(original) = source.checked_sub(S::Variables::len()) else {
        return (point.x[source], slope_in(source));
    };
    let steepest = slopes(original).reduce(|a, b| if b.1.abs() > a.1.abs() { b } else { a });
    (point.rows[original], steepest.map_or(Real::NAN, |(j, slope)| slope_in(j) / slope))
}
