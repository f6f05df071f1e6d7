//! `/api/v1/apply`: what `weir apply` sends its files to.

use axum::Json;
use bytes::Bytes;

use super::{Call, Failure, call};
use crate::registry::{Applied, Setup};
use crate::store::Source;

pub(super) const PATH: &str = "/api/v1/apply";

/// Make policies and keys match these, by name
///
/// It is done whole or not at all.
#[utoipa::path(post, path = PATH, tag = "policies", operation_id = "apply", request_body = Setup,
    responses(
        (status = 200, body = Applied, description = "What changed, or would"),
        (status = 409, description = "A name fits two objects, or the result cannot stand")))]
pub(super) async fn apply(call: Call, body: Bytes) -> Result<Json<Applied>, Failure> {
    let setup = call::body(&body)?;
    Ok(Json(call.backend.registry.apply(call.caller, Source::Apply, setup).await?))
}
