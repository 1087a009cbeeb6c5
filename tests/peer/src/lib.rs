//! Writes cone programmes for Clarabel, the independent solver that tests and benchmarks compare with.

#[cfg(test)]
mod tests;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

/// Coefficients by variable, and a constant.
#[derive(Clone, Default)]
pub struct Affine(pub Vec<(usize, f64)>, pub f64);

impl Affine {
    /// `row · x - offset`, over the first variables.
    #[must_use]
    pub fn residual(row: &[f64], offset: f64) -> Self {
        Self(row.iter().copied().enumerate().collect(), -offset)
    }

    #[must_use]
    pub fn variable(number: usize) -> Self {
        Self(vec![(number, 1.0)], 0.0)
    }

    #[must_use]
    pub fn constant(value: f64) -> Self {
        Self(Vec::new(), value)
    }

    #[must_use]
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.0.extend(other.0.iter().map(|&(variable, coefficient)| (variable, factor * coefficient)));
        Self(self.0, self.1 + factor * other.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Solved(f64),
    Infeasible,
    /// There is a ray along which the objective falls. The programme may be infeasible too.
    HasRay,
    Undecided,
}

#[derive(Clone, Default)]
pub struct Programme {
    variables: usize,
    pub objective: Affine,
    /// The upper triangle of the objective's Hessian, as terms to be added up.
    curvatures: Vec<(usize, usize, f64)>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Programme {
    #[must_use]
    pub fn new(variables: usize) -> Self {
        Self { variables, ..Self::default() }
    }

    pub fn minimise(&mut self, weight: f64, term: &Affine) {
        self.objective = std::mem::take(&mut self.objective).plus(weight, term);
    }

    /// Adds half the square of a term, whose variables must be distinct.
    pub fn minimise_square(&mut self, term: &Affine) {
        for &(i, a) in &term.0 {
            self.curvatures.extend(term.0.iter().filter(|&&(j, _)| i <= j).map(|&(j, b)| (i, j, a * b)));
        }
        self.minimise(term.1, &Affine(term.0.clone(), term.1 / 2.0));
    }

    pub fn vanishes(&mut self, term: Affine) {
        self.rows.push(term);
        self.cones.push(SupportedConeT::ZeroConeT(1));
    }

    pub fn at_most(&mut self, term: &Affine, limit: Affine) {
        self.rows.push(limit.plus(-1.0, term));
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    fn fresh(&mut self) -> Affine {
        self.variables += 1;
        Affine::variable(self.variables - 1)
    }

    /// Each of these gives a variable that is at least the function.
    pub fn max(&mut self, pieces: &[Affine]) -> Affine {
        let height = self.fresh();
        pieces.iter().for_each(|piece| self.at_most(piece, height.clone()));
        height
    }

    pub fn abs(&mut self, term: &Affine) -> Affine {
        self.max(&[term.clone(), Affine::default().plus(-1.0, term)])
    }

    pub fn norm(&mut self, components: &[Affine]) -> Affine {
        let height = self.fresh();
        self.rows.extend([height.clone()].into_iter().chain(components.iter().cloned()));
        self.cones.push(SupportedConeT::SecondOrderConeT(components.len() + 1));
        height
    }

    /// Builds the matrices, and returns what sets Clarabel up on them and solves.
    ///
    /// # Panics
    /// If Clarabel refuses them.
    pub fn prepared(&self, tolerance: f64) -> impl Fn() -> Verdict {
        let matrix = |rows: usize, entries: &mut dyn Iterator<Item = (usize, usize, f64)>| {
            let (i, j, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
            CscMatrix::new_from_triplets(rows, self.variables, i, j, values)
        };
        let rows = self.rows.iter().enumerate();
        let slopes =
            matrix(rows.len(), &mut rows.flat_map(|(i, row)| row.0.iter().map(move |&(j, a)| (i, j, -a))));
        let hessian = matrix(self.variables, &mut self.curvatures.iter().copied());
        let (mut gradient, offsets) =
            (vec![0.0; self.variables], Vec::from_iter(self.rows.iter().map(|row| row.1)));
        self.objective.0.iter().for_each(|&(j, a)| gradient[j] += a);
        let [tol_gap_abs, tol_gap_rel, tol_feas] = [tolerance; 3];
        let settings =
            DefaultSettings { verbose: false, tol_gap_abs, tol_gap_rel, tol_feas, ..Default::default() };
        move || {
            let solver =
                DefaultSolver::new(&hessian, &gradient, &slopes, &offsets, &self.cones, settings.clone());
            let mut solver = solver.expect("the sizes agree");
            solver.solve();
            match solver.solution.status {
                SolverStatus::Solved => Verdict::Solved(solver.solution.obj_val + self.objective.1),
                SolverStatus::PrimalInfeasible => Verdict::Infeasible,
                SolverStatus::DualInfeasible => Verdict::HasRay,
                _ => Verdict::Undecided,
            }
        }
    }
}
