//! Values that are checked as they are read.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(min_length = 1, max_length = 128, pattern = r"^[^\x00]*$")]
pub struct Name(pub String);

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(max_length = 512, pattern = r"^[^\x00]*$")]
pub struct Description(pub String);

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        checked(text, 1..=128).map(Self)
    }
}

impl TryFrom<String> for Description {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        checked(text, 0..=512).map(Self)
    }
}

fn checked(text: String, chars: RangeInclusive<usize>) -> Result<String, String> {
    if !chars.contains(&text.chars().count()) {
        return Err(format!("expected {} to {} characters", chars.start(), chars.end()));
    }
    if text.contains('\0') {
        return Err("expected text with no NUL character".to_owned());
    }
    Ok(text)
}

/// How many requests a key may make.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema, sqlx::Type,
)]
#[serde(try_from = "i64")]
#[schema(minimum = 1, maximum = 1_000_000_000)]
#[sqlx(transparent)]
pub struct Quota(pub i64);

impl TryFrom<i64> for Quota {
    type Error = &'static str;

    fn try_from(count: i64) -> Result<Self, Self::Error> {
        let is_valid = (1..=1_000_000_000).contains(&count);
        is_valid.then_some(Self(count)).ok_or("expected a whole number from 1 to 1000000000")
    }
}

/// RFC 3339. Answers give it in UTC, with milliseconds.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema, sqlx::Type,
)]
#[serde(try_from = "String", into = "String")]
#[schema(value_type = String, format = DateTime)]
#[sqlx(transparent)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub fn now() -> Self {
        Self(jiff::Timestamp::now().as_millisecond())
    }

    pub fn unix_seconds(self) -> u64 {
        self.0.max(0) as u64 / 1000
    }

    pub fn ago(period: Duration) -> Self {
        Self(Self::now().0 - period.as_millis() as i64)
    }

    pub fn ahead(period: Duration) -> Self {
        Self(Self::now().0 + period.as_millis() as i64)
    }
}

impl FromStr for Timestamp {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // The usual way to write "never" lies just past the last time that jiff has.
        let never = text.strip_prefix("9999-12-3").map(|rest| format!("9998-12-3{rest}"));
        let is_never = || never.is_some_and(|text| text.parse::<jiff::Timestamp>().is_ok());
        let time = text.parse().ok().or_else(|| is_never().then_some(jiff::Timestamp::MAX));
        time.map(|time| Self(time.as_millisecond()))
            .ok_or("expected an RFC 3339 time such as 2027-03-02T09:15:00Z")
    }
}

impl TryFrom<String> for Timestamp {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:.3}",
            jiff::Timestamp::from_millisecond(self.0).unwrap_or(jiff::Timestamp::MAX)
        )
    }
}

impl From<Timestamp> for String {
    fn from(time: Timestamp) -> Self {
        time.to_string()
    }
}
