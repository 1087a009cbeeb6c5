//! Finds a minimum on kinks that have no epigraph, one smooth piece at a time.
//!
//! A solution within one piece that lies on its edge is tried in the pieces across that edge. If none of them has a
//! lower point, it is a minimum of the whole. This is the active signature method of Griewank and Walther.

use super::Kit;
use super::session::{Session, Workspace};
use crate::engine::{Host, Reason, Resume};
use crate::linalg::Vector;
use crate::model::{Lifted, RowVector, Shape, Switch};
use crate::scalar::Real;

/// The steps in which the switches, as written, may bring the point near a solution.
const APPROACH: usize = 50;
/// Where up to this many edges meet, every piece around them is tried. Beyond, those across one edge and across all
/// are. That is as good if the edges are independent.
const MOST_ENUMERATED: usize = 6;
/// The share of the tolerance by which a point steps off an edge where the model jumps.
const INSIDE: f64 = 0.1;

impl<S, H, L, M, K> Session<'_, '_, S, H, L, M, K>
where
    S: Shape,
    H: Host<S>,
    L: Shape<Scalar = S::Scalar>,
    M: Lifted<L>,
    K: Kit<L>,
{
    pub(super) fn solve_pieces(&mut self, mut is_warm: bool) -> Result<(), Reason> {
        let Some(pinning) = L::REWRITING.pinning else { return self.solve_rounded(is_warm, usize::MAX) };
        if L::REWRITING.comes_first && !is_warm {
            self.set_dial(pinning, Real::ZERO);
            self.set_anchors();
            for switch in L::REWRITING.switches {
                let (bounds, row) = (&mut self.work.bounds, usize::from(switch.row));
                (bounds.row_lower[row], bounds.row_upper[row]) = (-S::Scalar::INFINITY, Real::INFINITY);
            }
            match self.solve_rounded(false, APPROACH) {
                Err(reason @ (Reason::Unbounded | Reason::IterationLimit | Reason::Stopped)) => {
                    return Err(reason);
                }
                outcome => is_warm = outcome.is_ok(),
            }
            let state = &mut self.work.state;
            self.model.tighten(&state.point.x, &mut state.resume.x);
        }
        self.set_dial(pinning, Real::ONE);
        self.set_anchors();
        self.solve_rounded(is_warm, usize::MAX)?;
        for _ in 0..=self.limits(usize::MAX).max_iterations {
            if !self.cross_to_lower_piece()? {
                return Ok(());
            }
        }
        Err(Reason::Stalled)
    }

    /// Pins each switch to the piece of its anchor.
    fn set_anchors(&mut self) {
        let Workspace { state, bounds, .. } = &mut *self.work;
        let mut limits = *bounds;
        self.model.limits(&state.resume.x, &mut limits);
        for &Switch { anchor, row } in L::REWRITING.switches {
            let (anchor, row) = (usize::from(anchor), usize::from(row));
            (bounds.lower[anchor], bounds.upper[anchor]) = (state.resume.x[anchor], state.resume.x[anchor]);
            (bounds.row_lower[row], bounds.row_upper[row]) = (limits.row_lower[row], limits.row_upper[row]);
        }
    }

    /// For the row of each switch, the way out of its piece if the point is on the edge, or else zero.
    fn edges(&self) -> RowVector<L> {
        let Workspace { state, bounds, .. } = &*self.work;
        let near =
            state.point.jacobian.reach(&state.units.sizes(&state.point.x)) * self.user.run.limits.tolerance;
        let mut edges = RowVector::<L>::zeros();
        for row in L::REWRITING.switches.iter().map(|switch| usize::from(switch.row)) {
            let (below, above) = (
                state.point.rows[row] - bounds.row_lower[row],
                bounds.row_upper[row] - state.point.rows[row],
            );
            if below.min(above) <= near[row] || state.point.multipliers[row] != Real::ZERO {
                edges[row] = if below < above { -S::Scalar::ONE } else { Real::ONE };
            }
        }
        edges
    }

    /// Says whether it has moved to a solution in another piece. Otherwise the point is as it was.
    fn cross_to_lower_piece(&mut self) -> Result<bool, Reason> {
        let (home, edges) = (self.work.state.resume, self.edges());
        let [floor, ceiling] =
            [-self.margin(), self.margin()].map(|margin| self.work.state.point.objective + margin);
        let (bounds, blur) = (self.work.bounds, self.blur);
        let on_edge =
            || L::REWRITING.switches.iter().filter(|switch| edges[usize::from(switch.row)] != Real::ZERO);
        let count = on_edge().count();
        self.work.has_level_piece = false;
        let trials = if count <= MOST_ENUMERATED { (1 << count) - 1 } else { count + 1 };
        for trial in 0..trials {
            let is_crossed = |edge: usize| match count {
                ..=MOST_ENUMERATED => (trial >> edge) & 1 == 0,
                _ => trial == 0 || trial == edge + 1,
            };
            let resume = &mut self.work.state.resume;
            for (_, switch) in on_edge().enumerate().filter(|&(edge, _)| is_crossed(edge)) {
                let row = usize::from(switch.row);
                let edge =
                    if edges[row] < Real::ZERO { bounds.row_lower[row] } else { bounds.row_upper[row] };
                resume.x[usize::from(switch.anchor)] =
                    edge + edges[row] * (S::Scalar::EPSILON * edge.abs()).max(Real::TINY);
                resume.multipliers[row] = Real::ZERO;
            }
            self.set_anchors();
            match self.solve_rounded(true, usize::MAX) {
                Ok(()) if self.work.state.point.objective < floor => return Ok(true),
                Ok(()) => {
                    let point = &self.work.state.point;
                    let is_slack = |switch: &Switch| point.multipliers[usize::from(switch.row)] == Real::ZERO;
                    self.work.has_level_piece |= point.objective <= ceiling && on_edge().any(is_slack);
                }
                Err(Reason::Infeasible(_)) => {}
                Err(reason) => return Err(reason),
            }
            (self.work.bounds, self.blur) = (bounds, blur);
            self.settle_at(&Resume { is_set: true, ..home });
        }
        Ok(false)
    }

    /// Where the model jumps at an edge, the edge itself may belong to the higher piece.
    pub(super) fn step_into_pieces(&mut self) -> Result<(), Reason> {
        let edges = self.edges();
        if edges.max_abs() == Real::ZERO {
            return Err(Reason::Stalled);
        }
        let Workspace { state, bounds, .. } = &mut *self.work;
        let (sizes, share) =
            (state.units.sizes(&state.point.x), S::Scalar::of(INSIDE) * self.user.run.limits.tolerance);
        let depths = state.point.jacobian.reach(&sizes) * share;
        bounds.row_lower = bounds.row_lower + depths.times_each(&(-edges).max_each(&Vector::zeros()));
        bounds.row_upper = bounds.row_upper - depths.times_each(&edges.max_each(&Vector::zeros()));
        self.solve_rounded(true, usize::MAX)
    }
}
