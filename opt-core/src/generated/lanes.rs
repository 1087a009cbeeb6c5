//! Evaluates many instances of a long kernel at once, each in a vector lane.
//!
//! The kernel is a table of steps, not code: compiling it for each set of instructions would take minutes, and a
//! step's decoding is shared by all the lanes. Nothing is fused or reordered, so the bits are those of plain code.

use super::{at, at_mut, product};
use crate::linalg::widest;
use crate::scalar::Real;

/// Keeps the first of two forms of some code, or in firmware, which has neither lanes nor the stack for them, the second.
#[cfg(feature = "std")]
#[doc(hidden)]
#[macro_export]
macro_rules! __in_lanes {
    ($lanes:tt else $plain:tt) => {
        $lanes
    };
}

#[cfg(not(feature = "std"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __in_lanes {
    ($lanes:tt else $plain:tt) => {
        $plain
    };
}

/// The kinds of step below this compute `k (a b) + l c`. Nearly all do, so there is no branch to mispredict.
const FIRST_CALL: usize = 2;
/// The kind whose product is a guarded one.
const GUARDED_PRODUCT: usize = 1;

/// Little-endian numbers: the kind, where the result and `a`, `b` and `c` start among the numbers of the registers,
/// and the literals `k` and `l`.
type Step = [[u8; 2]; 7];

pub struct LaneProgram<T: 'static, const LITERALS: usize> {
    pub steps: &'static [u8],
    pub literals: &'static [T; LITERALS],
    /// The results are linear in this many inputs, which follow register 0.
    pub weights: usize,
}

/// Register 0 holds ones. The inputs follow it.
#[repr(C, align(64))]
pub struct Registers<T, const LANES: usize, const COUNT: usize>(pub [[T; LANES]; COUNT]);

impl<T: Real, const LANES: usize, const COUNT: usize> Registers<T, LANES, COUNT> {
    /// `call` computes the other kinds of step, numbered from zero. It must be `#[inline(always)]`.
    #[inline(never)]
    pub fn run<const GUARDED: bool, const LITERALS: usize>(
        &mut self,
        program: &LaneProgram<T, LITERALS>,
        call: impl Fn(usize, [&[T; LANES]; 3]) -> [T; LANES],
    ) {
        let registers = &mut self.0;
        let weights = registers.get(1..=program.weights).unwrap_or(&[]).as_flattened();
        if program.weights > 0 && weights.iter().all(|&weight| weight == T::ZERO) {
            return registers.as_flattened_mut().fill(T::ZERO);
        }
        *at_mut(registers, 0) = [T::ONE; LANES];
        let steps: &[Step] = program.steps.as_chunks().0.as_chunks().0;
        let numbers = registers.as_flattened_mut();
        widest(
            #[inline(always)]
            || {
                for step in steps {
                    let field = |position: usize| usize::from(u16::from_le_bytes(*at(step, position)));
                    let operand = |position: usize| {
                        numbers.get(field(position)..field(position) + LANES)?.first_chunk()
                    };
                    let (kind, operands) = (field(0), [operand(2)?, operand(3)?, operand(4)?]);
                    let (k, l) = (*program.literals.get(field(5))?, *program.literals.get(field(6))?);
                    let result = if kind >= FIRST_CALL {
                        call(kind - FIRST_CALL, operands)
                    } else if GUARDED && kind == GUARDED_PRODUCT {
                        each_lane(operands, |a, b, c| k * product::<true, T>(a, b) + l * c)
                    } else {
                        each_lane(operands, |a, b, c| k * (a * b) + l * c)
                    };
                    *numbers.get_mut(field(1)..field(1) + LANES)?.first_chunk_mut()? = result;
                }
                Some(())
            },
        );
    }
}

#[inline(always)]
pub fn each_lane<T: Real, const LANES: usize>(
    [a, b, c]: [&[T; LANES]; 3],
    operation: impl Fn(T, T, T) -> T,
) -> [T; LANES] {
    // An unoptimised build runs this loop several times as fast as one over a range.
    let (mut result, mut lane) = (*a, 0);
    while lane < LANES {
        result[lane] = operation(a[lane], b[lane], c[lane]);
        lane += 1;
    }
    result
}

#[cfg(test)]
mod tests {
    use nalgebra::SVector;

    use crate::linalg::at_each_level;
    use crate::prelude::*;

    problem! {
        /// Its stages are long enough to run in lanes.
        struct Orbit {}
        var s[10][2];
        fn rate(s) = [s[1] / (1 + s[0]^2), -s[0] * s[1]^3 - s[0]];
        fn step(s) = s + 0.1 * rate(s + 0.1 * rate(s + 0.1 * rate(s + 0.1 * rate(s))));
        min s[9][0];
        subject to s[k + 1] == step(s[k]) for k in 0..9;
    }

    #[test]
    fn each_level_has_the_bits_of_plain_code() {
        let (x, multipliers) = (SVector::from_fn(|j, _| (j as f64).sin()), SVector::repeat(0.7));
        let [plain, others @ ..] =
            at_each_level(|| (Orbit {}.jacobian(&x), Orbit {}.lagrangian_hessian(&x, &multipliers)));
        assert!(plain.1.amax() > 0.01);
        assert_eq!(others, [plain; 3]);
    }
}
