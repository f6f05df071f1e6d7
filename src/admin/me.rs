//! `/api/v1/me`.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::Call;
use super::tenants::Permission;

#[derive(Serialize, ToSchema)]
pub(super) struct Me {
    user_id: String,
    #[schema(required)]
    org_id: Option<String>,
    permissions: Vec<Permission>,
    /// What to give an OpenAI SDK: the setting `public_url`, or else the address that is listened on.
    base_url: String,
}

/// Say who the token acts as, and where its keys are used
#[utoipa::path(get, path = "/api/v1/me", tag = "tenants", operation_id = "readMe",
    responses((status = 200, body = Me, description = "The caller")))]
pub(super) async fn read(Call { backend, caller, .. }: Call) -> Json<Me> {
    Json(Me {
        user_id: caller.viewer.user_id,
        org_id: caller.viewer.org_id,
        permissions: Vec::from_iter(caller.team_config.then_some(Permission::TeamConfig)),
        base_url: backend.base_url.clone(),
    })
}
