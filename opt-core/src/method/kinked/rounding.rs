//! Sharpens the kinks in loops over data, which the lifted model rounds off.
//!
//! The solutions for ever smaller widths lie on a path that ends in a straight line.
//! Each is predicted from the last two. The slope of a rounded kink is a subgradient of the sharp one to within the
//! rounding, so the last solution is optimal to within that.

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
        let (first, limits) = (self.first_width(dials), self.user.run.limits);
        let (timid, bold) = (S::Scalar::of(TIMID), S::Scalar::of(BOLD));
        let (mut width, mut factor) = (if is_warm { first * timid } else { first }, timid);
        self.set_width(dials, width, first);
        if let Err(reason) = self.solve_cones(is_warm, most.min(2 * STEPS_PER_WIDTH)) {
            self.reconsider(dials, reason)?;
        }
        let mut slope = Vector::zeros();
        for _ in 0..MOST_WIDTHS {
            let (reached, before) = (self.work.state.resume, self.user.run.iterations);
            let mut is_enough = false;
            if self.slack <= limits.tolerance {
                let [sharp, flat] = self.extremes(dials);
                let rounded = (self.work.state.point.objective, self.work.state.point.rows);
                self.blur = S::Scalar::of(2.0) * (rounded.0 - sharp.0).abs();
                let allowed = limits.tolerance * distance::<L>(&flat, &sharp);
                let blur = distance::<L>(&rounded, &sharp);
                let is_close = blur <= allowed;
                if !is_close {
                    // Much narrower than that, the rounding of the data would begin to tell.
                    factor = factor.max(S::Scalar::of(0.5) * allowed / blur);
                }
                is_enough = is_close || width <= (limits.tolerance * S::Scalar::NOISE).sqrt() * first;
                let rows_hold = self.work.bounds.violation(&sharp.1) <= limits.feasibility_tolerance;
                if (is_close && rows_hold) || width <= S::Scalar::EPSILON * first {
                    return Ok(());
                }
            }
            self.work.state.resume.x.add_scaled((factor - Real::ONE) * width, &slope);
            self.set_width(dials, factor * width, first);
            match self.solve_cones(true, STEPS_PER_WIDTH) {
                Ok(()) => {}
                // The rounding of the data has come to exceed that of the kinks.
                Err(Reason::Stalled) if is_enough => {
                    self.set_width(dials, width, first);
                    self.settle_at(&reached);
                    return Ok(());
                }
                Err(reason) => self.reconsider(dials, reason)?,
            }
            slope =
                (self.work.state.resume.x - reached.x) * (S::Scalar::ONE / ((factor - Real::ONE) * width));
            width *= factor;
            factor =
                if self.user.run.iterations - before <= QUICK { (factor * timid).max(bold) } else { timid };
        }
        Err(Reason::Stalled)
    }

    /// Steeper kinks can make a conflict, but rounded ones only ever loosen a convex row.
    fn reconsider(&mut self, dials: Rounding, reason: Reason) -> Result<(), Reason> {
        if !matches!(reason, Reason::Infeasible(_)) {
            return Err(reason);
        }
        self.set_dial(dials.steepening, Real::ONE);
        self.solve_cones(false, STEPS_PER_WIDTH)
    }

    fn set_width(&mut self, dials: Rounding, width: S::Scalar, first: S::Scalar) {
        self.set_dial(dials.width, width);
        self.set_dial(dials.steepening, S::Scalar::ONE + S::Scalar::of(STEEPENING) * width / first);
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
