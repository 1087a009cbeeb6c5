//! Sharpens the kinks in loops over data, which the lifted model rounds off.
//!
//! The solutions for ever smaller widths lie on a path that ends in a straight line. Each is predicted from the last
//! two. The slope of a rounded kink is a subgradient of the sharp one to within the rounding, so the last solution is
//! optimal to within that.

use super::Kit;
use super::session::Session;
use crate::engine::{Host, Reason};
use crate::linalg::Vector;
use crate::model::{Lifted, Rounding, RowVector, Shape};
use crate::scalar::Real;

/// The first width takes between these shares off the kinks. The search for it moves by this factor.
const LEAST_SHARE: f64 = 0.1;
const GREATEST_SHARE: f64 = 0.6;
const SEARCH_FACTOR: f64 = 6.0;
const SEARCH_STEPS: usize = 30;
/// The factors from one width to the next: the first, and the boldest.
const TIMID: f64 = 0.1;
const BOLD: f64 = 1e-2;
/// A width that takes no more steps than this was well predicted, so the next factor is bolder.
const QUICK: usize = 2;
/// The tolerance at the first width. It falls with the width, down to the user's.
const SLACK: f64 = 1e-3;
/// A rounded kink falls away for ever, if ever less, where a sharp one is level, as a hinge is on one side.
/// At the first width its slopes are steepened by this share, so that the point stays in sight.
const STEEPENING: f64 = 1e-2;
const STEPS_PER_WIDTH: usize = 100;
const MOST_WIDTHS: usize = 40;
/// A width that is not solved is tried again at the root of its factor, up to this one.
const MILDEST: f64 = 0.5;

/// How the kinks are rounded.
#[derive(Clone, Copy)]
struct Focus<T> {
    dials: Rounding,
    /// The width that suits the start.
    first: T,
    width: T,
    /// Rounded kinks lie above sharp ones, so a solution meets the rows as written. Rows that leave no room for that
    /// need them lowered.
    is_lowered: bool,
}

#[derive(Clone, Copy)]
enum Sharpness<T> {
    /// The width must fall by about this factor.
    Lacking(T),
    /// It will do if a narrower one cannot be solved, since the rounding of the data has come to exceed that of the kinks.
    Enough,
    Final,
}

impl<S, H, L, M, K> Session<'_, '_, S, H, L, M, K>
where
    S: Shape,
    H: Host<S>,
    L: Shape<Scalar = S::Scalar>,
    M: Lifted<L>,
    K: Kit<L>,
{
    pub(super) fn solve_rounded(&mut self, is_warm: bool, most: usize) -> Result<(), Reason> {
        let Some(dials) = L::REWRITING.rounding else { return self.solve_cones(is_warm, most) };
        let first = self.first_width(dials);
        let width = if is_warm { first * Real::of(TIMID) } else { first };
        let mut focus = Focus { dials, first, width, is_lowered: false };
        self.enter(&mut focus, is_warm, most.min(2 * STEPS_PER_WIDTH))?;
        let entry = self.work.state.resume;
        self.sharpen(focus).map_err(|reason| match reason {
            // Steeper kinks hold back a solution that would run away.
            Reason::Stalled if S::has_rows() && self.diagnose_stall(&entry) == Reason::Unbounded => {
                Reason::Unbounded
            }
            reason => reason,
        })
    }

    /// Solves at the greatest width that leaves the rows room. Only lowered kinks can prove that there is none.
    fn enter(&mut self, focus: &mut Focus<S::Scalar>, mut is_warm: bool, most: usize) -> Result<(), Reason> {
        let limits = self.user.run.limits;
        for _ in 0..MOST_WIDTHS {
            match self.solve_at(*focus, is_warm, most) {
                Err(Reason::Infeasible(_)) if !focus.is_lowered => {}
                outcome => return outcome,
            }
            self.work.state.resume.x = self.work.state.point.x;
            let (nearest, lowered) = (self.work.state.resume, self.rounded_by(focus.dials, focus.width).1);
            if self.work.bounds.violation(&lowered) > limits.feasibility_tolerance {
                self.set_focus(Focus { is_lowered: true, ..*focus });
                match self.meet_rows() {
                    Ok(()) | Err(Reason::Stalled) => self.work.state.resume = nearest,
                    failure => return failure,
                }
            }
            focus.is_lowered = focus.width <= limits.tolerance * focus.first;
            (focus.width, is_warm) = (focus.width * Real::of(TIMID), false);
        }
        Err(Reason::Stalled)
    }

    /// Follows the solution until the kinks are as good as sharp.
    fn sharpen(&mut self, mut focus: Focus<S::Scalar>) -> Result<(), Reason> {
        let (timid, first_gap) = (S::Scalar::of(TIMID), self.gap(focus));
        let (mut slope, mut factor) = (Vector::zeros(), timid);
        for _ in 0..MOST_WIDTHS {
            let (reached, before) = (self.work.state.resume, self.user.run.iterations);
            let sharpness = self.sharpness(focus, first_gap);
            match sharpness {
                Sharpness::Final => return Ok(()),
                // Much narrower than is needed, the rounding of the data would begin to tell.
                Sharpness::Lacking(needed) => factor = factor.max(S::Scalar::of(0.5) * needed),
                Sharpness::Enough => {}
            }
            let next = Focus { width: factor * focus.width, ..focus };
            let stride = next.width - focus.width;
            self.work.state.resume.x.add_scaled(stride, &slope);
            match self.solve_at(next, true, STEPS_PER_WIDTH) {
                Ok(()) => {
                    (slope, focus) =
                        ((self.work.state.resume.x - reached.x) * (S::Scalar::ONE / stride), next);
                    factor = match self.user.run.iterations - before {
                        ..=QUICK => (factor * timid).max(Real::of(BOLD)),
                        _ => (factor * factor).max(timid),
                    };
                }
                Err(reason @ Reason::Infeasible(_)) if focus.is_lowered => return Err(reason),
                Err(Reason::Stalled | Reason::Infeasible(_)) => {
                    self.set_focus(focus);
                    self.settle_at(&reached);
                    match sharpness {
                        Sharpness::Enough => return Ok(()),
                        _ if factor < Real::of(MILDEST) => factor = factor.sqrt(),
                        _ => break,
                    }
                }
                failure => return failure,
            }
        }
        Err(Reason::Stalled)
    }

    /// Compares the rounded functions with the sharp ones, at a solution.
    fn sharpness(&mut self, focus: Focus<S::Scalar>, first_gap: S::Scalar) -> Sharpness<S::Scalar> {
        let limits = self.user.run.limits;
        if self.slack > limits.tolerance {
            return Sharpness::Lacking(Real::ZERO);
        }
        let ([sharp, flat], lowered) =
            (self.extremes(focus.dials), self.rounded_by(focus.dials, focus.width));
        self.blur = S::Scalar::of(2.0) * (lowered.0 - sharp.0).abs();
        let by_gap = limits.tolerance * (sharp.0.abs() + first_gap) / self.gap(focus);
        let by_blur = limits.tolerance * distance::<L>(&flat, &sharp) / distance::<L>(&lowered, &sharp);
        let rows_hold = self.work.bounds.violation(&sharp.1) <= limits.feasibility_tolerance;
        let share = focus.width / focus.first;
        match () {
            () if by_gap < Real::ONE => Sharpness::Lacking(by_gap.min(by_blur)),
            () if share <= Real::EPSILON || (rows_hold && !(by_blur < Real::ONE)) => Sharpness::Final,
            () if by_blur < Real::ONE && share * share > limits.tolerance * S::Scalar::NOISE => {
                Sharpness::Lacking(by_blur)
            }
            () => Sharpness::Enough,
        }
    }

    /// What the rounding adds to the Lagrangian. By duality, that is what a convex model may still gain.
    fn gap(&self, focus: Focus<S::Scalar>) -> S::Scalar {
        let (point, (objective, mut rows)) =
            (&self.work.state.point, self.rounded_by(focus.dials, Rounding::sharp()));
        rows = point.rows - rows;
        L::REWRITING.cones.iter().for_each(|cone| rows[usize::from(cone.row)] = Real::ZERO);
        (point.objective - objective).abs() + rows.magnitudes().dot(&point.multipliers.magnitudes())
    }

    fn solve_at(&mut self, focus: Focus<S::Scalar>, is_warm: bool, most: usize) -> Result<(), Reason> {
        self.set_focus(focus);
        // A ray of lowered rows may have no point that meets the sharp ones.
        let is_unproved = |reason| reason == Reason::Unbounded && focus.is_lowered;
        self.solve_cones(is_warm, most)
            .map_err(|reason| if is_unproved(reason) { Reason::Stalled } else { reason })
    }

    fn set_focus(&mut self, Focus { dials, first, width, is_lowered }: Focus<S::Scalar>) {
        let (lowering, steepening) = if is_lowered {
            (width, Real::ZERO)
        } else {
            (Real::ZERO, S::Scalar::of(STEEPENING) * width / first)
        };
        self.set_dial(dials.width, width);
        self.set_dial(dials.lowering, lowering);
        self.set_dial(dials.steepening, S::Scalar::ONE + steepening);
        self.slack = S::Scalar::of(SLACK) * width / first;
    }

    fn first_width(&self, dials: Rounding) -> S::Scalar {
        let [sharp, flat] = self.extremes(dials);
        let whole = distance::<L>(&flat, &sharp);
        let (least, most) = (S::Scalar::of(LEAST_SHARE) * whole, S::Scalar::of(GREATEST_SHARE) * whole);
        let (mut width, mut last_factor) = (S::Scalar::ONE, S::Scalar::ZERO);
        for _ in 0..SEARCH_STEPS {
            let factor = match distance::<L>(&self.rounded_by(dials, width), &sharp) {
                blur if blur < least => S::Scalar::of(SEARCH_FACTOR),
                blur if blur > most => S::Scalar::of(1.0 / SEARCH_FACTOR),
                _ => break,
            };
            if last_factor != Real::ZERO && factor != last_factor {
                break;
            }
            (width, last_factor) = (width * factor, factor);
        }
        width
    }

    /// The functions with their kinks as written, and with them rounded away altogether.
    fn extremes(&self, dials: Rounding) -> [(S::Scalar, RowVector<L>); 2] {
        let tiny = Rounding::sharp();
        [tiny, S::Scalar::ONE / tiny].map(|width| self.rounded_by(dials, width))
    }

    #[inline(never)]
    fn rounded_by(&self, dials: Rounding, width: S::Scalar) -> (S::Scalar, RowVector<L>) {
        let (x, mut rows) = (dials.set(self.work.state.resume.x, width), Vector::zeros());
        let objective = self.model.values(&x, &mut rows);
        L::REWRITING.cones.iter().for_each(|cone| rows[usize::from(cone.row)] = Real::ZERO);
        (objective, rows)
    }
}

fn distance<L: Shape>(a: &(L::Scalar, RowVector<L>), b: &(L::Scalar, RowVector<L>)) -> L::Scalar {
    let mut differences = a.1 - b.1;
    L::REWRITING.cones.iter().for_each(|cone| differences[usize::from(cone.row)] = Real::ZERO);
    (a.0 - b.0).abs() + differences.max_abs()
}
