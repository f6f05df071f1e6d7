//! `/api/v1/changes`: who created, changed, bound or revoked what, and when.

use axum::Json;
use http::Uri;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::call::{Cursor, Within, page_size, query};
use super::{Call, Failure};
use crate::field::Timestamp;
use crate::registry::Difference;
use crate::store::{ChangeRecord, Source};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Selection {
    /// 50 if left out.
    #[param(value_type = Option<u32>, minimum = 1, maximum = 200)]
    limit: Option<Within<1, 200>>,
    /// Only the changes to this policy, key, org or token.
    object_id: Option<String>,
    /// Selects the next page of older changes.
    cursor: Option<Cursor>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = ChangeList)]
pub(super) struct Page {
    changes: Vec<Change>,
    /// Null on the last page.
    #[schema(required)]
    next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Change {
    id: String,
    created_at: Timestamp,
    /// Who made it.
    user_id: String,
    /// The admin token that they used. Null for root.
    #[schema(required)]
    token_id: Option<String>,
    source: Source,
    #[serde(flatten)]
    difference: Difference,
}

/// Read the record of changes
#[utoipa::path(get, path = "/api/v1/changes", tag = "logs",
    operation_id = "listChanges", params(Selection),
    responses((status = 200, body = Page, description = "Newest first")))]
pub(super) async fn list(call: Call, uri: Uri) -> Result<Json<Page>, Failure> {
    let Selection { limit, object_id, cursor } = query(&uri)?;
    let (limit, before) = (page_size(limit), cursor.map_or(i64::MAX, |Cursor(id)| id));
    let mut session = call.read().await?;
    let mut changes =
        session.changes(call.viewer(), object_id.as_deref(), before, limit + 1).await?;
    let has_more = changes.len() > limit as usize;
    changes.truncate(limit as usize);
    let next_cursor = changes.last().filter(|_| has_more).map(|last| last.id.to_string());
    Ok(Json(Page { changes: changes.into_iter().map(Change::from).collect(), next_cursor }))
}

impl From<ChangeRecord> for Change {
    fn from(record: ChangeRecord) -> Self {
        let ChangeRecord { created_at, user_id, token_id, source, .. } = record;
        let ChangeRecord { action, object, object_id, object_name, .. } = record;
        let fields = serde_json::from_str(&record.fields).unwrap_or_default();
        let difference = Difference { action, object, object_id, object_name, fields };
        Self { id: format!("chg_{}", record.id), created_at, user_id, token_id, source, difference }
    }
}
