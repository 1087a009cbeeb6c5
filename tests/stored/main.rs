//! The `serde` formats. The fixtures stand for data that users keep: never change one, only add.

mod formats;
mod options;
mod results;
