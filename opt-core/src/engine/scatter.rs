//! Arbitrary numbers, for where symmetry leaves derivatives nothing to choose by.

use crate::scalar::Real;

/// A number of magnitude from a half to 1 and of either sign, for each `variable` in each `attempt`.
/// A multiplicative hash keeps the solve repeatable.
#[inline]
pub fn scatter<T: Real>(variable: usize, attempt: usize) -> T {
    let hash = ((variable + 97 * attempt) as u32).wrapping_mul(0x9E37_79B9);
    let magnitude = T::of_count(128 + (hash >> 25) as usize) / T::of(256.0);
    if hash & (1 << 20) == 0 { magnitude } else { -magnitude }
}

/// Bits that look unrelated to those of `word`: an odd offset, and then the last step of MurmurHash3.
pub fn scramble(word: u32) -> u32 {
    let word = word.wrapping_add(0x9e37_79b9);
    let word = (word ^ (word >> 16)).wrapping_mul(0x85eb_ca6b);
    let word = (word ^ (word >> 13)).wrapping_mul(0xc2b2_ae35);
    word ^ (word >> 16)
}
