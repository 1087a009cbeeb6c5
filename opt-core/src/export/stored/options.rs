//! Options are stored as maps with named keys, even in a binary format that would store a struct by
//! position. What was stored before an option was added therefore reads with its default.

use core::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Key;
use crate::Scalar;

/// Options to overwrite with those that the input has.
struct Defaults<O>(O);

macro_rules! store_options {
    ($type:ident { $($field:ident),* }) => {
        impl<T: Scalar + Serialize> Serialize for $type<T> {
            #[allow(unused_mut, reason = "a method may have no options")]
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                let names: &[&str] = &[$(stringify!($field)),*];
                let mut map: S::SerializeMap = out.serialize_map(Some(names.len()))?;
                $(map.serialize_entry(stringify!($field), &self.$field)?;)*
                map.end()
            }
        }

        impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for $type<T> {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                input.deserialize_map(Defaults(Self::default()))
            }
        }

        impl<'de, T: Scalar + Deserialize<'de>> Visitor<'de> for Defaults<$type<T>> {
            type Value = $type<T>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(concat!("a map of the options of `", stringify!($type), "`"))
            }

            #[allow(unused_mut, unused_variables, reason = "a method may have no options")]
            fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<$type<T>, A::Error> {
                let names: &[&str] = &[$(stringify!($field)),*];
                let expected =
                    concat!("an option of `", stringify!($type), "` {" $(, " ", stringify!($field))*, " }");
                let find = |key: &str| names.iter().copied().find(|&name| name == key).ok_or(expected);
                while let Some(name) = map.next_key_seed(Key(find))? {
                    $(if name == stringify!($field) {
                        self.0.$field = map.next_value()?;
                    })*
                }
                Ok(self.0)
            }
        }
    };
}

for_all_options!(store_options);
