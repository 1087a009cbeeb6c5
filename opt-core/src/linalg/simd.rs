//! Runs dense kernels with the vector instructions that the processor has.
//!
//! A kernel works on [`Quad`]s of four numbers. With `std` on x86-64 it is compiled twice, and AVX2 with FMA is
//! chosen at run time. Otherwise a quad is a plain array, which the compiler maps to the target's own
//! instructions. The order of the sums is the same everywhere, so only fusing changes the bits.

use core::ops::{Add, Mul, Sub};

use crate::scalar::Real;

pub const LANES: usize = 4;
/// Whether a quad fits in one or two registers.
pub const HAS_LANES: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

/// The instructions of one compiled version of a kernel.
#[derive(Clone, Copy)]
pub struct Cpu {
    fuses: bool,
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    avx2: Option<fearless_simd::Avx2>,
}

/// Runs `kernel`. It, and all that it calls, must be `#[inline(always)]` to share in the instructions.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2().filter(|_| may_use(Level::Avx2)) {
        return fearless_simd::Simd::vectorize(
            avx2,
            #[inline(always)]
            move || kernel(Cpu { fuses: true, avx2: Some(avx2) }),
        );
    }
    plain(kernel)
}

/// The same for plain loops over many numbers, which the compiler can spread over AVX-512's lanes too.
#[inline(always)]
pub fn widest<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if let Some(avx512) = fearless_simd::Level::new().as_avx512().filter(|_| may_use(Level::Avx512)) {
        return fearless_simd::Simd::vectorize(avx512, kernel);
    }
    vectorised(
        #[inline(always)]
        |_| kernel(),
    )
}

/// Whether kernels have an instruction for `a * b + c`.
#[cfg(feature = "std")]
#[inline(always)]
pub fn can_fuse() -> bool {
    #[cfg(target_arch = "x86_64")]
    return fearless_simd::Level::new().as_avx2().is_some() && may_use(Level::Avx2) || do_arrays_fuse();
    #[cfg(not(target_arch = "x86_64"))]
    return do_arrays_fuse();
}

#[inline(always)]
fn do_arrays_fuse() -> bool {
    #[cfg(test)]
    if HIGHEST.get() <= Level::Fused {
        return HIGHEST.get() == Level::Fused;
    }
    cfg!(target_arch = "aarch64")
}

#[inline(never)]
fn plain<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    kernel(Cpu {
        fuses: do_arrays_fuse(),
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        avx2: None,
    })
}

/// The versions of a kernel on x86-64.
#[cfg(any(test, all(feature = "std", target_arch = "x86_64")))]
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    #[cfg(test)]
    Plain,
    /// Arrays with fused products: the code that AArch64 runs.
    #[cfg(test)]
    Fused,
    Avx2,
    Avx512,
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
#[inline(always)]
fn may_use(_level: Level) -> bool {
    #[cfg(test)]
    return _level <= HIGHEST.get();
    #[cfg(not(test))]
    true
}

#[cfg(test)]
std::thread_local!(static HIGHEST: core::cell::Cell<Level> = const { core::cell::Cell::new(Level::Avx512) });

#[cfg(test)]
fn held_to<R>(level: Level, test: impl FnOnce() -> R) -> R {
    let before = HIGHEST.replace(level);
    let result = test();
    HIGHEST.set(before);
    result
}

/// Checks that `results` has the same bits at each level that fuses, and returns those of plain code and of one such.
#[cfg(test)]
pub fn plain_and_fused<const N: usize>(results: impl Fn() -> [f64; N]) -> [[f64; N]; 2] {
    let [plain, fused, avx2, avx512] = at_each_level(results);
    if can_fuse() {
        assert_eq!([avx2, avx512].map(|level| level.map(f64::to_bits)), [fused.map(f64::to_bits); 2]);
    }
    [plain, fused]
}

/// Runs `test` as a processor without AVX2 would.
#[cfg(test)]
pub fn with_plain_code<R>(test: impl FnOnce() -> R) -> R {
    held_to(Level::Plain, test)
}

/// Runs `test` with plain code, with that of AArch64, with AVX2 and with AVX-512, as far as this processor has them.
#[cfg(test)]
pub fn at_each_level<R>(test: impl Fn() -> R) -> [R; 4] {
    [Level::Plain, Level::Fused, Level::Avx2, Level::Avx512].map(|level| held_to(level, &test))
}

impl Cpu {
    /// Whether [`mul_add`](Self::mul_add) rounds only once.
    #[inline(always)]
    pub fn fuses(self) -> bool {
        self.fuses && cfg!(feature = "std")
    }

    /// `a * b + c`.
    #[inline(always)]
    pub fn mul_add<T: Real>(self, a: T, b: T, c: T) -> T {
        if self.fuses { a.fused(b, c) } else { a * b + c }
    }

    #[inline(always)]
    pub fn quad<T: Real>(self, lanes: [T; LANES]) -> Quad<T> {
        Quad { lanes, cpu: self }
    }

    #[inline(always)]
    pub fn splat<T: Real>(self, value: T) -> Quad<T> {
        self.quad([value; LANES])
    }
}

#[derive(Clone, Copy)]
pub struct Quad<T> {
    pub lanes: [T; LANES],
    cpu: Cpu,
}

/// Defines an operation by its form for vectors, and for one lane. A debug build calls it, which keeps
/// the frames of kernels small.
macro_rules! lanewise {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($cpu:pat, $first:ident $(, $other:ident)*) = $vector:expr, $lane:expr) => {
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        $visibility fn $name(self $(, $other: Self)*) -> Self {
            let $first = self;
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            if let Some(avx2) = self.cpu.avx2 {
                #[allow(unused_imports, reason = "operators need no trait")]
                use fearless_simd::prelude::*;
                return self.cpu.quad(if const { size_of::<T>() == size_of::<f64>() } {
                    let ($first, $($other),*) = (lanewise!(@in f64x4, f64, avx2, $first), $(lanewise!(@in f64x4, f64, avx2, $other)),*);
                    bytemuck::cast(<[f64; LANES]>::from($vector))
                } else {
                    let ($first, $($other),*) = (lanewise!(@in f32x4, f32, avx2, $first), $(lanewise!(@in f32x4, f32, avx2, $other)),*);
                    bytemuck::cast(<[f32; LANES]>::from($vector))
                });
            }
            let ($cpu, mut result) = (self.cpu, self);
            for lane in 0..LANES {
                let ($first, $($other),*) = ($first.lanes[lane], $($other.lanes[lane]),*);
                result.lanes[lane] = $lane;
            }
            result
        }
    };
    (@in $vector:ident, $scalar:ident, $avx2:ident, $quad:ident) => {
        fearless_simd::$vector::simd_from($avx2, bytemuck::cast::<_, [$scalar; LANES]>($quad.lanes))
    };
}

impl<T: Real> Quad<T> {
    lanewise! {
        /// `self * b + c`.
        pub fn mul_add(cpu, a, b, c) = a.mul_add(b, c), cpu.mul_add(a, b, c)
    }
    lanewise! {
        /// The larger, or `self` if either is NaN.
        pub fn max(_, a, b) = b.simd_gt(a).select(b, a), a.max(b)
    }
    lanewise!(pub fn abs(_, a) = a.abs(), a.abs());

    #[inline(always)]
    pub fn sum(self) -> T {
        let [a, b, c, d] = self.lanes;
        (a + c) + (b + d)
    }

    /// The [`sum`](Self::sum) of each, in fewer instructions.
    #[inline(always)]
    pub fn sums([a, b, c, d]: [Self; LANES]) -> Self {
        let cpu = a.cpu;
        let ([a0, a1, c0, c1], [b0, b1, d0, d1]) = (a.halves(c).lanes, b.halves(d).lanes);
        cpu.quad([a0, b0, c0, d0]) + cpu.quad([a1, b1, c1, d1])
    }

    /// The sums of the two halves of each.
    #[inline(always)]
    fn halves(self, other: Self) -> Self {
        let ([a0, a1, a2, a3], [b0, b1, b2, b3]) = (self.lanes, other.lanes);
        self.cpu.quad([a0, a1, b0, b1]) + self.cpu.quad([a2, a3, b2, b3])
    }

    /// No lane may be NaN.
    #[inline(always)]
    pub fn largest(self) -> T {
        let [a, b, c, d] = self.lanes;
        a.max(c).max(b.max(d))
    }
}

impl<T: Real> Add for Quad<T> {
    type Output = Self;
    lanewise!(fn add(_, a, b) = a + b, a + b);
}

impl<T: Real> Sub for Quad<T> {
    type Output = Self;
    lanewise!(fn sub(_, a, b) = a - b, a - b);
}

impl<T: Real> Mul for Quad<T> {
    type Output = Self;
    lanewise!(fn mul(_, a, b) = a * b, a * b);
}
