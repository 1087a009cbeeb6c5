//! The general-purpose methods.

use super::{Accepts, Kind, MAX_NODES, Method};

pub(super) const METHODS: &[Method] = &[
    Method { name: "auto", accepts: Accepts::Anything, options: &[MAX_NODES] },
    Method {
        name: "sqp",
        accepts: Accepts::Anything,
        options: &[
            ("hessian", Kind::Choice("SqpHessian", &["exact", "bfgs", "gauss_newton"])),
            ("penalty_rule", Kind::Choice("PenaltyRule", &["per_row", "uniform"])),
        ],
    },
    Method {
        name: "interior_point",
        accepts: Accepts::Anything,
        options: &[
            ("barrier_update", Kind::Choice("BarrierUpdate", &["adaptive", "monotone"])),
            ("initial_barrier", Kind::Real),
        ],
    },
    Method { name: "dual_active_set", accepts: Accepts::Quadratic, options: &[] },
    Method {
        name: "levenberg_marquardt",
        accepts: Accepts::SumOfSquares,
        options: &[("initial_radius", Kind::Real), ("look_ahead", Kind::Flag)],
    },
];
