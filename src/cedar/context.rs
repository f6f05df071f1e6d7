//! What policies can read, by name.

use std::borrow::Cow;

use cedar_policy::RestrictedExpression;
use serde::{Serialize, Serializer};
use utoipa::ToSchema;

#[derive(Debug, Default, Clone)]
pub struct Context(pub Vec<(&'static str, Value)>);

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
#[schema(as = ContextValue)]
pub enum Value {
    Bool(bool),
    Long(i64),
    Text(Cow<'static, str>),
    Set(Vec<&'static str>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ContextKeyType)]
pub enum Kind {
    Long,
    Bool,
    String,
    Set,
}

impl Context {
    pub fn add(&mut self, key: &'static str, value: impl Into<Value>) {
        self.0.push((key, value.into()));
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    /// A score, or 100 for true; 0 for anything else.
    pub fn score(&self, key: &str) -> u8 {
        match self.get(key) {
            Some(Value::Bool(true)) => 100,
            Some(&Value::Long(score)) => score.clamp(0, 100) as u8,
            _ => 0,
        }
    }

    pub fn set(&self, key: &str) -> &[&'static str] {
        if let Some(Value::Set(members)) = self.get(key) { members } else { &[] }
    }

    pub(super) fn for_cedar(&self) -> cedar_policy::Context {
        let text = |text: &str| RestrictedExpression::new_string(text.to_owned());
        let pair = |(key, value): &(&str, Value)| {
            let value = match value {
                Value::Bool(value) => RestrictedExpression::new_bool(*value),
                Value::Long(value) => RestrictedExpression::new_long(*value),
                Value::Text(value) => text(value),
                Value::Set(all) => RestrictedExpression::new_set(all.iter().map(|one| text(one))),
            };
            ((*key).to_owned(), value)
        };
        cedar_policy::Context::from_pairs(self.0.iter().map(pair)).expect("each key is added once")
    }
}

impl Serialize for Context {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl ToSchema for Context {
    fn schemas(schemas: &mut Vec<(String, utoipa::openapi::RefOr<utoipa::openapi::Schema>)>) {
        schemas.push((Value::name().into(), <Value as utoipa::PartialSchema>::schema()));
    }
}

impl utoipa::PartialSchema for Context {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        let value = utoipa::openapi::Ref::from_schema_name(Value::name());
        utoipa::openapi::ObjectBuilder::new().additional_properties(Some(value)).into()
    }
}

impl Kind {
    /// A detector's keys are named for their types.
    pub fn of(key: &str) -> Self {
        match key.rsplit('_').next() {
            Some("score" | "count" | "pct") => Self::Long,
            Some("types") => Self::Set,
            Some("type" | "category") => Self::String,
            _ => Self::Bool,
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<u8> for Value {
    fn from(score: u8) -> Self {
        Self::Long(score.into())
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Long(count.try_into().unwrap_or(i64::MAX))
    }
}

impl From<&'static str> for Value {
    fn from(text: &'static str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}
