//! `Idempotency-Key`: a repeat of a request gets the first answer again.

use http::HeaderMap;
use serde_json::{Value, json};

use super::Failure;
use crate::registry::Objection;
use crate::registry::secret::hash;
use crate::store::{Replay, Session, Viewer};

const HEADER: &str = "Idempotency-Key";

/// A request that may be a repeat. Both methods belong in the session that acts
/// on it, so that of two at once only one acts.
pub(super) struct Attempt(Option<Replay>);

impl Attempt {
    pub fn new(headers: &HeaderMap, viewer: &Viewer, body: &Value) -> Result<Self, Failure> {
        let Some(key) = headers.get(HEADER) else { return Ok(Self(None)) };
        if !(1..=255).contains(&String::from_utf8_lossy(key.as_bytes()).chars().count()) {
            return Err(Objection::Invalid.at(HEADER, "expected 1 to 255 characters").into());
        }
        let id = hash(&json!([viewer.user_id, viewer.org_id, key.as_bytes()]).to_string());
        let request = hash(&canonical(body).to_string());
        Ok(Self(Some(Replay { id: id.into(), request: request.into(), response: String::new() })))
    }

    pub async fn first_answer(&self, session: &mut Session) -> Result<Option<String>, Failure> {
        let Some(attempt) = &self.0 else { return Ok(None) };
        match session.replay(&attempt.id).await? {
            Some(first) if first.request != attempt.request => Err(Failure::KeyReused),
            first => Ok(first.map(|first| first.response)),
        }
    }

    pub async fn remember(self, session: &mut Session, answer: &str) -> Result<(), Failure> {
        let Some(attempt) = self.0 else { return Ok(()) };
        Ok(session.save_replay(&Replay { response: answer.to_owned(), ..attempt }).await?)
    }
}

/// The one spelling of all the JSON texts that have this value.
fn canonical(value: &Value) -> Value {
    match value {
        Value::Object(members) => {
            let members = members.iter().map(|(name, value)| (name.clone(), canonical(value)));
            let mut members: serde_json::Map<_, _> = members.collect();
            members.sort_keys();
            members.into()
        }
        Value::Array(items) => items.iter().map(canonical).collect(),
        Value::Number(number) if number.is_f64() => {
            let whole = number.as_f64().filter(|float| *float == *float as i64 as f64);
            whole.map_or_else(|| value.clone(), |whole| (whole as i64).into())
        }
        _ => value.clone(),
    }
}
