//! Newton's method on Gill and Murray's modified Cholesky factors.

use super::modified::{Modification, ModifiedNewton};
use crate::engine::{Algorithm, Host, Iterate, Limits, Optimal, Reason, Run};
use crate::method::descent_method::descent_method;
use crate::model::Shape;
use crate::parts::descent::{self, DenseFactors, Lent, ModelObjective, Options};
use crate::scalar::Scalar;

descent_method! {
    /// `gill_murray`: Newton's method on a modified Cholesky factorisation, for models with bounds at most.
    GillMurray, "gill_murray", accepts Bounds, limits Limits::standard(), search Cubic2, flatness 0.25;
    /// Whether a whole Newton step may raise the objective, on condition that the next more than
    /// makes up for it. This is much faster in curved valleys.
    watchdog: bool = true;
}

impl<T: Scalar> GillMurray<T> {
    #[inline(always)]
    pub(in crate::method) fn options(&self) -> Options<T> {
        Options { watchdog: self.watchdog, ..self.descent() }
    }

    /// As `auto` runs it, which adds strides to the method of the text.
    #[inline(always)]
    pub(in crate::method) fn run_striding<S: Shape<Scalar = T>>(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut DenseFactors<S>,
    ) -> Result<Optimal, Reason> {
        let rule = ModifiedNewton::new(Modification::Pivots, factors);
        run.preside(
            point,
            &mut Lent(rule),
            #[inline(always)]
            |run, point, Lent(rule), cue| {
                descent::minimise_striding(
                    &mut ModelObjective::new(run, point),
                    rule,
                    &Self::default().options(),
                    cue,
                )
            },
        )
    }
}

impl<S: Shape> Algorithm<S> for GillMurray<S::Scalar> {
    type Workspace = DenseFactors<S>;

    /// Always inlined, so that a caller whose options are constants links only the search it uses.
    #[inline(always)]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut DenseFactors<S>,
    ) -> Result<Optimal, Reason> {
        descent::solve(run, point, ModifiedNewton::new(Modification::Pivots, factors), &self.options())
    }
}
