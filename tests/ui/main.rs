//! The compile errors of `problem!`, as a user reads them. `TRYBUILD=overwrite` records new ones.

#[test]
fn each_mistake_has_its_own_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*/*.rs");
}
