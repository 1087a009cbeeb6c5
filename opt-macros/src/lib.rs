//! The `problem!` macro.
