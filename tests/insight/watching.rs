//! The table, the history and the time limit.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use opt_core::observe::{History, Iteration, Recorded, Table, TimeLimit};
use opt_core::prelude::*;

problem! {
    #[method(levenberg_marquardt, look_ahead = false)]
    pub struct Valley { pub depth: f64 }
    min depth * (y - x^2)^2 + (1 - x)^2;
    start x = -1.2, y = 1;
}

pub const VALLEY: Valley = Valley { depth: 100.0 };

#[test]
fn the_table_has_a_line_for_each_record_of_the_history() {
    let (mut table, mut history) = (Table::new(Vec::new()), History::new());
    let solution =
        VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut (&mut table, &mut history)).unwrap();
    let text = String::from_utf8(table.finish().unwrap()).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines[0], "iter       objective  violation  stationarity      step");
    assert_eq!(lines[1], "   0   2.4200000e+01   0.00e+00      2.16e+02");
    assert!(lines[2].contains("1.00e+00  step=damped  damping="), "{text}");

    let records = history.records();
    assert_eq!((lines.len(), records.len()), (solution.iterations + 2, solution.iterations + 1));
    assert_eq!(records[0].point, [-1.2, 1.0]);
    assert_eq!(records[solution.iterations].point, solution.point().as_slice());
    assert!(matches!(records[1].detail("damping"), Some(&Recorded::Number(damping)) if damping > 0.0));
    assert_eq!(records[1].detail("no such thing"), None);
}

#[test]
fn any_member_of_a_tuple_stops_the_solve_and_all_see_the_last_iteration() {
    let mut history = History::new();
    VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut history).unwrap();
    let at_three = |iteration: &Iteration| {
        if iteration.number == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let mut observers = (at_three, TimeLimit::new(Duration::MAX), &mut history);
    let failure = VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut observers).unwrap_err();
    assert_eq!((failure.reason, failure.last.iterations, history.records().len()), (Reason::Stopped, 3, 4));
}

#[test]
fn a_spent_time_limit_returns_the_best_point_after_one_step() {
    let failure = VALLEY
        .solver()
        .solve_observed(&VALLEY, Start::Model, &mut TimeLimit::new(Duration::ZERO))
        .unwrap_err();
    assert_eq!((failure.reason, failure.last.iterations), (Reason::Stopped, 1));
    assert!(failure.last.objective < 24.2);
}

#[test]
fn a_time_limit_reads_the_callers_clock_and_stops_if_that_wraps() {
    static SECONDS: AtomicU8 = AtomicU8::new(0);
    let ticking = || Duration::from_secs(SECONDS.fetch_add(1, Ordering::Relaxed).into());
    let mut limit = TimeLimit::with_clock(Duration::from_secs(4), ticking);
    for (now, iterations) in [(100, 4), (254, 2)] {
        SECONDS.store(now, Ordering::Relaxed);
        let failure = VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut limit).unwrap_err();
        assert_eq!((failure.reason, failure.last.iterations), (Reason::Stopped, iterations));
    }
}

#[test]
fn a_full_writer_ends_the_table_but_not_the_solve() {
    let mut room = [0; 80];
    let mut table = Table::new(&mut room[..]);
    assert!(VALLEY.solver().solve_observed(&VALLEY, Start::Model, &mut table).is_ok());
    assert_eq!(table.finish().unwrap_err().kind(), std::io::ErrorKind::WriteZero);
}
