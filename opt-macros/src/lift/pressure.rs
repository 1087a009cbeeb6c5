//! Finds which way the objective and the rows press each term, and so how each kink can be rewritten.

use rustc_hash::FxHashMap;

use super::kink::{Fold, Kink, fold, hides_kinks, kink, squares};
use crate::convexity::{Claim, Doubt, Prover, Side, is_limit};
use crate::graph::{Degree, Function, Graph, Node, Op};
use crate::limits;
use crate::lower::{Loss, Model};

/// Each switch doubles the pieces to choose from, and adds to the model of the second attempt.
const MOST_SWITCHES: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pressure {
    /// A move of the term to this side never makes a point worse.
    Towards(Side),
    /// The same, but to a side that differs from one pass of a loop to the next, or may do.
    InLoop,
    Both,
}

/// A term that is used under several pressures is rewritten for each.
pub(super) type Use = (Node, Pressure);

pub(super) enum Treatment {
    Rebuild([Use; 3]),
    As(Use),
    /// The greatest or the least of some pieces, each with its sign. Then the doubt that it has the opposite sign to
    /// that side, which the trends of the terms around it may rest on.
    Pieces(Side, Vec<(Side, Use)>, Doubt),
    /// The length of some components, each with its factor.
    Cone(Vec<(Node, Use)>),
    Round([Use; 3]),
    Level(Fold),
    Switch,
}

pub(super) struct Survey {
    /// The objective and the rows.
    pub(super) roots: Vec<Use>,
    /// Each after those that it reads, and with its guard.
    pub(super) treatments: Vec<(Use, Node, Treatment)>,
    pub(super) doubt: Doubt,
}

struct Surveyor<'m> {
    prover: Prover<'m>,
    /// For each node: whether there is a kink in it, and the way that the first one bends.
    leanings: Vec<Option<Side>>,
    /// The uses that have been met, each with what is zero for the data that do not use it.
    guards: FxHashMap<Use, Node>,
    doubt: Doubt,
    switches: usize,
}

pub(super) fn survey(Model { graph, objective, rows, variables, losses, .. }: &mut Model) -> Survey {
    let pressure =
        |row: usize| match [rows.ranges.lower[row], rows.ranges.upper[row]].map(|end| is_limit(graph, end)) {
            [true, true] => Pressure::Both,
            [true, false] => Pressure::Towards(Side::Up),
            [false, _] => Pressure::Towards(Side::Down),
        };
    let of_rows = rows.functions.iter().enumerate().map(|(row, &function)| (function, pressure(row)));
    let roots: Vec<Use> = [(*objective, Pressure::Towards(Side::Down))].into_iter().chain(of_rows).collect();
    let order = graph.reachable(roots.iter().map(|root| root.0));
    let mut surveyor = Surveyor {
        leanings: leanings(graph, &order, losses),
        prover: Prover::new(graph, &variables.ranges, losses),
        guards: roots.iter().map(|&root| (root, Node::ONE)).collect(),
        doubt: Doubt::NONE,
        switches: 0,
    };
    let mut treatments = Vec::new();
    for node in order.into_iter().rev() {
        for pressure in
            [Pressure::Towards(Side::Down), Pressure::Towards(Side::Up), Pressure::InLoop, Pressure::Both]
        {
            if surveyor.leanings[node.index()].is_some()
                && let Some(&guard) = surveyor.guards.get(&(node, pressure))
            {
                treatments.push(((node, pressure), guard, surveyor.treatment((node, pressure), guard)));
            }
        }
    }
    treatments.reverse();
    Survey { roots, treatments, doubt: surveyor.doubt }
}

fn leanings(graph: &Graph, order: &[Node], losses: &FxHashMap<Node, Loss>) -> Vec<Option<Side>> {
    let mut leanings = vec![None; graph.len()];
    for &node in order {
        let (op, operands) = graph.parts(node);
        let inherited = (0..op.arity()).find_map(|position| {
            let is_negated = matches!((op, position), (Op::Neg, _) | (Op::Sub, 1));
            leanings[operands[position].index()].map(|side: Side| if is_negated { -side } else { side })
        });
        leanings[node.index()] = match kink(graph, node) {
            Some(Kink::Polyhedral(side)) => Some(side),
            Some(_) => Some(Side::Up),
            None => inherited.filter(|_| !hides_kinks(graph, node) && !losses.contains_key(&node)),
        };
    }
    leanings
}

impl Surveyor<'_> {
    fn treatment(&mut self, used @ (node, pressure): Use, guard: Node) -> Treatment {
        let graph = &mut *self.prover.graph;
        let is_in_loop = graph.facts(node).loops != 0 || pressure == Pressure::InLoop;
        let towards_epigraph = |side: Side| [Pressure::Towards(-side), Pressure::InLoop].contains(&pressure);
        if let Some(fold) = fold(graph, node).filter(|fold| towards_epigraph(fold.side) && !is_in_loop) {
            self.meet((fold.first, pressure), guard);
            self.meet((fold.term, Pressure::InLoop), guard);
            return Treatment::Level(fold);
        }
        match kink(graph, node) {
            Some(Kink::Polyhedral(side)) if towards_epigraph(side) && !is_in_loop => {
                self.pieces(node, side, guard)
            }
            Some(Kink::Polyhedral(side))
                if towards_epigraph(side) || (is_in_loop && pressure == Pressure::Both) =>
            {
                Treatment::Round(self.operands(used, guard))
            }
            Some(Kink::Length) => match squares(graph, node).filter(|_| towards_epigraph(Side::Up)) {
                Some(_) if is_in_loop => Treatment::Round(self.operands(used, guard)),
                Some(squares) => self.cone(&squares, guard),
                None => Treatment::Rebuild(self.operands(used, guard)),
            },
            Some(_) if pressure != Pressure::Both => Treatment::As(self.meet((node, Pressure::Both), guard)),
            Some(_) if !is_in_loop && self.switches < MOST_SWITCHES => {
                self.switches += 1;
                self.operands(used, guard);
                Treatment::Switch
            }
            _ => Treatment::Rebuild(self.operands(used, guard)),
        }
    }

    fn meet(&mut self, used: Use, guard: Node) -> Use {
        let known = self.guards.entry(used).or_insert(guard);
        if *known != guard {
            *known = if [*known, guard].contains(&Node::ONE) {
                Node::ONE
            } else {
                self.prover.graph.add(*known, guard)
            };
        }
        used
    }

    fn operands(&mut self, used @ (node, _): Use, guard: Node) -> [Use; 3] {
        let (op, operands) = self.prover.graph.parts(node);
        [0, 1, 2].map(|position| {
            let operand = operands[position];
            let Some(leaning) = self.leanings[operand.index()] else { return (operand, Pressure::Both) };
            let condition = self.prover.graph.facts(operands[0]);
            let guard = match (op, position) {
                (Op::Select, 1..) if condition.loops != 0 || condition.degree > Degree::Constant => guard,
                (Op::Select, 1) => self.prover.graph.select(operands[0], guard, Node::ZERO),
                (Op::Select, 2) => self.prover.graph.select(operands[0], Node::ZERO, guard),
                _ => guard,
            };
            let pressure = self.pressure_on(used, position, leaning, guard);
            self.meet((operand, pressure), guard)
        })
    }

    fn pressure_on(
        &mut self,
        (node, pressure): Use,
        position: usize,
        leaning: Side,
        guard: Node,
    ) -> Pressure {
        let graph = &*self.prover.graph;
        let (op, [condition, ..]) = graph.parts(node);
        let side = match (op, pressure) {
            (_, Pressure::Both) => return pressure,
            (Op::Select, _) if graph.varies(condition) => return Pressure::Both,
            (Op::Select, _) if graph.facts(condition).loops != 0 => return Pressure::InLoop,
            (Op::Select | Op::List | Op::Output { .. }, _) => return pressure,
            (Op::Scan(_), _) => {
                // Only its totals are pressed, or the lone state of a `max` or a `min`.
                let is_fold =
                    graph.as_scan(node).is_some_and(|scan| scan.terms.is_empty() && scan.next.len() == 1);
                return if position == 2 || is_fold { Pressure::InLoop } else { Pressure::Both };
            }
            (_, Pressure::InLoop) => -leaning,
            (_, Pressure::Towards(side)) => side,
        };
        match self.prover.trend(node, position, side * -leaning) {
            None => Pressure::Both,
            Some((_, doubt))
                if pressure == Pressure::InLoop || self.prover.graph.facts(doubt.0).loops != 0 =>
            {
                Pressure::InLoop
            }
            Some((trend, doubt)) if doubt == Doubt::NONE || trend * side == -leaning => {
                self.assume(doubt, guard);
                Pressure::Towards(trend * side)
            }
            // To rest on data that press a kink the wrong way would gain nothing.
            Some(_) => Pressure::Both,
        }
    }

    fn assume(&mut self, doubt: Doubt, guard: Node) {
        let guarded = Doubt(self.prover.graph.select(guard, doubt.0, Node::ZERO));
        self.doubt = self.doubt.and(guarded, self.prover.graph);
    }

    /// A `max` of a `max`, or of an `abs`, has the pieces of both.
    fn pieces(&mut self, node: Node, side: Side, guard: Node) -> Treatment {
        let (mut pending, mut pieces) = (vec![node], Vec::new());
        while let Some(part) = pending.pop() {
            let graph = &*self.prover.graph;
            let is_merged =
                kink(graph, part) == Some(Kink::Polyhedral(side)) && pieces.len() < limits::VARIABLES;
            match graph.parts(part) {
                (Op::Call(Function::Abs), [argument, ..]) if is_merged => {
                    pieces.extend(
                        [Side::Up, Side::Down].map(|sign| (sign, (argument, Pressure::Towards(-sign)))),
                    );
                }
                (_, [a, b, _]) if is_merged => pending.extend([b, a]),
                _ => pieces.push((Side::Up, (part, Pressure::Towards(-side)))),
            }
        }
        for &(_, piece) in &pieces {
            self.meet(piece, guard);
        }
        Treatment::Pieces(side, pieces, self.prover.prove(node, Claim::Lies(-side)))
    }

    fn cone(&mut self, squares: &[(Node, Node)], guard: Node) -> Treatment {
        let component = |&(weight, base): &(Node, Node)| {
            let doubt = self.prover.prove(weight, Claim::Lies(Side::Up));
            self.assume(doubt, guard);
            let is_curved = self.prover.graph.facts(base).degree > Degree::Linear;
            let sign = [Side::Up, Side::Down]
                .into_iter()
                .find(|&side| is_curved && self.prover.prove(base, Claim::Lies(side)) == Doubt::NONE);
            let pressure = sign.map_or(Pressure::Both, |sign| Pressure::Towards(-sign));
            (self.prover.graph.call(Function::Sqrt, weight), self.meet((base, pressure), guard))
        };
        Treatment::Cone(squares.iter().map(component).collect())
    }
}
