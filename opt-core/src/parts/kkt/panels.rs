//! The columns of the sparse factor that are held as dense panels, and worked on in vector lanes.
//!
//! A panel is a rectangle stored by columns. Its rows are its pivots and then its *border*, the later nodes that they
//! are joined to, each padded with zeros to whole quads. It is worked on in *blocks* of one quad of columns. What
//! lies above the diagonal has no meaning.

use super::elimination::Elimination;
use super::numbers::Numbers;
use super::twofold::{Quads, Twofold};
use crate::linalg::{Cpu, LANES};
use crate::model::{KktPattern, Packed, unpack};
use crate::scalar::Real;

/// The macro makes no wider or taller panel.
const MOST_PIVOTS: usize = 64;
const MOST_HEIGHT: usize = 512;

#[derive(Clone, Copy)]
struct Panel {
    place: usize,
    pivots: &'static [Packed],
    border: &'static [Packed],
    /// For each node of the border, the place of the top of its column, and where in `lists` the rows of that
    /// node and the later ones are given.
    targets: &'static [[Packed; 2]],
    lists: &'static [Packed],
    /// In quads.
    blocks: usize,
    height: usize,
}

#[repr(C, align(32))]
struct Scratch<T, const LEN: usize>([T; LEN]);

impl<T: Real, const LEN: usize> Scratch<T, LEN> {
    #[inline(always)]
    fn zeros() -> Self {
        Self([T::ZERO; LEN])
    }

    /// Plain numbers need no `low` parts, so those are then never written.
    #[inline(always)]
    fn with<'s, const WIDE: bool>(&'s mut self, low: &'s mut Self) -> Numbers<&'s mut [T], WIDE> {
        Numbers::new(&mut self.0, &mut low.0)
    }
}

struct Workspace<'w, T, const WIDE: bool> {
    /// What the panel has added to the magnitude of each of its rows.
    magnitudes: Numbers<&'w mut [T], false>,
    /// The negatives of the pivots.
    pivots: [Twofold<T, WIDE>; MOST_PIVOTS],
    /// One quad of rows of `L D`.
    factors: Numbers<&'w mut [T], WIDE>,
    /// The products that one block gains, a tile of four columns for each quad of rows.
    tiles: Numbers<&'w mut [T], WIDE>,
}

/// Only a target with vector lanes has panels.
#[inline(always)]
fn headers(pattern: &KktPattern) -> &'static [[Packed; 4]] {
    if cfg!(feature = "std") { pattern.panels } else { &[] }
}

/// Eliminates all the panels. `None` if there is no use in going on.
#[inline(always)]
pub fn eliminate<T: Real, const WIDE: bool>(
    cpu: Cpu,
    elimination: &mut Elimination<'_, T, WIDE>,
) -> Option<()> {
    let pattern = elimination.pattern;
    if headers(pattern).is_empty() {
        return Some(());
    }
    let magnitudes = (&mut Scratch::<T, MOST_HEIGHT>::zeros(), &mut Scratch::zeros());
    let factors = (&mut Scratch::<T, { LANES * MOST_PIVOTS }>::zeros(), &mut Scratch::zeros());
    let tiles = (&mut Scratch::<T, { LANES * MOST_HEIGHT }>::zeros(), &mut Scratch::zeros());
    let work = &mut Workspace {
        magnitudes: magnitudes.0.with(magnitudes.1),
        pivots: [Twofold::of(T::ZERO); _],
        factors: factors.0.with(factors.1),
        tiles: tiles.0.with(tiles.1),
    };
    for header in pattern.panels {
        let panel = Panel::new(header, pattern.panel_lists)?;
        for block in 0..panel.height {
            panel.multiply(cpu, &elimination.values, block, work)?;
            if block < panel.blocks {
                panel.eliminate(cpu, elimination, block, work)?;
            } else {
                panel.update_later(cpu, &mut elimination.values, block, work)?;
            }
        }
        for (row, &node) in (panel.blocks * LANES..).zip(panel.border) {
            elimination.pivots.note(unpack(node), work.magnitudes.get(row).high);
        }
        for quad in 0..panel.height {
            work.magnitudes.set_quad(quad * LANES, Twofold::zeros())?;
        }
    }
    Some(())
}

/// Applies the inverse of the panels' part of L.
#[inline(always)]
pub fn forward<T: Real, const WIDE: bool>(
    cpu: Cpu,
    pattern: &KktPattern,
    values: &Numbers<&[T], WIDE>,
    vector: &mut Numbers<&mut [T], WIDE>,
) -> Option<()> {
    if !headers(pattern).is_empty() {
        let (high, low) = (&mut Scratch::<T, MOST_HEIGHT>::zeros(), &mut Scratch::zeros());
        for header in pattern.panels {
            Panel::new(header, pattern.panel_lists)?.forward(cpu, values, vector, &mut high.with(low))?;
        }
    }
    Some(())
}

/// Applies the inverse of its transpose.
#[inline(always)]
pub fn backward<T: Real, const WIDE: bool>(
    cpu: Cpu,
    pattern: &KktPattern,
    values: &Numbers<&[T], WIDE>,
    vector: &mut Numbers<&mut [T], WIDE>,
) -> Option<()> {
    if !headers(pattern).is_empty() {
        let (high, low) = (&mut Scratch::<T, MOST_HEIGHT>::zeros(), &mut Scratch::zeros());
        for header in pattern.panels.iter().rev() {
            Panel::new(header, pattern.panel_lists)?.backward(cpu, values, vector, &mut high.with(low))?;
        }
    }
    Some(())
}

impl Panel {
    #[inline(always)]
    fn new(&[place, pivots, border, start]: &[Packed; 4], lists: &'static [Packed]) -> Option<Self> {
        let mut own = lists.get(unpack(start)..)?;
        let (pivots, border) = (own.split_off(..unpack(pivots))?, own.split_off(..unpack(border))?);
        let blocks = pivots.len().div_ceil(LANES);
        let (targets, height) =
            (own.as_chunks().0.get(..border.len())?, blocks + border.len().div_ceil(LANES));
        Some(Self { place: unpack(place), pivots, border, targets, lists, blocks, height })
    }

    /// The place of a quad of rows in a column.
    #[inline(always)]
    fn at(&self, column: usize, quad: usize) -> usize {
        self.place + (column * self.height + quad) * LANES
    }

    /// Sets the tiles of a block, of pivots or of the border, to the products of the columns before it.
    #[inline(always)]
    fn multiply<T: Real, const WIDE: bool>(
        &self,
        cpu: Cpu,
        values: &Numbers<&mut [T], WIDE>,
        block: usize,
        work: &mut Workspace<'_, T, WIDE>,
    ) -> Option<()> {
        let count = self.pivots.len().min(block * LANES);
        if count == 0 {
            return Some(());
        }
        for (k, pivot) in work.pivots.iter().take(count).enumerate() {
            work.factors.set_quad(k * LANES, values.quad(self.at(k, block))?.times(cpu, pivot.splat()))?;
        }
        // Twofold numbers fill the registers with one tile.
        let mut quad = block;
        while !WIDE && quad + 2 <= self.height {
            self.multiply_tiles::<T, WIDE, 2>(cpu, values, (block, quad, count), work)?;
            quad += 2;
        }
        for quad in quad..self.height {
            self.multiply_tiles::<T, WIDE, 1>(cpu, values, (block, quad, count), work)?;
        }
        Some(())
    }

    #[inline(always)]
    fn multiply_tiles<T: Real, const WIDE: bool, const TILES: usize>(
        &self,
        cpu: Cpu,
        values: &Numbers<&mut [T], WIDE>,
        (block, quad, count): (usize, usize, usize),
        work: &mut Workspace<'_, T, WIDE>,
    ) -> Option<()> {
        let mut tiles = [[Twofold::zeros(); LANES]; TILES];
        for k in 0..count {
            let factors = work.factors.chunk::<LANES>(k * LANES)?;
            for (number, tile) in tiles.iter_mut().enumerate() {
                let entries = values.quad(self.at(k, quad + number))?;
                for (sum, factor) in tile.iter_mut().zip(factors) {
                    *sum = sum.plus_product(cpu, factor.splat(), entries);
                }
            }
        }
        for (number, &sum) in tiles.as_flattened().iter().enumerate() {
            work.tiles.set_quad(((quad - block) * LANES + number) * LANES, sum)?;
        }
        Some(())
    }

    /// Adds the tiles to a block of pivots, and eliminates those one by one.
    #[inline(always)]
    fn eliminate<T: Real, const WIDE: bool>(
        &self,
        cpu: Cpu,
        elimination: &mut Elimination<'_, T, WIDE>,
        block: usize,
        work: &mut Workspace<'_, T, WIDE>,
    ) -> Option<()> {
        let columns = block * LANES..self.pivots.len().min((block + 1) * LANES);
        for quad in if block > 0 { block..self.height } else { 0..0 } {
            for column in columns.clone() {
                let gain = work.tiles.quad(((quad - block) * LANES + column % LANES) * LANES)?;
                let place = self.at(column, quad);
                elimination.values.set_quad(place, elimination.values.quad(place)?.plus(cpu, gain))?;
            }
        }
        for column in columns.clone() {
            let node = unpack(*self.pivots.get(column)?);
            // The panel's own diagonal holds only what the panels have added to the pivot.
            elimination.values.add(cpu, node, elimination.values.get(self.at(column, 0) + column));
            elimination.pivots.note(node, work.magnitudes.get(column).high);
            let (pivot, inverse) = elimination.invert(cpu, node)?;
            *work.pivots.get_mut(column)? = pivot.negated();
            let (values, scale) = (&mut elimination.values, inverse.negated());
            match columns.end - 1 - column {
                0 => self.eliminate_column::<T, WIDE, 0>(cpu, values, (column, scale), work),
                1 => self.eliminate_column::<T, WIDE, 1>(cpu, values, (column, scale), work),
                2 => self.eliminate_column::<T, WIDE, 2>(cpu, values, (column, scale), work),
                _ => self.eliminate_column::<T, WIDE, 3>(cpu, values, (column, scale), work),
            }?;
        }
        Some(())
    }

    /// Scales a column, and applies it to the `LATER` ones of its block.
    #[inline(always)]
    fn eliminate_column<T: Real, const WIDE: bool, const LATER: usize>(
        &self,
        cpu: Cpu,
        values: &mut Numbers<&mut [T], WIDE>,
        (column, scale): (usize, Twofold<T, WIDE>),
        work: &mut Workspace<'_, T, WIDE>,
    ) -> Option<()> {
        let mut shares = values.chunk::<LATER>(self.at(column, 0) + column + 1)?;
        for share in &mut shares {
            *share = share.normalised(cpu);
        }
        for quad in column / LANES..self.height {
            let entries = values.quad(self.at(column, quad))?.normalised(cpu);
            let scaled = entries.times(cpu, scale.splat());
            values.set_quad(self.at(column, quad), scaled)?;
            let mut magnitudes = work.magnitudes.quad(quad * LANES)?;
            magnitudes.high =
                (cpu.quad(magnitudes.high) + (cpu.quad(scaled.high) * cpu.quad(entries.high)).abs()).lanes;
            work.magnitudes.set_quad(quad * LANES, magnitudes)?;
            for (later, share) in shares.iter().enumerate() {
                let place = self.at(column + 1 + later, quad);
                values.set_quad(place, values.quad(place)?.plus_product(cpu, scaled, share.splat()))?;
            }
        }
        Some(())
    }

    /// Adds the tiles of a block of the border to the later panels that have those columns.
    #[inline(always)]
    fn update_later<T: Real, const WIDE: bool>(
        &self,
        cpu: Cpu,
        values: &mut Numbers<&mut [T], WIDE>,
        block: usize,
        work: &Workspace<'_, T, WIDE>,
    ) -> Option<()> {
        let first = (block - self.blocks) * LANES;
        for (j, &[top, list]) in self.targets.get(first..)?.iter().take(LANES).enumerate() {
            let rows = self.lists.get(unpack(list)..)?.get(..self.border.len() - first - j)?;
            for (i, &row) in (j..).zip(rows) {
                values.add(
                    cpu,
                    unpack(top) + unpack(row),
                    work.tiles.get((i / LANES * LANES + j) * LANES + i % LANES),
                );
            }
        }
        Some(())
    }

    /// `sums` gather what each row gains. They are zero before and after.
    #[inline(always)]
    fn forward<T: Real, const WIDE: bool>(
        &self,
        cpu: Cpu,
        values: &Numbers<&[T], WIDE>,
        vector: &mut Numbers<&mut [T], WIDE>,
        sums: &mut Numbers<&mut [T], WIDE>,
    ) -> Option<()> {
        for (block, nodes) in self.pivots.chunks(LANES).enumerate() {
            let (first, mut known) = (block * LANES, [Twofold::of(T::ZERO); LANES]);
            let gains = sums.chunk::<LANES>(first)?;
            for j in 0..LANES {
                if let Some(&node) = nodes.get(j) {
                    let mut value = vector.get(unpack(node)).plus(cpu, gains[j]);
                    for (k, &earlier) in known.iter().enumerate().take(j) {
                        value = value.plus_product(cpu, values.get(self.at(first + k, block) + j), earlier);
                    }
                    known[j] = value.normalised(cpu);
                    vector.set(unpack(node), known[j]);
                }
            }
            for quad in block + 1..self.height {
                let mut sum = sums.quad(quad * LANES)?;
                for (j, known) in known.iter().enumerate() {
                    sum = sum.plus_product(cpu, known.splat(), values.quad(self.at(first + j, quad))?);
                }
                sums.set_quad(quad * LANES, sum)?;
            }
        }
        for (row, &node) in (self.blocks * LANES..).zip(self.border) {
            vector.add(cpu, unpack(node), sums.get(row));
        }
        for quad in 0..self.height {
            sums.set_quad(quad * LANES, Twofold::zeros())?;
        }
        Some(())
    }

    /// `known` is room for the solution in the panel's rows.
    #[inline(always)]
    fn backward<T: Real, const WIDE: bool>(
        &self,
        cpu: Cpu,
        values: &Numbers<&[T], WIDE>,
        vector: &mut Numbers<&mut [T], WIDE>,
        known: &mut Numbers<&mut [T], WIDE>,
    ) -> Option<()> {
        for (quad, nodes) in (self.blocks..).zip(self.border.chunks(LANES)) {
            let mut lanes = [Twofold::of(T::ZERO); LANES];
            for (j, lane) in lanes.iter_mut().enumerate() {
                if let Some(&node) = nodes.get(j) {
                    *lane = vector.get(unpack(node));
                }
            }
            known.set_quad(quad * LANES, Quads::gather(lanes))?;
        }
        for (block, nodes) in self.pivots.chunks(LANES).enumerate().rev() {
            let (first, mut sums) = (block * LANES, [Twofold::zeros(); LANES]);
            // The rows that were solved last come last, so that the others need not wait for them.
            for quad in (block + 1..self.height).rev() {
                let later = known.quad(quad * LANES)?;
                for (j, sum) in sums.iter_mut().enumerate() {
                    *sum = sum.plus_product(cpu, later, values.quad(self.at(first + j, quad))?);
                }
            }
            let (gains, mut solved) = (Quads::totals(cpu, sums), [Twofold::of(T::ZERO); LANES]);
            for j in (0..LANES).rev() {
                if let Some(&node) = nodes.get(j) {
                    let mut value = vector.get(unpack(node)).plus(cpu, gains.lane(j));
                    for k in (j + 1..LANES).rev() {
                        value = value.plus_product(cpu, values.get(self.at(first + j, block) + k), solved[k]);
                    }
                    solved[j] = value.normalised(cpu);
                    vector.set(unpack(node), solved[j]);
                }
            }
            known.set_quad(first, Quads::gather(solved))?;
        }
        Some(())
    }
}
