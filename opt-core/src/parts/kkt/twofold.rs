//! Numbers with twice the digits, each the unevaluated sum of two (Dekker 1971).

use core::ops::{Add, Mul, Sub};

use crate::linalg::{Cpu, LANES, Quad};
use crate::scalar::Real;

/// One number, or several for vector lanes.
pub trait Lanes: Copy {
    type Scalar: Real;
    /// The same, with arithmetic. A [`Quad`] names its instructions, and so is slow to keep in an array.
    type Live: Copy + Add<Output = Self::Live> + Sub<Output = Self::Live> + Mul<Output = Self::Live>;

    fn live(self, cpu: Cpu) -> Self::Live;
    fn stored(live: Self::Live) -> Self;
    fn splat(cpu: Cpu, value: Self::Scalar) -> Self::Live;
    /// `a * b + c`.
    fn mul_add(cpu: Cpu, a: Self::Live, b: Self::Live, c: Self::Live) -> Self::Live;
}

impl<T: Real> Lanes for T {
    type Scalar = T;
    type Live = T;

    #[inline(always)]
    fn live(self, _: Cpu) -> T {
        self
    }

    #[inline(always)]
    fn stored(live: T) -> T {
        live
    }

    #[inline(always)]
    fn splat(_: Cpu, value: T) -> T {
        value
    }

    #[inline(always)]
    fn mul_add(cpu: Cpu, a: T, b: T, c: T) -> T {
        cpu.mul_add(a, b, c)
    }
}

impl<T: Real> Lanes for [T; LANES] {
    type Scalar = T;
    type Live = Quad<T>;

    #[inline(always)]
    fn live(self, cpu: Cpu) -> Quad<T> {
        cpu.quad(self)
    }

    #[inline(always)]
    fn stored(live: Quad<T>) -> Self {
        live.lanes
    }

    #[inline(always)]
    fn splat(cpu: Cpu, value: T) -> Quad<T> {
        cpu.splat(value)
    }

    #[inline(always)]
    fn mul_add(_: Cpu, a: Quad<T>, b: Quad<T>, c: Quad<T>) -> Quad<T> {
        a.mul_add(b, c)
    }
}

/// Unless it is `WIDE`, this is only `high` in plain arithmetic, so that one kernel serves for both.
///
/// Sums let `low` grow past `high`. Factors and divisors must be [`normalised`](Self::normalised).
#[derive(Clone, Copy)]
pub struct Twofold<V, const WIDE: bool> {
    pub high: V,
    pub low: V,
}

// A debug build calls these, which keeps the frames of the kernels small.
impl<V: Lanes, const WIDE: bool> Twofold<V, WIDE> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn times(self, cpu: Cpu, other: Self) -> Self {
        let (a, b) = (self.high.live(cpu), other.high.live(cpu));
        let high = a * b;
        if !WIDE {
            return Self { high: V::stored(high), ..self };
        }
        let low = V::mul_add(cpu, a, other.low.live(cpu), product_error::<V>(cpu, a, b, high));
        Self { high: V::stored(high), low: V::stored(V::mul_add(cpu, self.low.live(cpu), b, low)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plus(self, cpu: Cpu, other: Self) -> Self {
        if !WIDE {
            return Self { high: V::stored(self.high.live(cpu) + other.high.live(cpu)), ..self };
        }
        let sum = Self { high: self.high, low: other.high }.normalised(cpu);
        Self { low: V::stored(self.low.live(cpu) + (other.low.live(cpu) + sum.low.live(cpu))), ..sum }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plus_product(self, cpu: Cpu, a: Self, b: Self) -> Self {
        if WIDE {
            return self.plus(cpu, a.times(cpu, b));
        }
        Self {
            high: V::stored(V::mul_add(cpu, a.high.live(cpu), b.high.live(cpu), self.high.live(cpu))),
            ..self
        }
    }

    /// The same number, with `high` the nearest to it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn normalised(self, cpu: Cpu) -> Self {
        if !WIDE {
            return self;
        }
        let (a, b) = (self.high.live(cpu), self.low.live(cpu));
        let high = a + b;
        let taken = high - a;
        Self { high: V::stored(high), low: V::stored((a - (high - taken)) + (b - taken)) }
    }
}

impl<T: Real, const WIDE: bool> Twofold<T, WIDE> {
    #[inline(always)]
    pub fn of(high: T) -> Self {
        Self { high, low: T::ZERO }
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }

    #[inline(always)]
    pub fn inverse(self, cpu: Cpu) -> Self {
        let high = T::ONE / self.high;
        if !WIDE {
            return Self::of(high);
        }
        let product = self.times(cpu, Self::of(high));
        Self { high, low: ((T::ONE - product.high) - product.low) * high }
    }

    #[inline(always)]
    pub fn splat(self) -> Quads<T, WIDE> {
        Twofold { high: [self.high; LANES], low: [self.low; LANES] }
    }
}

pub type Quads<T, const WIDE: bool> = Twofold<[T; LANES], WIDE>;

impl<T: Real, const WIDE: bool> Quads<T, WIDE> {
    #[inline(always)]
    pub fn zeros() -> Self {
        Twofold::of(T::ZERO).splat()
    }

    #[inline(always)]
    pub fn gather([a, b, c, d]: [Twofold<T, WIDE>; LANES]) -> Self {
        Self { high: [a.high, b.high, c.high, d.high], low: [a.low, b.low, c.low, d.low] }
    }

    /// The sum of the lanes of each.
    #[inline(always)]
    pub fn totals(cpu: Cpu, quads: [Self; LANES]) -> Self {
        let even = Self::across(&quads, 0).plus(cpu, Self::across(&quads, 2));
        even.plus(cpu, Self::across(&quads, 1).plus(cpu, Self::across(&quads, 3)))
    }

    #[inline(always)]
    fn across([a, b, c, d]: &[Self; LANES], lane: usize) -> Self {
        Self::gather([a.lane(lane), b.lane(lane), c.lane(lane), d.lane(lane)])
    }

    #[inline(always)]
    pub fn lane(&self, k: usize) -> Twofold<T, WIDE> {
        Twofold { high: self.high[k % LANES], low: self.low[k % LANES] }
    }
}

/// What rounding took from `product`, which is `a * b`.
#[inline(always)]
fn product_error<V: Lanes>(cpu: Cpu, a: V::Live, b: V::Live, product: V::Live) -> V::Live {
    if cpu.fuses() {
        return V::mul_add(cpu, a, b, V::splat(cpu, -V::Scalar::ZERO) - product);
    }
    let ((a_high, a_low), (b_high, b_low)) = (halves::<V>(cpu, a), halves::<V>(cpu, b));
    (((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low
}

/// Two parts with half the digits each, whose products are therefore exact.
#[inline(always)]
fn halves<V: Lanes>(cpu: Cpu, number: V::Live) -> (V::Live, V::Live) {
    let is_double = const { size_of::<V::Scalar>() == size_of::<f64>() };
    let spread = number * V::splat(cpu, if is_double { Real::of(134_217_729.0) } else { Real::of(4097.0) });
    let high = spread - (spread - number);
    (high, number - high)
}
