//! Products of data matrices with the variables, as dense blocks.

use crate::linalg::{Array, Const, Vector, vectorised};
use crate::scalar::Real;

/// For each block, adds `factor` times the product of `ROWS` rows, `STRIDE` apart, with `LEN` variables. Each three
/// `corners` say where a block starts in `sums`, `matrix` and `vector`.
#[inline(never)]
pub fn add_block_products<T: Real, const ROWS: usize, const LEN: usize, const STRIDE: usize>(
    sums: &mut [T],
    factor: T,
    matrix: &[T],
    vector: &[T],
    corners: &[u32],
) {
    vectorised(
        #[inline(always)]
        |cpu| {
            for &[first_sum, first_entry, first_element] in corners.as_chunks().0 {
                let sums = sums.get_mut(first_sum as usize..)?.first_chunk_mut::<ROWS>()?;
                let rows = matrix.get(first_entry as usize..)?.get(..(ROWS - 1) * STRIDE + LEN)?;
                let elements = run::<T, LEN>(vector, first_element as usize)?;
                for (row, sum) in sums.iter_mut().enumerate() {
                    *sum = cpu.mul_add(factor, cpu.dot(&run(rows, row * STRIDE)?, &elements), *sum);
                }
            }
            Some(())
        },
    );
}

#[inline(always)]
fn run<T: Real, const LEN: usize>(numbers: &[T], start: usize) -> Option<Vector<T, Const<LEN, LEN>>> {
    Some(Array(*numbers.get(start..)?.first_chunk()?))
}
