//! `serde` formats. Users keep what these write, so each must stay readable for ever.

mod numbers;
mod options;
mod results;

use core::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

/// Reads a map's key with no heap, by handing it to a function that returns what it stands for.
struct Key<F>(F);

/// The error of a key's function: what the key should have been.
type Expected = &'static str;

impl<'de, K, F: FnOnce(&str) -> Result<K, Expected>> DeserializeSeed<'de> for Key<F> {
    type Value = K;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<K, D::Error> {
        input.deserialize_str(self)
    }
}

impl<K, F: FnOnce(&str) -> Result<K, Expected>> Visitor<'_> for Key<F> {
    type Value = K;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<K, E> {
        (self.0)(key).map_err(|expected| E::custom(format_args!("`{key}` is not {expected}")))
    }
}
