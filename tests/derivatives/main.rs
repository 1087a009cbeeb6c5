//! The generated derivatives, against hyper-dual numbers.

#![deny(warnings)]

mod data;
mod domains;
mod functions;
mod loops;
mod oracle;
mod parameters;
