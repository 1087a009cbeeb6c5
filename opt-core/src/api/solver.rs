//! The reusable solver.

use core::fmt::{self, Debug};

use super::placement::Slot;
use super::{Definition, Failure, Number, Placement, Problem, Solution, VectorN, WarmStart};
use crate::engine::{Algorithm, Limits, Method, Observer, Origin, Reason, Settings, State, Unobserved};
use crate::integer::{self, Branching};
use crate::linalg::Vector;
use crate::model::{Shape, sense};

/// In bytes. Inlined, a result costs only what the caller reads of it, which counts in a controller's warm step.
const LARGEST_INLINED_RESULT: usize = 8192;

/// Where a solve of `P` begins.
#[non_exhaustive]
pub enum Start<'a, P: Problem> {
    /// At the model's `start` clause.
    Model,
    /// At this `SVector` of all the variables.
    Point(&'a VectorN<P>),
    /// At the solver's [`WarmStart`], or at the model's start if it has none.
    Warm,
}

/// Stands for the method in a problem's `#[method(…)]`, with the options given there.
#[derive(Clone, Copy, Debug)]
pub struct Declared;

/// What a [`Solver`] of `P` can be given as its method: any of [`method`](crate::method)'s types
/// with the problem's number type, or [`Declared`]. Only this crate implements it.
pub trait MethodFor<P: Problem> {
    #[doc(hidden)]
    type Method: Algorithm<P::Shape>;
    #[doc(hidden)]
    type Placement: Placement;

    #[doc(hidden)]
    fn method(&self, declared: P::Method) -> Self::Method;
}

impl<P: Problem> MethodFor<P> for Declared {
    type Method = P::Method;
    type Placement = P::Placement;

    #[inline]
    fn method(&self, declared: P::Method) -> P::Method {
        declared
    }
}

impl<P: Problem, A: Method + Algorithm<P::Shape>> MethodFor<P> for A {
    type Method = A;
    type Placement = P::DensePlacement;

    #[inline]
    fn method(&self, _: P::Method) -> A {
        *self
    }
}

type StateOf<P, C> = State<<P as Definition>::Shape, <C as MethodFor<P>>::Method>;

/// A workspace and options for solving problems of type `P` again and again.
///
/// It borrows nothing, and [`new`](Self::new) is `const`, so it can live in a `static`. For a
/// problem with a lifetime, name it with `'static`: a `Solver<Fit<'static>>` solves any `Fit`.
///
/// With the `std` feature, a workspace too large for a stack is allocated once, by the first solve.
pub struct Solver<P: Problem, C: MethodFor<P> = Declared> {
    /// The method and its own options, if chosen by [`with_method`](Self::with_method).
    pub method: C,
    /// The tolerances and the iteration budget.
    pub settings: Settings<Number<P>>,
    state: <C::Placement as Placement>::Slot<StateOf<P, C>>,
}

impl<P: Problem> Solver<P> {
    /// A solver that uses the problem's `#[method(…)]`.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self::with_method(Declared)
    }
}

impl<P: Problem> Default for Solver<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Problem, C: MethodFor<P>> Solver<P, C> {
    /// The size of the workspace in bytes.
    pub const WORKSPACE_BYTES: usize = size_of::<StateOf<P, C>>();

    /// A solver that uses one of [`method`](crate::method)'s types instead of the declared one.
    #[inline]
    #[must_use]
    pub const fn with_method(method: C) -> Self {
        Self { method, settings: Settings::new(), state: bytemuck::zeroed() }
    }

    /// Solves from the model's start.
    ///
    /// # Errors
    /// A [`Failure`] whenever no solution was found.
    #[inline]
    pub fn solve<Q>(&mut self, problem: &Q) -> Result<Solution<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        self.solve_from(problem, Start::Model)
    }

    /// Solves from another point, or warm from the last result.
    ///
    /// # Errors
    /// A [`Failure`] whenever no solution was found.
    #[inline]
    pub fn solve_from<Q>(&mut self, problem: &Q, start: Start<'_, P>) -> Result<Solution<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        self.solve_observed(problem, start, &mut Unobserved)
    }

    /// Solves, and shows each iteration to `observer`.
    ///
    /// # Errors
    /// A [`Failure`] whenever no solution was found, or the observer stopped the solve.
    #[inline]
    pub fn solve_observed<Q>(
        &mut self,
        problem: &Q,
        start: Start<'_, P>,
        observer: &mut impl Observer<Number<P>>,
    ) -> Result<Solution<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        self.solve_with(problem, start, observer, true)
    }

    /// Unless it `may_restart`, a solve ends wherever its start leads.
    #[inline(always)]
    pub(crate) fn solve_with<Q>(
        &mut self,
        problem: &Q,
        start: Start<'_, P>,
        observer: &mut impl Observer<Number<P>>,
        may_restart: bool,
    ) -> Result<Solution<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        let method = self.method.method(problem.declared_method());
        let limits =
            method.limits().overridden_by(&problem.declared_settings()).overridden_by(&self.settings);
        let limits = Limits { may_restart, ..limits };
        let origin: Origin<P::Shape> = match start {
            Start::Model => Origin::Model,
            Start::Point(x) => Origin::Point(Vector::from_dense(x)),
            Start::Warm => Origin::Warm,
        };
        let state: &mut StateOf<P, C> = self.state.get_or_create();
        let mut branching = None;
        let outcome = problem.lend_model(|model| {
            if const { P::Shape::INTEGERS.is_empty() } {
                return state.solve(&method, limits, model, &origin, observer);
            }
            let max_nodes = self.settings.max_nodes.or(problem.declared_settings().max_nodes);
            let outcome;
            (outcome, branching) =
                integer::solve(state, (&method, limits, max_nodes), model, &origin, observer);
            outcome
        });
        let outcome = outcome.unwrap_or_else(|error| {
            state.clear_result();
            Err(Reason::from(error))
        });
        if const { size_of::<Solution<P>>() > LARGEST_INLINED_RESULT } {
            Self::large_result(state, outcome, branching)
        } else {
            Self::result(state, outcome, branching)
        }
    }

    #[inline(always)]
    fn result(
        state: &StateOf<P, C>,
        outcome: Result<(), Reason>,
        branching: Option<Branching<Number<P>>>,
    ) -> Result<Solution<P>, Failure<P>> {
        let last =
            Solution::new(&state.point, state.residuals(), state.iterations, state.undetermined, branching);
        match outcome {
            Ok(()) => Ok(last),
            Err(reason) => Err(Failure { reason, last }),
        }
    }

    /// Inlined in the caller, a result can be split into thousands of single moves, which take seconds to compile.
    #[inline(never)]
    fn large_result(
        state: &StateOf<P, C>,
        outcome: Result<(), Reason>,
        branching: Option<Branching<Number<P>>>,
    ) -> Result<Solution<P>, Failure<P>> {
        Self::result(state, outcome, branching)
    }

    /// Where [`Start::Warm`] would begin: the last solution, or the last iterate of a solve that
    /// ran out of iterations or was stopped. There is none after a solve that went astray.
    #[must_use]
    pub fn warm_start(&self) -> Option<WarmStart<P>> {
        let resume = &self.state.get()?.resume;
        resume.is_set.then(|| WarmStart {
            vars: P::Shape::to_vars(&resume.x),
            multipliers: P::Shape::to_multipliers(&(resume.multipliers * sense::<P::Shape>())),
            bound_multipliers: P::Shape::to_vars(&(resume.bound_multipliers * sense::<P::Shape>())),
        })
    }

    /// Moves the warm start on by one stage, for the next tick of a receding horizon.
    ///
    /// The horizon is the first axis that most variables have, give or take one, as in `s[N + 1][3], u[N][2]`.
    /// Each of its stages takes the values and multipliers of the next, and the last keeps its own. So do the
    /// rows that repeat along it. All else stays as it is.
    #[inline]
    pub fn shift_warm_start(&mut self) {
        self.state.get_or_create().resume.shift();
    }

    /// Sets where [`Start::Warm`] begins.
    pub fn set_warm_start(&mut self, start: &WarmStart<P>) {
        let resume = &mut self.state.get_or_create().resume;
        resume.is_set = true;
        resume.x = P::Shape::from_vars(&start.vars);
        resume.multipliers = P::Shape::from_multipliers(&start.multipliers) * sense::<P::Shape>();
        resume.bound_multipliers = P::Shape::from_vars(&start.bound_multipliers) * sense::<P::Shape>();
    }
}

impl<P: Problem, C: MethodFor<P> + Debug> Debug for Solver<P, C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solver")
            .field("method", &self.method)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

impl<P: Problem> Copy for Start<'_, P> {}

impl<P: Problem> Clone for Start<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Problem> Debug for Start<'_, P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model => out.write_str("Model"),
            Self::Point(x) => out.debug_tuple("Point").field(x).finish(),
            Self::Warm => out.write_str("Warm"),
        }
    }
}
