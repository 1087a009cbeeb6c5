//! Solves with the sparse factor, in plain or in twofold numbers.

use super::numbers::Numbers;
use super::panels;
use crate::linalg::Cpu;
use crate::model::{KktPattern, unpack};
use crate::scalar::Real;

/// Replaces a right-hand side with the solution, of which the high parts are the nearest plain numbers.
///
/// Plain numbers go entry by entry, in one loop. Twofold ones go by columns, to be normalised once for each.
#[inline(always)]
pub fn substitute<T: Real, const WIDE: bool>(
    cpu: Cpu,
    pattern: &KktPattern,
    factor: &Numbers<&[T], WIDE>,
    mut vector: Numbers<&mut [T], WIDE>,
) {
    let (order, below) = pattern.before_panels();
    let entries = || below.iter().zip(factor.run(pattern.order.len(), below.len()));
    if WIDE {
        for &node in order {
            let ((start, rows), known) =
                (pattern.column(unpack(node)), vector.get(unpack(node)).normalised(cpu));
            for (&[row, _], entry) in rows.iter().zip(factor.run(start, rows.len())) {
                vector.add_product(cpu, unpack(row), entry, known);
            }
            vector.set(unpack(node), known);
        }
    } else {
        for (&[row, column], entry) in entries() {
            vector.add_product(cpu, unpack(row), entry, vector.get(unpack(column)));
        }
    }
    panels::forward(cpu, pattern, factor, &mut vector);
    vector.multiply_each(cpu, factor);
    panels::backward(cpu, pattern, factor, &mut vector);
    if WIDE {
        for &node in order.iter().rev() {
            let ((start, rows), mut sum) = (pattern.column(unpack(node)), vector.get(unpack(node)));
            // The nearest row is the last to be known, so it is added last.
            for (&[row, _], entry) in rows.iter().zip(factor.run(start, rows.len())).rev() {
                sum = sum.plus_product(cpu, entry, vector.get(unpack(row)));
            }
            vector.set(unpack(node), sum.normalised(cpu));
        }
    } else {
        for (&[row, column], entry) in entries().rev() {
            vector.add_product(cpu, unpack(column), entry, vector.get(unpack(row)));
        }
    }
}
