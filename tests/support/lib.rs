//! Assertions shared by the tests.
