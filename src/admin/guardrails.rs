//! `/api/v1/guardrails`.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::Call;
use crate::guard::Description;

#[derive(Serialize, ToSchema)]
pub(super) struct GuardrailList {
    guardrails: Vec<Description>,
}

/// Describe the guardrails
///
/// The phases, verdicts and settings that a rule may have on this gateway.
#[utoipa::path(get, path = "/api/v1/guardrails", tag = "policies", operation_id = "listGuardrails",
    responses((status = 200, body = GuardrailList, description = "Every guardrail")))]
pub(super) async fn list(call: Call) -> Json<GuardrailList> {
    Json(GuardrailList { guardrails: call.backend.registry.guardrails() })
}
