//! Plane geometry for the plots: level curves, clipping and thinning.

use core::ops::Range;
use std::collections::BTreeMap;
use std::vec::Vec;

use super::Position;

/// The cells along each side of the window.
const CELLS: i32 = 160;

/// A grid node. Those at -1 and `CELLS + 1` form a rim that no region includes, which closes its curves.
type Node = (i32, i32);
/// Two neighbouring nodes: the one inside a region, and the one outside.
type Crossing = (Node, Node);

/// A function's values on a grid over a window, in the order of [`nodes`].
pub struct Field<'a> {
    pub window: &'a [Range<f64>; 2],
    pub values: Vec<f64>,
}

pub fn nodes(window: &[Range<f64>; 2]) -> impl Iterator<Item = Position> {
    (0..=CELLS).flat_map(move |j| (0..=CELLS).map(move |i| place(window, f64::from(i), f64::from(j))))
}

fn place([x, y]: &[Range<f64>; 2], i: f64, j: f64) -> Position {
    let along =
        |range: &Range<f64>, index: f64| range.start + (range.end - range.start) * index / f64::from(CELLS);
    (along(x, i), along(y, j))
}

impl Field<'_> {
    fn at(&self, (i, j): Node) -> f64 {
        let is_on_grid: bool = (0..=CELLS).contains(&i) && (0..=CELLS).contains(&j);
        if is_on_grid { self.values[(j * (CELLS + 1) + i) as usize] } else { f64::NAN }
    }

    /// The closed curves around the region above `level`, by marching squares. All have the region on
    /// the same side, so that filling them together leaves its holes open. Where the region meets
    /// the edge of the window they run just outside it.
    pub fn curves_around(&self, level: f64) -> Vec<Vec<Position>> {
        let mut next: BTreeMap<Crossing, Crossing> = BTreeMap::new();
        for (i, j) in (-1..=CELLS).flat_map(|j| (-1..=CELLS).map(move |i| (i, j))) {
            let corners: [Node; 4] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
            let corner = |k: usize| corners[k % 4];
            let inside: [bool; 4] = corners.map(|node| self.at(node) > level);
            for exit in (0..4).filter(|&k| inside[k] && !inside[(k + 1) % 4]) {
                let entry = (exit + 1..).find(|&k| inside[(k + 1) % 4]).unwrap_or(exit);
                next.insert((corner(exit), corner(exit + 1)), (corner(entry + 1), corner(entry)));
            }
        }
        let mut curves: Vec<Vec<Position>> = Vec::new();
        while let Some((&first, _)) = next.first_key_value() {
            let crossings = core::iter::successors(Some(first), |crossing| next.remove(crossing));
            curves.push(crossings.map(|crossing| self.locate(crossing, level)).collect());
        }
        curves
    }

    fn locate(&self, (inside, outside): Crossing, level: f64) -> Position {
        let fraction = (self.at(inside) - level) / (self.at(inside) - self.at(outside));
        let fraction: f64 = if fraction.is_nan() { 0.5 } else { fraction };
        let between = |from: i32, to: i32| f64::from(from) + fraction * f64::from(to - from);
        place(self.window, between(inside.0, outside.0), between(inside.1, outside.1))
    }
}

/// The pieces of `line` inside the window, by the method of Liang and Barsky.
pub fn clip(line: &[Position], [x, y]: &[Range<f64>; 2]) -> Vec<Vec<Position>> {
    let mut pieces: Vec<Vec<Position>> = Vec::new();
    let mut is_joined = false;
    for pair in line.windows(2) {
        let (from, step): (Position, Position) = (pair[0], (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
        let (mut enter, mut leave): (f64, f64) = (0.0, 1.0);
        for (range, start, rate) in [(x, from.0, step.0), (y, from.1, step.1)] {
            let (first, second) = ((range.start - start) / rate, (range.end - start) / rate);
            if rate != 0.0 {
                (enter, leave) = (enter.max(first.min(second)), leave.min(first.max(second)));
            } else if !(range.start..=range.end).contains(&start) {
                leave = -1.0;
            }
        }
        let is_visible = enter <= leave && step.0.is_finite() && step.1.is_finite();
        let at = |fraction: f64| (from.0 + fraction * step.0, from.1 + fraction * step.1);
        match pieces.last_mut() {
            Some(piece) if is_visible && is_joined => piece.push(at(leave)),
            _ if is_visible => pieces.push(std::vec![at(enter), at(leave)]),
            _ => {}
        }
        is_joined = is_visible && leave == 1.0;
    }
    pieces
}

/// Leaves out the points that change the line too little to see, by the method of Douglas and Peucker.
pub fn simplify(line: &[Position], [x, y]: &[Range<f64>; 2]) -> Vec<Position> {
    const INVISIBLE: f64 = 3e-4;
    let offset = |from: usize, to: usize| {
        ((line[to].0 - line[from].0) / (x.end - x.start), (line[to].1 - line[from].1) / (y.end - y.start))
    };
    let mut kept: Vec<Position> = line.first().copied().into_iter().collect();
    let mut spans: Vec<(usize, usize)> =
        if line.len() > 1 { std::vec![(0, line.len() - 1)] } else { Vec::new() };
    while let Some((first, last)) = spans.pop() {
        let distances =
            (first + 1..last).map(|k| (k, distance_to_chord(offset(first, k), offset(first, last))));
        match distances.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((farthest, distance)) if distance > INVISIBLE => {
                spans.extend([(farthest, last), (first, farthest)])
            }
            _ => kept.push(line[last]),
        }
    }
    kept
}

fn distance_to_chord(point: Position, chord: Position) -> f64 {
    let square = (chord.0 * chord.0 + chord.1 * chord.1).max(f64::MIN_POSITIVE);
    let fraction: f64 = ((point.0 * chord.0 + point.1 * chord.1) / square).clamp(0.0, 1.0);
    (point.0 - fraction * chord.0).hypot(point.1 - fraction * chord.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const WINDOW: [Range<f64>; 2] = [-2.0..2.0, -2.0..2.0];

    fn signed_area(curve: &[Position]) -> f64 {
        curve.windows(2).map(|pair| pair[0].0 * pair[1].1 - pair[1].0 * pair[0].1).sum::<f64>() / 2.0
    }

    #[test]
    fn the_curves_of_a_ring_turn_opposite_ways_and_enclose_its_area() {
        let values = nodes(&WINDOW).map(|(x, y)| 0.5 - (x.hypot(y) - 1.0).abs()).collect();
        let curves = Field { window: &WINDOW, values }.curves_around(0.0);
        assert_eq!(curves.len(), 2);
        let area: f64 = curves.iter().map(|curve| signed_area(&simplify(curve, &WINDOW))).sum();
        assert!((area.abs() - 2.0 * core::f64::consts::PI).abs() < 0.01, "{area}");
    }

    #[test]
    fn a_line_that_leaves_and_returns_is_cut_at_the_edges() {
        let line = [(0.0, 0.0), (4.0, 2.0), (4.0, -2.0), (0.0, 0.0), (f64::NAN, 0.0)];
        assert_eq!(clip(&line, &WINDOW), [[(0.0, 0.0), (2.0, 1.0)], [(2.0, -1.0), (0.0, 0.0)]]);
    }
}
