//! What the SVG files hold, and the plots that cannot be drawn.

use opt_core::observe::History;
use opt_core::plot::{Error, Measure, Plot};
use opt_core::prelude::*;

use crate::watching::{VALLEY, Valley};

fn history() -> History {
    let mut history = History::new();
    VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut history).unwrap();
    history
}

/// The centres of the dots in the first run's colour, without the legend's.
fn dots(svg: &str) -> Vec<(f64, f64)> {
    let is_dot = |line: &&str| line.starts_with("<circle") && line.contains("#D55E00");
    let centre =
        |line: &str| [1, 3].map(|field| line.split('"').nth(field).unwrap().parse::<f64>().unwrap()).into();
    let mut dots: Vec<(f64, f64)> = svg.lines().filter(is_dot).map(centre).collect();
    dots.pop();
    dots
}

#[test]
fn a_convergence_curve_falls_as_the_error_does() {
    let history = history();
    let svg = Plot::new("a < b").with("damped", &history).convergence(Measure::ObjectiveError(0.0)).unwrap();
    assert!(["a &lt; b", "damped", "objective error"].iter().all(|text| svg.contains(text)));
    let dots = dots(&svg);
    assert_eq!(dots.len(), history.records().len());
    assert!(dots.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 <= pair[1].1));
}

#[test]
fn a_path_has_a_dot_for_each_iterate_in_the_window() {
    let history = history();
    let plot = Plot::new("").with("damped", &history);
    let all = dots(&plot.paths(&VALLEY).unwrap());
    assert_eq!(all.len(), history.records().len());
    // The start and the solution have the same second variable.
    assert!((all[0].1 - all[all.len() - 1].1).abs() <= 1.0 && all[0].0 < all[all.len() - 1].0);
    let on_the_right = history.records().iter().filter(|record| record.point[0] >= 0.0).count();
    assert_eq!(dots(&plot.window(0.0..2.0, -9.0..9.0).paths(&VALLEY).unwrap()).len(), on_the_right);
}

#[test]
fn only_an_infeasible_or_undefined_region_is_grey() {
    let plot = Plot::new("").window(-1.0..1.0, -1.0..1.0);
    let is_shaded = |svg: Result<String, Error>| svg.unwrap().contains("#ECECEE");
    let disc = |radius: f64| problem! { var x, y; min x + y; subject to x^2 + y^2 <= radius^2; };
    assert!(is_shaded(plot.paths(&disc(1.0))) && !is_shaded(plot.paths(&disc(2.0))));
    assert!(is_shaded(plot.paths(&problem! { var x, y; min ln(x) + y; })));
}

#[test]
fn what_cannot_be_drawn_is_an_error() {
    let (empty, history) = (Plot::new(""), history());
    assert_eq!(empty.convergence(Measure::KktError), Err(Error::NothingToDraw));
    assert_eq!(empty.paths(&VALLEY), Err(Error::NothingToDraw));
    assert_eq!(empty.paths(&problem! { var x; min x^2; }), Err(Error::NotTwoVariables(1)));

    let plot = empty.with("damped", &history);
    assert_eq!(plot.convergence(Measure::ObjectiveError(f64::NAN)), Err(Error::NothingToDraw));
    for range in [1.0..1.0, 1.0..f64::NAN, 0.0..f64::INFINITY, 1.0..1.0 + 1e-15] {
        assert_eq!(plot.clone().window(range, 0.0..1.0).paths(&VALLEY), Err(Error::EmptyWindow));
    }
    assert!(plot.clone().window(-1e300..1e300, 0.0..1e-300).paths(&VALLEY).is_ok());
    assert_eq!(
        plot.paths(&Valley { depth: f64::NAN }).unwrap_err().to_string(),
        "invalid input: `depth` is NaN"
    );
}
