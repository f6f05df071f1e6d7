//! The conventions of the API's JSON.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use super::Failure;

/// Reads a body. A field at fault is named, in an error made by `invalid`.
pub(super) fn parse<T: DeserializeOwned>(
    body: &[u8],
    invalid: fn(String) -> Failure,
) -> Result<T, Failure> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let object: Map<String, Value> = serde_json::from_slice(body).map_err(|error| {
        Failure::InvalidRequest(format!("The body is not a JSON object: {error}."))
    })?;
    serde_path_to_error::deserialize(object).map_err(|error| match error.path().iter().len() {
        0 => invalid(error.inner().to_string()),
        _ => invalid(format!("{}: {}", error.path(), error.inner())),
    })
}

/// For a field where null is not the same as absent.
pub(super) fn present<'de, T, D>(deserializer: D) -> Result<Option<T>, D::Error>
where
    T: Deserialize<'de>,
    D: Deserializer<'de>,
{
    T::deserialize(deserializer).map(Some)
}

pub(super) fn check_length(
    field: &str,
    text: &str,
    chars: RangeInclusive<usize>,
) -> Result<(), String> {
    if chars.contains(&text.chars().count()) {
        return Ok(());
    }
    Err(format!("{field}: expected {} to {} characters", chars.start(), chars.end()))
}

/// RFC 3339 in UTC, with milliseconds.
pub(super) fn timestamp(milliseconds: i64) -> String {
    format!("{:.3}", jiff::Timestamp::from_millisecond(milliseconds).unwrap_or_default())
}
