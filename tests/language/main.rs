//! The modelling language: every clause, in both forms.

// Generated code must be quiet under the strictest usual settings.
#![deny(warnings, clippy::pedantic)]
#![allow(clippy::float_cmp)]

mod clauses;
mod engineering;
mod expressions;
mod forwarded;
mod listing;
mod own_names;
mod real_models;
mod rust_values;
mod shaping_data;
mod shared;
mod spellings;
mod structure;
