//! The search along a feasible direction.

use super::{Heading, limit_ahead, pick};
use crate::engine::Iterate;
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Form, Model, Point, Shape, is_quadratic_program};
use crate::parts::line_search::{Bracketing, LineSearch, Sample};
use crate::parts::scaling::Scaling;
use crate::scalar::Real;

/// A direction from a point, and how far the constraints let it go.
pub struct Line<S: Shape> {
    pub origin: Point<S>,
    pub direction: Point<S>,
    pub heading: Heading,
    pub largest_step: S::Scalar,
    /// The variable that the largest step puts on a bound, and that bound.
    pub landing: Option<(usize, S::Scalar)>,
    /// The objective and its slope at the origin.
    pub value: S::Scalar,
    pub slope: S::Scalar,
    /// The second derivative at the origin, if it is known.
    pub curvature: Option<S::Scalar>,
    /// The rounding error of the objective.
    pub noise: S::Scalar,
}

impl<S: Shape> Line<S> {
    /// A line for the model's own objective, with nothing in the way.
    #[inline]
    pub fn new(point: &Iterate<S>, direction: Point<S>, heading: Heading) -> Self {
        let terms: Point<S> = Vector::from_fn(|j| (point.gradient[j] * point.x[j]).abs());
        Self {
            origin: point.x,
            direction,
            heading,
            largest_step: Real::INFINITY,
            landing: None,
            value: point.objective,
            slope: point.gradient.dot(&direction),
            curvature: None,
            noise: S::Scalar::NEGLIGIBLE * point.objective.abs() + S::Scalar::NOISE * terms.max_abs(),
        }
    }

    /// Allows for the terms of second degree that may cancel in a quadratic objective.
    #[inline]
    pub fn allow_for_hessian(&mut self, point: &Iterate<S>) {
        if S::objective_form() == Form::Quadratic {
            self.noise += S::Scalar::EPSILON * point.hessian.reach(&point.x).times_each(&point.x).max_abs();
        }
    }

    /// The point at `step`, inside the bounds.
    #[inline]
    pub fn at(&self, bounds: &Bounds<S>, step: S::Scalar) -> Point<S> {
        let mut x = self.origin + self.direction * step;
        if let Some((variable, bound)) = self.landing
            && step >= self.largest_step
        {
            x[variable] = bound;
        }
        bounds.project(&mut x);
        x
    }

    /// Moves `point` to `step`, and says whether the model is finite there. On a bound that
    /// draws it with an infinite slope, as that of `sqrt(x)` does, it lands a rounding error inside.
    #[inline]
    pub fn visit(
        &self,
        (model, bounds): (&impl Model<S>, &Bounds<S>),
        point: &mut Iterate<S>,
        step: S::Scalar,
    ) -> bool {
        point.x = self.at(bounds, step);
        if point.evaluate(model) {
            return true;
        }
        let Some((j, bound)) =
            self.landing.filter(|_| step >= self.largest_step && point.objective.is_finite())
        else {
            return false;
        };
        let (way_back, epsilon): (S::Scalar, S::Scalar) = (self.origin[j] - bound, Real::EPSILON);
        let margin = (epsilon * bound.abs()).max(epsilon * epsilon * way_back.abs());
        point.x[j] = bound + way_back.clamp(-margin, margin);
        point.evaluate(model) && point.gradient[j] * way_back > Real::ZERO
    }

    /// Limits the step by the bounds, and by the tangents of the rows, as far as `counts` says so for
    /// their position. Returns the position and the limit that block.
    pub fn limit(
        &mut self,
        bounds: &Bounds<S>,
        scaling: &Scaling<S>,
        point: &Iterate<S>,
        counts: impl Fn(usize) -> bool,
    ) -> Option<(usize, S::Scalar)> {
        let least_speed = S::Scalar::NEGLIGIBLE * scaling.length(&self.direction);
        let rates = point.jacobian.times(&self.direction);
        let mut blocker: Option<(usize, S::Scalar)> = None;
        for k in (0..S::Joint::len()).filter(|&k| counts(k)) {
            let rate: S::Scalar = pick::<S>(k, &self.direction, &rates);
            let limit = limit_ahead(bounds, k, rate);
            let step: S::Scalar = ((limit - pick::<S>(k, &point.x, &point.rows)) / rate).max(Real::ZERO);
            if rate.abs() > least_speed * pick::<S>(k, &scaling.sizes, &scaling.reach)
                && step < self.largest_step
            {
                (self.largest_step, blocker) = (step, Some((k, limit)));
            }
        }
        self.landing = blocker.filter(|&(k, _)| k < S::Variables::len());
        blocker
    }
}

/// A step that a search has made.
#[derive(Clone, Copy)]
pub struct Step<T> {
    /// Zero if none was found.
    pub length: T,
    /// Whether it went all the way to a constraint.
    pub is_blocked: bool,
    /// Whether the objective fell by more than rounding explains.
    pub is_measurable: bool,
}

/// What one search learns for the next.
pub struct Stride<T> {
    kind: LineSearch,
    /// How far to go, relative to the variables, where nothing else says.
    pub radius: T,
    /// The decrease that the tangent promised for the last step that no constraint cut short.
    last_promise: T,
}

impl<T: Real> Stride<T> {
    #[inline]
    pub fn new(kind: LineSearch) -> Self {
        Self { kind, radius: T::ONE, last_promise: T::INFINITY }
    }

    /// Finds the curvature that an exact search needs for its closed form.
    #[inline]
    pub fn prepare<S: Shape<Scalar = T>>(
        &self,
        model: &impl Model<S>,
        point: &mut Iterate<S>,
        line: &mut Line<S>,
    ) {
        if self.kind == LineSearch::Exact && is_quadratic_program::<S>() && line.curvature.is_none() {
            model.curvature(&point.x, T::ONE, &Vector::zeros(), &mut point.hessian);
            line.curvature = Some(point.hessian.times(&line.direction).dot(&line.direction));
        }
    }

    /// Moves `point` along `line` to a lower value of the model's objective.
    #[inline]
    pub fn descend<S: Shape<Scalar = T>>(
        &mut self,
        (model, bounds): (&impl Model<S>, &Bounds<S>),
        scaling: &Scaling<S>,
        point: &mut Iterate<S>,
        line: &mut Line<S>,
        is_allowed: impl Fn(&Iterate<S>) -> bool,
    ) -> Step<T> {
        self.prepare(model, point, line);
        self.search(model, scaling, point, line, |point, step| {
            (line.visit((model, bounds), point, step) && is_allowed(point))
                .then(|| (point.objective, point.gradient.dot(&line.direction)))
        })
    }

    /// `visit` moves `point` to a step, and gives the value and slope there if it can.
    #[inline]
    pub fn search<S: Shape<Scalar = T>>(
        &mut self,
        model: &impl Model<S>,
        scaling: &Scaling<S>,
        point: &mut Iterate<S>,
        line: &Line<S>,
        mut visit: impl FnMut(&mut Iterate<S>, T) -> Option<(T, T)>,
    ) -> Step<T> {
        let speed = scaling.length(&line.direction);
        if line.largest_step == T::ZERO || !(speed > T::ZERO) {
            return Step { length: T::ZERO, is_blocked: line.largest_step == T::ZERO, is_measurable: false };
        }
        let search: Bracketing<T> = self.plan(line, speed);
        let found: Option<Sample<T>> = if search.origin.slope < T::ZERO {
            search.run(self.kind, |step| visit(point, step).unwrap_or((T::INFINITY, T::NAN)))
        } else {
            None
        };
        let Some(sample) = found else {
            point.x = line.origin;
            point.evaluate(model);
            self.radius = (self.radius * T::of(0.01)).max(T::TOLERANCE);
            return Step { length: T::ZERO, is_blocked: false, is_measurable: false };
        };
        let is_blocked = sample.step >= line.largest_step;
        if sample.step < search.first.min(search.largest) {
            self.radius =
                (sample.step * speed).clamp(T::of(0.1) * self.radius, self.radius).max(T::TOLERANCE);
        } else if !is_blocked && (line.heading != Heading::Newton || search.first < T::ONE) {
            self.radius = (self.radius * T::of(3.0)).min(T::of(1e6));
        }
        if !is_blocked {
            self.last_promise = -search.origin.slope * sample.step;
        }
        Step { length: sample.step, is_blocked, is_measurable: line.value - sample.value > line.noise }
    }

    fn plan<S: Shape<Scalar = T>>(&self, line: &Line<S>, speed: T) -> Bracketing<T> {
        let mut search: Bracketing<T> =
            Bracketing::new(line.value, line.slope, line.largest_step.min(T::of(1e6) / speed));
        search.noise = line.noise;
        search.resolution = T::EPSILON * T::EPSILON / speed;
        let is_quadratic = is_quadratic_program::<S>();
        search.second_derivative = line.curvature.filter(|_| is_quadratic);
        match line.heading {
            Heading::Gradient => {
                search.first = (T::of(2.0) * self.last_promise / -line.slope).min(self.radius / speed);
                search.flatness = T::of(0.1);
            }
            Heading::Newton if is_quadratic => search.largest = line.largest_step,
            Heading::Newton => search.first = T::ONE.min(T::of(10.0) * self.radius.max(T::ONE) / speed),
            Heading::Modified => search.first = T::ONE.min(self.radius / speed),
            // The slope alone promises nothing here.
            Heading::Curvature => search.origin.slope += T::of(0.1) * line.curvature.unwrap_or(T::ZERO),
        }
        search
    }
}
