//! Numbers and vectors of them. Text formats get names, and words for what is not finite.

use core::fmt;
use core::marker::PhantomData;

use serde::de::{
    self, Deserialize, DeserializeOwned, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor,
};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Key;
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, Shape};
use crate::scalar::Real;

pub trait Storable: Real + Serialize + DeserializeOwned {}

impl<T: Real + Serialize + DeserializeOwned> Storable for T {}

/// The visitor that makes a `V`.
struct Reader<V>(PhantomData<V>);

/// A number that survives a format with no NaN or infinity, such as JSON.
pub struct Float<T>(pub T);

impl<T: Storable> Serialize for Float<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            value if value.is_finite() || !out.is_human_readable() => value.serialize(out),
            value if value.is_nan() => out.serialize_str("NaN"),
            value => out.serialize_str(if value > T::ZERO { "inf" } else { "-inf" }),
        }
    }
}

impl<'de, T: Storable> Deserialize<'de> for Float<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            input.deserialize_any(Reader::<Self>(PhantomData))
        } else {
            T::deserialize(input).map(Self)
        }
    }
}

impl<T: Storable> Visitor<'_> for Reader<Float<T>> {
    type Value = Float<T>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(r#"a number, "NaN", "inf" or "-inf""#)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Float<T>, E> {
        Ok(Float(T::of(value)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Float<T>, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Float<T>, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<Float<T>, E> {
        match word {
            "NaN" => Ok(Float(T::NAN)),
            "inf" => Ok(Float(T::INFINITY)),
            "-inf" => Ok(Float(-T::INFINITY)),
            _ => Err(E::invalid_value(Unexpected::Str(word), &self)),
        }
    }
}

/// A sequence that carries its length, so that one from another model is refused in any format.
pub struct List<T: Real, D: Dim>(pub Vector<T, D>);

impl<T: Storable, D: Dim> Serialize for List<T, D> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0.as_slice().iter().copied().map(Float))
    }
}

impl<'de, T: Storable, D: Dim> Deserialize<'de> for List<T, D> {
    fn deserialize<I: Deserializer<'de>>(input: I) -> Result<Self, I::Error> {
        input.deserialize_seq(Reader::<Self>(PhantomData))
    }
}

impl<'de, T: Storable, D: Dim> Visitor<'de> for Reader<List<T, D>> {
    type Value = List<T, D>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "a list of {} numbers", D::len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<List<T, D>, A::Error> {
        let mut values = Vector::zeros();
        let mut found = 0;
        while let Some(Float(value)) = input.next_element()? {
            if found < D::len() {
                values[found] = value;
            }
            found += 1;
        }
        if found != D::len() {
            return Err(another_model(format_args!("{found} numbers where this one has {}", D::len())));
        }
        Ok(List(values))
    }
}

/// A number for each variable: a map by name in a text format, and a [`List`] in a binary one.
///
/// Inside a tagged enum or a flattened struct, serde buffers the input and then calls any format text. So
/// the reader of text takes a list too.
pub struct PerVariable<S: Shape>(pub Point<S>);

impl<S: Shape<Scalar: Storable>> Serialize for PerVariable<S> {
    fn serialize<O: Serializer>(&self, out: O) -> Result<O::Ok, O::Error> {
        if !out.is_human_readable() {
            return List(self.0).serialize(out);
        }
        let mut map = out.serialize_map(Some(S::Variables::len()))?;
        for (name, &value) in S::variable_names().lines().zip(self.0.as_slice()) {
            map.serialize_entry(name, &Float(value))?;
        }
        map.end()
    }
}

impl<'de, S: Shape<Scalar: Storable>> Deserialize<'de> for PerVariable<S> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        if input.is_human_readable() {
            input.deserialize_any(Reader::<Self>(PhantomData))
        } else {
            List::deserialize(input).map(|List(values)| Self(values))
        }
    }
}

impl<'de, S: Shape<Scalar: Storable>> Visitor<'de> for Reader<PerVariable<S>> {
    type Value = PerVariable<S>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a map from the names of the variables to numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, input: A) -> Result<PerVariable<S>, A::Error> {
        Reader::<List<_, _>>(PhantomData).visit_seq(input).map(|List(values)| PerVariable(values))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<PerVariable<S>, A::Error> {
        let mut values: Point<S> = Vector::zeros();
        let mut is_read: Array<bool, S::Variables> = Array::zeros();
        // Each search goes on from the last, so names in the model's order are found at once.
        let mut names = S::variable_names().lines().enumerate().cycle();
        let mut find = |key: &str| {
            let found = names.by_ref().take(S::Variables::len()).find(|&(_, name)| name == key);
            found.map(|(j, _)| j).ok_or("a variable here, so this was stored from another model")
        };
        while let Some(j) = input.next_key_seed(Key(&mut find))? {
            values[j] = input.next_value::<Float<S::Scalar>>()?.0;
            is_read[j] = true;
        }
        match S::variable_names().lines().zip(is_read.as_slice()).find(|&(_, &is_read)| !is_read) {
            Some((name, _)) => Err(another_model(format_args!("no variable `{name}`"))),
            None => Ok(PerVariable(values)),
        }
    }
}

fn another_model<E: de::Error>(difference: fmt::Arguments<'_>) -> E {
    E::custom(format_args!("stored from another model, with {difference}"))
}
