//! Plans Riccati's recursion over the stages, whatever the cost and the dynamics join together.
//!
//! Each free variable is a *control* of the first stage that reads it. A variable is *live* from its own stage to the
//! last that reads it, or that has a variable which the Hessian joins to it. The *front* of a stage is what is live
//! as it begins, and stands in for the state.

use super::Stage;

/// Past these, the work of a stage is no longer small.
const MOST_SLOTS: usize = 128;
const MOST_CONTROLS: usize = 32;

#[derive(Default)]
pub(crate) struct Feedback {
    /// For each stage: its controls, its front, and the Hessian's entries whose later variable it has.
    pub(crate) lists: Vec<[Vec<u32>; 3]>,
    /// A number for each variable, which none that is live with it shares.
    pub(crate) slots: Vec<u32>,
}

/// `hessian` lists the entries of a lower triangle.
pub(super) fn plan(stages: &[Stage], free: &[u32], hessian: &[[u32; 2]], n: usize) -> Option<Feedback> {
    let own = own_stages(stages, free, hessian, n)?;
    let (mut lists, mut last) = (vec![<[Vec<u32>; 3]>::default(); stages.len()], own.clone());
    for (number, stage) in stages.iter().enumerate() {
        stage.inputs.iter().for_each(|&j| last[j as usize] = number);
    }
    for (entry, pair) in (0..).zip(hessian) {
        let later = own[pair[0] as usize].max(own[pair[1] as usize]);
        pair.iter().for_each(|&j| last[j as usize] = last[j as usize].max(later));
        lists[later][2].push(entry);
    }
    free.iter().for_each(|&j| lists[own[j as usize]][0].push(j));
    let (mut slots, mut live, mut unused) =
        (vec![0; n], Vec::new(), Vec::from_iter((0..MOST_SLOTS as u32).rev()));
    for (number, ([controls, front, _], stage)) in lists.iter_mut().zip(stages).enumerate() {
        front.clone_from(&live);
        for j in controls.iter().copied().chain(stage.definitions.iter().map(|pair| pair[1])) {
            slots[j as usize] = unused.pop()?;
            live.push(j);
        }
        unused.extend(live.extract_if(.., |j| last[*j as usize] == number).map(|j| slots[j as usize]));
    }
    Some(Feedback { lists, slots }).filter(|feedback| feedback.longest(0) <= MOST_CONTROLS)
}

/// A variable that no stage reads goes with one that the Hessian joins it to. The rest are spread evenly.
fn own_stages(stages: &[Stage], free: &[u32], hessian: &[[u32; 2]], n: usize) -> Option<Vec<usize>> {
    let mut own = vec![None; n];
    for (number, stage) in stages.iter().enumerate() {
        for &j in stage.inputs.iter().chain(stage.definitions.iter().map(|pair| &pair[1])) {
            own[j as usize].get_or_insert(number);
        }
    }
    for [i, j] in hessian.iter().map(|pair| pair.map(|j| j as usize)) {
        (own[i], own[j]) = (own[i].or(own[j]), own[j].or(own[i]));
    }
    let loose: Vec<u32> = free.iter().copied().filter(|&j| own[j as usize].is_none()).collect();
    for (position, &j) in loose.iter().enumerate() {
        own[j as usize] = Some(position * stages.len() / loose.len());
    }
    own.into_iter().collect::<Option<_>>().filter(|_| !stages.is_empty())
}

impl Feedback {
    /// The most controls in a stage, or with 1 the largest front.
    pub(crate) fn longest(&self, list: usize) -> usize {
        self.lists.iter().map(|lists| lists[list].len()).max().unwrap_or(0)
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.slots.iter().max().map_or(0, |&last| last as usize + 1)
    }
}
