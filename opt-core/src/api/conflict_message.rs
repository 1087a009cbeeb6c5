//! Names the rows in a conflict: each of a few, or else their families.

use core::fmt;

use super::name;
use crate::engine::Conflict;
use crate::model::{RowVector, Shape};
use crate::scalar::Real;

/// The families that are named before the rest are only counted.
const MOST_FAMILIES: usize = 8;

/// `forces` is not zero for the rows in conflict, of which `conflict` keeps only the first.
pub(super) fn describe_conflict<S: Shape>(
    out: &mut fmt::Formatter<'_>,
    conflict: &Conflict,
    forces: &RowVector<S>,
) -> fmt::Result {
    out.write_str(if conflict.is_local() { "locally infeasible: " } else { "infeasible: " })?;
    if conflict.rows().count() == conflict.count() {
        let rows = conflict.rows().map(|row| Family::of(row, name(S::row_names(), row)));
        list(out, rows, conflict.count())?;
    } else {
        let named = forces.indices().zip(S::row_names().lines());
        let mut rows = named
            .filter(|&(row, _)| forces[row] != Real::ZERO)
            .map(|(row, name)| Family::of(row, name))
            .peekable();
        let families = core::iter::from_fn(|| {
            let mut family = rows.next()?;
            while let Some(next) = rows.next_if(|next| split(next.first).0 == split(family.first).0) {
                (family.last, family.count) = (next.first, family.count + 1);
            }
            Some(family)
        });
        list(out, families.take(MOST_FAMILIES), conflict.count())?;
    }
    out.write_str(match conflict.count() {
        0 => "the constraints cannot hold",
        1 => " cannot hold",
        _ => " cannot hold together",
    })?;
    out.write_str(if conflict.is_local() {
        " near the point reached; try another start, or relax a constraint or a bound"
    } else {
        "; relax a constraint or a bound"
    })
}

fn list(out: &mut fmt::Formatter<'_>, families: impl Iterator<Item = Family>, total: usize) -> fmt::Result {
    let mut listed = 0;
    for family in families {
        let separator = match listed {
            0 => "",
            _ if listed + family.count == total => " and ",
            _ => ", ",
        };
        write!(out, "{separator}{family}")?;
        listed += family.count;
    }
    if listed < total { write!(out, " and {} more", total - listed) } else { Ok(()) }
}

/// Rows that one constraint of the model stands for.
struct Family {
    first_row: usize,
    first: &'static str,
    last: &'static str,
    count: usize,
}

impl Family {
    fn of(row: usize, name: &'static str) -> Self {
        Self { first_row: row, first: name, last: name, count: 1 }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.count == 1 {
            return write!(out, "`{}` (row {})", self.first, self.first_row);
        }
        let ((stem, from), (_, to)) = (split(self.first), split(self.last));
        write!(out, "`{stem}`")?;
        if !from.is_empty() {
            write!(out, ", {from}")?;
        }
        if to != from {
            // One index is named once: `k = 0 to 39`.
            let is_single = !to.contains(',');
            write!(out, " to {}", to.rsplit_once("= ").filter(|_| is_single).map_or(to, |(_, value)| value))?;
        }
        write!(out, " ({} rows)", self.count)
    }
}

/// Splits `motion (k = 2)[1]` into `motion` and `k = 2`.
fn split(mut name: &'static str) -> (&'static str, &'static str) {
    while let Some((rest, element)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('['))
        && element.parse::<usize>().is_ok()
    {
        name = rest;
    }
    let looped = name.strip_suffix(')').and_then(|name| name.rsplit_once(" ("));
    looped.filter(|(_, indices)| indices.contains(" = ")).unwrap_or((name, ""))
}
