//! Answers claims about nodes, each once and without recursion.

use rustc_hash::FxHashMap;

use super::Doubt;
use crate::graph::{Graph, Node, Op};
use crate::lower::{Loss, Ranges};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Up,
    Down,
}

impl std::ops::Neg for Side {
    type Output = Self;

    fn neg(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

impl std::ops::Mul for Side {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == Self::Up { other } else { -other }
    }
}

/// What may hold of an expression, wherever it is defined within the bounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Claim {
    /// It is never negative, or never positive.
    Lies(Side),
    /// It is convex, or concave.
    Bends(Side),
    /// The same of a quadratic, from its terms one by one and not from its matrix.
    TermsBend(Side),
    /// It is the square of something that is convex and never negative.
    RootIsConvex,
    TermsAreSquares,
    /// It is the exponential of something convex.
    LogIsConvex,
}

pub(super) type Question = (Node, Claim);

pub(crate) struct Prover<'m> {
    pub(crate) graph: &'m mut Graph,
    pub(super) bounds: &'m Ranges,
    pub(super) losses: &'m FxHashMap<Node, Loss>,
    /// See [`Proof::matrices`](super::Proof::matrices).
    pub(super) matrices: Vec<Vec<Node>>,
    /// The terms that have been visited in sums and forms. Shared sums are walked at each use.
    pub(super) work: usize,
    answers: FxHashMap<Question, Doubt>,
    /// What the rule being applied has asked.
    asked: Vec<Question>,
    /// Whether some of that has no answer yet, so that the rule's result will be thrown away.
    pub(super) is_premature: bool,
}

impl<'m> Prover<'m> {
    pub(crate) fn new(graph: &'m mut Graph, bounds: &'m Ranges, losses: &'m FxHashMap<Node, Loss>) -> Self {
        let (matrices, answers, asked) = Default::default();
        Self { graph, bounds, losses, matrices, work: 0, answers, asked, is_premature: false }
    }

    pub(crate) fn prove(&mut self, node: Node, claim: Claim) -> Doubt {
        let mut pending = vec![(node, claim)];
        while let Some(&question) = pending.last() {
            if self.answers.contains_key(&question) {
                pending.pop();
                continue;
            }
            let doubt = self.apply_rule(question);
            if self.is_premature {
                pending.append(&mut self.asked);
            } else {
                self.answers.insert(question, doubt);
            }
        }
        self.answers[&(node, claim)]
    }

    /// The questions that an answered one rests on, and that have failed.
    pub(super) fn failed_premises(&mut self, question: Question) -> Vec<Question> {
        self.apply_rule(question);
        self.asked.iter().copied().filter(|asked| self.answers.get(asked) == Some(&Doubt::FATAL)).collect()
    }

    fn apply_rule(&mut self, (node, claim): Question) -> Doubt {
        self.asked.clear();
        self.is_premature = false;
        match claim {
            Claim::Lies(side) => self.lies(node, side),
            Claim::Bends(side) => self.bends(node, side),
            Claim::TermsBend(side) => self.terms_bend(node, side, Claim::TermsBend),
            Claim::RootIsConvex => self.root_is_convex(node),
            Claim::TermsAreSquares => self.terms_are_squares(node),
            Claim::LogIsConvex => self.log_is_convex(node),
        }
    }

    /// A rule's way to the answer for an operand. If there is none yet, the rule is applied again later.
    pub(super) fn ask(&mut self, node: Node, claim: Claim) -> Doubt {
        self.asked.push((node, claim));
        let answer = self.answers.get(&(node, claim)).copied();
        self.is_premature |= answer.is_none();
        answer.unwrap_or(Doubt::FATAL)
    }

    pub(super) fn all(&mut self, questions: impl IntoIterator<Item = Question>) -> Doubt {
        questions
            .into_iter()
            .fold(Doubt::NONE, |doubt, (node, claim)| self.ask(node, claim).and(doubt, self.graph))
    }

    /// A claim that passes through a choice by data, and through a sum over data.
    pub(super) fn of_each_case(&mut self, node: Node, claim: Claim) -> Doubt {
        match self.graph.parts(node) {
            (Op::Select, [condition, then, otherwise]) if !self.graph.varies(condition) => {
                let (then, otherwise) = (self.ask(then, claim), self.ask(otherwise, claim));
                Doubt(self.graph.select(condition, then.0, otherwise.0))
            }
            (Op::Pick, [_, list, _]) => {
                self.all(self.graph.items(list).into_iter().map(|item| (item, claim)))
            }
            (Op::Sum(over), [term, ..]) => self.ask(term, claim).throughout(over, self.graph),
            (Op::Output { slot, .. }, [scan, ..]) => {
                let total = self.graph.as_scan(scan).and_then(|scan| {
                    Some((scan.over, scan.terms[(slot as usize).checked_sub(scan.first.len())?]))
                });
                total.map_or(Doubt::FATAL, |(over, term)| self.ask(term, claim).throughout(over, self.graph))
            }
            _ => Doubt::FATAL,
        }
    }
}
