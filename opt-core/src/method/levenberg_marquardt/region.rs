//! The scaled trust region, and the step that minimises the linear model in it and in the bounds.

use bytemuck::Zeroable;

use crate::linalg::{Triangle, Vector};
use crate::model::{Bounds, Point, Shape};
use crate::parts::linearised_squares::LinearisedSquares;
use crate::scalar::Real;

/// Moré's iteration for the damping seldom needs more than two rounds.
const MOST_ROUNDS: usize = 10;

/// The steps `p` with `‖scales ∘ p‖ <= radius`.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Region<S: Shape> {
    pub radius: S::Scalar,
    /// The last step's λ, where the search for the next begins. Zero for a Gauss-Newton step.
    pub damping: S::Scalar,
    /// The largest norm that each column of the Jacobian has had.
    pub scales: Point<S>,
    damped: Triangle<S::Scalar, S::Variables>,
}

/// A point to try.
pub struct Trial<S: Shape> {
    pub x: Point<S>,
    /// The decrease that the linear model promises.
    pub promised: S::Scalar,
    /// The scaled length of the step, before the bounds cut it.
    pub length: S::Scalar,
    pub is_cut: bool,
}

impl<S: Shape> Trial<S> {
    #[inline]
    pub fn leads_on_from(&self, x: &Point<S>) -> bool {
        self.promised > Real::ZERO && self.x.is_finite() && (self.x - *x).max_abs() > Real::ZERO
    }
}

impl<S: Shape> Region<S> {
    #[inline]
    pub fn reset(&mut self, squares: &LinearisedSquares<S>, x: &Point<S>, multiple: S::Scalar) {
        self.scales = squares.column_norms;
        self.damping = Real::ZERO;
        self.radius = multiple * self.length(x).max(squares.sum.sqrt());
    }

    #[inline]
    pub fn rescale(&mut self, squares: &LinearisedSquares<S>) {
        self.scales = Vector::from_fn(|j| self.scales[j].max(squares.column_norms[j]));
    }

    #[inline]
    fn scaled(&self, step: &Point<S>) -> Point<S> {
        Vector::from_fn(|j| self.scales[j] * step[j])
    }

    #[inline]
    pub fn length(&self, step: &Point<S>) -> S::Scalar {
        self.scaled(step).norm()
    }

    /// The length of a gradient in the scaled variables, leaving out those that are held.
    #[inline]
    pub fn steepness(&self, squares: &LinearisedSquares<S>) -> S::Scalar {
        let slopes = squares.triangle.slopes();
        let is_free = |j: usize| squares.column_norms[j] > Real::ZERO;
        Point::<S>::from_fn(|j| if is_free(j) { slopes[j] / self.scales[j] } else { Real::ZERO }).norm()
    }

    /// Contracts to `fraction` of the step that disappointed.
    #[inline]
    pub fn shrink(&mut self, trial: &Trial<S>, fraction: S::Scalar) {
        self.radius = fraction * self.radius.min(trial.length);
        self.damping /= fraction;
    }

    #[inline]
    pub fn grow(&mut self, trial: &Trial<S>) {
        let doubled = trial.length + trial.length;
        self.radius = if self.damping == Real::ZERO {
            doubled.max(self.radius.min(doubled + doubled))
        } else {
            doubled
        };
    }

    /// The next point to try from `x`. Variables that the step would push out of a bound that they
    /// are on are held in `squares`.
    #[inline(never)]
    pub fn propose(
        &mut self,
        squares: &mut LinearisedSquares<S>,
        x: &Point<S>,
        bounds: &Bounds<S>,
    ) -> Trial<S> {
        let mut step: Point<S> = Vector::zeros();
        for _ in 0..=x.indices().len() {
            step = self.step(squares);
            if !hold_blocked(squares, x, &step, bounds) {
                break;
            }
        }
        let mut trial: Trial<S> = Trial {
            x: *x + step,
            promised: squares.triangle.decrease(&step),
            length: self.length(&step),
            is_cut: false,
        };
        if S::has_bounds() {
            cut_at_bounds(&mut trial, squares, x, &step, bounds);
        }
        trial
    }

    /// The Gauss-Newton step if it is inside the region, or else a damped one near its edge.
    #[inline]
    fn step(&mut self, squares: &mut LinearisedSquares<S>) -> Point<S> {
        let has_full_rank = squares.reveal_rank().is_none();
        let step: Point<S> =
            if has_full_rank { squares.triangle.minimiser() } else { self.shortest_minimiser(squares) };
        let length = self.length(&step);
        if length <= S::Scalar::of(1.1) * self.radius {
            self.damping = Real::ZERO;
            return step;
        }
        let least_damping: S::Scalar = if has_full_rank && length.is_finite() {
            self.damping_correction(&squares.triangle, &step, length)
        } else {
            Real::ZERO
        };
        self.step_to_edge(squares, least_damping)
    }

    /// With dependent columns many steps are equally good. A trace of damping picks the shortest.
    #[cold]
    fn shortest_minimiser(&mut self, squares: &LinearisedSquares<S>) -> Point<S> {
        let mut faintest: S::Scalar = Real::ONE;
        for j in self.scales.indices() {
            if squares.triangle.pivot(j) > Real::ZERO {
                faintest = faintest.min(squares.triangle.pivot(j) / self.scales[j]);
            }
        }
        self.damped_step(
            squares,
            (S::Scalar::EPSILON * faintest * faintest).max(S::Scalar::NOISE * Real::NOISE),
        )
    }

    /// Newton's method on `1/length`, which is nearly linear in the damping, inside a bracket.
    #[inline(never)]
    fn step_to_edge(&mut self, squares: &LinearisedSquares<S>, least_damping: S::Scalar) -> Point<S> {
        let mut most = self.steepness(squares) / self.radius;
        let mut least: S::Scalar = if least_damping < most { least_damping } else { Real::ZERO };
        let mut next = self.damping.clamp(least, most);
        let mut step: Point<S> = Vector::zeros();
        for _ in 0..MOST_ROUNDS {
            self.damping = if next > Real::ZERO && next <= most { next } else { S::Scalar::of(1e-3) * most };
            step = self.damped_step(squares, self.damping);
            let length = self.length(&step);
            if (length - self.radius).abs() <= S::Scalar::of(0.1) * self.radius {
                return step;
            }
            *(if length > self.radius { &mut least } else { &mut most }) = self.damping;
            next = least.max(self.damping + self.damping_correction(&self.damped, &step, length));
        }
        step * (self.radius / self.length(&step)).min(Real::ONE)
    }

    #[inline]
    fn damping_correction(
        &self,
        triangle: &Triangle<S::Scalar, S::Variables>,
        step: &Point<S>,
        length: S::Scalar,
    ) -> S::Scalar {
        let rate = triangle.solve_transposed(self.scaled(&(self.scaled(step) * (S::Scalar::ONE / length))));
        (length - self.radius) / (self.radius * rate.dot(&rate))
    }

    /// Minimises `‖J p + r‖² + damping ‖scales ∘ p‖²`.
    pub fn damped_step(&mut self, squares: &LinearisedSquares<S>, damping: S::Scalar) -> Point<S> {
        let root = damping.sqrt();
        self.damped.copy_from(&squares.triangle);
        for j in self.scales.indices() {
            if squares.column_norms[j] > Real::ZERO {
                self.damped.set_entry(j, root * self.scales[j]);
                self.damped.end_row(Real::ZERO);
            }
        }
        self.damped.finish();
        self.damped.minimiser()
    }
}

/// Holds each variable that is on a bound which `direction` would cross, and says if there was one.
#[inline]
pub fn hold_blocked<S: Shape>(
    squares: &mut LinearisedSquares<S>,
    x: &Point<S>,
    direction: &Point<S>,
    bounds: &Bounds<S>,
) -> bool {
    let mut any = false;
    for j in x.indices() {
        if S::has_bounds() && direction[j] != Real::ZERO && x[j] == bounds.ahead(direction, j) {
            squares.hold(j);
            any = true;
        }
    }
    any
}

/// Projects the trial onto the bounds, or stops it at the first of them if that promises more.
fn cut_at_bounds<S: Shape>(
    trial: &mut Trial<S>,
    squares: &LinearisedSquares<S>,
    x: &Point<S>,
    step: &Point<S>,
    bounds: &Bounds<S>,
) {
    bounds.project(&mut trial.x);
    trial.is_cut = (trial.x - (*x + *step)).max_abs() > Real::ZERO;
    let mut first: Option<(usize, S::Scalar)> = None;
    for j in x.indices() {
        if step[j] != Real::ZERO && trial.x[j] == bounds.ahead(step, j) {
            let fraction: S::Scalar = ((trial.x[j] - x[j]) / step[j]).min(Real::ONE);
            if first.is_none_or(|(_, least)| fraction < least) {
                first = Some((j, fraction));
            }
        }
    }
    let Some((blocked, fraction)) = first else { return };
    trial.promised = squares.triangle.decrease(&(trial.x - *x));
    let shortened = *step * fraction;
    let promised = squares.triangle.decrease(&shortened);
    if promised > trial.promised {
        trial.promised = promised;
        trial.x = *x + shortened;
        trial.x[blocked] = bounds.ahead(step, blocked);
        bounds.project(&mut trial.x);
    }
}
