//! Takes rows in, and folds them into the triangle by Householder reflections.

use core::array::from_fn;
use core::mem::replace;

use super::Triangle;
use crate::linalg::{Array, Const, Cpu, Dim, LANES, Vector, vectorised};
use crate::scalar::Real;

/// Rows are folded in this many at a time, which shares each square root among them and fills vector lanes.
pub const BLOCK: usize = 8;
/// With few unknowns, a fold mostly waits for its roots, so it takes more. Firmware does not wait.
const TALL_BLOCK: usize = if cfg!(feature = "std") { 64 } else { BLOCK };
pub type Waiting<T> = Vector<T, Const<TALL_BLOCK, TALL_BLOCK>>;

impl<T: Real, D: Dim> Triangle<T, D> {
    /// A long triangle keeps its waiting rows in square tiles. Lanes then run across columns, with no sum between them.
    const IS_TILED: bool = TALL_BLOCK == BLOCK * BLOCK && size_of::<Vector<T, D>>() > BLOCK * size_of::<T>();

    #[inline]
    pub(super) fn clear_block(&mut self) {
        if const { Self::IS_TILED } {
            (0..D::len().div_ceil(BLOCK)).for_each(|tile| self.columns[tile].fill(T::ZERO));
            self.constants.fill(T::ZERO);
        } else {
            for column in self.columns.as_mut_slice().iter_mut().chain([&mut self.constants]) {
                column.fill(T::ZERO);
            }
        }
        (self.waiting, self.block_end) = (0, 0);
    }

    /// More rows at once would widen the band of a long triangle.
    #[inline(always)]
    fn block() -> usize {
        if D::len() <= BLOCK { TALL_BLOCK } else { BLOCK }
    }

    #[inline(always)]
    fn entry(&mut self, row: usize, column: usize) -> &mut T {
        if const { Self::IS_TILED } {
            &mut self.columns[column / BLOCK][row % BLOCK * BLOCK + column % BLOCK]
        } else {
            &mut self.columns[column][row % TALL_BLOCK]
        }
    }

    /// Sets an entry of the row that [`end_row`](Self::end_row) will add.
    #[inline(always)]
    pub fn set_entry(&mut self, column: usize, value: T) {
        *self.entry(self.waiting, column) = value;
        if D::len() > BLOCK {
            self.block_end = self.block_end.max(column + 1);
        }
    }

    #[inline(always)]
    pub fn end_row(&mut self, constant: T) {
        self.constants[self.waiting % TALL_BLOCK] = constant;
        self.waiting += 1;
        if self.waiting >= Self::block() {
            self.fold();
        }
    }

    /// Must follow the last row, before the triangle is read.
    #[inline]
    pub fn finish(&mut self) {
        if self.waiting > 0 {
            self.fold();
        }
    }

    #[inline(never)]
    fn fold(&mut self) {
        vectorised(
            #[inline(always)]
            |cpu| {
                if const { Self::IS_TILED } {
                    self.reflect_tiles(cpu);
                } else {
                    self.reflect_columns(cpu, self.waiting.min(Self::block()).div_ceil(BLOCK));
                }
                self.clear_block();
            },
        );
    }

    /// Clears the waiting rows, which fill this many short `blocks`, into the triangle.
    #[inline(always)]
    fn reflect_columns(&mut self, cpu: Cpu, blocks: usize) {
        let blocks = if Self::block() == BLOCK { 1 } else { blocks };
        for j in 0..D::len() {
            if D::len() > BLOCK && j >= self.block_end {
                break;
            }
            let below = dot(cpu, blocks, &self.columns[j], &self.columns[j]);
            if below <= T::TINY {
                continue;
            }
            let (head, factor) = aim(&mut self.r[j][j], below);
            let end = self.join_ends(j);
            let Some((column, later)) =
                self.columns.as_mut_slice().get_mut(j..end).and_then(<[_]>::split_first_mut)
            else {
                continue;
            };
            for (top, rest) in self.r[j].as_mut_slice().iter_mut().skip(j + 1).zip(later) {
                reflect(cpu, blocks, (head, column), factor, (top, rest));
            }
            reflect(cpu, blocks, (head, column), factor, (&mut self.c[j], &mut self.constants));
        }
    }

    /// The same for tiles. Lanes left of the diagonal hold zeros, which a reflection keeps.
    #[inline(always)]
    fn reflect_tiles(&mut self, cpu: Cpu) {
        let normal = &mut Waiting::<T>::zeros();
        for j in 0..D::len() {
            if j >= self.block_end {
                break;
            }
            (0..BLOCK).for_each(|row| normal[row] = replace(self.entry(row, j), T::ZERO));
            let below = dot(cpu, 1, normal, normal);
            if below <= T::TINY {
                continue;
            }
            let (end, mut diagonal) = (self.join_ends(j), replace(&mut self.r[j][j], T::ZERO));
            let (head, factor) = aim(&mut diagonal, below);
            let (quads, tail) = self.r[j].as_mut_slice().as_chunks_mut();
            for (q, tops) in quads.iter_mut().enumerate().take(end.div_ceil(LANES)).skip((j + 1) / LANES) {
                reflect_quad(cpu, (head, normal), factor, (tops, &mut self.columns, q));
            }
            if end > LANES * quads.len() {
                let mut tops = from_fn(|lane| tail.get(lane).copied().unwrap_or(T::ZERO));
                reflect_quad(cpu, (head, normal), factor, (&mut tops, &mut self.columns, quads.len()));
                tail.iter_mut().zip(tops).for_each(|(entry, top)| *entry = top);
            }
            self.r[j][j] = diagonal;
            reflect(cpu, 1, (head, normal), factor, (&mut self.c[j], &mut self.constants));
        }
    }

    /// Where row `j` and the block end once they are mixed. Short loops are faster at a fixed length.
    #[inline(always)]
    fn join_ends(&mut self, j: usize) -> usize {
        if D::len() <= BLOCK {
            return D::len();
        }
        self.block_end = self.block_end.max(self.row_ends[j]);
        self.row_ends[j] = self.block_end;
        self.block_end.min(D::len())
    }
}

/// Gives `diagonal` the length of its column, whose other squares add up to `below`. Returns the top of the mirror's
/// normal, and the factor for [`reflect`].
#[inline(always)]
fn aim<T: Real>(diagonal: &mut T, below: T) -> (T, T) {
    let length = (*diagonal * *diagonal + below).sqrt();
    let reflected = if *diagonal > T::ZERO { -length } else { length };
    let head = replace(diagonal, reflected) - reflected;
    (head, T::ONE / (reflected * head))
}

/// Over the first `blocks`, each of two quads.
#[inline(always)]
fn dot<T: Real>(cpu: Cpu, blocks: usize, a: &Waiting<T>, b: &Waiting<T>) -> T {
    let mut sums = [cpu.splat(T::ZERO); BLOCK / LANES];
    for block in 0..blocks {
        for (q, sum) in (block * BLOCK / LANES..).zip(&mut sums) {
            *sum = *sum + a.quad(cpu, q) * b.quad(cpu, q);
        }
    }
    (sums[0] + sums[1]).sum()
}

/// Adds to a column, given as its top and the rest, `factor` times its product with the mirror's normal times that.
#[inline(always)]
fn reflect<T: Real>(
    cpu: Cpu,
    blocks: usize,
    (head, normal): (T, &Waiting<T>),
    factor: T,
    (top, rest): (&mut T, &mut Waiting<T>),
) {
    let multiple = factor * (head * *top + dot(cpu, blocks, normal, rest));
    *top += multiple * head;
    for q in 0..blocks * BLOCK / LANES {
        rest.set_quad(q, rest.quad(cpu, q) + cpu.splat(multiple) * normal.quad(cpu, q));
    }
}

/// The same for quad `q` of the columns in tiles.
#[inline(always)]
fn reflect_quad<T: Real, D: Dim>(
    cpu: Cpu,
    (head, normal): (T, &Waiting<T>),
    factor: T,
    (tops, tiles, q): (&mut [T; LANES], &mut Array<Waiting<T>, D>, usize),
) {
    const ACROSS: usize = BLOCK / LANES;
    let (tile, place) = (&mut tiles[q / ACROSS], |row: usize| row * ACROSS + q % ACROSS);
    let (mut even, mut odd) = (cpu.splat(head) * cpu.quad(*tops), cpu.splat(T::ZERO));
    for row in 0..BLOCK {
        (even, odd) = (odd, cpu.splat(normal[row]).mul_add(tile.quad(cpu, place(row)), even));
    }
    let multiples = cpu.splat(factor) * (even + odd);
    *tops = multiples.mul_add(cpu.splat(head), cpu.quad(*tops)).lanes;
    for row in 0..BLOCK {
        tile.set_quad(place(row), multiples.mul_add(cpu.splat(normal[row]), tile.quad(cpu, place(row))));
    }
}
