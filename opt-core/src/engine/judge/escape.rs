//! Looks for a lower point where the derivatives leave a doubt: at a saddle, an inflection, a flat
//! place or a kink.

use super::forecast::Forecast;
use super::newton::Curvature;
use super::{Hearing, Holds};
use crate::engine::scatter;
use crate::linalg::{Dim, Vector};
use crate::model::{Form, Model, Point, RowVector, Shape, Smoothness, is_quadratic_program};
use crate::scalar::Real;

/// How often the limits that block a direction are held, and another is sought. This is a heuristic:
/// the exact question is NP-hard.
const ROUNDS: usize = 8;
/// A direction of negative curvature that more limits block at each end is not probed. The next round holds them.
const MANY_BLOCKERS: usize = 6;
/// The directions to try where the curvature is flat, and where a variable has none at all, as at the
/// origin of `x*y*z`.
const FLAT_PATTERNS: usize = 2;
const BLIND_PATTERNS: usize = 6;
/// Each inverse iteration at least doubles the share of the lowest curvature in a direction.
const INVERSE_ITERATIONS: usize = 8;
/// Each probe is this much of the last, down to rounding.
const SHORTENING: f64 = 0.125;
/// The steps back onto the held rows that a probe may take, while each leaves less than this share of the way.
const CORRECTIONS: usize = 6;
const NEARING: f64 = 0.9;
/// A rise within this share of what the slopes foretold owes little to curvature.
const FORETOLD: f64 = 0.5;
/// At a minimum of any order, all that is left to gain is less than Newton's step promises.
const PROMISES: f64 = 2.0;

/// The point that probes leave from.
struct Base<S: Shape> {
    x: Point<S>,
    objective: S::Scalar,
    slopes: Point<S>,
    slope_noise: Point<S>,
    /// The gain that proves nothing.
    margin: S::Scalar,
    step: Point<S>,
    rows: RowVector<S>,
    violations: RowVector<S>,
}

enum Probe {
    Lower,
    /// No lower, so a shorter probe may yet be.
    Higher,
    /// The change is lost in rounding, or is the rise that the slopes foretold. So will be that of any shorter probe.
    Level,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// If the derivatives leave a doubt, and a feasible point nearby is lower, moves there and returns the
    /// multiple of the direction that led there. Otherwise leaves the point as it is.
    #[inline]
    pub(super) fn escape(&mut self, forecast: &Forecast<S>) -> Option<S::Scalar> {
        if S::objective_form() == Form::Constant
            || (S::objective_form() == Form::Linear && S::rows_are_linear())
        {
            return None;
        }
        let firm = if S::is_convex() { None } else { self.without_weak_holds(&forecast.newton) };
        let may_be_saddle =
            !S::is_convex() && (firm.is_some() || forecast.newton.curvature != Curvature::Positive);
        if !may_be_saddle
            && forecast.unsteady.max_abs() == Real::ZERO
            && S::smoothness() == Smoothness::Smooth
        {
            return None;
        }
        self.search(forecast, may_be_saddle.then(|| firm.unwrap_or(forecast.newton.holds)))
    }

    #[cold]
    fn search(
        &mut self,
        Forecast { newton, unsteady, .. }: &Forecast<S>,
        saddle: Option<Holds<S>>,
    ) -> Option<S::Scalar> {
        self.update_hessian();
        let promises = S::Scalar::of(PROMISES);
        let base = Base {
            x: self.point.x,
            objective: self.point.objective,
            slopes: self.slopes(),
            slope_noise: self.slope_noise().plus(promises, &self.point.hessian.reach(&newton.step)),
            margin: promises * newton.gain + S::Scalar::NOISE * self.objective_terms(),
            step: newton.step,
            rows: self.point.rows,
            violations: self.violations(&self.point.rows),
        };
        let mut length = self.probe_line(&base, &newton.holds, unsteady);
        if length.is_none() && S::smoothness() != Smoothness::Smooth {
            length = self.leave_kink(&base, &newton.holds);
        }
        length.or_else(|| self.leave_saddle(&base, saddle.filter(|_| !S::is_convex())?))
    }

    #[inline]
    fn leave_saddle(&mut self, base: &Base<S>, mut holds: Holds<S>) -> Option<S::Scalar> {
        // A prescribed direction comes with no factors to return to the rows by.
        if !S::has_rows()
            && let Some(direction) = self.factors.prescribed_escape(self.point, self.units, &holds)
            && let Some(length) = self.probe_line(base, &holds, &direction)
        {
            return Some(length);
        }
        for _ in 0..ROUNDS {
            let (curvature, shift) = self.make_positive(&holds, Real::ZERO)?;
            let mut blocked = None;
            for pattern in 0..self.patterns(curvature, &holds) {
                let direction = self.lowest_direction(&holds, &shift, pattern);
                let (blockers, is_hemmed_in) = self.with_blockers(&holds, &direction);
                if !(is_hemmed_in && curvature == Curvature::Negative)
                    && let Some(length) = self.probe_line(base, &holds, &direction)
                {
                    return Some(length);
                }
                blocked = blocked.or(blockers);
            }
            holds = blocked.filter(|_| curvature == Curvature::Negative)?;
        }
        None
    }

    #[inline]
    fn patterns(&self, curvature: Curvature, holds: &Holds<S>) -> usize {
        let diagonal = self.point.hessian.diagonal();
        let is_blind = |j: usize| {
            !holds[j].is_held() && diagonal[j] == Real::ZERO && self.point.gradient[j] == Real::ZERO
        };
        match curvature {
            Curvature::Positive => 0,
            Curvature::Flat if is_quadratic_program::<S>() => 0,
            // Negative curvature draws every pattern to itself, and away from the variables that have none.
            Curvature::Flat if diagonal.indices().any(is_blind) => BLIND_PATTERNS,
            _ => FLAT_PATTERNS,
        }
    }

    /// A direction of least curvature, by inverse iteration with the factors of this `shift`.
    #[inline]
    fn lowest_direction(&self, holds: &Holds<S>, shift: &Point<S>, pattern: usize) -> Point<S> {
        let mut direction = self.pattern(pattern);
        for _ in 0..INVERSE_ITERATIONS {
            direction = self.response(holds, &-direction.times_each(shift));
            direction = direction * (S::Scalar::ONE / self.length(&direction));
        }
        direction
    }

    /// A move of every variable that no symmetry singles out, into the bounds. The first is upwards.
    #[inline]
    fn pattern(&self, number: usize) -> Point<S> {
        Vector::from_fn(|j| {
            let share = scatter::<S::Scalar>(j, number);
            let (x, (lower, upper)) = (self.point.x[j], self.bounds.range(j));
            self.sizes[j]
                * match () {
                    () if S::has_bounds() && x == upper => -share.abs(),
                    () if number == 0 || (S::has_bounds() && x == lower) => share.abs(),
                    () => share,
                }
        })
    }

    /// The holds and the limits that the less obstructed end of `direction` runs into at once; and whether even that
    /// end runs into so many that little of it would be left.
    #[inline]
    fn with_blockers(&self, holds: &Holds<S>, direction: &Point<S>) -> (Option<Holds<S>>, bool) {
        let held = |holds: &Holds<S>| holds.indices().filter(|&k| holds[k].is_held()).count();
        let end = |hair: S::Scalar| self.with_crossed(*holds, &(*direction * hair));
        match (end(S::Scalar::TOLERANCE), end(-S::Scalar::TOLERANCE)) {
            (Some(ahead), Some(behind)) => {
                let least = if held(&behind) < held(&ahead) { behind } else { ahead };
                let can_be_many = S::has_rows() && S::Joint::len() > MANY_BLOCKERS;
                (Some(least), can_be_many && held(&least) > held(holds) + MANY_BLOCKERS)
            }
            (ahead, behind) => (ahead.or(behind), false),
        }
    }

    /// On a kink the derivatives tell of one side only. Probes each variable whose slope jumps.
    #[inline(never)]
    fn leave_kink(&mut self, base: &Base<S>, holds: &Holds<S>) -> Option<S::Scalar> {
        let hair = self.pattern(1) * S::Scalar::NOISE;
        let expected = self.slope_errors(Real::TOLERANCE, &self.sizes);
        let mut jumps = Point::<S>::zeros();
        for side in [hair, -hair] {
            self.visit(&(base.x + side));
            jumps = jumps + (self.slopes() - base.slopes).magnitudes();
        }
        self.visit(&base.x);
        jumps.indices().filter(|&j| jumps[j] > expected[j]).find_map(|j| {
            let axis = Vector::from_fn(|k| if k == j { Real::ONE } else { Real::ZERO });
            self.probe_line(base, holds, &axis)
        })
    }

    /// Probes both ends of `direction`, from a whole size away inwards.
    #[inline(never)]
    fn probe_line(&mut self, base: &Base<S>, holds: &Holds<S>, direction: &Point<S>) -> Option<S::Scalar> {
        let mut whole = S::Scalar::ONE / self.length(direction);
        if !whole.is_finite() {
            return None;
        }
        let shortest = self.length(&base.step.only_where(direction)).max(Real::NOISE);
        if base.slopes.dot(direction) > Real::ZERO {
            whole = -whole;
        }
        for _ in 0..2 {
            let mut length = S::Scalar::ONE;
            while length > shortest {
                match self.probe(base, holds, &base.x.plus(whole * length, direction)) {
                    Probe::Lower => return Some(length * whole.abs()),
                    Probe::Higher => length *= Real::of(SHORTENING),
                    Probe::Level => break,
                }
            }
            whole = -whole;
        }
        self.visit(&base.x);
        None
    }

    #[inline]
    fn probe(&mut self, base: &Base<S>, holds: &Holds<S>, x: &Point<S>) -> Probe {
        let (mut is_finite, mut corrections) = (self.visit(x), 0);
        let mut last_miss = S::Scalar::INFINITY;
        while is_finite {
            let (point, violations) = (&*self.point, self.violations(&self.point.rows));
            let is_feasible = violations.is_within(&base.violations.max_each(&self.row_noise()));
            let gain = base.objective - point.objective;
            // What the Lagrangian gains, the objective will, once the point is back on the held rows.
            let gaps = self.row_gaps(holds);
            let promise = gain + point.multipliers.dot(&gaps);
            if is_feasible && gain - point.multipliers.magnitudes().dot(&violations) > base.margin {
                return Probe::Lower;
            }
            if promise.abs() <= base.margin && (is_feasible || corrections > 0) {
                return self.probe_by_slopes(base, is_feasible);
            }
            if corrections == 0 && self.is_foretold(base, holds, -promise) {
                return Probe::Level;
            }
            let miss = violations.max_abs() + gaps.max_abs();
            let is_nearing = miss < S::Scalar::of(NEARING) * core::mem::replace(&mut last_miss, miss);
            if !(S::has_rows() && is_nearing)
                || corrections == CORRECTIONS
                || (promise < -base.margin && corrections > 0)
            {
                break;
            }
            (is_finite, corrections) = (self.correct(holds), corrections + 1);
        }
        Probe::Higher
    }

    /// Whether `rise` is mostly the price of leaving the limits that held the base weakly.
    #[inline]
    fn is_foretold(&self, base: &Base<S>, holds: &Holds<S>, rise: S::Scalar) -> bool {
        let point = &*self.point;
        let mut price = base.slopes.dot(&(point.x - base.x));
        for i in (0..S::Rows::len()).filter(|&i| !holds[S::Variables::len() + i].is_held()) {
            price -= point.multipliers[i] * (point.rows[i] - base.rows[i]);
        }
        S::has_rows() && price > base.margin && (rise - price).abs() <= S::Scalar::of(FORETOLD) * price
    }

    /// The slopes at the two ends measure a gain that a heavier term hides in the values.
    #[inline]
    fn probe_by_slopes(&self, base: &Base<S>, is_feasible: bool) -> Probe {
        let (point, half) = (&*self.point, S::Scalar::of(0.5));
        let way = point.x - base.x;
        let gain = -half * (base.slopes + self.slopes()).dot(&way);
        let noise = (base.slope_noise + self.slope_errors(Real::NOISE, &way)).dot(&way.magnitudes());
        let is_hidden = gain <= S::Scalar::NOISE * base.objective.abs();
        match () {
            () if gain.abs() <= noise => Probe::Level,
            () if gain > Real::ZERO && is_hidden && is_feasible => Probe::Lower,
            () => Probe::Higher,
        }
    }
}
