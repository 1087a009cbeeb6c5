//! What a search promises: its starts, its counts, its options, its observers and its failures.

use std::ops::ControlFlow;
use std::time::Duration;

use opt_core::observe::{History, Iteration, Recorded, TimeLimit};
use opt_core::prelude::*;
use opt_core::search::Search;
use opt_workspace::assert_close;

use crate::classics::Camel;
use crate::options;

pub const CAMEL: Camel = Camel { lower: [-3.0, -2.0], upper: [3.0, 2.0] };

problem! {
    /// A bowl with ripples. Without them it has one flat minimum, and upside down it has none.
    struct Bowl { steepness: f64, ripple: f64, lower: f64, upper: f64, first: f64 }
    min steepness * (x - 1)^4 + ripple * (1 - cos(5 * (x - 1)));
    bounds lower <= x <= upper;
    start x = first;
}

const BOWL: Bowl = Bowl { steepness: 1.0, ripple: 0.0, lower: -4.0, upper: 4.0, first: 0.0 };

problem! {
    /// The highest point of two discs, of which the one about the start is lower.
    struct Islands { radius_squared: f64 }
    max y + 0.1 * x;
    subject to (abs(x) - 2)^2 + y^2 <= radius_squared;
    bounds -4 <= x <= 4, -4 <= y <= 4;
    start x = -2;
}

/// Where the solves began, after the model's own start.
fn starts(bowl: Bowl, search: Search) -> Vec<f64> {
    let mut history = History::new();
    bowl.solver().search_observed(&bowl, search, &mut history).unwrap();
    let start = |record: &opt_core::observe::Record| match record.detail("start") {
        Some(Recorded::Vector(start)) => start[0],
        other => panic!("{other:?}"),
    };
    history.records()[2..].iter().map(start).collect()
}

/// Checks that 16 starts put one in each sixteenth of the range.
#[track_caller]
fn assert_spread(bowl: Bowl, radius: Option<f64>, (lower, upper): (f64, f64)) {
    let starts = starts(bowl, options(|search| (search.starts, search.radius) = (17, radius)));
    let mut parts: Vec<i32> =
        starts.iter().map(|x| (16.0 * (x - lower) / (upper - lower)).floor() as i32).collect();
    parts.sort_unstable();
    assert_eq!(parts, Vec::from_iter(0..16), "{starts:?}");
}

#[test]
fn the_starts_fill_the_bounds_or_surround_the_models_start() {
    assert_spread(BOWL, None, (-4.0, 4.0));
    assert_spread(Bowl { first: 3.5, ..BOWL }, Some(1.0), (2.5, 4.0));
    assert_spread(Bowl { first: 10.0, upper: f64::INFINITY, ..BOWL }, None, (-4.0, 50.0));
    assert_spread(Bowl { lower: -1e30, upper: 1e30, ..BOWL }, None, (-4.0, 4.0));
}

#[test]
fn a_search_repeats_itself_unless_the_seed_changes() {
    let mut solver = CAMEL.solver();
    assert_eq!(solver.search(&CAMEL, Search::default()), solver.search(&CAMEL, Search::default()));
    assert_ne!(starts(BOWL, options(|search| search.seed = 1))[0], starts(BOWL, Search::default())[0]);
}

#[test]
fn a_search_allocates_nothing_and_leaves_its_solution_as_the_warm_start() {
    let (mut solver, mut found) = (CAMEL.solver(), None);
    let allocations = allocation_counter::measure(|| found = solver.search(&CAMEL, Search::default()).ok());
    assert_eq!(allocations.count_total, 0);
    assert_eq!(solver.warm_start().unwrap().vars, found.unwrap().solution.vars);
}

#[test]
fn a_flat_minimum_counts_once_and_most_starts_towards_it_are_skipped() {
    let found = BOWL.search().unwrap();
    assert_eq!((found.minima, found.solves + found.skipped), (1, 256), "{found}");
    // After the first 32, about one in eight is still solved.
    assert!((180..210).contains(&found.skipped), "{found}");
}

#[test]
fn ripples_at_the_bottom_of_a_wide_bowl_are_not_skipped() {
    let ripples = Bowl { steepness: 1e-4, ripple: 1.0, lower: -900.0, upper: 700.0, first: 9.0 };
    let found = ripples.search().unwrap();
    assert!(found.solution.objective < 1e-12 && found.minima > 10, "{found}");
}

#[test]
fn the_count_of_minima_stops_but_the_search_goes_on() {
    let ripples = Bowl { steepness: 1e-9, ripple: 1.0, lower: -60.0, upper: 60.0, first: 50.0 };
    let found = ripples.solver().search(&ripples, options(|search| search.starts = 600)).unwrap();
    assert!(found.solution.objective < 1e-12, "{found}");
    assert!(found.to_string().starts_with("minima: 64 or more,"), "{found}");
}

#[test]
fn a_maximum_is_found_on_another_piece_of_the_feasible_set() {
    let found = Islands { radius_squared: 1.0 }.search().unwrap();
    assert_close(&[found.solution.objective], &[0.2 + 1.01_f64.sqrt()], 1e-7);
    assert_eq!(found.minima, 2, "{found}");
}

#[test]
fn a_good_enough_objective_ends_the_search() {
    let islands = Islands { radius_squared: 1.0 };
    let search =
        |enough| islands.solver().search(&islands, options(|search| search.good_enough = Some(enough)));
    let [easy, hard, beyond] = [0.5, 1.0, 2.0].map(|enough| search(enough).unwrap());
    assert!(easy.solves == 1 && easy.solution.vars.x < 0.0);
    assert!(hard.solves < 10 && hard.solution.vars.x > 0.0);
    assert_eq!(beyond.solves + beyond.skipped, 256);
}

#[test]
fn an_observer_sees_each_solve_and_can_stop_the_search() {
    let mut history = History::new();
    let found = CAMEL.solver().search_observed(&CAMEL, Search::default(), &mut history).unwrap();
    assert_eq!(history.records().len(), found.solves + 1);
    let new =
        history.records().iter().filter(|record| record.detail("outcome") == Some(&Recorded::Word("new")));
    let mut heights: Vec<f64> = new.map(|record| record.objective).collect();
    heights.sort_by(f64::total_cmp);
    assert_close(&heights, &[-1.0316, -1.0316, -0.2155, -0.2155, 2.1043, 2.1043], 1e-4);

    let stop_at = |number| {
        let mut stop = |seen: &Iteration| {
            if seen.number == number { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        CAMEL.solver().search_observed(&CAMEL, Search::default(), &mut stop)
    };
    assert_eq!((stop_at(0).unwrap_err().reason, stop_at(5).unwrap().solves), (Reason::Stopped, 5));
    let hurried =
        CAMEL.solver().search_observed(&CAMEL, Search::default(), &mut TimeLimit::new(Duration::ZERO));
    assert_eq!(hurried.unwrap().solves, 1);
}

#[test]
fn starts_outside_the_domain_are_only_failures() {
    let found = problem! { #[scalar(f32)] min x - ln(x); start x = -1; }.search().unwrap();
    assert!((found.solution.vars.x - 1.0).abs() < 1e-3 && found.failures > 0 && found.minima == 1, "{found}");
}

#[test]
fn a_problem_with_no_best_point_fails() {
    let failure = Islands { radius_squared: -1.0 }.search().unwrap_err();
    assert_close(&[failure.last.violation], &[1.0], 1e-4);

    let hill = Bowl { steepness: -0.1, ripple: 1.0, lower: -f64::INFINITY, upper: f64::INFINITY, first: 1.0 };
    assert!(hill.solve().is_ok());
    assert_eq!(hill.search().unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn bad_input_is_named() {
    let refusal = |bowl: Bowl, search| bowl.solver().search(&bowl, search).unwrap_err().to_string();
    for (bowl, search, culprit) in [
        (BOWL, options(|search| search.starts = 0), "`starts`"),
        (BOWL, options(|search| search.radius = Some(f64::INFINITY)), "`radius`"),
        (BOWL, options(|search| search.good_enough = Some(f64::NAN)), "`good_enough`"),
        (Bowl { ripple: f64::NAN, ..BOWL }, Search::default(), "`ripple`"),
        (Bowl { lower: 5.0, ..BOWL }, Search::default(), "bounds of `x`"),
        (Bowl { first: f64::INFINITY, upper: f64::INFINITY, ..BOWL }, Search::default(), "start of `x`"),
    ] {
        let message = refusal(bowl, search);
        assert!(message.starts_with("invalid input") && message.contains(culprit), "{message}");
    }
}
