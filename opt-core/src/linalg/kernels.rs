//! Dense products of fixed sizes, in vector lanes.

use super::simd::{Cpu, HAS_LANES, LANES, Quad};
use super::{Dim, Vector};
use crate::scalar::Real;

/// The quads of a combination that are summed at once, and stay in registers. A microcontroller's hold one number each.
const BLOCK: usize = if HAS_LANES { 8 } else { 4 };
/// A dot product of more quads than this would wait for its additions.
const LONG: usize = 8;
/// The additions that a processor has under way at once.
const CHAINS: usize = 4;

impl<T: Real, D: Dim> Vector<T, D> {
    /// The whole quads, after which [`tail`](Self::tail) is left.
    #[inline(always)]
    pub fn quads() -> core::ops::Range<usize> {
        0..D::len() / LANES
    }

    #[inline(always)]
    fn tail() -> core::ops::Range<usize> {
        D::len() / LANES * LANES..D::len()
    }

    #[inline(always)]
    pub fn quad(&self, cpu: Cpu, q: usize) -> Quad<T> {
        cpu.quad(self.as_slice().as_chunks().0.get(q).copied().unwrap_or([T::ZERO; LANES]))
    }

    #[inline(always)]
    pub fn set_quad(&mut self, q: usize, quad: Quad<T>) {
        if let Some(lanes) = self.as_mut_slice().as_chunks_mut().0.get_mut(q) {
            *lanes = quad.lanes;
        }
    }
}

impl Cpu {
    #[inline(always)]
    pub fn dot<T: Real, D: Dim>(self, a: &Vector<T, D>, b: &Vector<T, D>) -> T {
        let quads = Vector::<T, D>::quads().end;
        let (mut sums, mut done) = (self.splat(T::ZERO), 0);
        // A long product would wait for each addition, so it keeps several sums.
        if quads > LONG {
            let mut partial = [sums; CHAINS];
            for group in 0..quads / CHAINS {
                for (chain, sum) in partial.iter_mut().enumerate() {
                    let q = group * CHAINS + chain;
                    *sum = a.quad(self, q).mul_add(b.quad(self, q), *sum);
                }
            }
            (sums, done) = ((partial[0] + partial[1]) + (partial[2] + partial[3]), quads / CHAINS * CHAINS);
        }
        for q in done..quads {
            let (a, b) = (a.quad(self, q), b.quad(self, q));
            sums = if q == 0 { a * b } else { a.mul_add(b, sums) };
        }
        let mut sum = sums.sum();
        for i in Vector::<T, D>::tail() {
            sum = self.mul_add(a[i], b[i], sum);
        }
        sum
    }

    /// The dot products of `vector` with four `rows`, of which each has at least its length.
    #[inline(always)]
    pub fn four_dots<T: Real, D: Dim>(self, rows: [&[T]; LANES], vector: &Vector<T, D>) -> Quad<T> {
        let mut sums = [self.splat(T::ZERO); LANES];
        for q in Vector::<T, D>::quads() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                let entries = self.quad(row.as_chunks().0.get(q).copied().unwrap_or([T::ZERO; LANES]));
                *sum = entries.mul_add(vector.quad(self, q), *sum);
            }
        }
        let mut dots = Quad::sums(sums);
        for i in Vector::<T, D>::tail() {
            let entry = |row: &[T]| row.get(i).copied().unwrap_or(T::ZERO);
            let [a, b, c, d] = rows;
            dots = self.quad([entry(a), entry(b), entry(c), entry(d)]).mul_add(self.splat(vector[i]), dots);
        }
        dots
    }

    /// `sum += factor * term`.
    #[inline(always)]
    pub fn add_scaled<T: Real, D: Dim>(self, sum: &mut Vector<T, D>, factor: T, term: &Vector<T, D>) {
        for q in Vector::<T, D>::quads() {
            sum.set_quad(q, self.splat(factor).mul_add(term.quad(self, q), sum.quad(self, q)));
        }
        for i in Vector::<T, D>::tail() {
            sum[i] = self.mul_add(factor, term[i], sum[i]);
        }
    }

    /// `sum += a * b`, element by element.
    #[inline(always)]
    pub fn add_products<T: Real, D: Dim>(self, sum: &mut Vector<T, D>, a: &Vector<T, D>, b: &Vector<T, D>) {
        for q in Vector::<T, D>::quads() {
            sum.set_quad(q, a.quad(self, q).mul_add(b.quad(self, q), sum.quad(self, q)));
        }
        for i in Vector::<T, D>::tail() {
            sum[i] = self.mul_add(a[i], b[i], sum[i]);
        }
    }

    #[inline(always)]
    pub fn times_each<T: Real, D: Dim>(self, a: &Vector<T, D>, b: &Vector<T, D>) -> Vector<T, D> {
        let mut product = Vector::<T, D>::zeros();
        for q in Vector::<T, D>::quads() {
            product.set_quad(q, a.quad(self, q) * b.quad(self, q));
        }
        for i in Vector::<T, D>::tail() {
            product[i] = a[i] * b[i];
        }
        product
    }

    /// The sum of the `terms`, each times its factor.
    #[inline(always)]
    pub fn combine<T: Real, D: Dim>(self, terms: &[Vector<T, D>], factors: &[T]) -> Vector<T, D> {
        self.combine_by(terms, factors.iter().copied())
    }

    /// The same with factors that are not side by side.
    #[inline(always)]
    pub fn combine_by<T: Real, D: Dim>(
        self,
        terms: &[Vector<T, D>],
        factors: impl Iterator<Item = T> + Clone,
    ) -> Vector<T, D> {
        let mut sum = Vector::zeros();
        self.for_combination(terms, factors, &mut sum, |_, quad| quad, |_, lane| lane);
        sum
    }

    /// Sets `rest` to `whole` less that sum.
    #[inline(always)]
    pub fn subtract_combination<T: Real, D: Dim>(
        self,
        whole: &Vector<T, D>,
        terms: &[Vector<T, D>],
        factors: &[T],
        rest: &mut Vector<T, D>,
    ) {
        self.for_combination(
            terms,
            factors.iter().copied(),
            rest,
            #[inline(always)]
            |q, quad| whole.quad(self, q) - quad,
            |i, lane| whole[i] - lane,
        );
    }

    /// Sets `result` to what `of_quad`, and in the tail `of_lane`, make of each part of a combination.
    #[inline(always)]
    fn for_combination<T: Real, D: Dim>(
        self,
        terms: &[Vector<T, D>],
        factors: impl Iterator<Item = T> + Clone,
        result: &mut Vector<T, D>,
        of_quad: impl Fn(usize, Quad<T>) -> Quad<T>,
        of_lane: impl Fn(usize, T) -> T,
    ) {
        let quads = Vector::<T, D>::quads().end;
        for block in 0..quads / BLOCK {
            self.combine_quads(terms, factors.clone(), (block * BLOCK, BLOCK), result, &of_quad);
        }
        self.combine_quads(terms, factors.clone(), (quads / BLOCK * BLOCK, quads % BLOCK), result, &of_quad);
        let mut sums = [T::ZERO; LANES];
        for (term, factor) in terms.iter().zip(factors) {
            for (sum, i) in sums.iter_mut().zip(Vector::<T, D>::tail()) {
                *sum = self.mul_add(factor, term[i], *sum);
            }
        }
        for (&sum, i) in sums.iter().zip(Vector::<T, D>::tail()) {
            result[i] = of_lane(i, sum);
        }
    }

    #[inline(always)]
    fn combine_quads<T: Real, D: Dim>(
        self,
        terms: &[Vector<T, D>],
        factors: impl Iterator<Item = T>,
        (first, count): (usize, usize),
        result: &mut Vector<T, D>,
        of_quad: &impl Fn(usize, Quad<T>) -> Quad<T>,
    ) {
        let mut sums = [[T::ZERO; LANES]; BLOCK];
        for (term, factor) in terms.iter().zip(factors) {
            for (q, sum) in sums.iter_mut().enumerate() {
                if q < count {
                    *sum = self.splat(factor).mul_add(term.quad(self, first + q), self.quad(*sum)).lanes;
                }
            }
        }
        for (q, &lanes) in sums.iter().enumerate() {
            if q < count {
                result.set_quad(first + q, of_quad(first + q, self.quad(lanes)));
            }
        }
    }

    /// The dot product of `vector` with each of the `rows`, and zeros after those.
    #[inline(always)]
    pub fn dots<T: Real, D: Dim, R: Dim>(self, rows: &[Vector<T, D>], vector: &Vector<T, D>) -> Vector<T, R> {
        let mut products = Vector::<T, R>::zeros();
        let fours = if HAS_LANES { rows.as_chunks().0 } else { &[] };
        for (q, [a, b, c, d]) in fours.iter().enumerate() {
            products.set_quad(
                q,
                self.four_dots([a.as_slice(), b.as_slice(), c.as_slice(), d.as_slice()], vector),
            );
        }
        for (product, row) in products.as_mut_slice().iter_mut().zip(rows).skip(LANES * fours.len()) {
            *product = self.dot(row, vector);
        }
        products
    }

    /// The largest magnitude, ignoring NaN.
    #[inline(always)]
    pub fn max_abs<T: Real, D: Dim>(self, vector: &Vector<T, D>) -> T {
        // Two running maxima halve the wait for each.
        let (mut even, mut odd) = (self.splat(T::ZERO), self.splat(T::ZERO));
        for q in Vector::<T, D>::quads() {
            (even, odd) = (odd, even.max(vector.quad(self, q).abs()));
        }
        let mut largest = even.max(odd).largest();
        for i in Vector::<T, D>::tail() {
            largest = largest.max(vector[i].abs());
        }
        largest
    }
}

#[cfg(test)]
mod tests {
    use crate::linalg::{Vector, at_each_level, plain_and_fused, vectorised};
    use crate::scalar::Real;
    use crate::testing::{Size, assert_close};

    /// With small whole numbers every sum is exact, so each version must agree with plain loops.
    fn check<T: Real, const N: usize>() {
        let row =
            |k: usize| Vector::<T, Size<N>>::from_fn(|i| T::of_count((7 * i + 3 * k) % 11) - T::of(8.0));
        let (a, b, factors) = (row(0), row(1), [T::of(2.0), T::of(-3.0)]);
        let expected = |entry: &dyn Fn(usize) -> T| Vector::<T, Size<N>>::from_fn(entry).0;
        vectorised(|cpu| {
            assert_eq!(cpu.dot(&a, &b), (0..N).fold(T::ZERO, |sum, i| sum + a[i] * b[i]));
            let rows = [0, 1, 2, 3, 4, 5].map(row);
            let dots = rows.map(|row| (0..N).fold(T::ZERO, |sum, i| sum + row[i] * b[i]));
            assert_eq!(cpu.dots::<T, _, Size<6>>(&rows, &b).0, dots);
            assert_eq!(cpu.times_each(&a, &b).0, expected(&|i| a[i] * b[i]));
            assert_eq!(
                cpu.combine(&[a, b], &factors).0,
                expected(&|i| factors[0] * a[i] + factors[1] * b[i])
            );
            let mut sum = a;
            cpu.subtract_combination(&b, &[a], &factors, &mut sum);
            assert_eq!(sum.0, expected(&|i| b[i] - factors[0] * a[i]));
            sum = a;
            cpu.add_scaled(&mut sum, factors[1], &b);
            cpu.add_products(&mut sum, &a, &b);
            assert_eq!(sum.0, expected(&|i| a[i] + factors[1] * b[i] + a[i] * b[i]));
            (sum[0], sum[N - 1]) = (T::NAN, T::of(-500.0));
            assert_eq!(cpu.max_abs(&sum), T::of(500.0));
        });
    }

    #[test]
    fn each_version_agrees_with_plain_loops() {
        at_each_level(|| {
            check::<f64, 3>();
            check::<f64, 8>();
            check::<f64, 47>();
            check::<f32, 47>();
        });
    }

    #[test]
    fn only_fusing_changes_the_bits() {
        let rows =
            [1.0, 2.0, 3.0, 4.0, 5.0].map(|k| Vector::<f64, Size<47>>::from_fn(|i| (k + i as f64).sin()));
        let [plain, fused] = plain_and_fused(|| {
            vectorised(|cpu| cpu.dots::<_, _, Size<5>>(&rows, &cpu.combine(&rows, rows[0].as_slice())).0)
        });
        assert_ne!(plain, fused);
        assert_close(&plain, &fused, 1e-14);
    }
}
