//! The columns of the sparse factor that are held as dense panels, and worked on in vector lanes.
//!
//! A panel is a rectangle stored by columns. Its rows are its pivots and then its *border*, the later nodes that they
//! are joined to, each padded with zeros to whole quads. It is worked on in *blocks* of one quad of columns. What
//! lies above the diagonal has no meaning.

use core::array::from_fn;

use crate::linalg::{Cpu, LANES, vectorised};
use crate::model::{KktPattern, Packed, unpack};
use crate::scalar::Real;

/// The macro makes no wider or taller panel.
const MOST_PIVOTS: usize = 64;
const MOST_HEIGHT: usize = 512;

/// The factorisation that the panels complete.
pub trait Elimination<T> {
    /// Laid out as [`KktPattern`] says, and for each node the sum of the magnitudes that went into its pivot.
    fn numbers(&mut self) -> (&mut [T], &mut [T]);
    /// Whether the choice of this pivot will read its column, and the magnitudes of other nodes.
    fn is_doubtful(&self, node: usize) -> bool;
    /// Replaces the pivot with its inverse, and returns that. `None` ends the factorisation.
    fn invert(&mut self, node: usize) -> Option<T>;
}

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

type Lanes<T> = [T; LANES];

#[repr(C, align(32))]
struct Scratch<T, const LEN: usize>([T; LEN]);

impl<T: Real, const LEN: usize> Scratch<T, LEN> {
    #[inline(always)]
    fn quads(&mut self, count: usize) -> &mut [Lanes<T>] {
        self.0.as_chunks_mut().0.get_mut(..count).unwrap_or(&mut [])
    }
}

struct Workspace<T> {
    /// What the panel has added to the magnitude of each of its rows.
    magnitudes: Scratch<T, MOST_HEIGHT>,
    pivots: [T; MOST_PIVOTS],
    /// One quad of rows of `L D`.
    factors: Scratch<T, { LANES * MOST_PIVOTS }>,
    /// The products that one block loses, a tile of four columns for each quad of rows.
    tiles: Scratch<T, { LANES * MOST_HEIGHT }>,
}

/// Eliminates all the panels. `None` if `elimination` gave up.
#[inline(always)]
pub fn factorise<T: Real>(pattern: &KktPattern, elimination: &mut impl Elimination<T>) -> Option<()> {
    let work = &mut Workspace {
        magnitudes: Scratch([T::ZERO; _]),
        pivots: [T::ZERO; _],
        factors: Scratch([T::ZERO; _]),
        tiles: Scratch([T::ZERO; _]),
    };
    vectorised(
        #[inline(always)]
        |cpu| {
            for header in pattern.panels {
                let panel = Panel::new(header, pattern.panel_lists)?;
                for block in 0..panel.height {
                    let values = elimination.numbers().0;
                    panel.multiply(cpu, values, block, work)?;
                    if block < panel.blocks {
                        panel.eliminate(cpu, elimination, block, work)?;
                    } else {
                        panel.update_later(values, block, work)?;
                    }
                }
                panel.pass_magnitudes(elimination.numbers().1, panel.pivots.len(), work);
                work.magnitudes.quads(panel.height).fill([T::ZERO; LANES]);
            }
            Some(())
        },
    )
}

/// Applies the inverse of the panels' part of the factor, which has its diagonal in the first `values`.
#[inline(never)]
pub fn solve<T: Real>(pattern: &KktPattern, values: &[T], vector: &mut [T]) -> Option<()> {
    let scratch = &mut Scratch([T::ZERO; MOST_HEIGHT]);
    vectorised(
        #[inline(always)]
        |cpu| {
            for header in pattern.panels {
                Panel::new(header, pattern.panel_lists)?.forward(cpu, values, vector, scratch)?;
            }
            for (value, &inverse) in vector.iter_mut().zip(values) {
                *value *= inverse;
            }
            for header in pattern.panels.iter().rev() {
                Panel::new(header, pattern.panel_lists)?.backward(cpu, values, vector, scratch)?;
            }
            Some(())
        },
    )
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

    /// The place of a block's first column.
    #[inline(always)]
    fn start(&self, block: usize) -> usize {
        self.place + block * self.height * LANES * LANES
    }

    /// The columns of a block, from the quad of their diagonal down.
    #[inline(always)]
    fn block<'v, T>(&self, values: &'v [T], block: usize) -> Option<[&'v [Lanes<T>]; LANES]> {
        let (quads, len) = (values.get(self.start(block)..)?.as_chunks().0, self.height.checked_sub(block)?);
        let column = |j: usize| quads.get(j * self.height + block..)?.get(..len);
        Some([column(0)?, column(1)?, column(2)?, column(3)?])
    }

    #[inline(always)]
    fn block_mut<'v, T>(&self, values: &'v mut [T], block: usize) -> Option<[&'v mut [Lanes<T>]; LANES]> {
        let mut quads = values.get_mut(self.start(block)..)?.as_chunks_mut().0;
        let mut columns = [&mut [] as &mut [Lanes<T>], &mut [], &mut [], &mut []];
        for column in &mut columns {
            *column = quads.split_off_mut(..self.height)?.get_mut(block..)?;
        }
        Some(columns)
    }

    /// Sets the tiles of a block, of pivots or of the border, to the products of the columns before it.
    #[inline(always)]
    fn multiply<T: Real>(&self, cpu: Cpu, values: &[T], block: usize, work: &mut Workspace<T>) -> Option<()> {
        let count = self.pivots.len().min(block * LANES);
        let (quads, factors) = (values.get(self.place..)?.as_chunks().0, work.factors.quads(count));
        for (k, (factor, &pivot)) in factors.iter_mut().zip(&work.pivots).enumerate() {
            *factor = (cpu.quad(*quads.get(k * self.height + block)?) * cpu.splat(pivot)).lanes;
        }
        let tiles = work.tiles.quads(LANES * (self.height - block)).as_chunks_mut().0;
        let (pairs, odd) = tiles.as_chunks_mut::<2>();
        for (number, pair) in pairs.iter_mut().enumerate() {
            *pair = self.tiles(cpu, quads.get(block + 2 * number..)?, factors)?;
        }
        if let [tile] = odd {
            [*tile] = self.tiles(cpu, quads.get(self.height - 1..)?, factors)?;
        }
        Some(())
    }

    #[inline(always)]
    fn tiles<T: Real, const COUNT: usize>(
        &self,
        cpu: Cpu,
        quads: &[Lanes<T>],
        factors: &[Lanes<T>],
    ) -> Option<[[Lanes<T>; LANES]; COUNT]> {
        let (mut tiles, mut top) = ([[[T::ZERO; LANES]; LANES]; COUNT], 0);
        for factors in factors {
            let entries = quads.get(top..)?.first_chunk::<COUNT>()?;
            for (tile, &entries) in tiles.iter_mut().zip(entries) {
                for (sum, &factor) in tile.iter_mut().zip(factors) {
                    *sum = cpu.splat(factor).mul_add(cpu.quad(entries), cpu.quad(*sum)).lanes;
                }
            }
            top += self.height;
        }
        Some(tiles)
    }

    /// Takes the tiles from a block of pivots, and eliminates those one by one.
    #[inline(always)]
    fn eliminate<T: Real>(
        &self,
        cpu: Cpu,
        elimination: &mut impl Elimination<T>,
        block: usize,
        work: &mut Workspace<T>,
    ) -> Option<()> {
        let mut columns = self.block_mut(elimination.numbers().0, block)?;
        for (q, tile) in work.tiles.quads(LANES * columns[0].len()).as_chunks::<LANES>().0.iter().enumerate()
        {
            for (column, &lost) in columns.iter_mut().zip(tile) {
                let entries = column.get_mut(q)?;
                *entries = (cpu.quad(*entries) - cpu.quad(lost)).lanes;
            }
        }
        self.eliminate_column::<T, 0>(cpu, elimination, block, work)?;
        self.eliminate_column::<T, 1>(cpu, elimination, block, work)?;
        self.eliminate_column::<T, 2>(cpu, elimination, block, work)?;
        self.eliminate_column::<T, 3>(cpu, elimination, block, work)
    }

    #[inline(always)]
    fn eliminate_column<T: Real, const J: usize>(
        &self,
        cpu: Cpu,
        elimination: &mut impl Elimination<T>,
        block: usize,
        work: &mut Workspace<T>,
    ) -> Option<()> {
        let row = block * LANES + J;
        let Some(node) = self.pivots.get(row).copied().map(unpack) else { return Some(()) };
        let (values, magnitudes) = elimination.numbers();
        // The panel's own diagonal holds only what the panels have taken from the pivot.
        let lost = *values.get(self.place + row * (self.height * LANES + 1))?;
        *values.get_mut(node)? += lost;
        *magnitudes.get_mut(node)? += *work.magnitudes.0.get(row)?;
        if elimination.is_doubtful(node) {
            self.pass_magnitudes(elimination.numbers().1, row + 1, work);
        }
        let inverse = elimination.invert(node)?;
        *work.pivots.get_mut(row)? = T::ONE / inverse;

        let columns = self.block_mut(elimination.numbers().0, block)?;
        let shares = *columns[J].first()?;
        for (q, magnitudes) in work.magnitudes.quads(self.height).get_mut(block..)?.iter_mut().enumerate() {
            let entries = cpu.quad(*columns[J].get(q)?);
            let scaled = entries * cpu.splat(inverse);
            *columns[J].get_mut(q)? = scaled.lanes;
            *magnitudes = (cpu.quad(*magnitudes) + (scaled * entries).abs()).lanes;
            for later in J + 1..LANES {
                let entries = columns[later].get_mut(q)?;
                *entries = scaled.mul_add(cpu.splat(-shares[later]), cpu.quad(*entries)).lanes;
            }
        }
        Some(())
    }

    /// Hands over the magnitudes of the rows from `first` on.
    #[inline(never)]
    fn pass_magnitudes<T: Real>(&self, magnitudes: &mut [T], first: usize, work: &mut Workspace<T>) {
        for (nodes, top) in [(self.pivots.get(first..), first), (Some(self.border), self.blocks * LANES)] {
            for (&node, own) in nodes.unwrap_or(&[]).iter().zip(work.magnitudes.0.iter_mut().skip(top)) {
                if let Some(magnitude) = magnitudes.get_mut(unpack(node)) {
                    *magnitude += core::mem::take(own);
                }
            }
        }
    }

    /// Takes the tiles of a block of the border from the later panels that have those columns.
    #[inline(always)]
    fn update_later<T: Real>(&self, values: &mut [T], block: usize, work: &mut Workspace<T>) -> Option<()> {
        let first = (block - self.blocks) * LANES;
        for (j, &[top, list]) in self.targets.get(first..)?.iter().take(LANES).enumerate() {
            let column = values.get_mut(unpack(top)..)?;
            let rows = self.lists.get(unpack(list)..)?.get(..self.border.len() - first - j)?;
            for (i, &row) in (j..).zip(rows) {
                *column.get_mut(unpack(row))? -=
                    *work.tiles.0.get((i / LANES * LANES + j) * LANES + i % LANES)?;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn forward<T: Real>(
        &self,
        cpu: Cpu,
        values: &[T],
        vector: &mut [T],
        scratch: &mut Scratch<T, MOST_HEIGHT>,
    ) -> Option<()> {
        // The quads gather what each row loses.
        let sums = scratch.quads(self.height);
        for (block, nodes) in self.pivots.chunks(LANES).enumerate() {
            let (columns, (lost, later)) =
                (self.block(values, block)?, sums.get_mut(block..)?.split_first_mut()?);
            let lost = core::mem::replace(lost, [T::ZERO; LANES]);
            let mut known = [T::ZERO; LANES];
            for j in 0..LANES {
                if let Some(&node) = nodes.get(j) {
                    let value = vector.get_mut(unpack(node))?;
                    *value -= lost[j];
                    for k in 0..j {
                        *value = cpu.mul_add(-columns[k].first()?[j], known[k], *value);
                    }
                    known[j] = *value;
                }
            }
            for (q, sums) in (1..).zip(later) {
                let mut sum = cpu.quad(*sums);
                for (column, &known) in columns.iter().zip(&known) {
                    sum = cpu.splat(known).mul_add(cpu.quad(*column.get(q)?), sum);
                }
                *sums = sum.lanes;
            }
        }
        let border = sums.get_mut(self.blocks..)?;
        for (&node, lost) in self.border.iter().zip(border.as_flattened_mut()) {
            *vector.get_mut(unpack(node))? -= core::mem::take(lost);
        }
        *sums.last_mut()? = [T::ZERO; LANES];
        Some(())
    }

    #[inline(always)]
    fn backward<T: Real>(
        &self,
        cpu: Cpu,
        values: &[T],
        vector: &mut [T],
        scratch: &mut Scratch<T, MOST_HEIGHT>,
    ) -> Option<()> {
        let known = scratch.quads(self.height);
        for (nodes, quad) in self.border.chunks(LANES).zip(known.get_mut(self.blocks..)?) {
            *quad = from_fn(|j| {
                nodes.get(j).and_then(|&node| vector.get(unpack(node))).map_or(T::ZERO, |&value| value)
            });
        }
        for (block, nodes) in self.pivots.chunks(LANES).enumerate().rev() {
            let (columns, (own, later)) =
                (self.block(values, block)?, known.get_mut(block..)?.split_first_mut()?);
            let mut sums = [cpu.splat(T::ZERO); LANES];
            // The rows that were solved last come last, so that the others need not wait for them.
            for (q, &later) in later.iter().enumerate().rev() {
                for (sum, column) in sums.iter_mut().zip(columns) {
                    *sum = cpu.quad(later).mul_add(cpu.quad(*column.get(q + 1)?), *sum);
                }
            }
            let mut solved = [T::ZERO; LANES];
            for j in (0..LANES).rev() {
                if let Some(&node) = nodes.get(j) {
                    let value = vector.get_mut(unpack(node))?;
                    *value -= sums[j].sum();
                    for k in (j + 1..LANES).rev() {
                        *value = cpu.mul_add(-columns[j].first()?[k], solved[k], *value);
                    }
                    solved[j] = *value;
                }
            }
            *own = solved;
        }
        Some(())
    }
}
