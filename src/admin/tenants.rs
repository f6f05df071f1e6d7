//! `/api/v1/orgs` and `/api/v1/admin-tokens`, which take only the root token.

use axum::Json;
use axum::extract::Path;
use bytes::Bytes;
use http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Failure;
use super::call::{self, RootCall};
use super::keys::Revoked;
use crate::field::{Name, Timestamp};
use crate::store::{OrgRecord, TokenRecord};

#[derive(Deserialize, ToSchema)]
struct OrgInput {
    name: Name,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Org {
    id: String,
    name: String,
    created_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
pub(super) struct OrgList {
    orgs: Vec<Org>,
}

/// `team-config` lets a token change its org's policies, and its other members' keys.
#[derive(PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Permission {
    TeamConfig,
}

#[derive(Deserialize, ToSchema)]
struct AdminTokenInput {
    user_id: Name,
    org_id: Option<String>,
    #[serde(default)]
    permissions: Vec<Permission>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct AdminToken {
    id: String,
    /// The secret. It is only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    token: Option<String>,
    user_id: String,
    #[schema(required)]
    org_id: Option<String>,
    permissions: Vec<Permission>,
    created_at: Timestamp,
    #[schema(required)]
    revoked_at: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct AdminTokenList {
    tokens: Vec<AdminToken>,
}

/// Create an org
#[utoipa::path(post, path = "/api/v1/orgs", tag = "tenants",
    operation_id = "createOrg", request_body = OrgInput,
    responses((status = 201, body = Org, description = "The org")))]
pub(super) async fn create_org(
    RootCall(call): RootCall,
    body: Bytes,
) -> Result<(StatusCode, Json<Org>), Failure> {
    let OrgInput { name } = call::body(&body)?;
    let mut edit = call.edit().await?;
    let org = edit.create_org(name).await?;
    edit.commit().await?;
    Ok((StatusCode::CREATED, Json(org.into())))
}

/// List orgs
#[utoipa::path(get, path = "/api/v1/orgs", tag = "tenants", operation_id = "listOrgs",
    responses((status = 200, body = OrgList, description = "Newest first")))]
pub(super) async fn list_orgs(RootCall(call): RootCall) -> Result<Json<OrgList>, Failure> {
    let orgs = call.read().await?.orgs().await?;
    Ok(Json(OrgList { orgs: orgs.into_iter().map(Org::from).collect() }))
}

/// Make an admin token
///
/// A user is only an id: to name one here is to create it.
#[utoipa::path(post, path = "/api/v1/admin-tokens", tag = "tenants",
    operation_id = "createAdminToken", request_body = AdminTokenInput,
    responses(
        (status = 201, body = AdminToken, description = "The token, with its secret"),
        (status = 404, description = "There is no such org")))]
pub(super) async fn create_token(
    RootCall(call): RootCall,
    body: Bytes,
) -> Result<(StatusCode, Json<AdminToken>), Failure> {
    let AdminTokenInput { user_id, org_id, permissions } = call::body(&body)?;
    let team_config = permissions.contains(&Permission::TeamConfig);
    let mut edit = call.edit().await?;
    let (record, secret) = edit.create_token(user_id, org_id, team_config).await?;
    edit.commit().await?;
    Ok((StatusCode::CREATED, Json(AdminToken { token: Some(secret), ..record.into() })))
}

/// List admin tokens
#[utoipa::path(get, path = "/api/v1/admin-tokens", tag = "tenants",
    operation_id = "listAdminTokens",
    responses((status = 200, body = AdminTokenList, description = "Newest first, revoked ones too")))]
pub(super) async fn list_tokens(RootCall(call): RootCall) -> Result<Json<AdminTokenList>, Failure> {
    let tokens = call.read().await?.tokens().await?;
    Ok(Json(AdminTokenList { tokens: tokens.into_iter().map(AdminToken::from).collect() }))
}

/// Revoke an admin token
///
/// The keys and policies that it made stay.
#[utoipa::path(delete, path = "/api/v1/admin-tokens/{id}", tag = "tenants",
    operation_id = "revokeAdminToken", params(("id" = String, Path)),
    responses((status = 200, body = Revoked, description = "It is revoked, now or from before")))]
pub(super) async fn revoke_token(
    RootCall(call): RootCall,
    Path(id): Path<String>,
) -> Result<Json<Revoked>, Failure> {
    let mut edit = call.edit().await?;
    edit.revoke_token(&id).await?;
    edit.commit().await?;
    Ok(Json(Revoked { id, revoked: true }))
}

impl From<OrgRecord> for Org {
    fn from(OrgRecord { id, name, created_at }: OrgRecord) -> Self {
        Self { id, name, created_at }
    }
}

impl From<TokenRecord> for AdminToken {
    fn from(record: TokenRecord) -> Self {
        let TokenRecord { id, user_id, org_id, team_config, created_at, revoked_at, .. } = record;
        let permissions = Vec::from_iter(team_config.then_some(Permission::TeamConfig));
        Self { id, token: None, user_id, org_id, permissions, created_at, revoked_at }
    }
}
