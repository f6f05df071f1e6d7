//! Reads what people write, in a request or a file, into types.
//!
//! A fault names its field and says what would be right.

mod strict;
mod values;
mod variants;

use std::fmt;

use serde::{Deserialize, Deserializer};
use serde_json::Value;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema, Type};

pub use values::{Description, Name, Quota, Timestamp};
pub use variants::variants;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invalid {
    /// Such as `rules[1].verdict`. Empty if the fault is of the whole.
    pub path: String,
    pub problem: String,
}

impl Invalid {
    pub fn new(path: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { path: path.into(), problem: problem.into() }
    }

    /// The same fault, as seen from what holds its field at `parent`.
    pub fn within(self, parent: &str) -> Self {
        Self { path: join(parent, &self.path), ..self }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.path {
            "" => f.write_str(&self.problem),
            path => write!(f, "{path}: {}", self.problem),
        }
    }
}

pub fn join(parent: &str, child: &str) -> String {
    let needs_dot = !(parent.is_empty() || child.is_empty() || child.starts_with('['));
    [parent, if needs_dot { "." } else { "" }, child].concat()
}

pub fn read<'a, T: Deserialize<'a>>(value: &'a Value) -> Result<T, Invalid> {
    serde_path_to_error::deserialize(strict::Strict(value)).map_err(|error| {
        let is_whole = error.path().iter().len() == 0;
        let path = if is_whole { String::new() } else { error.path().to_string() };
        Invalid::new(path, error.inner().to_string())
    })
}

/// For a field where null is not the same as absent.
pub fn present<'de, T, D>(deserializer: D) -> Result<Option<T>, D::Error>
where
    T: Deserialize<'de>,
    D: Deserializer<'de>,
{
    T::deserialize(deserializer).map(Some)
}

/// The default of a switch.
pub fn on() -> bool {
    true
}

/// In the API's description, a string that is one of these.
pub fn one_of<'a>(words: impl IntoIterator<Item = &'a str>) -> RefOr<Schema> {
    ObjectBuilder::new().schema_type(Type::String).enum_values(Some(words)).into()
}

/// The name that a misspelt one is most like.
pub fn nearest<'a>(unknown: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    known.min_by_key(|name| strsim::damerau_levenshtein(name, unknown)).unwrap_or_default()
}

pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[derive(Debug, Default, Deserialize)]
    #[serde(default)]
    struct Sample {
        text: String,
        count: Option<std::num::NonZeroUsize>,
        inner: Vec<Sample>,
        role: Option<crate::text::Role>,
    }

    #[test]
    fn a_whole_number_is_one_however_it_is_spelled() {
        for (json, number) in [("5", 5), ("5.0", 5), ("5e2", 500), ("1e30", u64::MAX)] {
            assert_eq!(read(&serde_json::from_str(json).unwrap()), Ok(number), "{json}");
        }
    }

    #[test]
    fn a_fault_names_its_field_and_not_its_value() {
        let roles = "role: expected one of system, user, assistant, tool, tool_definition";
        for (value, message) in [
            (json!({"text": 12345}), "text: expected a string; put it in quotes"),
            (json!({"count": 0}), "count: expected a whole number from 1 up"),
            (json!({"count": 1.5}), "count: expected a whole number from 1 up"),
            (json!({"count": -2.0}), "count: expected a whole number from 1 up"),
            (json!({"inner": "sk-1, expected x"}), "inner: expected a list, not a string"),
            (json!({"inner": [{}, "sk-1"]}), "inner[1]: expected an object, not a string"),
            (json!({"inner": [["a"]]}), "inner[0]: expected an object, not a list"),
            (json!({"role": "sk-1"}), roles),
            (json!({"role": {"user": null}}), roles),
            (json!(null), "expected an object, not null"),
        ] {
            assert_eq!(read::<Sample>(&value).unwrap_err().to_string(), message);
        }
    }
}
