//! Nelder and Mead's simplex search, which moves on values alone.

mod simplex;
#[cfg(test)]
mod tests;

use bytemuck::Zeroable;

use self::simplex::Simplex;
use super::descent_method::{is_fraction, is_positive, patient_limits};
use crate::engine::{
    Accepts, Algorithm, Cue, Detail, Factors, Host, Iterate, Lender, Limits, Method, Optimal, Reason, Run,
    Steps, Stop,
};
use crate::linalg::{Dim, Vector};
use crate::model::{InputError, Model, Point, Shape};
use crate::parts::descent::DenseFactors;
use crate::scalar::{Real, Scalar};

/// `nelder_mead`: a simplex search that moves without derivatives, for models with bounds at most.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NelderMead<T = f64> {
    /// What follows a poor reflection.
    pub rule: SimplexRule,
    /// The side of the first simplex, relative to the sizes of the variables.
    pub edge: T,
    /// How far beyond the centroid the worst vertex is reflected, as a multiple of its distance.
    pub reflection: T,
    /// The same for an expansion.
    pub expansion: T,
    /// The same for a contraction.
    pub contraction: T,
    /// The factor by which a shrink brings the vertices nearer to the best.
    pub shrinkage: T,
}

/// What [`NelderMead`] does when the reflected point is worse than every vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SimplexRule {
    /// It tries a point inside the simplex, and shrinks only if that fails too.
    #[default]
    Standard,
    /// It shrinks at once.
    EarlyShrink,
}

impl<T: Scalar> Default for NelderMead<T> {
    fn default() -> Self {
        let half = T::of(0.5);
        Self {
            rule: SimplexRule::Standard,
            edge: half,
            reflection: T::ONE,
            expansion: T::of(2.0),
            contraction: half,
            shrinkage: half,
        }
    }
}

impl<T: Scalar> Method for NelderMead<T> {
    type Scalar = T;
    const NAME: &'static str = "nelder_mead";
    const ACCEPTS: Accepts = Accepts::Bounds;

    fn limits(&self) -> Limits<T> {
        // Values locate a minimum only to the square root of their precision.
        Limits { tolerance: T::of(100.0) * T::TOLERANCE, ..patient_limits() }
    }

    fn check_options(&self) -> Result<(), InputError> {
        InputError::unless(is_positive(self.edge), "edge", "positive")?;
        InputError::unless(is_positive(self.reflection), "reflection", "positive")?;
        InputError::unless(is_positive(self.expansion - self.reflection), "expansion", "above `reflection`")?;
        InputError::unless(is_fraction(self.contraction), "contraction", "between 0 and 1")?;
        InputError::unless(is_fraction(self.shrinkage), "shrinkage", "between 0 and 1")
    }
}

type SimplexOf<S> = Simplex<<S as Shape>::Scalar, <S as Shape>::Variables, <S as Shape>::Extended>;

/// The side of a simplex that is built again: this much of the first after a gain, and this much of the
/// last after none.
const EDGE_AFTER_GAIN: f64 = 0.1;
const EDGE_AFTER_NONE: f64 = 0.03;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct SimplexSpace<S: Shape> {
    simplex: SimplexOf<S>,
    factors: DenseFactors<S>,
}

impl<S: Shape> Lender<S> for SimplexSpace<S> {
    /// A simplex can flatten, against a bound above all, so one that collapses is built again.
    const RETRIES: usize = 2;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        &mut self.factors
    }
}

impl<S: Shape> Algorithm<S> for NelderMead<S::Scalar> {
    type Workspace = SimplexSpace<S>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut SimplexSpace<S>,
    ) -> Result<Optimal, Reason> {
        let (mut edge, mut before) = (self.edge, point.objective);
        run.preside(point, workspace, |run, point, workspace, cue| {
            let has_gained = point.objective < before - S::Scalar::NOISE * before.abs();
            if cue != Cue::Start {
                edge = if has_gained {
                    self.edge * Real::of(EDGE_AFTER_GAIN)
                } else {
                    edge * Real::of(EDGE_AFTER_NONE)
                };
            }
            before = point.objective;
            search(self, edge, run, point, workspace)
        })
    }
}

/// Moves a new simplex until it has collapsed, with `point` at its best vertex.
fn search<S: Shape, H: Host<S>>(
    options: &NelderMead<S::Scalar>,
    edge: S::Scalar,
    run: &mut Run<'_, S, H>,
    point: &mut Iterate<S>,
    SimplexSpace { simplex, factors }: &mut SimplexSpace<S>,
) -> Steps {
    let (model, bounds) = (run.model, run.bounds);
    let mut evaluate = |x: &mut Point<S>| {
        bounds.project(x);
        let value = model.values(x, &mut Vector::zeros());
        if value.is_finite() && x.is_finite() { value } else { Real::INFINITY }
    };
    simplex.build(&point.x, &edges(run, &point.x, edge), &mut evaluate);
    let mut next_look = run.limits.tolerance.sqrt();
    loop {
        run.begin_step().inspect_err(|_| {
            point.evaluate(model);
        })?;
        let name = simplex.advance(options, &mut evaluate);
        (point.x, point.objective) = (simplex.vertices[0], simplex.values[0]);
        let diameter = simplex.diameter(&run.units.sizes(&point.x));
        let has_collapsed =
            diameter <= Real::NOISE || simplex.values[S::Variables::len()] <= simplex.values[0];
        // Slopes serve only the judge and the observer.
        let is_due = diameter <= next_look || has_collapsed || run.is_diverging(point);
        if is_due || Run::<S, H>::WATCHED {
            point.evaluate(model);
        }
        let details = [
            ("step", Detail::Word(name)),
            ("values", Detail::Vector(simplex.values.as_slice())),
            ("vertices", Detail::matrix(&simplex.vertices)),
        ];
        run.record(point, diameter, &details)?;
        if is_due {
            if run.is_due(point) {
                run.submit(point, factors, None)?;
            }
            if has_collapsed {
                return Err(Stop::Stalled);
            }
            next_look = next_look.min(diameter * Real::of(0.5));
        }
    }
}

/// The signed sides of a simplex at `x` that fits inside the bounds.
fn edges<S: Shape>(run: &Run<'_, S, impl Host<S>>, x: &Point<S>, edge: S::Scalar) -> Point<S> {
    let wanted = run.units.sizes(x) * edge;
    Vector::from_fn(|j| {
        let (above, below) = (run.bounds.upper[j] - x[j], x[j] - run.bounds.lower[j]);
        if above >= wanted[j].min(below) { wanted[j].min(above) } else { -wanted[j].min(below) }
    })
}
