//! The record of who changed what. A change is seen by those who see its object.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Error, Session, Viewer};
use crate::field::Timestamp;

#[derive(sqlx::FromRow)]
pub struct ChangeRecord {
    /// Set by the store.
    pub id: i64,
    pub created_at: Timestamp,
    pub user_id: String,
    pub token_id: Option<String>,
    pub source: Source,
    pub action: Action,
    pub object: ObjectKind,
    pub object_id: String,
    pub object_name: String,
    pub fields: String,
    pub owner_id: Option<String>,
    pub org_id: Option<String>,
}

/// `apply` is the route of that name, and `host` is a command run where the database is.
#[derive(Clone, Copy, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
#[schema(as = ChangeSource)]
pub enum Source {
    Api,
    Apply,
    Host,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
#[schema(as = ChangeAction)]
pub enum Action {
    Create,
    Update,
    Delete,
    Bind,
    Unbind,
    Revoke,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
#[schema(as = ChangeObject)]
pub enum ObjectKind {
    Policy,
    Key,
    Org,
    AdminToken,
    RootToken,
}

impl Session {
    /// Newest first.
    pub async fn changes(
        &mut self,
        viewer: &Viewer,
        object_id: Option<&str>,
        before: i64,
        limit: u32,
    ) -> Result<Vec<ChangeRecord>, Error> {
        let query = sqlx::query_as(match object_id {
            // A branch for each index, so that a page reads no more than two pages' rows.
            None => {
                "SELECT * FROM changes WHERE owner_id = $1 AND id < $3
                 UNION SELECT * FROM changes WHERE org_id = $2 AND id < $3
                 ORDER BY id DESC LIMIT $4"
            }
            Some(_) => {
                "SELECT * FROM changes WHERE (owner_id = $1 OR org_id = $2) AND id < $3
                 AND object_id = $5 ORDER BY id DESC LIMIT $4"
            }
        });
        let query = query.bind(&viewer.user_id).bind(&viewer.org_id).bind(before).bind(limit);
        let query = object_id.into_iter().fold(query, |query, id| query.bind(id));
        query.fetch_all(self.connection()).await
    }

    pub async fn last_change_id(&mut self) -> Result<i64, Error> {
        let query = sqlx::query_scalar("SELECT coalesce(max(id), 0) FROM changes");
        query.fetch_one(self.connection()).await
    }

    pub async fn append_change(&mut self, change: &ChangeRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO changes (created_at, user_id, token_id, source, action, object, object_id,
                                  object_name, fields, owner_id, org_id)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
        );
        let query = query.bind(change.created_at).bind(&change.user_id).bind(&change.token_id);
        let query = query.bind(change.source).bind(change.action).bind(change.object);
        let query = query.bind(&change.object_id).bind(&change.object_name).bind(&change.fields);
        let query = query.bind(&change.owner_id).bind(&change.org_id);
        query.execute(self.connection()).await.map(drop)
    }
}
