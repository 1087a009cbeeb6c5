//! Products of data matrices with the variables, as dense blocks.

use crate::linalg::{Array, Const, HAS_LANES, LANES, Vector, vectorised};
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
                let fours = if HAS_LANES { ROWS / LANES } else { 0 };
                for (four, sums) in sums.as_chunks_mut().0.iter_mut().enumerate().take(fours) {
                    let rows = rows.get(four * LANES * STRIDE..)?.get(..(LANES - 1) * STRIDE + LEN)?;
                    let dots = cpu.four_dots(
                        [rows, rows.get(STRIDE..)?, rows.get(2 * STRIDE..)?, rows.get(3 * STRIDE..)?],
                        &elements,
                    );
                    *sums = cpu.splat(factor).mul_add(dots, cpu.quad(*sums)).lanes;
                }
                for (row, sum) in sums.iter_mut().enumerate().skip(LANES * fours) {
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
