//! Warm starts, solutions and failures. Binary formats store these fields by position, so any change
//! to them needs a new [`VERSION`], with a reader kept for the old one.

use core::fmt::{self, Display};
use core::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::numbers::{Float, List, PerVariable, Storable};
use crate::api::{Number, Problem};
use crate::model::Shape;
use crate::{Conflict, Failure, Solution, WarmStart};

const VERSION: u32 = 1;

/// Writes [`VERSION`], and reads nothing else.
struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_u32(VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match u32::deserialize(input)? {
            VERSION => Ok(Self),
            other => Err(Error::custom(format_args!(
                "stored in format version {other}, but this release reads version {VERSION}"
            ))),
        }
    }
}

/// The width of `T`. Text converts between widths, but binary numbers would be misread.
struct Bits<T>(PhantomData<T>);

impl<T> Bits<T> {
    const COUNT: u8 = 8 * size_of::<T>() as u8;
}

impl<T> Serialize for Bits<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_u8(Self::COUNT)
    }
}

impl<'de, T> Deserialize<'de> for Bits<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let converts = input.is_human_readable();
        match u8::deserialize(input)? {
            bits if bits == Self::COUNT || converts => Ok(Self(PhantomData)),
            bits => {
                Err(Error::custom(format_args!("stored in f{bits}, but the model is in f{}", Self::COUNT)))
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "WarmStart", bound = "S::Scalar: Storable")]
struct StoredWarmStart<S: Shape> {
    version: Version,
    bits: Bits<S::Scalar>,
    vars: PerVariable<S>,
    multipliers: List<S::Scalar, S::Rows>,
    bound_multipliers: PerVariable<S>,
}

/// Begins as a [`StoredWarmStart`] does, so that it can be read as one.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Solution", bound = "S::Scalar: Storable")]
struct StoredSolution<S: Shape> {
    version: Version,
    bits: Bits<S::Scalar>,
    vars: PerVariable<S>,
    multipliers: List<S::Scalar, S::Rows>,
    bound_multipliers: PerVariable<S>,
    objective: Float<S::Scalar>,
    violation: Float<S::Scalar>,
    stationarity: Float<S::Scalar>,
    iterations: usize,
}

impl<S: Shape<Scalar: Storable>> StoredWarmStart<S> {
    /// Reads a warm start, or a solution as one.
    fn from_either<'de, D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        const FIELDS: &[&str] = &["version", "bits", "vars", "multipliers", "bound_multipliers"];
        input.deserialize_struct("WarmStart", FIELDS, StartOrSolution(PhantomData))
    }
}

struct StartOrSolution<S>(PhantomData<S>);

impl<'de, S: Shape<Scalar: Storable>> Visitor<'de> for StartOrSolution<S> {
    type Value = StoredWarmStart<S>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a warm start or a solution")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<StoredWarmStart<S>, A::Error> {
        StoredWarmStart::deserialize(MapAccessDeserializer::new(fields))
    }

    /// A format that stores no count of the fields, such as postcard, always reports that none is left.
    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<StoredWarmStart<S>, A::Error> {
        const ONLY_IN_A_SOLUTION: usize = 4;
        let start = StoredWarmStart::deserialize(SeqAccessDeserializer::new(&mut fields))?;
        if fields.size_hint() == Some(ONLY_IN_A_SOLUTION) {
            for _ in 0..ONLY_IN_A_SOLUTION {
                fields.next_element::<IgnoredAny>()?;
            }
        }
        Ok(start)
    }
}

/// Stores a type with a primal-dual point, and the further fields given, through its stored form.
macro_rules! store_point {
    ($type:ident as $stored:ident by $read:ident, floats [$($float:ident),*], counts [$($count:ident),*], unstored [$($unstored:ident),*]) => {
        impl<P: Problem> Serialize for $type<P>
        where
            Number<P>: Storable,
        {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                let stored: $stored<P::Shape> = $stored {
                    version: Version,
                    bits: Bits(PhantomData),
                    vars: PerVariable(P::Shape::from_vars(&self.vars)),
                    multipliers: List(P::Shape::from_multipliers(&self.multipliers)),
                    bound_multipliers: PerVariable(P::Shape::from_vars(&self.bound_multipliers)),
                    $($float: Float(self.$float),)*
                    $($count: self.$count,)*
                };
                stored.serialize(out)
            }
        }

        impl<'de, P: Problem> Deserialize<'de> for $type<P>
        where
            Number<P>: Storable,
        {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let stored: $stored<P::Shape> = $stored::$read(input)?;
                Ok(Self {
                    vars: P::Shape::to_vars(&stored.vars.0),
                    multipliers: P::Shape::to_multipliers(&stored.multipliers.0),
                    bound_multipliers: P::Shape::to_vars(&stored.bound_multipliers.0),
                    $($float: stored.$float.0,)*
                    $($count: stored.$count,)*
                    $($unstored: Default::default(),)*
                })
            }
        }
    };
}

store_point!(WarmStart as StoredWarmStart by from_either, floats [], counts [], unstored []);
store_point!(Solution as StoredSolution by deserialize, floats [objective, violation, stationarity], counts [iterations], unstored [undetermined, branching]);

// A reason holds `&'static str`s, which nothing can be read into, so failures are only written.
impl<P: Problem> Serialize for Failure<P>
where
    Number<P>: Storable,
{
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let has_message = out.is_human_readable();
        let mut fields = out.serialize_struct("Failure", 2 + usize::from(has_message))?;
        fields.serialize_field("last", &self.last)?;
        fields.serialize_field("reason", &self.reason)?;
        if has_message {
            fields.serialize_field("message", &Text(self))?;
        }
        fields.end()
    }
}

struct Text<D>(D);

impl<D: Display> Serialize for Text<D> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

impl Serialize for Conflict {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut fields = out.serialize_struct("Conflict", 3)?;
        fields.serialize_field("rows", &Rows(self))?;
        fields.serialize_field("count", &self.count())?;
        fields.serialize_field("local", &self.is_local())?;
        fields.end()
    }
}

struct Rows<'a>(&'a Conflict);

impl Serialize for Rows<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0.rows())
    }
}
