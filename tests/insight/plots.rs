//! What the SVG files hold, and the plots that cannot be drawn.

use opt_core::observe::History;
use opt_core::plot::{Error, Measure, Plot};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::watching::{VALLEY, Valley};

fn history() -> History {
    let mut history = History::new();
    VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut history).unwrap();
    history
}

/// The dots in the first run's colour.
fn dots(svg: &str) -> Vec<(f64, f64)> {
    dots_in(svg, "#D55E00")
}

/// The centres of the dots of a colour, without the legend's.
fn dots_in(svg: &str, colour: &str) -> Vec<(f64, f64)> {
    let is_dot = |line: &&str| line.starts_with("<circle") && line.contains(colour);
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

/// The `(x, y)` pairs of each polygon.
fn polygons(svg: &str) -> Vec<Vec<(f64, f64)>> {
    let pair =
        |text: &str| text.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).unwrap();
    let points = |line: &str| {
        line.split_once("points=\"")
            .unwrap()
            .1
            .split('"')
            .next()
            .unwrap()
            .split_whitespace()
            .map(pair)
            .collect()
    };
    svg.lines().filter(|line| line.starts_with("<polygon")).map(points).collect()
}

const PLACES: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
const LEVELS: [f64; 4] = [1.0, 3.0, 1.0, 3.0];

fn plot_of_a_mean(plot: Plot<'_>, xs: &[f64], ys: &[f64]) -> Result<String, Error> {
    let mean = problem! { var level; min sum((level - LEVELS[i])^2 for i in 0..4); };
    let fit = mean.fit_statistics(&mean.solve().unwrap()).unwrap();
    plot.fit(xs, ys, |_| fit.predict(|vars| vars.level))
}

#[test]
fn a_fit_shows_its_data_its_residuals_and_a_band_of_the_right_width() {
    let plot = Plot::new("").labels("hour", "depth").window(-1.0..4.0, -1.0..5.0);
    let svg = plot_of_a_mean(plot, &PLACES, &LEVELS).unwrap();
    assert!(["hour", "depth", "residual", "95% band"].iter().all(|text| svg.contains(text)));
    let dots = dots_in(&svg, "#0072B2");
    let (data, residuals) = dots.split_at(4);
    assert!(
        residuals.len() == 4 && data.iter().zip(residuals).all(|(point, residual)| point.0 == residual.0)
    );
    assert!(residuals[0].1 > residuals[1].1);

    // The mean is 2 ± 3.182 √(1/3), and the data are 1 and 3.
    let level = |pixel: f64| 1.0 + 2.0 * (pixel - data[0].1) / (data[1].1 - data[0].1);
    let edges: Vec<f64> = polygons(&svg)[0].iter().map(|corner| level(corner.1)).collect();
    assert_close(&edges, &[0.163, 0.163, 3.837, 3.837], 0.02);
}

#[test]
fn many_points_share_dots_and_bad_data_are_named() {
    let draw = |xs: &[f64], ys: &[f64]| plot_of_a_mean(Plot::new(""), xs, ys);
    let many: Vec<f64> = (0..20_000).map(f64::from).collect();
    assert!((100..2000).contains(&dots_in(&draw(&many, &many).unwrap(), "#0072B2").len()));
    assert!(draw(&[1.0], &[2.0]).is_ok());
    assert_eq!(draw(&[], &[]), Err(Error::NothingToDraw));
    assert_eq!(draw(&PLACES, &[1.0]), Err(Error::UnequalData(4, 1)));
    assert_eq!(draw(&PLACES, &[1.0, 2.0, f64::NAN, 3.0]), Err(Error::DataNotFinite(2)));
    assert_eq!(draw(&[-1e308, 1e308], &[0.0, 1.0]), Err(Error::EmptyWindow));
}

#[test]
fn an_array_is_drawn_against_the_bounds_that_are_near() {
    let ramp =
        |most: f64| problem! { var u[5]; min sum((u[k] - k)^2 for k in 0..5); bounds -1e6 <= u <= most; };
    let draw = |most: f64, values| Plot::new("").array(&ramp(most), values, |vars| vars.u);
    let vars = ramp(2.5).solve().unwrap().vars;
    let svg = draw(2.5, &vars).unwrap();
    let (dots, shaded) = (dots(&svg), polygons(&svg));
    assert!(dots.len() == 5 && shaded.len() == 1 && dots[0].1 > dots[1].1);
    let edge = shaded[0].iter().map(|corner| corner.1).fold(0.0, f64::max);
    assert!((dots[3].1 - edge).abs() <= 1.0 && (dots[4].1 - edge).abs() <= 1.0);

    assert!(!draw(f64::INFINITY, &vars).unwrap().contains("out of bounds"));
    assert!(matches!(draw(f64::NAN, &vars), Err(Error::Problem(_))));
}
