//! The methods that move along their constraints, or along a linearisation of them.

use super::{Accepts, Kind, LINE_SEARCH, Method, MethodOption};

const DIRECTION: MethodOption = ("direction", Kind::Choice("ReducedDirection", &["newton", "steepest"]));

pub(super) const METHODS: &[Method] = &[
    Method { name: "murtagh_saunders", accepts: Accepts::LinearRows, options: &[DIRECTION, LINE_SEARCH] },
    Method {
        name: "minos",
        accepts: Accepts::Anything,
        options: &[
            ("penalty", Kind::OptionalReal),
            ("subproblem_tolerance", Kind::Real),
            DIRECTION,
            LINE_SEARCH,
        ],
    },
    Method { name: "active_set", accepts: Accepts::LinearRows, options: &[LINE_SEARCH] },
    Method {
        name: "frank_wolfe",
        accepts: Accepts::LinearRows,
        options: &[("away_steps", Kind::Flag), LINE_SEARCH],
    },
    Method { name: "zoutendijk", accepts: Accepts::NonlinearInequalities, options: &[LINE_SEARCH] },
    Method { name: "gradient_projection", accepts: Accepts::Anything, options: &[LINE_SEARCH] },
];
