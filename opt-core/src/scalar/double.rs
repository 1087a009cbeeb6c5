//! The `f64` functions for targets without `std`.

pub use libm::{
    acos, asin, atan, atan2, cbrt, cos, cosh, exp, hypot, log as ln, log10, pow as powf, sin,
    sincos as sin_cos, sinh, sqrt, tan, tanh,
};
