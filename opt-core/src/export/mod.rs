//! The `defmt` and `serde` features. Enums derive their traits where they are declared.

/// Calls `$implement!(Type { field, … })` on each struct of options.
macro_rules! for_all_options {
    ($implement:ident) => {
        use crate::Settings;
        use crate::method::*;
        use crate::search::Search;

        $implement!(Settings { tolerance, feasibility_tolerance, max_iterations, max_nodes });
        $implement!(Search { starts, good_enough, radius, seed });
        $implement!(ActiveSet { line_search });
        $implement!(Auto {});
        $implement!(DualActiveSet {});
        $implement!(FrankWolfe { away_steps, line_search });
        $implement!(GradientProjection { line_search });
        $implement!(InteriorPoint { barrier_update, initial_barrier });
        $implement!(LevenbergMarquardt { initial_radius, look_ahead });
        $implement!(Minos { penalty, subproblem_tolerance, direction, line_search });
        $implement!(MurtaghSaunders { direction, line_search });
        $implement!(NelderMead { rule, edge, reflection, expansion, contraction, shrinkage });
        $implement!(Newton { step_tolerance, objective_tolerance });
        $implement!(Sqp { hessian, penalty_rule });
        $implement!(Zoutendijk { line_search });
        for_all_options!($implement, sequential AugmentedLagrangian);
        for_all_options!($implement, sequential Penalty);
        for_all_options!($implement, descent Bfgs { form });
        for_all_options!($implement, descent ConjugateGradient { formula, restart_every });
        for_all_options!($implement, descent DennisSchnabel {});
        for_all_options!($implement, descent Dfp {});
        for_all_options!($implement, descent GillMurray { watchdog });
        for_all_options!($implement, descent Luenberger { least_pivot, displacement });
        for_all_options!($implement, descent SafeguardedNewton { orthogonality });
        for_all_options!($implement, descent Sr1 {});
        for_all_options!($implement, descent SteepestDescent {});
    };
    ($implement:ident, descent $type:ident { $($own:ident),* }) => {
        $implement!($type { $($own,)* line_search, decrease, flatness, step_tolerance, objective_tolerance });
    };
    ($implement:ident, sequential $type:ident) => {
        $implement!($type { epsilon, reduction, inner, inner_tolerance, max_inner_iterations, penalise_bounds });
    };
}

#[cfg(feature = "defmt")]
mod logged;
#[cfg(feature = "serde")]
mod stored;
