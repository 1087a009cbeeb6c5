//! Carries derivatives forward through the stages of a recurrence, by the chain rule.
//!
//! Each number that passes between stages has a register. Its derivatives are by `P` directions, the
//! variables that the recurrence reads. `H` is the size of a Hessian's lower triangle, stored by rows.
//! `P` and `H` are 0 where those derivatives are not wanted.

use super::product;
use crate::scalar::Real;

/// Where a stage puts one of its results.
#[derive(Clone, Copy)]
pub struct Target {
    pub register: u32,
    /// Whether it adds to what is there.
    pub adds: bool,
    /// Whether the result has second derivatives by the stage's inputs.
    pub is_curved: bool,
}

/// The registers of a stage, and the patterns of the derivatives of its results by its inputs.
pub struct Stage {
    pub inputs: &'static [u32],
    pub targets: &'static [Target],
    pub jacobian: &'static [[u16; 2]],
    pub hessian: &'static [[u16; 2]],
}

pub struct Tape<'a, T, const P: usize, const H: usize> {
    pub values: &'a mut [T],
    /// For each register, 0 if it is constant, or else 1 plus its direction, or `1 + P` plus its jet.
    pub origins: &'a mut [u32],
    /// The gradient of each jet.
    pub slopes: &'a mut [[T; P]],
    pub curvatures: &'a mut [[T; H]],
}

#[derive(Clone, Copy)]
enum Origin {
    Constant,
    Direction(usize),
    Jet(usize),
}

impl<T: Real, const P: usize, const H: usize> Tape<'_, T, P, H> {
    #[inline(always)]
    pub fn value(&self, register: u32) -> T {
        self.values.get(register as usize).copied().unwrap_or(T::NAN)
    }

    #[inline(always)]
    pub fn set(&mut self, register: u32, value: T) {
        if let Some(slot) = self.values.get_mut(register as usize) {
            *slot = value;
        }
    }

    #[inline(always)]
    fn origin(&self, register: u32) -> Origin {
        match self.origins.get(register as usize).map(|&code| code as usize) {
            _ if P == 0 => Origin::Constant,
            None | Some(0) => Origin::Constant,
            Some(code) if code <= P => Origin::Direction(code - 1),
            Some(code) => Origin::Jet(code - 1 - P),
        }
    }

    /// Makes `target` another name for one of the items. Binding has checked each index that counts.
    #[inline(always)]
    pub fn pick(&mut self, target: u32, index: usize, items: &[u32]) {
        let Some(&source) = items.get(index).or(items.first()) else { return };
        self.set(target, self.value(source));
        let origin = self.origins.get(source as usize).copied().unwrap_or(0);
        if let Some(slot) = self.origins.get_mut(target as usize) {
            *slot = origin;
        }
    }

    #[inline(always)]
    pub fn clear(&mut self, register: u32) {
        self.set(register, T::ZERO);
        if let Origin::Jet(jet) = self.origin(register) {
            self.clear_jet(jet);
        }
    }

    #[inline(always)]
    pub fn copy(&mut self, target: u32, source: u32) {
        self.set(target, self.value(source));
        if let Origin::Jet(jet) = self.origin(target) {
            self.copy_derivatives(jet, source);
        }
    }

    #[inline(never)]
    fn copy_derivatives(&mut self, jet: usize, source: u32) {
        self.clear_jet(jet);
        self.add_multiple(jet, T::ONE, source);
    }

    #[inline]
    fn clear_jet(&mut self, jet: usize) {
        self.slopes.get_mut(jet).into_iter().for_each(|slopes| *slopes = [T::ZERO; P]);
        self.curvatures.get_mut(jet).into_iter().for_each(|curvatures| curvatures.fill(T::ZERO));
    }

    #[inline(always)]
    pub fn visit(&self, weight: u32, residual: u32, visit: &mut impl FnMut(T, T, &[T; P])) {
        let mut slopes = [T::ZERO; P];
        self.add_gradient(&mut slopes, T::ONE, self.origin(residual));
        visit(self.value(weight), self.value(residual), &slopes);
    }

    /// Runs a stage with `N` inputs and `M` results. With `combined`, the first target gets the
    /// derivatives of the sum of the results with those weights, and the others get nothing.
    #[inline(always)]
    pub fn stage<const N: usize, const M: usize, const J: usize, const C: usize>(
        &mut self,
        stage: &Stage,
        combined: Option<&[T]>,
        slopes: impl FnOnce(&[T; N], &mut [T; M], &mut [T; J]),
        curvature: impl Fn(&[T; N], &[T; M], &mut [T; C]),
    ) {
        let (mut x, mut results, mut jacobian) = ([T::ZERO; N], [T::ZERO; M], [T::ZERO; J]);
        x.iter_mut().zip(stage.inputs).for_each(|(value, &register)| *value = self.value(register));
        slopes(&x, &mut results, &mut jacobian);
        for (target, result) in stage.targets.iter().zip(results) {
            if !target.adds {
                self.clear(target.register);
            }
            self.set(
                target.register,
                if target.adds { self.value(target.register) + result } else { result },
            );
        }
        if P == 0 {
            return;
        }
        self.add_slopes(stage, &jacobian, combined);
        if H == 0 {
            return;
        }
        for (row, target) in stage.targets.iter().enumerate().take(if combined.is_some() { 1 } else { M }) {
            let Origin::Jet(jet) = self.origin(target.register) else { continue };
            let (mut weights, mut hessian) = ([T::ZERO; M], [T::ZERO; C]);
            match combined {
                Some(given) => weights.iter_mut().zip(given).for_each(|(weight, &given)| *weight = given),
                None if target.is_curved => *super::at_mut(&mut weights, row) = T::ONE,
                None => continue,
            }
            curvature(&x, &weights, &mut hessian);
            self.add_outer_products(jet, stage, &hessian);
        }
    }

    /// Adds each input's derivatives, times its slope, to the targets. All stages share this code.
    #[inline(never)]
    fn add_slopes(&mut self, stage: &Stage, jacobian: &[T], combined: Option<&[T]>) {
        for (&[row, column], &slope) in stage.jacobian.iter().zip(jacobian) {
            let (target, factor) = match combined {
                Some(weights) => {
                    (0, product::<true, T>(*weights.get(usize::from(row)).unwrap_or(&T::ZERO), slope))
                }
                None => (usize::from(row), slope),
            };
            if let (Some(target), Some(&input)) =
                (stage.targets.get(target), stage.inputs.get(usize::from(column)))
                && let Origin::Jet(jet) = self.origin(target.register)
            {
                self.add_multiple(jet, factor, input);
            }
        }
    }

    /// Adds a multiple of a register's derivatives to a jet.
    #[inline(always)]
    fn add_multiple(&mut self, jet: usize, factor: T, source: u32) {
        match self.origin(source) {
            Origin::Constant => {}
            Origin::Direction(direction) => {
                self.slopes.get_mut(jet).into_iter().for_each(|slopes| add_at(slopes, direction, factor));
            }
            Origin::Jet(source) => {
                if let Ok([sum, term]) = self.slopes.get_disjoint_mut([jet, source]) {
                    add_scaled(sum, factor, term);
                }
                if let Ok([sum, term]) = self.curvatures.get_disjoint_mut([jet, source]) {
                    add_scaled(sum, factor, term);
                }
            }
        }
    }

    #[inline(always)]
    fn add_gradient(&self, sum: &mut [T; P], factor: T, origin: Origin) {
        match origin {
            Origin::Constant => {}
            Origin::Direction(direction) => add_at(sum, direction, factor),
            Origin::Jet(jet) => {
                self.slopes.get(jet).into_iter().for_each(|term| add_scaled(sum, factor, term))
            }
        }
    }

    /// Adds `Gᵀ hessian G` to a jet, where the rows of `G` are the gradients of the stage's inputs.
    ///
    /// Row `a` of the triangle adds `g partnerᵀ + partner gᵀ`, with `partner = Σ hessian[a][b] g_b`.
    /// An entry between two of the model's own variables touches one number, however large `P` is.
    fn add_outer_products(&mut self, jet: usize, stage: &Stage, mut hessian: &[T]) {
        // `chunk_by` would link a panic.
        let mut pattern = stage.hessian;
        while let Some(&[row, _]) = pattern.first() {
            let count = pattern.iter().take_while(|cell| cell[0] == row).count();
            let (Some((cells, later)), Some((entries, rest))) =
                (pattern.split_at_checked(count), hessian.split_at_checked(count))
            else {
                return;
            };
            (pattern, hessian) = (later, rest);
            let origin = |tape: &Self, input: u16| {
                stage
                    .inputs
                    .get(usize::from(input))
                    .map_or(Origin::Constant, |&register| tape.origin(register))
            };
            let own = origin(self, row);
            let mut partner: Option<[T; P]> = None;
            for (&[a, b], &entry) in cells.iter().zip(entries).filter(|(_, entry)| **entry != T::ZERO) {
                let half = if a == b { entry * T::of(0.5) } else { entry };
                match (own, origin(self, b)) {
                    (Origin::Constant, _) | (_, Origin::Constant) => {}
                    (Origin::Direction(i), Origin::Direction(j)) => {
                        let cell = i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
                        let both = if i == j { half + half } else { half };
                        self.curvatures.get_mut(jet).into_iter().for_each(|sum| add_at(sum, cell, both));
                    }
                    (_, other) => self.add_gradient(partner.get_or_insert([T::ZERO; P]), half, other),
                }
            }
            let Some(partner) = partner else { continue };
            let mut gradient = [T::ZERO; P];
            self.add_gradient(&mut gradient, T::ONE, own);
            let Some(sum) = self.curvatures.get_mut(jet) else { return };
            for (i, (&slope, &other)) in gradient.iter().zip(&partner).enumerate() {
                if let Some(row) = sum.get_mut(i * (i + 1) / 2..(i + 1) * (i + 2) / 2) {
                    add_scaled(row, slope, &partner);
                    add_scaled(row, other, &gradient);
                }
            }
        }
    }
}

#[inline(always)]
fn add_at<T: Real>(sums: &mut [T], index: usize, term: T) {
    if let Some(sum) = sums.get_mut(index) {
        *sum += term;
    }
}

/// Zero times infinity or NaN is zero here, as in every derivative.
#[inline(always)]
fn add_scaled<T: Real>(sums: &mut [T], factor: T, terms: &[T]) {
    if factor == T::ZERO {
        return;
    }
    if factor.is_finite() {
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += factor * term);
    } else {
        add_guarded(sums, factor, terms);
    }
}

#[cold]
fn add_guarded<T: Real>(sums: &mut [T], factor: T, terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += product::<true, T>(factor, term));
}

/// Adds runs of `source`, each a first position and a length, to `target` at their starts.
#[inline]
pub fn scatter<T: Real>(source: &[T], runs: &[[u32; 2]], starts: &[u32], target: &mut [T]) {
    for (&[first, len], &start) in runs.iter().zip(starts) {
        if let (Some(terms), Some(sums)) = (source.get(first as usize..), target.get_mut(start as usize..)) {
            sums.iter_mut().zip(terms).take(len as usize).for_each(|(sum, &term)| *sum += term);
        }
    }
}
