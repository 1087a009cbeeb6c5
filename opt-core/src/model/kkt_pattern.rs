//! The compile-time analysis of the sparse KKT matrix.

/// A little-endian `u32`. Tables come as byte strings, which cost rustc the least.
pub type Packed = [u8; 4];

/// The nodes of a row and of a column.
pub type Entry = [Packed; 2];

#[inline(always)]
pub fn unpack(number: Packed) -> usize {
    u32::from_le_bytes(number) as usize
}

/// The ordering and the pattern of the factor of the KKT matrix.
///
/// The matrix has a node for each variable and then one for each row. The factor's numbers are the
/// diagonal, by node, and then the entries of `below`; a *place* is a position among them. All the
/// tables are empty if the factor is too large.
#[derive(Clone, Copy, Debug)]
pub struct KktPattern {
    /// The nodes, in the order of their elimination.
    pub(crate) order: &'static [Packed],
    /// Where each node's column starts and ends in `below`.
    spans: &'static [[Packed; 2]],
    /// The entries below the diagonal, column by column. Columns and rows are in order.
    pub(crate) below: &'static [Entry],
    /// For each short column in order, the places that pairs of its entries update:
    /// (1, 0), (2, 0), (2, 1) and so on.
    pub(crate) targets: &'static [Packed],
    /// The place of each entry of the Jacobian, and then of the Hessian.
    pub(crate) places: &'static [Packed],
    /// The dense panels that hold the last columns. Each has its place, the numbers of its pivots and of the nodes
    /// in its border, and where its lists start.
    pub(crate) panels: &'static [[Packed; 4]],
    /// For each panel: its pivots, its border, and where each node of that has its column.
    pub(crate) panel_lists: &'static [Packed],
}

impl KktPattern {
    /// The most entries that a column with `targets` has below the diagonal.
    pub(crate) const SHORT_COLUMN: usize = 20;

    #[inline(always)]
    #[must_use]
    pub const fn new(
        order: &'static [u8],
        spans: &'static [u8],
        below: &'static [u8],
        targets: &'static [u8],
        places: &'static [u8],
        panels: &'static [u8],
        panel_lists: &'static [u8],
    ) -> Self {
        Self {
            order: order.as_chunks().0,
            spans: spans.as_chunks().0.as_chunks().0,
            below: below.as_chunks().0.as_chunks().0,
            targets: targets.as_chunks().0,
            places: places.as_chunks().0,
            panels: panels.as_chunks().0.as_chunks().0,
            panel_lists: panel_lists.as_chunks().0,
        }
    }

    /// The nodes before the panels, in order, and the entries of their columns.
    #[inline(always)]
    pub(crate) fn before_panels(&self) -> (&'static [Packed], &'static [Entry]) {
        if self.panels.is_empty() {
            return (self.order, self.below);
        }
        let in_panels: usize = self.panels.iter().map(|panel| unpack(panel[1])).sum();
        let order = self.order.get(..self.order.len().saturating_sub(in_panels)).unwrap_or(&[]);
        let last = order.last().and_then(|&node| self.spans.get(unpack(node)));
        (order, self.below.get(..last.map_or(0, |span| unpack(span[1]))).unwrap_or(&[]))
    }

    /// The place of the first entry below the diagonal in `node`'s column, and those entries.
    #[inline(always)]
    pub(crate) fn column(&self, node: usize) -> (usize, &'static [Entry]) {
        let Some(&[start, end]) = self.spans.get(node) else { return (0, &[]) };
        (self.order.len() + unpack(start), self.below.get(unpack(start)..unpack(end)).unwrap_or(&[]))
    }
}
