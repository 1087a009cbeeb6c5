//! Links only if no method can panic in `f64`.

#![no_std]
#![no_main]

use firmware::prove;

firmware::suite!(f64, prove);
