//! Strides along a narrow curved valley, as in the ravine method of Gelfand and Tsetlin.
//!
//! Newton's model holds for a distance that shrinks with the valley's width. But two points of its floor show where
//! the floor goes, and Newton's steps return to it quickly from far up the wall. So a descent that crawls is sent
//! further along its own track, for as long as it comes down lower than it left.

use super::Objective;
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// The steps in one leg of the track. Legs grow longer each time that striding ends.
const LEG: usize = 8;
const LEG_GROWTH: usize = 2;
/// A leg crawls if it goes this share of the last one's way, or more.
const UNABATED: f64 = 0.5;
/// A stride is this multiple of the way just made, or of a stride that was lost.
const GROWTH: f64 = 2.0;
const SHRINKAGE: f64 = 0.25;
/// The steps that a stride may take to come down.
const MOST_STEPS: usize = 8;
/// It must gain this many tolerances of the value, or of all that the descent has gained if that is less.
const LEAST_GAIN: f64 = 100.0;

#[derive(Clone, Copy)]
enum Phase<T> {
    Tracking,
    Due,
    /// The descent must come below this value.
    OnTrial(T),
    Lost(T),
}

pub struct Ravine<S: Shape> {
    phase: Phase<S::Scalar>,
    /// Where the present leg or stride began, and the steps since.
    mark: Point<S>,
    steps: usize,
    /// The last leg, or the present stride.
    way: Point<S>,
    leg: usize,
    /// Whether a stride has just been won, so that a lost one is worth a shorter try.
    has_won: bool,
    first_value: S::Scalar,
}

impl<S: Shape> Ravine<S> {
    #[inline(always)]
    pub fn new(start: &Point<S>, first_value: S::Scalar) -> Self {
        Self {
            phase: Phase::Tracking,
            mark: *start,
            steps: 0,
            way: Point::<S>::zeros(),
            leg: LEG,
            has_won: false,
            first_value,
        }
    }

    #[inline(always)]
    pub fn is_on_trial(&self) -> bool {
        matches!(self.phase, Phase::OnTrial(_) | Phase::Lost(_))
    }

    /// Hears of a step of the descent, whose slope promised this gain.
    #[inline]
    pub fn hear(&mut self, objective: &impl Objective<S>, promise: S::Scalar) {
        let value = objective.value();
        self.steps += 1;
        match self.phase {
            Phase::OnTrial(to_beat) if value < to_beat - self.least_gain(to_beat) => {
                (self.phase, self.has_won) = (Phase::Due, true);
            }
            Phase::OnTrial(to_beat) if !(promise > (value - to_beat).abs() && self.steps < MOST_STEPS) => {
                self.phase = Phase::Lost(to_beat);
            }
            Phase::Tracking if self.steps >= self.leg => {
                let (way, sizes) = (*objective.x() - self.mark, objective.sizes());
                let before = self.way.over(&sizes);
                if way.over(&sizes).dot(&before) > S::Scalar::of(UNABATED) * before.dot(&before) {
                    self.phase = Phase::Due;
                } else {
                    (self.way, self.mark, self.steps) = (way, *objective.x(), 0);
                }
            }
            _ => {}
        }
    }

    /// Along a floor that has levelled off, strides would go on to where the values are all rounding.
    #[inline]
    fn least_gain(&self, value: S::Scalar) -> S::Scalar {
        let scale = value.abs().min(self.first_value - value);
        (S::Scalar::TOLERANCE * S::Scalar::of(LEAST_GAIN) * scale).max(S::Scalar::NOISE * value.abs())
    }

    /// Strides or returns, if one of those is due, and says which.
    #[inline]
    pub fn leap(&mut self, objective: &mut impl Objective<S>) -> Option<&'static str> {
        let to_beat = match self.phase {
            Phase::Tracking | Phase::OnTrial(_) => return None,
            Phase::Due => {
                self.way = (*objective.x() - self.mark) * S::Scalar::of(GROWTH);
                self.mark = *objective.x();
                objective.value()
            }
            Phase::Lost(to_beat) if self.has_won => {
                (self.way, self.has_won) = (self.way * S::Scalar::of(SHRINKAGE), false);
                to_beat
            }
            Phase::Lost(_) => return Some(self.give_up(objective)),
        };
        let mut end = self.mark + self.way;
        if let Some(bounds) = objective.bounds() {
            bounds.project(&mut end);
        }
        (self.phase, self.steps) = (Phase::OnTrial(to_beat), 0);
        Some(if objective.move_to(&end).is_finite() { "stride" } else { self.give_up(objective) })
    }

    #[inline]
    fn give_up(&mut self, objective: &mut impl Objective<S>) -> &'static str {
        objective.move_to(&self.mark);
        *self = Self { leg: self.leg + LEG_GROWTH, ..Self::new(&self.mark, self.first_value) };
        "return"
    }
}
