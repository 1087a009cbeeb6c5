//! Finds where the results of a flow belong. Each entry's node is a position in what the flow carried.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Flow, triangle};
use crate::derive::Needs;
use crate::derive::layout::{Array, Entry};
use crate::graph::{Degree, Node, Source};
use crate::plan::Kernel;

impl Flow {
    /// The values, the slopes and the curvature.
    pub(in crate::derive) fn entries(&self, kernel: &mut Kernel, needs: Needs) -> [Vec<Entry>; 3] {
        let (mut values, mut slopes, mut curvature) = (Vec::new(), Vec::new(), Vec::new());
        let count = self.directions.len();
        let directions: FxHashMap<Node, usize> = self.directions.iter().copied().zip(0..).collect();
        // A nonlinear output may couple any two of its variables.
        let mut coupled = BTreeSet::new();
        for (position, (output, target)) in kernel.outputs.clone().into_iter().zip(self.outputs()).enumerate()
        {
            let value = kernel.graph.leaf(Source::Carried, target.register);
            values.push(Entry::of_vector(
                Array::Value(output.role),
                &kernel.indices[output.slot as usize],
                value,
            ));
            if needs == Needs::Values || !kernel.graph.varies(output.node) {
                continue;
            }
            let below = kernel.graph.below(output.node);
            let mut own: Vec<usize> = below.iter().filter_map(|node| directions.get(node).copied()).collect();
            own.sort_unstable();
            for &direction in &own {
                let slope =
                    kernel.graph.leaf(Source::Carried, (self.inner_jets + position) * count + direction);
                slopes.push(kernel.slope_entry(output, self.directions[direction], slope));
            }
            if kernel.graph.facts(output.node).degree > Degree::Linear {
                coupled.insert(own);
            }
        }
        if needs.has_curvature() {
            for (direction, &leaf) in self.directions.iter().enumerate() {
                let adjoint = kernel.graph.leaf(Source::Carried, self.inner_jets * count + direction);
                curvature.extend(kernel.adjoint_entry(leaf, adjoint));
            }
            let mut is_coupled = vec![false; self.triangle()];
            for own in &coupled {
                for (rank, &i) in own.iter().enumerate() {
                    own[..=rank].iter().for_each(|&j| is_coupled[triangle(i) + j] = true);
                }
            }
            let cells = (0..count).flat_map(|i| (0..=i).map(move |j| (i, j)));
            for (cell, (i, j)) in cells.enumerate().filter(|&(cell, _)| is_coupled[cell]) {
                let node = kernel.graph.leaf(Source::Carried, self.inner_jets * self.triangle() + cell);
                curvature.push(kernel.curvature_entry(self.directions[i], self.directions[j], node));
            }
        }
        [values, slopes, curvature]
    }
}
