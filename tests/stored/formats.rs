//! Formats other than JSON, and results inside the user's own types.
//!
//! Release 0.1.0 wrote the files in `version1`, from the values that these tests expect.

use std::fmt::Debug;

use opt_core::WarmStart;
use opt_core::method::{Sqp, SqpHessian};
use opt_core::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

problem! {
    struct Mix;
    var x[2];
    min x[0]^2 + x[1]^2;
    subject to total: x[0] + x[1] == 1;
}

problem! {
    struct Single;
    var x;
    min x^2;
}

fn solution() -> Solution<Mix> {
    let text = r#"{"version":1,"bits":64,"vars":{"x[0]":0.1,"x[1]":0.9},"multipliers":[-1.5],
        "bound_multipliers":{"x[0]":0,"x[1]":2},"objective":0.82,"violation":0,"stationarity":"inf","iterations":300}"#;
    serde_json::from_str(text).unwrap()
}

fn start() -> WarmStart<Mix> {
    WarmStart::from(&solution())
}

fn options() -> Sqp {
    let mut options = Sqp::default();
    options.hessian = SqpHessian::Bfgs;
    options
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged<V> {
    Whole(V),
    Field { value: V },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flattened<V> {
    tick: u32,
    #[serde(flatten)]
    value: V,
}

fn fixture(name: &str, format: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/stored/version1/{name}.{format}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
fn assert_read<V: DeserializeOwned + Copy + Debug + PartialEq>(name: &str, value: V) {
    assert_eq!(rmp_serde::from_slice::<V>(&fixture(name, "msgpack")).unwrap(), value);
    assert_eq!(rmp_serde::from_slice::<V>(&fixture(name, "named.msgpack")).unwrap(), value);
    assert_eq!(postcard::from_bytes(&fixture(name, "postcard")), Ok(value));
    let tagged = fixture(name, "tagged.msgpack");
    assert_eq!(rmp_serde::from_slice::<Tagged<V>>(&tagged).unwrap(), Tagged::Whole(value));
}

#[test]
fn what_the_first_release_wrote_is_read() {
    assert_read("solution", solution());
    assert_read("warm_start", start());
    assert_read("sqp", options());
}

#[test]
fn a_solution_is_read_as_a_warm_start() {
    assert_read("solution", start());
}

#[test]
fn results_are_still_written_as_the_first_release_wrote_them() {
    assert_eq!(rmp_serde::to_vec(&solution()).unwrap(), fixture("solution", "msgpack"));
    assert_eq!(rmp_serde::to_vec_named(&start()).unwrap(), fixture("warm_start", "named.msgpack"));
}

/// Writes in JSON and in both styles of MessagePack.
#[track_caller]
fn assert_comes_back<V: DeserializeOwned + Debug + PartialEq>(written: impl Serialize, read: V) {
    assert_eq!(serde_json::from_str::<V>(&serde_json::to_string(&written).unwrap()).unwrap(), read);
    for bytes in [rmp_serde::to_vec(&written), rmp_serde::to_vec_named(&written)] {
        assert_eq!(rmp_serde::from_slice::<V>(&bytes.unwrap()).unwrap(), read);
    }
}

#[test]
fn what_follows_a_solution_is_kept_where_the_format_describes_itself() {
    assert_comes_back((solution(), 77), (start(), 77));
}

#[test]
fn what_follows_a_result_is_kept_in_postcard_if_it_is_read_as_its_own_type() {
    let written = (solution(), 77_u32, start(), 78_u32);
    assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&written).unwrap()), Ok(written));
}

#[test]
fn results_come_back_from_inside_types_that_serde_buffers() {
    assert_comes_back(Tagged::Field { value: solution() }, Tagged::Field { value: solution() });
    assert_comes_back(Tagged::Field { value: solution() }, Tagged::Field { value: start() });
    assert_comes_back(Flattened { tick: 7, value: solution() }, Flattened { tick: 7, value: solution() });
    assert_comes_back(Flattened { tick: 7, value: solution() }, Flattened { tick: 7, value: start() });
}

#[test]
fn another_model_or_type_is_still_refused() {
    let tagged = fixture("solution", "tagged.msgpack");
    let error = rmp_serde::from_slice::<Tagged<WarmStart<Single>>>(&tagged).unwrap_err();
    assert_eq!(error.to_string(), "stored from another model, with 2 numbers where this one has 1");
    assert!(rmp_serde::from_slice::<Solution<Mix>>(&fixture("warm_start", "msgpack")).is_err());

    let six_fields = rmp_serde::to_vec(&(1, 64, [0.1, 0.9], [-1.5], [0.0, 2.0], 0.82)).unwrap();
    assert!(rmp_serde::from_slice::<WarmStart<Mix>>(&six_fields).is_err());
}
