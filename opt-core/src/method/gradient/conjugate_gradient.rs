//! The nonlinear conjugate gradient method.

use crate::engine::{Detail, Extra, Factors};
use crate::linalg::{Dim, Vector};
use crate::method::descent_method::{descent_algorithm, descent_method, patient_limits};
use crate::model::{Point, Shape};
use crate::parts::descent::{Direction, Held, Length, Lesson, Objective, Rule};
use crate::parts::krylov::Krylov;
use crate::scalar::Real;

/// How much of its last direction [`ConjugateGradient`] keeps. On a quadratic with exact searches
/// the two agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Conjugacy {
    /// `β = gᵀg / g₀ᵀg₀`, where `g₀` is the last gradient.
    FletcherReeves,
    /// `β = gᵀ(g − g₀) / g₀ᵀg₀`, or zero if that is negative.
    #[default]
    PolakRibiere,
}

descent_method! {
    /// `conjugate_gradient`: searches along conjugate directions made from the gradients, for models
    /// without constraints.
    ConjugateGradient, "conjugate_gradient", accepts Unconstrained, limits patient_limits(),
    search Exact, flatness 0.1;
    /// The formula for `β`.
    formula: Conjugacy = Conjugacy::PolakRibiere;
    /// The steps after which it begins again from the gradient; if not set, five for each variable.
    restart_every: Option<usize> = None, "at least 1" if |steps| steps != Some(0);
}

descent_algorithm!(ConjugateGradient, Krylov<S>, Conjugate::<S>::new);

struct Conjugate<'a, S: Shape> {
    krylov: &'a mut Krylov<S>,
    formula: Conjugacy,
    period: usize,
    /// The steps since the last restart.
    age: usize,
    beta: S::Scalar,
    direction: Point<S>,
    /// The gradient's change over the last step, and its square before that step.
    change: Point<S>,
    square: S::Scalar,
}

impl<'a, S: Shape> Conjugate<'a, S> {
    fn new(options: &ConjugateGradient<S::Scalar>, krylov: &'a mut Krylov<S>) -> Self {
        Self {
            krylov,
            formula: options.formula,
            period: options.restart_every.unwrap_or(5 * S::Variables::len()),
            age: 0,
            beta: Real::ZERO,
            direction: Vector::zeros(),
            change: Vector::zeros(),
            square: Real::ZERO,
        }
    }
}

impl<S: Shape> Rule<S> for Conjugate<'_, S> {
    const PATIENCE: usize = 100;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        self.krylov
    }

    fn direction(&mut self, objective: &impl Objective<S>, _: &Held<S>, _: &Point<S>) -> Direction<S> {
        let downhill = objective.downhill();
        let square = -downhill.dot(objective.gradient());
        self.beta = match self.formula {
            Conjugacy::FletcherReeves => square / self.square,
            Conjugacy::PolakRibiere => -downhill.dot(&self.change) / self.square,
        };
        self.square = square;
        self.direction = downhill + self.direction * self.beta;
        let descends = self.direction.dot(objective.gradient()) < S::Scalar::of(-1e-3) * square;
        if !((1..self.period).contains(&self.age) && self.beta > Real::ZERO && descends) {
            (self.direction, self.beta, self.age) = (downhill, Real::ZERO, 0);
        }
        Direction::new(self.direction, Length::Unknown)
    }

    fn learn(&mut self, _: &impl Objective<S>, lesson: &Lesson<S>) {
        self.change = lesson.change;
        self.age += 1;
    }

    fn restart(&mut self) {
        self.age = 0;
    }

    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        [Some(("beta", Detail::Number(self.beta))), None, None]
    }
}
