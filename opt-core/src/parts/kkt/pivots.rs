//! What to do about a small pivot, which the fixed order cannot exchange for another.

use crate::scalar::Real;

/// Plain numbers serve while each pivot is this many tolerances of what went into it, and of what it must carry.
const MARGIN: f64 = 10.0;
/// A pivot's rounding error, in units of the last place of what went into it.
const ROUNDING: f64 = 8.0;
/// A row depends on earlier ones if they leave less of its column than this share of epsilon.
const DEPENDENT: f64 = 0.005;

pub struct Pivots<'a, T> {
    /// The nodes after these are rows.
    pub variables: usize,
    pub may_pad: bool,
    /// The size that each pivot has in the model's units.
    pub natural: &'a [T],
    /// What was added to each pivot.
    pub diagonal: &'a [T],
    /// The sum of the magnitudes that went into each pivot, which bounds its rounding error.
    pub magnitudes: &'a mut [T],
}

pub enum Verdict<T> {
    Sound,
    /// It serves, but in twofold numbers only.
    Small,
    Replace(T),
    /// Nothing holds its variable.
    Singular,
}

#[inline(always)]
fn at<T: Real>(numbers: &[T], node: usize) -> T {
    numbers.get(node).copied().unwrap_or(T::ZERO)
}

impl<T: Real> Pivots<'_, T> {
    #[inline(always)]
    fn least_share() -> T {
        T::of(MARGIN) * T::TOLERANCE
    }

    #[inline(always)]
    pub fn note(&mut self, node: usize, magnitude: T) {
        if let Some(sum) = self.magnitudes.get_mut(node) {
            *sum += magnitude;
        }
    }

    #[inline(always)]
    pub fn is_doubtful(&self, node: usize, pivot: T) -> bool {
        !(pivot.abs() > Self::least_share() * (at(self.magnitudes, node) + at(self.natural, node)))
    }

    /// The pivot with which an `entry` in its column would double the pivot of that `row`.
    #[inline(always)]
    pub fn coupling(&self, row: usize, entry: T) -> T {
        entry * (entry / (at(self.natural, row) + at(self.diagonal, row).abs()))
    }

    /// A *leaf* is a variable whose column has one entry, as one that only names the value of a row has. Its pivot
    /// can grow no other entry, so a trace of curvature, which hardly slows Newton's method, keeps the numbers plain.
    #[inline(always)]
    pub fn pad_leaf(&self, node: usize, coupling: T) -> Option<T> {
        let (magnitude, padded) = (at(self.magnitudes, node), T::TOLERANCE * coupling);
        // A fill entry may be of any size, but one of the Jacobian couples by at most the natural pivot.
        let is_slight = coupling <= T::of(2.0) * at(self.natural, node);
        (self.may_pad && node < self.variables && magnitude < padded && is_slight).then_some(padded)
    }

    /// A pivot that is too small even for twofold numbers is raised, by no more than the rounding of the matrix.
    #[inline(always)]
    pub fn examine(&self, node: usize, pivot: T, coupling: T) -> Verdict<T> {
        let (magnitude, natural, is_row) =
            (at(self.magnitudes, node), at(self.natural, node), node >= self.variables);
        if pivot.abs() > Self::least_share() * magnitude.max(coupling) {
            return Verdict::Sound;
        }
        let mut noise = T::of(ROUNDING) * T::EPSILON * T::EPSILON * magnitude;
        if is_row {
            noise += T::of(DEPENDENT) * T::EPSILON * natural;
        }
        let least = noise.max(T::EPSILON * coupling.min(natural));
        if pivot.abs() > least {
            Verdict::Small
        } else if !pivot.is_finite() {
            Verdict::Singular
        } else if coupling > noise {
            Verdict::Replace(if is_row || pivot < -noise { -least } else { least })
        } else if is_row {
            // The whole column has cancelled. A row that depends on earlier ones is left out.
            Verdict::Replace(-natural.max(magnitude) / T::TOLERANCE)
        } else {
            Verdict::Singular
        }
    }
}
