use opt_core::WarmStart;
use opt_core::prelude::*;
use serde_json::{Value, json};

problem! {
    struct Plan { limit: f64 }
    var x[2], y;
    min (x[0] - 2)^2 + (x[1] - 2)^2 + y;
    subject to total: x[0] + x[1] <= limit, x[0] >= 0;
    bounds y >= 0.5, x[1] >= 0;
}

const SOLUTION: &str = r#"{"version":1,"bits":64,"vars":{"x[0]":1.0,"x[1]":1.0,"y":0.5},"multipliers":[2.0,0.0],"bound_multipliers":{"x[0]":0.0,"x[1]":0.0,"y":-1.0},"objective":2.5,"violation":0.0,"stationarity":0.25,"iterations":3}"#;
const WARM_START: &str = r#"{"version":1,"bits":64,"vars":{"x[0]":1.0,"x[1]":1.0,"y":0.5},"multipliers":[2.0,0.0],"bound_multipliers":{"x[0]":0.0,"x[1]":0.0,"y":-1.0}}"#;

fn floats(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn binary_warm_start() -> Vec<u8> {
    let lists: [&[f64]; 3] = [&[1.0, 1.0, 0.5], &[2.0, 0.0], &[0.0, 0.0, -1.0]];
    [vec![1, 64], lists.map(|list| [vec![list.len() as u8], floats(list)].concat()).concat()].concat()
}

fn refusal(edit: impl FnOnce(&mut Value)) -> String {
    let mut stored = serde_json::from_str(WARM_START).unwrap();
    edit(&mut stored);
    serde_json::from_value::<WarmStart<Plan>>(stored).unwrap_err().to_string()
}

#[test]
fn version_1_of_a_solution_is_read_and_written() {
    let solution: Solution<Plan> = serde_json::from_str(SOLUTION).unwrap();
    assert_eq!((solution.vars.x[1], solution.vars.y, solution.multipliers.total), (1.0, 0.5, 2.0));
    assert_eq!((solution.bound_multipliers.y, solution.objective, solution.iterations), (-1.0, 2.5, 3));
    assert_eq!(serde_json::to_string(&solution).unwrap(), SOLUTION);

    let binary = [binary_warm_start(), floats(&[2.5, 0.0, 0.25]), vec![3]].concat();
    assert_eq!(postcard::from_bytes(&binary), Ok(solution));
    assert_eq!(postcard::to_allocvec(&solution).unwrap(), binary);
}

#[test]
fn version_1_of_a_warm_start_is_read_and_written() {
    let start: WarmStart<Plan> = serde_json::from_str(WARM_START).unwrap();
    assert_eq!(serde_json::to_string(&start).unwrap(), WARM_START);
    assert_eq!(postcard::from_bytes(&binary_warm_start()), Ok(start));
    assert_eq!(postcard::to_allocvec(&start).unwrap(), binary_warm_start());
    assert_eq!(serde_json::from_str::<WarmStart<Plan>>(SOLUTION).unwrap(), start);
}

#[test]
fn a_stored_warm_start_resumes_a_new_solver() {
    let plan = Plan { limit: 2.0 };
    let mut solver = plan.solver();
    solver.set_warm_start(&serde_json::from_str(WARM_START).unwrap());
    assert_eq!(solver.solve_from(&plan, Start::Warm).unwrap().iterations, 0);
}

#[test]
fn variables_are_matched_by_name_in_any_order() {
    let shuffled = WARM_START.replace(r#""x[0]":1.0,"x[1]":1.0,"y":0.5"#, r#""y":3,"x[1]":-2,"x[0]":"inf""#);
    let start: WarmStart<Plan> = serde_json::from_str(&shuffled).unwrap();
    assert_eq!((start.vars.x[0], start.vars.x[1], start.vars.y), (f64::INFINITY, -2.0, 3.0));
}

#[test]
fn another_version_is_refused() {
    assert_eq!(
        refusal(|stored| stored["version"] = json!(2)),
        "stored in format version 2, but this release reads version 1"
    );
    assert_eq!(
        refusal(|stored| drop(stored.as_object_mut().unwrap().remove("version"))),
        "missing field `version`"
    );
}

#[test]
fn another_model_is_refused() {
    assert_eq!(
        refusal(|stored| stored["multipliers"] = json!([1, 2, 3])),
        "stored from another model, with 3 numbers where this one has 2"
    );
    assert_eq!(
        refusal(|stored| stored["vars"] = json!({"x[0]": 1, "y": 1})),
        "stored from another model, with no variable `x[1]`"
    );
    assert_eq!(
        refusal(|stored| stored["vars"]["z"] = json!(1)),
        "`z` is not a variable here, so this was stored from another model"
    );
}

#[test]
fn binary_data_of_another_version_width_or_size_is_refused() {
    for (position, byte) in [(0, 2), (1, 32), (2, 2), (2, 4)] {
        let mut binary = binary_warm_start();
        binary[position] = byte;
        assert_eq!(postcard::from_bytes::<WarmStart<Plan>>(&binary), Err(postcard::Error::SerdeDeCustom));
    }
}

#[test]
fn a_failure_is_written_with_its_reason_and_its_last_point() {
    let failure = Plan { limit: f64::NAN }.solve().unwrap_err();
    let stored = serde_json::to_value(failure).unwrap();
    assert_eq!(
        stored["reason"],
        json!({"invalid_input": {"not_a_number": {"name": "limit", "index": null}}})
    );
    assert_eq!(stored["message"], "invalid input: `limit` is NaN");
    assert_eq!(stored["last"]["objective"], "NaN");
    assert!(serde_json::from_value::<Solution<Plan>>(stored["last"].clone()).unwrap().objective.is_nan());
}

#[test]
fn reasons_keep_their_names_and_their_numbers() {
    let infeasible = Plan { limit: -1.0 }.solve().unwrap_err().reason;
    for (reason, text, binary) in [
        (
            infeasible,
            json!({"infeasible": {"rows": [0, 1], "count": 2, "local": false}}),
            &[0, 2, 0, 1, 2, 0][..],
        ),
        (Reason::Unbounded, json!("unbounded"), &[1]),
        (Reason::NotFinite(opt_core::Culprit::Row(5)), json!({"not_finite": {"row": 5}}), &[2, 1, 5]),
        (Reason::IterationLimit, json!("iteration_limit"), &[4]),
        (Reason::Stalled, json!("stalled"), &[5]),
        (Reason::Stopped, json!("stopped"), &[6]),
    ] {
        assert_eq!(serde_json::to_value(reason).unwrap(), text);
        assert_eq!(postcard::to_allocvec(&reason).unwrap(), binary);
    }
}
