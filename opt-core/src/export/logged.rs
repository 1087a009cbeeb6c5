//! `defmt` formats. Numbers leave the target in binary, so no code to print them is linked.

use defmt::{Format, Formatter, write};

use crate::api::{Number, Problem};
use crate::model::{Point, Shape};
use crate::{Conflict, Failure, Scalar, Solution, WarmStart};

macro_rules! log_options {
    ($type:ident { $($field:ident),* }) => {
        impl<T: Scalar + Format> Format for $type<T> {
            fn format(&self, out: Formatter<'_>) {
                write!(out, "{=str} {{", stringify!($type));
                $(write!(out, " {=str}={}", stringify!($field), self.$field);)*
                write!(out, " }}");
            }
        }
    };
}

for_all_options!(log_options);

/// The variables, each after its name.
struct Named<S: Shape>(Point<S>);

impl<S: Shape<Scalar: Format>> Format for Named<S> {
    fn format(&self, out: Formatter<'_>) {
        write!(out, "{{");
        for (name, value) in S::variable_names().lines().zip(self.0.as_slice()) {
            write!(out, " {=str}={}", name, value);
        }
        write!(out, " }}");
    }
}

impl<P: Problem> Format for WarmStart<P>
where
    Number<P>: Format,
{
    fn format(&self, out: Formatter<'_>) {
        write!(
            out,
            "vars={} multipliers={=[?]} bound_multipliers={=[?]}",
            Named::<P::Shape>(P::Shape::from_vars(&self.vars)),
            P::Shape::from_multipliers(&self.multipliers).as_slice(),
            P::Shape::from_vars(&self.bound_multipliers).as_slice(),
        );
    }
}

impl<P: Problem> Format for Solution<P>
where
    Number<P>: Format,
{
    fn format(&self, out: Formatter<'_>) {
        write!(
            out,
            "objective={} {} violation={} stationarity={} iterations={=usize}",
            self.objective,
            WarmStart::from(self),
            self.violation,
            self.stationarity,
            self.iterations,
        );
    }
}

impl<P: Problem> Format for Failure<P>
where
    Number<P>: Format,
{
    fn format(&self, out: Formatter<'_>) {
        write!(out, "{} at {}", self.reason, self.last);
    }
}

impl Format for Conflict {
    fn format(&self, out: Formatter<'_>) {
        write!(out, "rows={{");
        for row in self.rows() {
            write!(out, " {=usize}", row);
        }
        write!(out, " }} count={=usize} local={=bool}", self.count(), self.is_local());
    }
}
