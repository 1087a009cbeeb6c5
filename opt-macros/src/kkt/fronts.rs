//! Lays a model with explicit dynamics out as a chain of dense fronts, for Riccati's recursion.
//!
//! `Horizon` in `opt-core` describes the fronts and their tables.

use rustc_hash::FxHashSet;

use super::Limits;
use crate::derive::Pattern;

/// A smaller model is solved by dense methods, and a shorter chain is no horizon.
pub(crate) const FEWEST_VARIABLES: usize = 32;
const FEWEST_FRONTS: usize = 5;
/// With fewer controls than one in this many fronts, the recursion would only shoot along unstable dynamics.
const FRONTS_PER_CONTROL: usize = 4;
/// A single state has short columns, which the sparse factor does sooner.
const FEWEST_STATES: usize = 2;
const MOST_SLOTS: usize = 96;
/// The stiff limits that can wait at one time are the equalities, and an inequality for this many slots, or a few.
const SLOTS_PER_LIMIT: usize = 3;
const FEWEST_LIMITS: usize = 3;
/// As `LimitSet` allows.
const MOST_LIMITS: usize = 32;
/// Dense blocks do this many products in the time that the sparse factor takes for one.
const DENSE_SPEED: u64 = 8;
const LANES: usize = 4;

#[derive(Default)]
struct Front {
    /// Each row, and the variable that it defines.
    definitions: Vec<[u32; 2]>,
    carried: Vec<u32>,
    controls: Vec<u32>,
    rows: Vec<u32>,
    curvatures: Vec<[u32; 2]>,
}

/// The other rows before a front's own, and its lists as bytes.
type FrontLists = (usize, [Vec<u8>; 5]);

pub(crate) struct Chain {
    fronts: Vec<Front>,
    pub(crate) limits: usize,
    pub(crate) slots: usize,
}

impl Front {
    fn variables(&self) -> impl Iterator<Item = u32> {
        self.definitions
            .iter()
            .map(|&[_, state]| state)
            .chain(self.carried.iter().chain(&self.controls).copied())
    }

    fn states(&self) -> usize {
        self.definitions.len() + self.carried.len()
    }

    fn len(&self) -> usize {
        self.states() + self.controls.len()
    }
}

/// The barrier lets go of a row that echoes, which then cannot define anything. So a definition gives way if the echo is
/// of use, which it is where its source has other limits. `s[0] == now` alone is better as a definition.
pub(crate) fn yield_to_presolve(definitions: &mut Vec<[u32; 2]>, echoes: &[[u32; 2]], limits: &[Limits]) {
    let mut counts = Vec::from_iter(limits.iter().map(|&limits| usize::from(limits != Limits::Missing)));
    echoes.iter().for_each(|&[_, source]| counts[source as usize] += 1);
    let useful = echoes.iter().filter(|&&[_, source]| counts[source as usize] > 1);
    let useful = FxHashSet::from_iter(useful.map(|&[row, _]| row));
    definitions.retain(|[row, _]| !useful.contains(row));
}

/// `definitions` are rows with their variables, each after those that it reads. `None` unless dense fronts would be
/// faster than the sparse factor, which takes these `operations`.
pub(crate) fn chain(
    definitions: &[[u32; 2]],
    [jacobian, hessian]: [&Pattern; 2],
    limits: &[Limits],
    operations: u64,
) -> Option<Chain> {
    if definitions.len() < FEWEST_FRONTS {
        return None;
    }
    let (rows, n) = (&jacobian.rows, limits.len() - jacobian.rows.len());
    let mut is_definition = vec![false; rows.len()];
    definitions.iter().for_each(|&[row, _]| is_definition[row as usize] = true);
    let other_rows = || (0..rows.len()).filter(|&row| !is_definition[row]);
    let cells = Vec::from_iter(hessian.cells());
    let groups =
        || other_rows().map(|row| rows[row].as_slice()).chain(cells.iter().map(|cell| cell.as_slice()));
    let firsts = first_fronts(definitions, rows, groups(), n);
    let front_of = |group: &[u32]| group.iter().map(|&j| firsts[j as usize]).max().unwrap_or(0);
    let count = firsts.iter().max()? + 1;
    if count < FEWEST_FRONTS || (n - definitions.len()) * FRONTS_PER_CONTROL < count {
        return None;
    }

    let (mut lasts, mut is_state) = (firsts.clone(), vec![false; n]);
    let mut fronts = Vec::from_iter((0..count).map(|_| Front::default()));
    let mut extend = |j: u32, front: usize| lasts[j as usize] = lasts[j as usize].max(front);
    for &[row, state] in definitions {
        rows[row as usize].iter().for_each(|&j| extend(j, firsts[state as usize] - 1));
        fronts[firsts[state as usize]].definitions.push([row, state]);
        is_state[state as usize] = true;
    }
    for group in groups() {
        let front = front_of(group);
        group.iter().for_each(|&j| extend(j, front));
    }
    if (0..n).map(|j| lasts[j] + 1 - firsts[j]).sum::<usize>() > MOST_SLOTS * count {
        return None;
    }
    for j in 0..n {
        fronts[firsts[j]].controls.extend((!is_state[j]).then_some(j as u32));
        fronts[firsts[j] + 1..=lasts[j]].iter_mut().for_each(|front| front.carried.push(j as u32));
    }
    other_rows().for_each(|row| fronts[front_of(&rows[row])].rows.push(row as u32));
    cells.iter().for_each(|cell| fronts[front_of(cell)].curvatures.push(*cell));

    let slots = fronts.iter().map(Front::len).max()?;
    let limits = most_waiting(&fronts, limits, n)? + FEWEST_LIMITS.max(slots / SLOTS_PER_LIMIT);
    let chain = Chain { fronts, limits, slots };
    let fits = slots <= MOST_SLOTS && limits <= MOST_LIMITS && chain.states() >= FEWEST_STATES;
    (fits && chain.products() / DENSE_SPEED <= operations).then_some(chain)
}

/// The first front of each variable, which is as late as what reads it allows. The `groups` each share a front.
fn first_fronts<'g>(
    definitions: &[[u32; 2]],
    rows: &[Vec<u32>],
    groups: impl Iterator<Item = &'g [u32]>,
    n: usize,
) -> Vec<usize> {
    let inputs = |&[row, state]: &[u32; 2]| {
        rows[row as usize].iter().filter(move |&&j| j != state).map(|&j| j as usize)
    };
    let after = |fronts: &[usize], definition| inputs(definition).map(|j| fronts[j]).max().unwrap_or(0) + 1;
    let (mut earliest, mut latest) = (vec![0; n], vec![None::<usize>; n]);
    for definition in definitions {
        earliest[definition[1] as usize] = after(&earliest, definition);
    }
    for definition in definitions.iter().rev() {
        let state = definition[1] as usize;
        // A state that reads only controls, and that no other reads, says nothing of where they belong.
        let Some(front) = latest[state].or((earliest[state] > 1).then_some(earliest[state])) else {
            continue;
        };
        inputs(definition)
            .for_each(|j| latest[j] = Some(latest[j].map_or(front - 1, |known| known.min(front - 1))));
    }
    let mut is_placed = Vec::from_iter(latest.iter().map(Option::is_some));
    let mut firsts = Vec::from_iter(latest.iter().map(|front| front.unwrap_or(0)));
    for definition in definitions {
        let state = definition[1] as usize;
        (firsts[state], is_placed[state]) = (firsts[state].max(after(&firsts, definition)), true);
    }
    // A variable that no definition reads, such as a slack, joins the first of its neighbours.
    let is_read = Vec::from_iter(definitions.iter().flat_map(inputs));
    is_read.into_iter().for_each(|j| is_placed[j] = true);
    let mut joined = vec![None::<usize>; n];
    for group in groups {
        let placed = group.iter().filter(|&&j| is_placed[j as usize]);
        let Some(front) = placed.map(|&j| firsts[j as usize]).max() else { continue };
        for j in group.iter().map(|&j| j as usize).filter(|&j| !is_placed[j]) {
            joined[j] = Some(joined[j].map_or(front, |known| known.min(front)));
        }
    }
    joined.into_iter().zip(firsts).map(|(joined, first)| joined.unwrap_or(first)).collect()
}

/// The most equalities that wait for controls at one time. `None` if there are more than controls can meet.
fn most_waiting(fronts: &[Front], limits: &[Limits], n: usize) -> Option<usize> {
    let (mut waiting, mut most) = (0, 0);
    for front in fronts.iter().rev() {
        let nodes = front
            .definitions
            .iter()
            .map(|&[_, state]| state as usize)
            .chain(front.rows.iter().map(|&row| n + row as usize));
        waiting += nodes.filter(|&node| limits[node] == Limits::Equal).count();
        most = most.max(waiting);
        waiting = waiting.saturating_sub(front.controls.len());
    }
    (waiting == 0).then_some(most)
}

impl Chain {
    pub(crate) fn len(&self) -> usize {
        self.fronts.len()
    }

    /// The slots in whole vectors.
    pub(crate) fn padded_slots(&self) -> usize {
        self.slots.next_multiple_of(LANES)
    }

    pub(crate) fn states(&self) -> usize {
        self.fronts.iter().map(Front::states).max().unwrap_or(0)
    }

    pub(crate) fn other_rows(&self) -> usize {
        self.fronts.iter().map(|front| front.rows.len()).sum()
    }

    fn products(&self) -> u64 {
        let vectors = |front: &Front| {
            (front.states() + front.len()) * front.states() + front.controls.len() * front.len()
        };
        self.fronts.iter().map(|front| (vectors(front) * self.slots) as u64).sum()
    }

    /// The arguments of `Front::new` for each front, and `Horizon::SLOTS`.
    pub(crate) fn tables(&self, [jacobian, hessian]: [&Pattern; 2]) -> (Vec<FrontLists>, Vec<u8>) {
        let (mut tables, mut of_entries) = (Vec::new(), vec![0; jacobian.len()]);
        let (mut slots, mut first_row) = (vec![u8::MAX; hessian.rows.len()], 0);
        let mut place = |row: u32, slots: &[u8]| {
            let entries = of_entries[jacobian.starts[row as usize] as usize..].iter_mut();
            entries.zip(&jacobian.rows[row as usize]).for_each(|(entry, &j)| *entry = slots[j as usize]);
        };
        for front in &self.fronts {
            front.definitions.iter().for_each(|&[row, _]| place(row, &slots));
            let definitions =
                front.definitions.iter().flat_map(|&cell| [cell[0], jacobian.position(cell)]).collect();
            let carried = front.carried.iter().map(|&j| slots[j as usize].into()).collect();
            front.variables().zip(0..).for_each(|(j, slot)| slots[j as usize] = slot);
            front.rows.iter().for_each(|&row| place(row, &slots));
            let curvatures = front.curvatures.iter().flat_map(|&cell| {
                let [a, b] = cell.map(|j| slots[j as usize]);
                [hessian.position(cell), u32::from_le_bytes([a.max(b), a.min(b), 0, 0])]
            });
            let lists: [Vec<u32>; 5] =
                [front.variables().collect(), definitions, carried, front.rows.clone(), curvatures.collect()];
            tables.push((first_row, lists.map(|list| list.into_iter().flat_map(u32::to_le_bytes).collect())));
            first_row += front.rows.len();
        }
        (tables, of_entries)
    }
}
