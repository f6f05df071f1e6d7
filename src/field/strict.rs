//! A JSON value as serde reads it, with three differences from `serde_json`'s way.
//!
//! A struct is only ever an object, and an enum a string. A whole number may be
//! spelled with a point. And no complaint repeats a value, which may be a secret
//! in the wrong place.

use std::fmt::Display;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Error, Expected, IntoDeserializer, Unexpected, Visitor};
use serde_json::Value;

use super::listed;

pub(super) struct Strict<'a>(pub &'a Value);

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Problem(String);

impl<'de> Deserializer<'de> for Strict<'de> {
    type Error = Problem;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(value) => visitor.visit_bool(*value),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(whole)) => visitor.visit_i64(whole),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Array(items) => {
                SeqDeserializer::new(items.iter().map(Strict)).deserialize_any(visitor)
            }
            Value::Object(members) => {
                let members = members.iter().map(|(name, value)| (name.as_str(), Strict(value)));
                MapDeserializer::new(members).deserialize_any(visitor)
            }
        }
    }

    /// To JSON Schema, `5.0` and `1e30` are integers. The second is read as the largest there is.
    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.0.as_f64().filter(|_| self.0.is_f64()) {
            Some(whole) if whole >= 0.0 && whole.fract() == 0.0 => visitor.visit_u64(whole as u64),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        match self.0 {
            Value::Array(_) => Err(Problem::invalid_type(Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let word = self.0.as_str().ok_or_else(|| Problem::unknown_variant("", variants))?;
        visitor.visit_enum(word.into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Problem> for Strict<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl Error for Problem {
    fn custom<T: Display>(problem: T) -> Self {
        Self(problem.to_string())
    }

    fn invalid_type(found: Unexpected, wanted: &dyn Expected) -> Self {
        let wanted = in_plain_words(wanted);
        let found = match found {
            Unexpected::Str(_) => ", not a string",
            Unexpected::Seq => ", not a list",
            Unexpected::Map => ", not an object",
            Unexpected::Unit => ", not null",
            _ if wanted == "a string" => "; put it in quotes",
            _ => "",
        };
        Self(format!("expected {wanted}{found}"))
    }

    fn invalid_value(_: Unexpected, wanted: &dyn Expected) -> Self {
        Self(format!("expected {}", in_plain_words(wanted)))
    }

    fn unknown_variant(_: &str, known: &'static [&'static str]) -> Self {
        Self(format!("expected one of {}", listed(known.iter().copied())))
    }

    fn unknown_field(_: &str, known: &'static [&'static str]) -> Self {
        Self(format!("unknown field; expected one of {}", listed(known.iter().copied())))
    }
}

fn in_plain_words(wanted: &dyn Expected) -> String {
    let wanted = wanted.to_string();
    String::from(match &*wanted {
        "a boolean" => "true or false",
        "f64" => "a number",
        "a sequence" => "a list",
        "u64" | "usize" => "a whole number from 0 up",
        _ if wanted.starts_with("a nonzero") => "a whole number from 1 up",
        _ if wanted.starts_with("struct ") || wanted == "a map" => "an object",
        _ => return wanted,
    })
}
