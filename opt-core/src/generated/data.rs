//! Reads the Rust values that a model names. What is missing or NaN is an error, never a panic.

use core::ops::Range;

use crate::linalg::widest;
use crate::model::InputError;
use crate::scalar::Real;

/// From this many parameters, a second copy of the code that reads them is worth its flash.
const MANY_PARAMETERS: usize = 128;

/// The numbers in a cache line, at most.
const LINE: usize = 16;

/// The indices of the loops over run-time ranges, outermost first.
pub type Counters = [isize; 4];

/// What converts to a model's scalar type, or to an index.
#[diagnostic::on_unimplemented(
    message = "the model needs a number here, and `{Self}` is not one that converts to `{T}`",
    note = "index an array or a vector, as in `a[0]`; an index or the end of a range must be an integer"
)]
pub trait Number<T> {
    fn convert(&self) -> T;
}

impl<T, N: Number<T> + ?Sized> Number<T> for &N {
    #[inline(always)]
    fn convert(&self) -> T {
        (**self).convert()
    }
}

impl<T, N: Number<T> + ?Sized> Number<T> for &mut N {
    #[inline(always)]
    fn convert(&self) -> T {
        (**self).convert()
    }
}

macro_rules! numbers {
    ($targets:tt from $($type:ty),*) => {$(numbers!(@convert $type, $targets);)*};
    (@convert $type:ty, [$($target:ty),*]) => {$(
        impl Number<$target> for $type {
            #[inline(always)]
            fn convert(&self) -> $target {
                *self as $target
            }
        }
    )*};
}
numbers!([f32, f64] from f32, f64);
numbers!([f32, f64, isize] from i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

#[inline(always)]
pub fn number<T>(value: &(impl Number<T> + ?Sized)) -> T {
    value.convert()
}

#[inline(always)]
pub(super) fn too_short(name: &'static str, index: isize, found: usize) -> InputError {
    // No length makes a negative index valid.
    InputError::WrongLength {
        name,
        needed: usize::try_from(index).map_or(usize::MAX, |index| index + 1),
        found,
    }
}

/// `index` is empty for a scalar. The loops of a solve skip the check, which binding has made.
#[inline(always)]
pub fn not_nan<T: Real>(
    value: T,
    is_checked: bool,
    name: &'static str,
    index: &[isize],
) -> Result<T, InputError> {
    if is_checked && value.is_nan() {
        return Err(InputError::NotANumber { name, index: index.first().map(|&index| index as usize) });
    }
    Ok(value)
}

#[inline(always)]
pub fn gather<T: Real, const N: usize>(
    fill: impl Fn(&mut [T; N], bool) -> Result<(), InputError>,
) -> Result<[T; N], InputError> {
    let mut parameters = [T::ZERO; N];
    gather_in(&mut parameters, fill)?;
    Ok(parameters)
}

/// `fill` is told whether to check each number. Many are copied in vector lanes and checked together, and are
/// read again only to name a fault.
#[inline(always)]
pub fn gather_in<T: Real, const N: usize>(
    parameters: &mut [T; N],
    fill: impl Fn(&mut [T; N], bool) -> Result<(), InputError>,
) -> Result<(), InputError> {
    if const { N < MANY_PARAMETERS } || fill(parameters, false).is_err() || has_nan(parameters) {
        fill(parameters, true)?;
    }
    Ok(())
}

#[inline(always)]
fn has_nan<T: Real, const N: usize>(values: &[T; N]) -> bool {
    widest(
        #[inline(always)]
        || {
            // One comparison tests two numbers. The halves overlap, so that each starts on a cache line.
            let (front, back) = (values.iter(), values.iter().skip(N / 2 / LINE * LINE));
            front.zip(back).fold(0_u64, |found, (a, b)| found | u64::from(a.is_nan() | b.is_nan())) != 0
        },
    )
}

/// Gives the `?` in generated checks a function to return from.
#[inline(always)]
pub fn validate(checks: impl FnOnce() -> Result<(), InputError>) -> Result<(), InputError> {
    checks()
}

/// The last index comes first as well, so that an error names the full length that is needed.
#[inline(always)]
pub fn indices_to_check(
    range: Range<isize>,
    name: &'static str,
    may_be_empty: bool,
) -> Result<impl Iterator<Item = isize>, InputError> {
    if range.is_empty() && !may_be_empty {
        return Err(InputError::EmptyData { name });
    }
    Ok(range.clone().next_back().into_iter().chain(range))
}

/// What an `if` can test.
#[diagnostic::on_unimplemented(message = "an `if` needs a comparison or a `bool`, and this is `{Self}`")]
pub trait Flag {
    fn is_set(&self) -> bool;
}

impl Flag for bool {
    #[inline(always)]
    fn is_set(&self) -> bool {
        *self
    }
}

impl<F: Flag + ?Sized> Flag for &F {
    #[inline(always)]
    fn is_set(&self) -> bool {
        (**self).is_set()
    }
}

#[inline(always)]
pub fn flag(value: &(impl Flag + ?Sized)) -> u8 {
    u8::from(value.is_set())
}

#[inline(always)]
pub fn check_index(index: isize, length: usize, name: &'static str) -> Result<(), InputError> {
    if (index as usize) < length { Ok(()) } else { Err(InputError::IndexOutOfRange { name, index, length }) }
}

#[inline(always)]
pub fn check_capacity(count: isize, capacity: usize, name: &'static str) -> Result<(), InputError> {
    match usize::try_from(count) {
        Ok(found) if found > capacity => Err(InputError::TooMany { name, capacity, found }),
        _ => Ok(()),
    }
}

/// A scalar, whose length is -1, fits any.
#[inline(always)]
pub fn check_length(found: isize, needed: isize, name: &'static str) -> Result<(), InputError> {
    match usize::try_from(found) {
        Ok(length) if found != needed => {
            Err(InputError::WrongLength { name, needed: needed as usize, found: length })
        }
        _ => Ok(()),
    }
}
