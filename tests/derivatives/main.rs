//! The generated derivatives, against hyper-dual numbers.

#![deny(warnings)]

mod data;
mod domains;
mod flows;
mod functions;
mod geometry;
mod lanes;
mod loops;
mod oracle;
mod parameters;
mod random_data;
mod tables;
