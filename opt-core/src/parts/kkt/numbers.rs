//! Arrays of twofold numbers, held by their parts.

use core::ops::{Deref, DerefMut};

use super::twofold::{Quads, Twofold};
use crate::linalg::{Cpu, LANES};
use crate::scalar::Real;

/// An index out of range is a bug that debug builds catch. In others it reads zero, and writes nothing.
pub struct Numbers<A, const WIDE: bool> {
    high: A,
    low: A,
}

impl<'a, T, const WIDE: bool> Numbers<&'a mut [T], WIDE> {
    #[inline(always)]
    pub fn new(high: &'a mut [T], low: &'a mut [T]) -> Self {
        // One test of an index then serves for both.
        let len = high.len().min(low.len());
        Self { high: &mut high[..len], low: &mut low[..len] }
    }
}

impl<'a, T, const WIDE: bool> Numbers<&'a [T], WIDE> {
    #[inline(always)]
    pub fn fixed(high: &'a [T], low: &'a [T]) -> Self {
        let len = high.len().min(low.len());
        Self { high: &high[..len], low: &low[..len] }
    }
}

impl<T: Real, A: Deref<Target = [T]>, const WIDE: bool> Numbers<A, WIDE> {
    #[inline(always)]
    pub fn get(&self, k: usize) -> Twofold<T, WIDE> {
        debug_assert!(k < self.high.len());
        match (self.high.get(k), self.low.get(k)) {
            (Some(&high), Some(&low)) => Twofold { high, low: if WIDE { low } else { T::ZERO } },
            _ => Twofold::of(T::ZERO),
        }
    }

    #[inline(always)]
    pub fn run(
        &self,
        start: usize,
        len: usize,
    ) -> impl DoubleEndedIterator<Item = Twofold<T, WIDE>> + ExactSizeIterator {
        let (high, low) = (self.high.get(start..start + len), self.low.get(start..start + len));
        high.unwrap_or(&[]).iter().zip(low.unwrap_or(&[])).map(|(&high, &low)| Twofold { high, low })
    }

    #[inline(always)]
    fn parts<const LEN: usize>(&self, start: usize) -> Option<([T; LEN], [T; LEN])> {
        let high = *self.high.get(start..)?.first_chunk()?;
        Some((high, if WIDE { *self.low.get(start..)?.first_chunk()? } else { [T::ZERO; LEN] }))
    }

    #[inline(always)]
    pub fn chunk<const LEN: usize>(&self, start: usize) -> Option<[Twofold<T, WIDE>; LEN]> {
        let ((high, low), mut chunk) = (self.parts::<LEN>(start)?, [Twofold::of(T::ZERO); LEN]);
        for (k, number) in chunk.iter_mut().enumerate() {
            *number = Twofold { high: high[k], low: low[k] };
        }
        Some(chunk)
    }

    #[inline(always)]
    pub fn quad(&self, start: usize) -> Option<Quads<T, WIDE>> {
        let (high, low) = self.parts::<LANES>(start)?;
        Some(Twofold { high, low })
    }
}

impl<T: Real, A: DerefMut<Target = [T]>, const WIDE: bool> Numbers<A, WIDE> {
    #[inline(always)]
    pub fn set(&mut self, k: usize, number: Twofold<T, WIDE>) {
        debug_assert!(k < self.high.len());
        if let (Some(high), Some(low)) = (self.high.get_mut(k), self.low.get_mut(k)) {
            *high = number.high;
            if WIDE {
                *low = number.low;
            }
        }
    }

    #[inline(always)]
    pub fn set_quad(&mut self, start: usize, quad: Quads<T, WIDE>) -> Option<()> {
        *self.high.get_mut(start..)?.first_chunk_mut()? = quad.high;
        if WIDE {
            *self.low.get_mut(start..)?.first_chunk_mut()? = quad.low;
        }
        Some(())
    }

    #[inline(always)]
    pub fn add(&mut self, cpu: Cpu, k: usize, term: Twofold<T, WIDE>) {
        if k < self.high.len() {
            self.set(k, self.get(k).plus(cpu, term));
        }
    }

    #[inline(always)]
    pub fn add_product(&mut self, cpu: Cpu, k: usize, a: Twofold<T, WIDE>, b: Twofold<T, WIDE>) {
        if k < self.high.len() {
            self.set(k, self.get(k).plus_product(cpu, a, b));
        }
    }

    /// Each number must be normalised.
    #[inline(always)]
    pub fn multiply_each(&mut self, cpu: Cpu, factors: &Numbers<&[T], WIDE>) {
        let factors = factors.run(0, self.high.len());
        for ((high, low), factor) in self.high.iter_mut().zip(self.low.iter_mut()).zip(factors) {
            let product = Twofold { high: *high, low: *low }.times(cpu, factor);
            *high = product.high;
            if WIDE {
                *low = product.low;
            }
        }
    }
}
