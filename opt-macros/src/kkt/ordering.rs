//! An approximate minimum degree ordering (Amestoy, Davis and Duff 1996) that avoids zero pivots.
//!
//! An equality has a zero on the diagonal until a variable is eliminated into it, and each variable
//! fills the diagonal of one row only. So a row waits for a variable of its own, unless waiting
//! would cost much fill, as it does when many inequalities share a few variables. A *hollow* node, whose diagonal is
//! known to be zero, waits for as long as there is any other choice.

use std::collections::VecDeque;
use std::mem::take;

use super::{Graph, MOST_ENTRIES};

/// What a zero pivot is taken to cost, as a degree.
const LAST_RESORT: usize = 200;

/// The nodes in the order of their elimination, or `None` if the factor is too large.
pub(super) fn minimum_degree(graph: &Graph, variables: usize, is_hollow: &[bool]) -> Option<Vec<usize>> {
    let mut elimination = Elimination::new(graph, variables, is_hollow);
    let mut order: Vec<usize> = Vec::with_capacity(graph.len());
    let mut entries: usize = 0;
    while let Some(pivot) = elimination.cheapest() {
        order.push(pivot);
        let degree = elimination.eliminate(pivot);
        entries += degree;
        if entries > MOST_ENTRIES {
            return None;
        }
        if degree == elimination.waiting {
            break;
        }
    }
    // What is left fills in completely. Variables come first in it, and so before their rows.
    order.extend((0..graph.len()).filter(|&node| elimination.nodes[node].state != State::Eliminated));
    Some(order)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    /// Joined to so many that it goes last, and is not worth tracking.
    Dense,
    Eliminated,
}

struct Node {
    state: State,
    is_hollow: bool,
    /// The neighbours that none of its cliques accounts for.
    neighbours: Vec<usize>,
    cliques: Vec<usize>,
    cost: usize,
    /// The last pivot that it was a neighbour of.
    seen_by: usize,
}

/// The nodes that an eliminated one has joined together. It has that node's number.
#[derive(Clone, Default)]
struct Clique {
    /// Empty once a later clique has absorbed it.
    members: Vec<usize>,
    /// The variables eliminated into it that no row has used.
    spare_variables: usize,
    /// How many members lie outside the clique of the pivot `counted_for`.
    outside: usize,
    counted_for: Option<usize>,
}

struct Elimination {
    variables: usize,
    nodes: Vec<Node>,
    cliques: Vec<Clique>,
    waiting: usize,
    /// The nodes by cost. An entry is stale if the node's cost has changed since.
    queues: Vec<VecDeque<usize>>,
    least_cost: usize,
}

impl Elimination {
    fn new(graph: &Graph, variables: usize, is_hollow: &[bool]) -> Self {
        let dense: usize = 16 + 10 * graph.len().isqrt();
        let mut this: Self = Self {
            variables,
            nodes: Vec::with_capacity(graph.len()),
            cliques: vec![Clique::default(); graph.len()],
            waiting: 0,
            queues: Vec::new(),
            least_cost: 0,
        };
        for (node, all) in graph.iter().enumerate() {
            let state = if all.len() > dense { State::Dense } else { State::Waiting };
            this.nodes.push(Node {
                state,
                is_hollow: is_hollow[node],
                neighbours: Vec::new(),
                cliques: Vec::new(),
                cost: usize::MAX,
                seen_by: usize::MAX,
            });
            if state == State::Waiting {
                this.nodes[node].neighbours =
                    all.iter().copied().filter(|&k| graph[k].len() <= dense).collect();
                this.waiting += 1;
                this.enqueue(node, this.nodes[node].neighbours.len(), false);
            }
        }
        this
    }

    fn enqueue(&mut self, node: usize, degree: usize, has_spare_variable: bool) {
        let Node { is_hollow, cliques, .. } = &self.nodes[node];
        let is_filled =
            if node < self.variables { !(*is_hollow && cliques.is_empty()) } else { has_spare_variable };
        let cost = match (is_filled, is_hollow) {
            (true, _) => degree,
            (false, false) => 2 * degree + 4,
            (false, true) => degree + LAST_RESORT,
        };
        if cost != self.nodes[node].cost {
            self.nodes[node].cost = cost;
            if cost >= self.queues.len() {
                self.queues.resize(cost + 1, VecDeque::new());
            }
            self.queues[cost].push_back(node);
            self.least_cost = self.least_cost.min(cost);
        }
    }

    /// Ties go to the node that has waited longest, so that successive pivots tend to be independent.
    fn cheapest(&mut self) -> Option<usize> {
        loop {
            match self.queues.get_mut(self.least_cost)?.pop_front() {
                Some(k) if self.nodes[k].state == State::Waiting && self.nodes[k].cost == self.least_cost => {
                    return Some(k);
                }
                Some(_) => {}
                None => self.least_cost += 1,
            }
        }
    }

    /// Returns the pivot's degree.
    fn eliminate(&mut self, pivot: usize) -> usize {
        self.nodes[pivot].state = State::Eliminated;
        self.nodes[pivot].seen_by = pivot;
        self.waiting -= 1;
        let mut members: Vec<usize> = take(&mut self.nodes[pivot].neighbours);
        let mut spare: usize = 0;
        for clique in take(&mut self.nodes[pivot].cliques) {
            members.append(&mut self.cliques[clique].members);
            spare += self.cliques[clique].spare_variables;
        }
        members.retain(|&k| std::mem::replace(&mut self.nodes[k].seen_by, pivot) != pivot);
        self.cliques[pivot].spare_variables =
            if pivot < self.variables { spare + 1 } else { spare.saturating_sub(1) };
        self.count_outsiders(pivot, &members);
        let degree = members.len();
        for &member in &members {
            self.update(member, pivot, degree);
        }
        self.cliques[pivot].members = members;
        degree
    }

    fn count_outsiders(&mut self, pivot: usize, members: &[usize]) {
        for &member in members {
            self.nodes[member].cliques.retain(|&number| {
                let clique: &mut Clique = &mut self.cliques[number];
                if clique.counted_for.replace(pivot) != Some(pivot) {
                    clique.outside = clique.members.len();
                }
                clique.outside = clique.outside.saturating_sub(1);
                !clique.members.is_empty()
            });
        }
    }

    /// Puts `node` in the pivot's clique, of `size` members, and bounds its new degree.
    fn update(&mut self, node: usize, pivot: usize, size: usize) {
        let mut neighbours: Vec<usize> = take(&mut self.nodes[node].neighbours);
        neighbours.retain(|&k| self.nodes[k].seen_by != pivot);
        let mut degree = neighbours.len() + size - 1;
        let mut spare = self.cliques[pivot].spare_variables;
        for &clique in &self.nodes[node].cliques {
            degree += self.cliques[clique].outside;
            spare += self.cliques[clique].spare_variables;
        }
        self.nodes[node].neighbours = neighbours;
        self.nodes[node].cliques.push(pivot);
        self.enqueue(node, degree.min(self.waiting - 1), spare > 0);
    }
}
