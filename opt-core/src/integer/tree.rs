//! The walk through the nodes, and what it comes to.

use core::ops::ControlFlow::{self, Break, Continue};

use bytemuck::Zeroable;

use super::choice::{Costs, halve};
use super::path::{Fork, Path};
use super::relaxation::Relaxer;
use super::{Branching, ceil, floor, integers, propagation};
use crate::engine::{
    Algorithm, Conflict, Detail, Iteration, Limits, Observer, Origin, Reason, Residuals, Resume, State,
};
use crate::linalg::Vector;
use crate::model::{InputError, Model, Point, RowVector, Shape, is_quadratic_program, sense};
use crate::scalar::Real;

const MAX_NODES: usize = 100_000;
/// A relaxation whose integer variables are all within so many tolerances of whole numbers is rounded.
const NEARLY_WHOLE: f64 = 100.0;
/// A node whose relaxation fails without proof is split all the same. Once there is a whole point, that is done
/// only so often, since it comes to enumeration.
const BLIND_SPLITS: usize = 256;

/// Leaves the best whole point in `state`, or else the last relaxation's, with the iterations of all.
pub fn solve<S: Shape, A: Algorithm<S>, M: Model<S>>(
    state: &mut State<S, A>,
    (method, limits, max_nodes): (&A, Limits<S::Scalar>, Option<usize>),
    model: &M,
    origin: &Origin<S>,
    observer: &mut impl Observer<S::Scalar>,
) -> (Result<(), Reason>, Option<Branching<S::Scalar>>) {
    state.clear_result();
    let max_nodes = max_nodes.unwrap_or(MAX_NODES);
    let checked = InputError::unless(max_nodes > 0, "max_nodes", "at least 1");
    match checked.and_then(|()| state.check_input(method, &limits, model)) {
        // The range of a `binary` can cross a bound that is sound in itself.
        Err(InputError::CrossedBounds { variable: j })
            if integers::<S>().any(|k| k == j) && state.bounds.lower[j] > state.bounds.upper[j] => {}
        Err(error) => return (Err(error.into()), None),
        Ok(()) => {}
    }
    let is_convex = model.has_convex_objective() && model.has_convex_rows();
    let mut tree = Tree {
        relaxer: Relaxer { state, method, model, limits, iterations: 0 },
        memory: &mut Memory::zeroed(),
        max_nodes,
        is_convex,
    };
    let without_whole_value = tree.round_root();
    let end =
        if without_whole_value.is_some() { Continue(()) } else { tree.walk_and_confirm(origin, observer) };
    let (outcome, branching) = tree.conclude(end);
    (outcome, Some(Branching { without_whole_value, ..branching }))
}

struct Tree<'a, S: Shape, A: Algorithm<S>, M> {
    relaxer: Relaxer<'a, S, A, M>,
    memory: &'a mut Memory<S>,
    max_nodes: usize,
    is_convex: bool,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Memory<S: Shape> {
    root: (Point<S>, Point<S>),
    path: Path<S>,
    costs: Costs<S>,
    /// Set once there is a whole point.
    best: Resume<S>,
    best_objective: S::Scalar,
    best_residuals: Residuals<S::Scalar>,
    root_bound: S::Scalar,
    /// The least bound of the nodes that were left without an answer.
    dropped_bound: S::Scalar,
    nodes: usize,
    blind_splits: usize,
    /// Whether a node was left as locally infeasible, as a failure, or for want of depth.
    has_dropped_infeasible: bool,
    has_dropped_failed: bool,
    has_dropped_deep: bool,
    is_root_unbounded: bool,
}

/// What became of a node.
enum Fate<T> {
    Closed(&'static str),
    Forked(Fork<T>),
}

impl<S: Shape, A: Algorithm<S>, M: Model<S>> Tree<'_, S, A, M> {
    /// Rounds the bounds inwards, and gives a variable that is left no value.
    fn round_root(&mut self) -> Option<u16> {
        let bounds = &mut self.relaxer.state.bounds;
        for j in integers::<S>() {
            (bounds.lower[j], bounds.upper[j]) = (ceil(bounds.lower[j]), floor(bounds.upper[j]) + Real::ZERO);
        }
        self.memory.root = (bounds.lower, bounds.upper);
        (self.memory.best_objective, self.memory.dropped_bound) = (Real::INFINITY, Real::INFINITY);
        self.memory.root_bound = -S::Scalar::INFINITY;
        S::INTEGERS.iter().copied().find(|&j| bounds.lower[j.into()] > bounds.upper[j.into()])
    }

    /// The walk takes provisional solutions, and the judge hears only the best. If that fails, it hears them all.
    fn walk_and_confirm(
        &mut self,
        origin: &Origin<S>,
        observer: &mut impl Observer<S::Scalar>,
    ) -> ControlFlow<Reason> {
        self.relaxer.limits.is_provisional = true;
        let mut origin = origin;
        loop {
            let end = self.walk(origin, observer);
            let was_provisional = core::mem::take(&mut self.relaxer.limits.is_provisional);
            if !(was_provisional && self.memory.best_residuals.stationarity.is_nan()) || self.confirm() {
                return end;
            }
            let (root, nodes) = (self.memory.root, self.memory.nodes);
            *self.memory = Memory::zeroed();
            (self.relaxer.state.bounds.lower, self.relaxer.state.bounds.upper) = root;
            self.round_root();
            (self.memory.nodes, origin) = (nodes, &Origin::Model);
            end?;
        }
    }

    fn confirm(&mut self) -> bool {
        let state = &mut *self.relaxer.state;
        (state.bounds.lower, state.bounds.upper) = self.memory.root;
        state.bounds.fix_integers(&self.memory.best.x);
        state.resume = self.memory.best;
        let is_confirmed = self.relaxer.solve(&Origin::Warm).is_ok();
        if is_confirmed {
            self.memory.best_objective = Real::INFINITY;
            self.keep();
        }
        is_confirmed
    }

    /// `Continue` once every node is closed.
    fn walk(&mut self, origin: &Origin<S>, observer: &mut impl Observer<S::Scalar>) -> ControlFlow<Reason> {
        let given = self.place_start(origin);
        self.report("start", observer)?;
        if let Some(x) = given {
            self.try_whole(&x, origin)?;
        }
        let mut origin = origin;
        loop {
            if self.memory.nodes >= self.max_nodes {
                return Break(Reason::NodeLimit);
            }
            self.memory.nodes += 1;
            let fate = self.examine(origin)?;
            origin = &Origin::Warm;
            let word = match fate {
                Fate::Forked(fork) if fork.split + Real::ONE > fork.split && self.memory.path.push(fork) => {
                    None
                }
                Fate::Forked(fork) => {
                    self.memory.has_dropped_deep = true;
                    Some(self.drop_node(fork.bound))
                }
                Fate::Closed(word) => Some(word),
            };
            if self.memory.is_root_unbounded
                && self.memory.best.is_set
                && self.is_convex
                && is_quadratic_program::<S>()
            {
                // With rational data, the relaxation's endless ray passes through whole points for ever.
                return Break(Reason::Unbounded);
            }
            let is_done = word.is_some() && !self.memory.path.backtrack(self.cutoff());
            let flow = self.report(word.unwrap_or("branched"), observer);
            if is_done {
                return Continue(());
            }
            flow?;
        }
    }

    /// Puts the state's point at the start. Gives that, if the caller chose it and it may be a good whole point.
    fn place_start(&mut self, origin: &Origin<S>) -> Option<Point<S>> {
        let state = &mut *self.relaxer.state;
        let given = match origin {
            Origin::Point(x) => Some(*x),
            Origin::Warm if state.resume.is_set => Some(state.resume.x),
            _ => None,
        };
        state.resume.is_set &= matches!(origin, Origin::Warm);
        self.relaxer.model.start(&mut state.point.x);
        state.point.x = given.unwrap_or(state.point.x);
        state.bounds.project(&mut state.point.x);
        state.point.evaluate(self.relaxer.model);
        given.filter(Vector::is_finite)
    }

    /// Gives the state the bounds of the present node. Says whether its linear rows may hold.
    fn enter(&mut self) -> bool {
        let bounds = &mut self.relaxer.state.bounds;
        (bounds.lower, bounds.upper) = self.memory.root;
        self.memory.path.narrow(bounds);
        self.relaxer.evaluate_rows();
        let (state, tolerance) = (&mut *self.relaxer.state, self.relaxer.limits.feasibility_tolerance);
        propagation::narrow(&mut state.bounds, &state.point, tolerance)
    }

    fn examine(&mut self, origin: &Origin<S>) -> ControlFlow<Reason, Fate<S::Scalar>> {
        let parent = self.memory.path.last();
        if parent.is_none() {
            // The root is solved as written, so that a conflict names the rows that cause it.
            let bounds = &mut self.relaxer.state.bounds;
            (bounds.lower, bounds.upper) = self.memory.root;
        } else if !self.enter() {
            return Continue(Fate::Closed("infeasible"));
        }
        if let Err(reason) = self.relaxer.solve(origin) {
            return self.examine_failure(reason, parent.map(|fork| fork.bound));
        }
        let (x, objective) = (self.relaxer.state.point.x, self.relaxer.state.point.objective);
        match &parent {
            Some(fork) => self.memory.costs.learn(fork, objective),
            None => self.memory.root_bound = objective,
        }
        if objective >= self.cutoff() {
            return Continue(Fate::Closed("worse"));
        }
        if self.relaxer.are_integers_fixed() {
            self.keep();
            return Continue(Fate::Closed("whole"));
        }
        let near = S::Scalar::of(NEARLY_WHOLE) * self.relaxer.limits.tolerance;
        let is_whole = integers::<S>().all(|j| (x[j] - x[j].round()).abs() <= near);
        let is_fixed = (is_whole || parent.is_none()) && self.try_whole(&x, &Origin::Warm)?;
        let fork = self.memory.costs.choose(&x, objective);
        // Beside a large coefficient, what looks like rounding can be worth much, so the bound must still be met.
        Continue(match fork {
            _ if objective >= self.cutoff() => Fate::Closed("whole"),
            Some(fork) => Fate::Forked(fork),
            None if is_fixed => Fate::Closed("whole"),
            None => self.split_blindly(Reason::Stalled, &x, objective),
        })
    }

    #[cold]
    fn examine_failure(
        &mut self,
        reason: Reason,
        parent_bound: Option<S::Scalar>,
    ) -> ControlFlow<Reason, Fate<S::Scalar>> {
        let is_ruled_out = self.relaxer.rules_out(reason);
        match reason {
            Reason::InvalidInput(_) => return Break(reason),
            Reason::Unbounded if self.relaxer.are_integers_fixed() => return Break(reason),
            Reason::Infeasible(conflict) if !conflict.is_local() && parent_bound.is_none() => {
                return Break(reason);
            }
            _ if is_ruled_out => return Continue(Fate::Closed("infeasible")),
            _ => {}
        }
        let mut hint = self.relaxer.state.point.x;
        if reason == Reason::Unbounded {
            // The point has run away, and the start is a better place to look for a whole one.
            hint = Vector::zeros();
            self.relaxer.model.start(&mut hint);
            self.memory.is_root_unbounded |= parent_bound.is_none();
        }
        if parent_bound.is_none() {
            self.try_whole(&hint, &Origin::Model)?;
        }
        Continue(self.split_blindly(reason, &hint, parent_bound.unwrap_or(-S::Scalar::INFINITY)))
    }

    fn split_blindly(&mut self, reason: Reason, hint: &Point<S>, bound: S::Scalar) -> Fate<S::Scalar> {
        if !self.enter() {
            return Fate::Closed("infeasible");
        }
        self.memory.blind_splits += usize::from(self.memory.best.is_set);
        let fork = halve(&self.relaxer.state.bounds, hint, bound);
        match (fork, reason) {
            (Some(fork), _) if self.memory.blind_splits <= BLIND_SPLITS => return Fate::Forked(fork),
            (_, Reason::Infeasible(_)) => {
                self.memory.has_dropped_infeasible = true;
                return Fate::Closed("locally infeasible");
            }
            (_, Reason::Unbounded) => self.memory.has_dropped_deep = true,
            _ => self.memory.has_dropped_failed = true,
        }
        Fate::Closed(self.drop_node(bound))
    }

    fn drop_node(&mut self, bound: S::Scalar) -> &'static str {
        self.memory.dropped_bound = self.memory.dropped_bound.min(bound);
        "dropped"
    }

    /// Solves with the integer variables fixed near `x`, and says whether that succeeded. Keeps the warm start.
    fn try_whole(&mut self, x: &Point<S>, origin: &Origin<S>) -> ControlFlow<Reason, bool> {
        let (resume, tolerance) = (self.relaxer.state.resume, self.relaxer.limits.feasibility_tolerance);
        if !(self.enter()
            && propagation::round(&mut self.relaxer.state.bounds, x, &self.relaxer.state.point, tolerance))
        {
            return Continue(false);
        }
        let outcome = self.relaxer.solve(origin);
        self.relaxer.state.resume = resume;
        match outcome {
            Ok(()) => self.keep(),
            Err(Reason::Unbounded) => return Break(Reason::Unbounded),
            Err(_) => {}
        }
        Continue(outcome.is_ok())
    }

    /// Keeps the state's solution, whose integer variables were fixed, if it is the best so far.
    fn keep(&mut self) {
        let (state, memory) = (&*self.relaxer.state, &mut *self.memory);
        if state.point.objective < memory.best_objective {
            memory.best.take_from(&state.point);
            (memory.best_objective, memory.best_residuals) = (state.point.objective, state.residuals());
            integers::<S>().for_each(|j| memory.best.x[j] = state.bounds.lower[j] + Real::ZERO);
        }
    }

    /// A node whose bound reaches this cannot gain more than the tolerance of the root's gap, or than rounding.
    fn cutoff(&self) -> S::Scalar {
        let (best, gap) = (self.memory.best_objective, self.memory.best_objective - self.memory.root_bound);
        let slack = if gap.is_finite() { self.relaxer.limits.tolerance * gap.abs() } else { Real::ZERO };
        if self.memory.best.is_set { best - slack - S::Scalar::NOISE * best.abs() } else { Real::INFINITY }
    }

    /// The least objective that any node may have, that is open or was dropped.
    fn bound(&mut self, is_done: bool) -> S::Scalar {
        let present = self.memory.path.last().map_or(self.memory.root_bound, |fork| fork.bound);
        let open = if is_done { Real::INFINITY } else { self.memory.path.open_bound().min(present) };
        open.min(self.memory.dropped_bound)
    }

    fn report<O: Observer<S::Scalar>>(
        &mut self,
        word: &'static str,
        observer: &mut O,
    ) -> ControlFlow<Reason> {
        if !O::WATCHING {
            return Continue(());
        }
        let (state, memory) = (&*self.relaxer.state, &*self.memory);
        let (multipliers, residuals): (RowVector<S>, _) =
            (state.point.multipliers * sense::<S>(), state.residuals());
        let best = if memory.best.is_set { memory.best_objective * sense::<S>() } else { Real::NAN };
        let flow = observer.observe(&Iteration {
            number: memory.nodes,
            point: state.point.x.as_slice(),
            multipliers: multipliers.as_slice(),
            objective: state.point.objective * sense::<S>(),
            violation: residuals.violation,
            stationarity: residuals.stationarity,
            step_length: Real::ZERO,
            details: &[
                ("node", Detail::Word(word)),
                ("best", Detail::Number(best)),
                ("depth", Detail::Count(memory.path.depth())),
                ("iterations", Detail::Count(self.relaxer.iterations)),
            ],
        });
        flow.map_break(|()| Reason::Stopped)
    }

    fn conclude(&mut self, end: ControlFlow<Reason>) -> (Result<(), Reason>, Branching<S::Scalar>) {
        let (bound, cutoff) = (self.bound(end.is_continue()), self.cutoff());
        let (state, memory) = (&mut *self.relaxer.state, &*self.memory);
        let (has_whole_point, is_open) = (memory.best.is_set, bound < cutoff);
        let outcome = match end {
            Break(reason) => Err(reason),
            _ if memory.has_dropped_deep && is_open => Err(Reason::NodeLimit),
            _ if has_whole_point => Ok(()),
            _ if memory.has_dropped_failed => Err(Reason::Stalled),
            _ => Err(Reason::Infeasible(Conflict::among(
                &RowVector::<S>::zeros(),
                memory.has_dropped_infeasible,
            ))),
        };
        state.resume = memory.best;
        if has_whole_point {
            state.restore(memory.best_objective, memory.best_residuals);
        } else if end.is_continue() {
            state.clear_result();
        }
        state.iterations = self.relaxer.iterations;
        let gap = match () {
            () if !has_whole_point => Real::INFINITY,
            () if is_open => memory.best_objective - bound,
            () => Real::ZERO,
        };
        let is_proved = outcome.is_ok() && self.is_convex && !is_open;
        (
            outcome,
            Branching { nodes: memory.nodes, gap, is_proved, has_whole_point, without_whole_value: None },
        )
    }
}
