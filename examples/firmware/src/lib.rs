//! What the firmware shares with the programs that measure it.

#![no_std]

pub mod bench;
pub mod models;
mod proof;
mod suite;
