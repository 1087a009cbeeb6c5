//! The normals of many constraints, laid out so that their values are computed in vector lanes.

use bytemuck::Zeroable;

use super::nearest::Normals;
use crate::linalg::{Array, Const, Cpu, Dim, Vector};
use crate::model::PANEL;
use crate::scalar::Real;

/// A number for each constraint of a panel.
pub type Lanes<T> = Vector<T, Const<PANEL, PANEL>>;

/// A number for each constraint of `P` panels.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct PerConstraint<T: Real, P: Dim>(Array<[T; PANEL], P>);

impl<T: Real, P: Dim> PerConstraint<T, P> {
    #[inline(always)]
    pub fn panel(&self, panel: usize) -> Lanes<T> {
        Array(self.0[panel])
    }

    #[inline(always)]
    pub fn set_panel(&mut self, panel: usize, lanes: &Lanes<T>) {
        self.0[panel] = lanes.0;
    }
}

impl<T: Real, P: Dim> core::ops::Index<usize> for PerConstraint<T, P> {
    type Output = T;

    #[inline(always)]
    fn index(&self, k: usize) -> &T {
        let all = P::room(&self.0.0).as_flattened();
        &all[k.min(all.len() - 1)]
    }
}

impl<T: Real, P: Dim> core::ops::IndexMut<usize> for PerConstraint<T, P> {
    #[inline(always)]
    fn index_mut(&mut self, k: usize) -> &mut T {
        let all = P::room_mut(&mut self.0.0).as_flattened_mut();
        &mut all[k.min(all.len() - 1)]
    }
}

/// Normals with `R` coordinates.
#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C, align(32))]
pub struct Panels<T: Real, R: Dim, P: Dim> {
    coordinates: Array<Array<Lanes<T>, R>, P>,
    /// The coordinates of a panel are zero from here on. No control moves an earlier state, so this
    /// halves the work on a horizon.
    depths: Array<usize, P>,
}

impl<T: Real, R: Dim, P: Dim> Panels<T, R, P> {
    #[inline(always)]
    pub fn clear(&mut self) {
        for panel in self.coordinates.as_mut_slice() {
            panel.clear();
        }
    }

    #[inline(always)]
    pub fn set(&mut self, k: usize, coordinate: usize, value: T) {
        self.coordinates[k / PANEL][coordinate][k % PANEL] = value;
    }

    /// Takes the normals to the coordinates along `directions`, of which the `j`th is zero before `j`.
    /// `measured` is given the squares of each panel's lengths.
    #[inline(always)]
    pub fn change_basis(
        &mut self,
        cpu: Cpu,
        directions: &[Vector<T, R>],
        mut measured: impl FnMut(usize, &Lanes<T>),
    ) {
        for p in 0..P::len() {
            let panel = &mut self.coordinates[p];
            let is_used =
                |lanes: &Lanes<T>| lanes.0.iter().fold(false, |any, &value| any | (value != T::ZERO));
            let depth = panel.as_slice().iter().rposition(is_used).map_or(0, |last| last + 1);
            let mut squares = Lanes::<T>::zeros();
            for (j, direction) in directions.iter().enumerate().take(depth) {
                let terms = panel.as_slice().get(j..depth).unwrap_or(&[]);
                let along = cpu.combine(terms, direction.as_slice().get(j..).unwrap_or(&[]));
                panel[j] = along;
                cpu.add_products(&mut squares, &along, &along);
            }
            measured(p, &squares);
            self.depths[p] = depth;
        }
    }
}

impl<T: Real, R: Dim, P: Dim> Normals<T, R> for &Panels<T, R, P> {
    #[inline(always)]
    fn normal(&self, _: Cpu, k: usize) -> Vector<T, R> {
        let Some(panel) = self.coordinates.as_slice().get(k / PANEL) else { return Vector::zeros() };
        Vector::from_fn(|j| panel[j][k % PANEL])
    }

    #[inline(always)]
    fn values(&self, cpu: Cpu, panel: usize, point: &Vector<T, R>) -> Lanes<T> {
        cpu.combine(
            self.coordinates[panel].as_slice(),
            point.as_slice().get(..self.depths[panel]).unwrap_or(&[]),
        )
    }
}
