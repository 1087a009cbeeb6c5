//! The methods that move along their constraints, or along a linearisation of them.

use super::{Accepts, Method};

pub(super) const METHODS: &[Method] = &[
    Method { name: "murtagh_saunders", accepts: Accepts::LinearRows, options: &[] },
    Method { name: "minos", accepts: Accepts::Anything, options: &[] },
    Method { name: "active_set", accepts: Accepts::LinearRows, options: &[] },
    Method { name: "frank_wolfe", accepts: Accepts::LinearRows, options: &[] },
    Method { name: "zoutendijk", accepts: Accepts::NonlinearInequalities, options: &[] },
    Method { name: "gradient_projection", accepts: Accepts::Anything, options: &[] },
];
