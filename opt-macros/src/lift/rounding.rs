//! Rounds a kink off over a width `w` that the solver sets. That needs no variable, so it serves in loops over data.
//!
//! The barrier `t - w ln(t² - r²)` of the epigraph of `|r|` is least at `t = w + sqrt(r² + w²)`. That root stands for
//! the kink. It lies above it, unless the solver lowers it by `w`.

use super::Lifter;
use super::kink::Fold;
use super::pressure::Pressure;
use crate::convexity::Side;
use crate::graph::{Comparison, Degree, Function, Node, Op, Scan, Source};
use crate::limits::COLUMNS_IN_FORMULAS;

/// The price of a term's excess over a level. Any above 1 is exact, and leaves the level no other place.
const EXCESS_PRICE: f64 = 2.0;

impl Lifter<'_> {
    pub(super) fn rounded(&mut self, kink: Node, [a, b, _]: [Node; 3]) -> Node {
        let square = match self.graph.op(kink) {
            Op::Call(Function::Sqrt) => a,
            Op::Call(Function::Abs) => self.graph.powi(a, 2),
            Op::Call(Function::Hypot) => {
                let [a, b] = [a, b].map(|component| self.graph.powi(component, 2));
                self.graph.add(a, b)
            }
            op => return self.rounded_extreme(op, a, b),
        };
        self.rounded_root(square)
    }

    /// The greatest of some terms is the least of `t + price * sum(max(term - t, 0))` over `t`. That treats all terms alike,
    /// where rounding each step of the fold would blur the first ones most.
    pub(super) fn level(
        &mut self,
        extreme: Node,
        Fold { side, over, first, term }: Fold,
        guard: Node,
    ) -> Node {
        let value = self.guarded(guard, extreme);
        let (_, level) = self.add_variable(value, self.free);
        let op = Op::Call(if side == Side::Up { Function::Max } else { Function::Min });
        let neutral = self.free[usize::from(side == Side::Down)];
        let [first, term] = [(first, Pressure::Towards(-side)), (term, Pressure::InLoop)].map(|used| {
            let piece = self.image(used);
            if piece == neutral {
                return Node::ZERO;
            }
            let beyond = self.rounded_extreme(op, piece, level);
            self.graph.sub(beyond, level)
        });
        let is_variable = |node: &Node| matches!(self.graph.op(*node), Op::Leaf(Source::Variable, _));
        let total =
            if self.graph.reachable([term]).into_iter().filter(is_variable).count() > COLUMNS_IN_FORMULAS {
                let scan = self.graph.scan(&Scan { over, first: vec![], next: vec![], terms: vec![term] });
                self.graph.unary(Op::Output { slot: 0, degree: Degree::General }, scan)
            } else {
                self.graph.unary(Op::Sum(over), term)
            };
        let excess = self.graph.add(first, total);
        let charge = self.graph.scale(EXCESS_PRICE, excess);
        self.graph.add(level, charge)
    }

    /// The mean of two numbers, plus or minus half their distance.
    fn rounded_extreme(&mut self, op: Op, a: Node, b: Node) -> Node {
        let (sum, difference) = (self.graph.add(a, b), self.graph.sub(a, b));
        let square = self.graph.powi(difference, 2);
        let distance = self.rounded_root(square);
        let twice =
            self.graph.binary(if op == Op::Call(Function::Max) { Op::Add } else { Op::Sub }, sum, distance);
        let rounded = self.graph.scale(0.5, twice);
        let may_be_infinite = |piece: Node| match self.graph.op(piece) {
            // A fold starts from infinity, a filter passes that on, and a limit from data may be absent.
            Op::State { .. } | Op::Select => true,
            _ => !self.graph.varies(piece) && self.graph.value(piece).is_none(),
        };
        if !(may_be_infinite(a) || may_be_infinite(b)) {
            return rounded;
        }
        let is_finite = self.graph.compare(Comparison::Less, square, self.free[1]);
        let exact = self.graph.binary(op, a, b);
        self.graph.select(is_finite, rounded, exact)
    }

    fn rounded_root(&mut self, square: Node) -> Node {
        let dials = self.lifting.layout.rounding.unwrap_or_else(|| [(); 3].map(|()| self.add_dial()));
        self.lifting.layout.rounding = Some(dials);
        let [width, lowering, steepening] = dials.map(|dial| self.read_dial(dial));
        let floor = self.graph.powi(width, 2);
        let raised = self.graph.add(square, floor);
        let root = self.graph.call(Function::Sqrt, raised);
        let rounded = self.graph.sub(root, lowering);
        self.graph.mul(steepening, rounded)
    }
}
