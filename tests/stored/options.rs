use std::fmt::Debug;

use opt_core::Settings;
use opt_core::method::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Checks that the fixture is read, and that every option is stored and survives both kinds of format.
#[track_caller]
fn assert_stored<O: Serialize + DeserializeOwned + Debug + Default + PartialEq>(fixtures: &[&Value]) {
    let fixture: serde_json::Map<_, _> =
        fixtures.iter().flat_map(|part| part.as_object().unwrap().clone()).collect();
    let options: O = serde_json::from_value(fixture.clone().into()).unwrap();
    let written = serde_json::to_value(&options).unwrap();
    for (name, value) in &fixture {
        assert_eq!(&written[name], value, "{name}");
    }
    for line in format!("{options:#?}").lines().filter(|line| !line.contains("PhantomData")) {
        if let Some((field, _)) = line.trim().split_once(": ") {
            assert!(written.get(field).is_some(), "`{field}` is not stored");
        }
    }
    assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&options).unwrap()), Ok(options));
    assert_eq!(serde_json::from_str::<O>("{}").unwrap(), O::default());
}

#[test]
fn the_options_of_the_descent_methods_are_stored() {
    let stopping = &json!({"step_tolerance": 0.25, "objective_tolerance": 0.5});
    let search = &json!({"line_search": "quadratic1", "decrease": 0.125, "flatness": 0.75});
    assert_stored::<Newton>(&[stopping]);
    assert_stored::<Bfgs>(&[stopping, search, &json!({"form": "direct"})]);
    assert_stored::<ConjugateGradient>(&[
        stopping,
        search,
        &json!({"formula": "fletcher_reeves", "restart_every": 7}),
    ]);
    assert_stored::<DennisSchnabel>(&[stopping, search]);
    assert_stored::<Dfp>(&[stopping, search]);
    assert_stored::<GillMurray<f32>>(&[stopping, search, &json!({"watchdog": false})]);
    assert_stored::<Luenberger>(&[stopping, search, &json!({"least_pivot": 0.5, "displacement": 2.0})]);
    assert_stored::<SafeguardedNewton>(&[stopping, search, &json!({"orthogonality": 0.5})]);
    assert_stored::<Sr1>(&[stopping, search]);
    assert_stored::<SteepestDescent>(&[stopping, search]);
}

#[test]
fn the_other_options_are_stored() {
    let (search, direction) = (&json!({"line_search": "exact"}), &json!({"direction": "steepest"}));
    let sequence = &json!({"epsilon": 0.5, "reduction": 4.0, "inner": "sr1", "inner_tolerance": "fixed",
        "max_inner_iterations": 9, "penalise_bounds": true});
    assert_stored::<Settings>(&[
        &json!({"tolerance": 0.5, "feasibility_tolerance": 0.25, "max_iterations": 3, "max_nodes": 7}),
    ]);
    assert_stored::<ActiveSet>(&[search]);
    assert_stored::<AugmentedLagrangian>(&[sequence]);
    assert_stored::<Auto>(&[]);
    assert_stored::<DualActiveSet>(&[]);
    assert_stored::<FrankWolfe>(&[search, &json!({"away_steps": false})]);
    assert_stored::<GradientProjection>(&[search]);
    assert_stored::<InteriorPoint>(&[&json!({"barrier_update": "monotone", "initial_barrier": 0.5})]);
    assert_stored::<LevenbergMarquardt>(&[&json!({"initial_radius": 0.5, "look_ahead": false})]);
    assert_stored::<Minos>(&[search, direction, &json!({"penalty": 2.0, "subproblem_tolerance": 0.5})]);
    assert_stored::<MurtaghSaunders>(&[search, direction]);
    assert_stored::<NelderMead>(&[&json!({"rule": "early_shrink", "edge": 0.5, "reflection": 1.5,
        "expansion": 3.0, "contraction": 0.25, "shrinkage": 0.75})]);
    assert_stored::<Penalty>(&[sequence]);
    assert_stored::<Sqp>(&[&json!({"hessian": "bfgs", "penalty_rule": "uniform"})]);
    assert_stored::<Zoutendijk>(&[search]);
}

#[test]
fn the_options_of_a_search_are_stored() {
    assert_stored::<opt_core::search::Search>(&[
        &json!({"starts": 9, "good_enough": 0.5, "radius": 2.0, "seed": 7}),
    ]);
}

#[test]
fn an_option_that_binary_data_lacks_takes_its_default() {
    let options: Sqp = postcard::from_bytes(b"\x01\x07hessian\x01").unwrap();
    assert_eq!((options.hessian, options.penalty_rule), (SqpHessian::Bfgs, PenaltyRule::PerRow));
}

#[test]
fn a_misspelt_option_is_refused() {
    let error = serde_json::from_value::<Sqp>(json!({"hesian": "bfgs"})).unwrap_err();
    assert_eq!(error.to_string(), "`hesian` is not an option of `Sqp` { hessian penalty_rule }");
}

#[test]
fn choices_keep_their_names_and_their_numbers() {
    fn assert_order<C: Serialize + DeserializeOwned>(names: &[&str]) {
        for (number, name) in (0..).zip(names) {
            assert_eq!(serde_json::to_value(postcard::from_bytes::<C>(&[number]).unwrap()).unwrap(), *name);
        }
    }
    assert_order::<BarrierUpdate>(&["adaptive", "monotone"]);
    assert_order::<BfgsForm>(&["inverse", "direct"]);
    assert_order::<Conjugacy>(&["fletcher_reeves", "polak_ribiere"]);
    assert_order::<InnerMethod>(&["gill_murray", "dennis_schnabel", "bfgs", "dfp", "sr1"]);
    assert_order::<InnerTolerance>(&["shrinking", "fixed"]);
    assert_order::<LineSearch>(&["armijo", "quadratic1", "quadratic2", "cubic1", "cubic2", "exact"]);
    assert_order::<PenaltyRule>(&["per_row", "uniform"]);
    assert_order::<ReducedDirection>(&["newton", "steepest"]);
    assert_order::<SimplexRule>(&["standard", "early_shrink"]);
    assert_order::<SqpHessian>(&["exact", "bfgs"]);
}
