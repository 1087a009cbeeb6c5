//! Links only if no method can panic in `f32`.

#![no_std]
#![no_main]

use firmware::prove;

firmware::suite!(f32, prove);
