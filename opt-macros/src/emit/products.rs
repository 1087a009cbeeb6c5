//! Finds the products of a matrix and a vector among a kernel's instances, and writes them as dense blocks.

use proc_macro2::TokenStream;
use quote::quote;

use super::names;
use super::numbers::{whole, words};
use crate::derive::{Array, Store};
use crate::graph::{Node, Op, Source};
use crate::lower::Precision;
use crate::plan::Kernel;

/// Smaller blocks, on average, save less than it costs to find them in a table.
const FEWEST_ENTRIES: usize = 32;
/// Each size is compiled on its own, as in `a * s + b * u + e * w`.
const MOST_SIZES: usize = 3;

/// Rows of `len` products that add to consecutive places, whose first factors are `stride` apart.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Size {
    rows: u32,
    len: u32,
    stride: u32,
}

/// Where a block starts in the sums, the matrix and the vector.
type Corner = [u32; 3];

/// Code that adds `store` for all instances, if it is such a product.
pub(super) fn blocks(kernel: &Kernel, store: &Store, precision: Precision) -> Option<TokenStream> {
    let (factor, [a, b]) = factors(kernel, store.node).filter(|_| matches!(store.array, Array::Value(_)))?;
    let ((matrix, entries), (vector, elements)) = if a.0 == Source::Parameter { (a, b) } else { (b, a) };
    if (matrix, vector) != (Source::Parameter, Source::Variable) {
        return None;
    }
    let found = find((0..kernel.instances).map(|k| [store.positions[k], entries[k], elements[k]]).collect());
    let mut sizes: Vec<Size> = Vec::new();
    for (_, size) in &found {
        if !sizes.contains(size) {
            sizes.push(*size);
        }
        if sizes.len() > MOST_SIZES || found.len() * FEWEST_ENTRIES > kernel.instances {
            return None;
        }
    }
    let (sums, factor) = (names::array(store.array), precision.literal(factor));
    let [matrix, vector] = [matrix, vector].map(names::source);
    let call = |size: Size| {
        let corners = words(found.iter().filter(|block| block.1 == size).flat_map(|block| block.0));
        let [rows, len, stride] = [size.rows, size.len, size.stride].map(whole);
        quote!(__g::add_block_products::<T, #rows, #len, #stride>(#sums, #factor, #matrix, #vector, #corners);)
    };
    Some(sizes.into_iter().map(call).collect())
}

/// An array, and the element of it that each instance reads.
type Leaf<'k> = (Source, &'k [u32]);

/// A literal and two leaves, if the node is their product.
fn factors(kernel: &Kernel, node: Node) -> Option<(f64, [Leaf<'_>; 2])> {
    let graph = &kernel.graph;
    let (factor, product) = match graph.parts(node) {
        (Op::Neg, [inner, ..]) => (-1.0, inner),
        (Op::Mul, [a, b, _]) => graph.value(a).map_or((1.0, node), |factor| (factor, b)),
        _ => return None,
    };
    let leaf = |node: Node| match graph.op(node) {
        Op::Leaf(source @ (Source::Parameter | Source::Variable), slot) => {
            Some((source, kernel.indices[slot as usize].as_slice()))
        }
        _ => None,
    };
    let (Op::Mul, [a, b, _]) = graph.parts(product) else { return None };
    Some((factor, [leaf(a)?, leaf(b)?]))
}

fn find(mut products: Vec<Corner>) -> Vec<(Corner, Size)> {
    products.sort_unstable();
    let mut rows: Vec<(Corner, u32)> = products
        .chunk_by(|&[sum, entry, element], &next| next == [sum, entry + 1, element + 1])
        .map(|row| (row[0], row.len() as u32))
        .collect();
    rows.sort_unstable_by_key(|&([sum, _, element], len)| (element, len, sum));
    let mut blocks: Vec<(Corner, Size)> = Vec::new();
    for (corner, len) in rows {
        if let Some(([sum, entry, element], size)) = blocks.last_mut() {
            let stride = if size.rows == 1 { corner[1].saturating_sub(*entry) } else { size.stride };
            if len == size.len && corner == [*sum + size.rows, *entry + size.rows * stride, *element] {
                (size.rows, size.stride) = (size.rows + 1, stride);
                continue;
            }
        }
        blocks.push((corner, Size { rows: 1, len, stride: 0 }));
    }
    blocks
}
