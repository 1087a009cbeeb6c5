//! The simplex, and the moves that reshape it.

use bytemuck::Zeroable;

use super::{NelderMead, SimplexRule};
use crate::linalg::{Array, Dim, Matrix, Vector};
use crate::scalar::{Real, Scalar};

/// `V` vertices, one more than the `N` variables, kept in order from best to worst.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Simplex<T: Real, N: Dim, V: Dim> {
    pub vertices: Matrix<T, V, N>,
    pub values: Vector<T, V>,
}

/// Moves a point into the bounds, and returns its value: infinity if that is not finite.
pub type Evaluate<'a, T, N> = &'a mut dyn FnMut(&mut Vector<T, N>) -> T;

impl<T: Scalar, N: Dim, V: Dim> Simplex<T, N, V> {
    /// Builds the simplex with a vertex at `corner` that is regular, with sides of 1, when each
    /// variable is measured in its entry of `edges`.
    pub fn build(&mut self, corner: &Vector<T, N>, edges: &Vector<T, N>, evaluate: Evaluate<'_, T, N>) {
        let (n, root_two) = (T::of_count(N::len()), T::of(core::f64::consts::SQRT_2));
        let across = ((n + T::ONE).sqrt() - T::ONE) / (n * root_two);
        let along = across + T::ONE / root_two;
        for i in 0..V::len() {
            self.vertices[i] = *corner;
            if i > 0 {
                self.vertices[i].add_scaled(
                    T::ONE,
                    &Array::from_fn(|j| edges[j] * if j + 1 == i { along } else { across }),
                );
            }
            self.values[i] = evaluate(&mut self.vertices[i]);
            self.promote(i);
        }
    }

    /// Replaces the worst vertex, or else shrinks towards the best. Returns the name of the move.
    pub fn advance(&mut self, options: &NelderMead<T>, evaluate: Evaluate<'_, T, N>) -> &'static str {
        let worst = N::len();
        let centroid = self.centroid();
        let away = centroid - self.vertices[worst];
        let mut probe = |multiple: T| {
            let mut vertex = centroid + away * multiple;
            (evaluate(&mut vertex), vertex)
        };
        let reflected = probe(options.reflection);
        let is_standard = options.rule == SimplexRule::Standard;
        // A tie counts as progress only under the early rule, and never with the worst vertex.
        let beats = |value: T| {
            reflected.0 < value || (!is_standard && reflected.0 == value && value < self.values[worst])
        };
        let (name, (value, vertex), to_beat): (&str, (T, Vector<T, N>), T) = if beats(self.values[0]) {
            let expanded = probe(options.expansion);
            if expanded.0 < reflected.0 {
                ("expansion", expanded, T::INFINITY)
            } else {
                ("reflection", reflected, T::INFINITY)
            }
        } else if beats(self.values[worst - 1]) {
            ("reflection", reflected, T::INFINITY)
        } else if !is_standard && reflected.0 <= self.values[worst] {
            ("contraction", probe(options.contraction), self.values[worst])
        } else if reflected.0 < self.values[worst] {
            ("contraction", probe(options.contraction), reflected.0)
        } else if is_standard {
            ("inside_contraction", probe(-options.contraction), self.values[worst])
        } else {
            ("", reflected, -T::INFINITY)
        };
        if value < to_beat {
            (self.values[worst], self.vertices[worst]) = (value, vertex);
            self.promote(worst);
            return name;
        }
        self.shrink(options.shrinkage, evaluate);
        "shrink"
    }

    /// Of all the vertices but the worst.
    pub fn centroid(&self) -> Vector<T, N> {
        let mut sum: Vector<T, N> = Vector::zeros();
        for i in 0..N::len() {
            sum = sum + self.vertices[i];
        }
        sum * (T::ONE / T::of_count(N::len()))
    }

    /// The distance of the furthest vertex from the best, relative to `sizes`.
    pub fn diameter(&self, sizes: &Vector<T, N>) -> T {
        let inverse: Vector<T, N> = Vector::from_fn(|j| T::ONE / sizes[j]);
        (1..V::len()).fold(T::ZERO, |most, i| {
            most.max((self.vertices[i] - self.vertices[0]).times_each(&inverse).max_abs())
        })
    }

    fn shrink(&mut self, factor: T, evaluate: Evaluate<'_, T, N>) {
        let best = self.vertices[0];
        for i in 1..V::len() {
            self.vertices[i] = best + (self.vertices[i] - best) * factor;
            self.values[i] = evaluate(&mut self.vertices[i]);
            self.promote(i);
        }
    }

    /// Moves vertex `i` ahead of the worse ones before it.
    pub fn promote(&mut self, mut i: usize) {
        while i > 0 && self.values[i] < self.values[i - 1] {
            self.values.swap(i, i - 1);
            self.vertices.swap(i, i - 1);
            i -= 1;
        }
    }
}
