//! The sparse factorisation entry by entry, in plain or in twofold numbers.

use super::factor::Inertia;
use super::numbers::Numbers;
use super::pivots::{Pivots, Verdict};
use super::twofold::Twofold;
use crate::linalg::Cpu;
use crate::model::{Entry, KktPattern, Packed, unpack};
use crate::scalar::Real;

/// A factorisation under way.
pub struct Elimination<'a, T, const WIDE: bool> {
    pub pattern: &'a KktPattern,
    /// The matrix, which becomes the inverse of D and the negative of L.
    pub values: Numbers<&'a mut [T], WIDE>,
    pub pivots: Pivots<'a, T>,
    pub tally: Tally,
}

/// What the pivots so far have shown.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    negatives: usize,
    is_wrong: bool,
    /// Plain numbers are too few for the matrix. A factorisation in those stops at once.
    pub needs_width: bool,
}

impl Tally {
    pub fn inertia(self, rows: usize) -> Inertia {
        match self {
            Self { is_wrong: true, .. } => Inertia::Wrong,
            Self { negatives, .. } if negatives == rows => Inertia::Right,
            _ => Inertia::Unreliable,
        }
    }
}

impl<T: Real, const WIDE: bool> Elimination<'_, T, WIDE> {
    /// Eliminates the columns before the panels. `None` if there is no use in going on.
    #[inline(always)]
    pub fn eliminate_entries(&mut self, cpu: Cpu) -> Option<()> {
        let mut targets = self.pattern.targets;
        for &node in self.pattern.before_panels().0 {
            let (start, below) = self.pattern.column(unpack(node));
            let (_, inverse) = self.invert(cpu, unpack(node))?;
            let column = (start, below, inverse.negated());
            match below.len() {
                0 => {}
                1 => self.eliminate_short::<1>(cpu, column, &mut targets)?,
                2 => self.eliminate_short::<2>(cpu, column, &mut targets)?,
                3 => self.eliminate_short::<3>(cpu, column, &mut targets)?,
                4 => self.eliminate_short::<4>(cpu, column, &mut targets)?,
                5 => self.eliminate_short::<5>(cpu, column, &mut targets)?,
                6 => self.eliminate_short::<6>(cpu, column, &mut targets)?,
                7..=KktPattern::SHORT_COLUMN => self.eliminate_listed(cpu, column, &mut targets)?,
                _ => self.eliminate_long(cpu, column),
            }
        }
        Some(())
    }

    /// Replaces a pivot with its inverse, and returns both, unless there is no use in going on.
    #[inline(always)]
    pub fn invert(&mut self, cpu: Cpu, node: usize) -> Option<(Twofold<T, WIDE>, Twofold<T, WIDE>)> {
        let mut pivot = self.values.get(node).normalised(cpu);
        if self.pivots.is_doubtful(node, pivot.high) {
            let (start, below) = self.pattern.column(node);
            let mut coupling = T::ZERO;
            for (k, &[row, _]) in below.iter().enumerate() {
                let entry = self.values.get(start + k);
                coupling = coupling.max(self.pivots.coupling(unpack(row), entry.high + entry.low));
            }
            let verdict = match self.pivots.pad_leaf(node, coupling).filter(|_| below.len() == 1) {
                Some(padded) => {
                    pivot = Twofold::of(padded);
                    Verdict::Sound
                }
                None => self.pivots.examine(node, pivot.high, coupling),
            };
            self.tally.needs_width |= !matches!(verdict, Verdict::Sound);
            match verdict {
                Verdict::Sound => {}
                Verdict::Small if WIDE => {}
                Verdict::Replace(safe) if WIDE => pivot = Twofold::of(safe),
                _ => self.tally.is_wrong = true,
            }
        }
        self.tally.negatives += usize::from(pivot.high < T::ZERO);
        self.tally.is_wrong |= self.tally.negatives + self.pivots.variables > self.pattern.order.len();
        let inverse = pivot.inverse(cpu);
        self.values.set(node, inverse);
        (!self.tally.is_wrong).then_some((pivot, inverse))
    }

    /// A constant length keeps the column in registers, and leaves no loop.
    #[inline(always)]
    fn eliminate_short<const LEN: usize>(
        &mut self,
        cpu: Cpu,
        (start, below, scale): (usize, &[Entry], Twofold<T, WIDE>),
        targets: &mut &[Packed],
    ) -> Option<()> {
        let (below, mut places) =
            (below.first_chunk::<LEN>()?, targets.split_off(..LEN * (LEN - 1) / 2)?.iter());
        let mut entries = self.values.chunk::<LEN>(start)?;
        for k in 0..LEN {
            entries[k] = entries[k].normalised(cpu);
            let scaled = self.update_pivot(cpu, unpack(below[k][0]), entries[k], scale);
            self.values.set(start + k, scaled);
            for &earlier in entries.iter().take(k) {
                self.values.add_product(cpu, unpack(*places.next()?), scaled, earlier);
            }
        }
        Some(())
    }

    /// The same for any length that has targets.
    #[inline(always)]
    fn eliminate_listed(
        &mut self,
        cpu: Cpu,
        (start, below, scale): (usize, &[Entry], Twofold<T, WIDE>),
        targets: &mut &[Packed],
    ) -> Option<()> {
        let mut entries = [Twofold::of(T::ZERO); KktPattern::SHORT_COLUMN];
        for (k, &[row, _]) in below.iter().enumerate() {
            let entry = self.values.get(start + k).normalised(cpu);
            let scaled = self.update_pivot(cpu, unpack(row), entry, scale);
            self.values.set(start + k, scaled);
            for (&place, &earlier) in targets.split_off(..k)?.iter().zip(&entries) {
                self.values.add_product(cpu, unpack(place), scaled, earlier);
            }
            *entries.get_mut(k)? = entry;
        }
        Some(())
    }

    /// Applies an entry of the column being eliminated to the pivot of its row. Returns it scaled.
    #[inline(always)]
    fn update_pivot(
        &mut self,
        cpu: Cpu,
        row: usize,
        entry: Twofold<T, WIDE>,
        scale: Twofold<T, WIDE>,
    ) -> Twofold<T, WIDE> {
        let scaled = entry.times(cpu, scale);
        self.values.add_product(cpu, row, scaled, entry);
        self.pivots.note(row, (scaled.high * entry.high).abs());
        scaled
    }

    /// From the bottom up, so that the entries below each are already scaled. A later column has all the rows of
    /// this one that come after it, and often no others.
    #[inline(always)]
    fn eliminate_long(&mut self, cpu: Cpu, (start, below, scale): (usize, &[Entry], Twofold<T, WIDE>)) {
        for (k, &[row, _]) in below.iter().enumerate().rev() {
            let entry = self.values.get(start + k).normalised(cpu);
            let scaled = self.update_pivot(cpu, unpack(row), entry, scale);
            self.values.set(start + k, scaled);
            if entry.high == T::ZERO {
                continue;
            }
            let (first, rows) = self.pattern.column(unpack(row));
            let mut candidates = (first..).zip(rows);
            for (source, wanted) in (start + k + 1..).zip(below.get(k + 1..).unwrap_or(&[])) {
                if let Some((place, _)) = candidates.find(|(_, row)| row[0] == wanted[0]) {
                    self.values.add_product(cpu, place, entry, self.values.get(source));
                }
            }
        }
    }
}
