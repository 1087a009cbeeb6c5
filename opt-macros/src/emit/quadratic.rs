//! Writes what the solver needs to condense a quadratic programme and keep its factors.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::fill;
use super::numbers::{pairs, whole, words};
use crate::catalog::{self, Condensing, Structure};
use crate::derive::{Array, Programs};
use crate::graph::Role;
use crate::lower::Model;
use crate::quadratic::{Feedback, Quadratic};

/// As in `parts/kept/condense.rs` of `opt-core`.
const LONG_DATA: usize = 512;
const LINE: usize = 16;

/// The model's class as a type, and the items that this refers to.
pub(super) fn class(programs: &Programs, structure: &Structure) -> (TokenStream, Option<TokenStream>) {
    let general = format_ident!("{}", catalog::class_name(structure));
    let Some((quadratic, _)) = &programs.quadratic else { return (quote!(__g::class::#general), None) };
    let for_auto = match catalog::condenses(structure, quadratic) {
        Condensing::Never => quote!(false),
        Condensing::IfRoomy => quote!({ __g::class::IF_ROOMY }),
        Condensing::Always => quote!(true),
    };
    (
        quote!(__g::class::Quadratic<__g::class::#general, Condensed, #for_auto>),
        Some(condensed(quadratic, programs)),
    )
}

fn condensed(quadratic: &Quadratic, programs: &Programs) -> TokenStream {
    let Quadratic { stages, matrix_data, bounded, watched_rows, .. } = quadratic;
    let (n, layout) = (programs.functions.variables, &programs.functions.layout);
    let (height, width) = (quadratic.height(), quadratic.width());
    // Vector lanes do the work of a whole matrix sooner than a table does that of a quarter of its triangle.
    let is_diagonal = layout[Array::Hessian].cells().all(|[i, j]| i == j);
    let is_dense = !is_diagonal && 8 * layout[Array::Hessian].len() >= n * n;
    let entries =
        watched_rows.iter().map(|&row| layout[Array::Slope(Role::Row)].rows[row as usize].len()).sum();
    let ([controls, front, slots], has_feedback) = (quadratic.law_sizes(), quadratic.feedback.is_some());
    let dims = [
        ("Capacity", quadratic.capacity()),
        ("StoredDirections", if has_feedback { 0 } else { quadratic.free_room() }),
        ("StoredPanels", if has_feedback { 0 } else { quadratic.panels() }),
        ("Laws", if has_feedback { stages.len() } else { 0 }),
        ("Controls", controls),
        ("Front", front),
        ("Slots", slots),
        ("Free", quadratic.free_room()),
        ("Panels", quadratic.panels()),
        ("Stages", stages.len()),
        ("Height", height),
        ("Width", width),
        (
            "Data",
            matrix_data
                .iter()
                .map(|range| range.len() + if range.len() >= LONG_DATA { LINE } else { 0 })
                .sum(),
        ),
        ("DenseHessian", if is_dense { n } else { 0 }),
        ("DiagonalHessian", usize::from(is_diagonal)),
        ("WatchedRows", watched_rows.len()),
        ("Entries", entries),
    ]
    .map(|(name, len)| {
        let (name, len) = (format_ident!("{name}"), whole(len));
        quote!(type #name = __g::sizes!(@dim #len);)
    });
    let (free, count, run) =
        (words(quadratic.free.iter().copied()), whole(bounded.len()), whole(quadratic.run()));
    let given = whole(stages.iter().take_while(|stage| stage.inputs.is_empty()).count());
    let watched = words(bounded.iter().copied().chain(watched_rows.iter().map(|row| row + n as u32)));
    let definitions =
        pairs(stages.iter().flat_map(|stage| padded(&stage.definitions, [u16::MAX.into(); 2], height)));
    let inputs = words(
        stages.iter().flat_map(|stage| padded(&stage.inputs, *stage.inputs.last().unwrap_or(&0), width)),
    );
    let laws = laws(quadratic.feedback.as_ref().unwrap_or(&Feedback::default()));
    let matrix_data = pairs(matrix_data.iter().map(|range| [range.start, range.end]));
    quote! {
        #[derive(Clone, Copy, __g::Zeroable)]
        #[bytemuck(crate = "__g::bytemuck")]
        pub struct Condensed;

        impl __g::Condensed for Condensed {
            #(#dims)*
            const FREE: &'static [u16] = #free;
            const WATCHED: &'static [u16] = #watched;
            const BOUNDED: usize = #count;
            const DEFINITIONS: &'static [[u16; 2]] = #definitions;
            const RUN: usize = #run;
            const GIVEN: usize = #given;
            const INPUTS: &'static [u16] = #inputs;
            const MATRIX_DATA: &'static [[u32; 2]] = #matrix_data;
            const HAS_FEEDBACK: bool = #has_feedback;
            #laws
        }
    }
}

fn laws(Feedback { lists, slots }: &Feedback) -> TokenStream {
    let ends = lists.iter().scan([0; 3], |ends, lists| {
        *ends = [0, 1, 2].map(|list| ends[list] + lists[list].len() as u32);
        Some(*ends)
    });
    let (starts, slots) = (words([0; 3].into_iter().chain(ends.flatten())), words(slots.iter().copied()));
    let [fronts, curvatures] = [1, 2].map(|list| words(lists.iter().flat_map(|lists| &lists[list]).copied()));
    quote! {
        const LAW_STARTS: &'static [u32] = #starts;
        const FRONTS: &'static [u16] = #fronts;
        const CURVATURES: &'static [u32] = #curvatures;
        const SLOTS: &'static [u8] = #slots;
    }
}

fn padded<T: Copy>(items: &[T], padding: T, len: usize) -> impl Iterator<Item = T> {
    items.iter().copied().chain(std::iter::repeat(padding)).take(len)
}

pub(super) fn at_origin(model: &Model, programs: &Programs) -> Option<TokenStream> {
    let (_, [gradient, rows]) = programs.quadratic.as_ref()?;
    let (gradient, rows) = (fill(model, gradient, &quote!(gradient.0)), fill(model, rows, &quote!(values.0)));
    Some(quote! {
        #[inline]
        fn at_origin(&self, gradient: &mut __g::Point<Shape>, values: &mut __g::RowVector<Shape>) -> Option<&[T]> {
            let model = self;
            #gradient #rows
            Some(&self.parameters)
        }
    })
}
