//! What a route is given: the caller, the gateway, and ways to read the request.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Query};
use http::Uri;
use http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::{Backend, Failure};
use crate::field;
use crate::registry::secret::Hash;
use crate::registry::{Caller, ChangeError, Edit, Objection};
use crate::store::{PolicyRecord, Session, Source, Viewer};
use crate::text::is_name;
use crate::web::RequestId;

#[derive(Clone)]
pub(super) struct Call {
    pub backend: Arc<Backend>,
    pub caller: Caller,
    pub token: Hash,
    pub id: RequestId,
}

/// A call that was made with the root token.
pub(super) struct RootCall(pub Call);

impl Call {
    pub fn viewer(&self) -> &Viewer {
        &self.caller.viewer
    }

    pub async fn read(&self) -> Result<Session, Failure> {
        Ok(self.backend.store.read().await?)
    }

    pub async fn edit(&self) -> Result<Edit, Failure> {
        Ok(self.backend.registry.edit(self.caller.clone(), Source::Api).await?)
    }

    pub async fn policy(&self, id: &str) -> Result<PolicyRecord, Failure> {
        let policy = self.read().await?.policy(self.viewer(), id).await?;
        Ok(policy.ok_or_else(|| ChangeError::no_such("policy"))?)
    }
}

impl FromRequestParts<()> for Call {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, (): &()) -> Result<Self, Failure> {
        head.extensions.remove().ok_or(Failure::NoCredential)
    }
}

impl FromRequestParts<()> for RootCall {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, (): &()) -> Result<Self, Failure> {
        let call = Call::from_request_parts(head, &()).await?;
        if call.caller.is_root() { Ok(Self(call)) } else { Err(Failure::NotRoot) }
    }
}

/// Whatever its content type is said to be.
pub(super) fn object(body: &[u8]) -> Result<Value, ChangeError> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    match serde_json::from_slice(body) {
        Ok(object @ Value::Object(_)) => Ok(object),
        Ok(_) => Err(Objection::Invalid.of("The body is not a JSON object.")),
        Err(error) => Err(Objection::Invalid.of(format!("The body is not JSON: {error}."))),
    }
}

pub(super) fn fields<T: DeserializeOwned>(of: &Value, fault: Objection) -> Result<T, ChangeError> {
    field::read(of).map_err(|invalid| ChangeError::Refused(fault, invalid))
}

pub(super) fn body<T: DeserializeOwned>(body: &[u8]) -> Result<T, ChangeError> {
    fields(&object(body)?, Objection::Invalid)
}

/// Unknown fields are ignored, but not one that is plainly meant to put a guard on, such as
/// `policyId` or `guardrails`. Ignoring that would leave a key unguarded, with a success.
pub(super) fn refuse_stray_guard(
    body: &Value,
    known: &[&str],
    fault: Objection,
    advice: &str,
) -> Result<(), ChangeError> {
    let is_stray = |(name, value): &(&String, &Value)| {
        let is_about_guards = ["polic", "guard", "preset", "rule"]
            .iter()
            .any(|word| name.to_lowercase().contains(word));
        is_about_guards && is_name(name) && !known.contains(&name.as_str()) && !value.is_null()
    };
    match body.as_object().into_iter().flatten().find(is_stray) {
        Some((name, _)) => Err(fault.at(name, format!("unknown field; {advice}"))),
        None => Ok(()),
    }
}

/// Each value is given to `T` as a string, and one that is repeated as a list, which no field takes.
pub(super) fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T, ChangeError> {
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(uri)
        .map_err(|_| Objection::Invalid.of("The query cannot be read."))?;
    let mut values = Map::new();
    for (name, value) in pairs {
        values
            .entry(name)
            .and_modify(|first| *first = Value::Array(Vec::new()))
            .or_insert(value.into());
    }
    fields(&values.into(), Objection::Invalid)
}

/// A number in a query.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Within<const LEAST: u64, const MOST: u64>(pub u64);

impl<const LEAST: u64, const MOST: u64> TryFrom<String> for Within<LEAST, MOST> {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let number = text.parse().ok().filter(|number| (LEAST..=MOST).contains(number));
        number.map(Self).ok_or_else(|| format!("expected a whole number from {LEAST} to {MOST}"))
    }
}

pub(super) fn page_size(limit: Option<Within<1, 200>>) -> u32 {
    limit.map_or(50, |Within(limit)| limit as u32)
}

/// A cursor that an earlier answer gave.
#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = "^[0-9]{1,19}$")]
pub(super) struct Cursor(pub i64);

impl TryFrom<String> for Cursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let digits = Some(text).filter(|text| text.bytes().all(|byte| byte.is_ascii_digit()));
        let position = digits.and_then(|digits| digits.parse().ok());
        position.map(Self).ok_or("expected a cursor that an earlier answer gave")
    }
}
