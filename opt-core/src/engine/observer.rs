//! The view of an iteration that an observer gets.

use core::fmt::{self, Debug};
use core::ops::ControlFlow;

use crate::linalg::{Dim, Matrix};
use crate::scalar::Real;

/// Sees the start and every iteration of a solve, and can stop it.
///
/// A closure from `&Iteration` to `ControlFlow<()>` is an observer.
pub trait Observer<T = f64> {
    /// False removes all reporting from the solver at compile time.
    #[doc(hidden)]
    const WATCHING: bool = true;

    /// `Break` ends the solve with [`Reason::Stopped`](crate::Reason::Stopped).
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()>;
}

impl<T, F: FnMut(&Iteration<'_, T>) -> ControlFlow<()>> Observer<T> for F {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        self(iteration)
    }
}

pub struct Unobserved;

impl<T> Observer<T> for Unobserved {
    const WATCHING: bool = false;

    fn observe(&mut self, _: &Iteration<'_, T>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// The state of a solve after a step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a, T = f64> {
    /// The steps taken so far; 0 at the start.
    pub number: usize,
    /// All the variables, in declaration order.
    pub point: &'a [T],
    /// The estimate of each row's multiplier, with the sign that a solution gives it.
    pub multipliers: &'a [T],
    /// The objective as written.
    pub objective: T,
    /// The largest violation of a constraint.
    pub violation: T,
    /// The largest slope of the Lagrangian that no bound accounts for.
    pub stationarity: T,
    /// The multiple of the search direction that led here.
    pub step_length: T,
    /// What is particular to the method, by the names on its page of the manual. These describe
    /// the minimisation that it performs, which under `max` is that of the negated objective.
    pub details: &'a [(&'static str, Detail<'a, T>)],
}

impl<'a, T: Copy> Iteration<'a, T> {
    /// The detail called `name`, if the method reports one at this iteration.
    #[must_use]
    pub fn detail(&self, name: &str) -> Option<Detail<'a, T>> {
        self.details.iter().find(|(known, _)| *known == name).map(|&(_, detail)| detail)
    }
}

/// A quantity that one method reports.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Detail<'a, T = f64> {
    /// A number, such as a penalty parameter.
    Number(T),
    /// A count, such as the iterations of a subproblem.
    Count(usize),
    /// A word, such as the kind of step.
    Word(&'static str),
    /// A vector, such as the search direction.
    Vector(&'a [T]),
    /// Positions, such as those of the basic variables.
    Indices(&'a [usize]),
    /// A matrix, such as an approximation of the Hessian.
    Matrix(MatrixView<'a, T>),
}

/// Named values for an observer.
pub type Details<'a, T> = [(&'static str, Detail<'a, T>)];

/// A detail that a method may have to report.
pub type Extra<'a, T> = Option<(&'static str, Detail<'a, T>)>;

/// A matrix in a solver's workspace.
#[derive(Clone, Copy)]
pub struct MatrixView<'a, T = f64>(&'a dyn ByRows<T>);

trait ByRows<T> {
    fn row(&self, i: usize) -> Option<&[T]>;
}

impl<T: Real, R: Dim, C: Dim> ByRows<T> for Matrix<T, R, C> {
    fn row(&self, i: usize) -> Option<&[T]> {
        self.as_slice().get(i).map(|row| row.as_slice())
    }
}

impl<'a, T: Real> Detail<'a, T> {
    #[inline]
    pub(crate) fn matrix<R: Dim, C: Dim>(matrix: &'a Matrix<T, R, C>) -> Self {
        Self::Matrix(MatrixView(matrix))
    }
}

impl<'a, T> MatrixView<'a, T> {
    /// The rows, from the top.
    pub fn rows(&self) -> impl Iterator<Item = &'a [T]> + use<'a, T> {
        let matrix = self.0;
        (0..).map_while(|i| matrix.row(i))
    }
}

impl<T: Debug> Debug for MatrixView<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.rows()).finish()
    }
}
