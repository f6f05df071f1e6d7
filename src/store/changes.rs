//! The record of who changed what. A change is seen by those who see its object.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::session::Values;
use super::{Error, KeyRecord, PolicyRecord, Session, Viewer};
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
#[sqlx(type_name = "TEXT", rename_all = "snake_case")]
#[schema(as = ChangeSource)]
pub enum Source {
    Api,
    Apply,
    Host,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "TEXT", rename_all = "snake_case")]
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
#[sqlx(type_name = "TEXT", rename_all = "snake_case")]
#[schema(as = ChangeObject)]
pub enum ObjectKind {
    Policy,
    Key,
    Org,
    AdminToken,
    RootToken,
}

/// Every tenant's policies and keys that some changes were made to, as they are now.
pub struct Changed {
    /// Those that were deleted too.
    pub policy_ids: Vec<String>,
    pub policies: Vec<PolicyRecord>,
    pub live_keys: Vec<KeyRecord>,
    /// Hashes that these keys have had, and that no live key has.
    pub dead_secrets: Vec<Vec<u8>>,
}

/// The ids of the objects of one kind that were changed after the entry `$1`.
macro_rules! changed {
    ($before:literal, $object:literal, $after:literal) => {
        concat!(
            $before,
            "SELECT object_id FROM changes WHERE id > $1 AND object = ",
            $object,
            $after
        )
    };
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
        let (Viewer { user_id, org_id }, limit) = (viewer, i64::from(limit));
        if let Some(object_id) = object_id {
            let sql = "SELECT * FROM changes WHERE (owner_id = $1 OR org_id = $2) AND id < $3
                       AND object_id = $5 ORDER BY id DESC LIMIT $4";
            return self.all(sql, &[user_id, org_id, &before, &limit, &object_id]).await;
        }
        // A branch for each index, so that a page reads no more than two pages' rows.
        let sql = "SELECT * FROM (SELECT * FROM changes WHERE owner_id = $1 AND id < $3
                                  ORDER BY id DESC LIMIT $4) AS own
                   UNION
                   SELECT * FROM (SELECT * FROM changes WHERE org_id = $2 AND id < $3
                                  ORDER BY id DESC LIMIT $4) AS team
                   ORDER BY id DESC LIMIT $4";
        self.all(sql, &[user_id, org_id, &before, &limit]).await
    }

    pub async fn changed_after(&mut self, id: i64) -> Result<Changed, Error> {
        let policies = changed!("SELECT * FROM policies WHERE id IN (", "'policy'", ")");
        // Without statistics PostgreSQL expects few keys to be live, and joins them one by one
        // with each change. So `revoked_at` is kept out of both joins.
        let keys = changed!("SELECT * FROM keys WHERE id IN (", "'key'", ")");
        let secrets = changed!(
            "SELECT hash FROM retired_secrets AS old WHERE key_id IN (",
            "'key'",
            ") AND (SELECT 1 FROM keys WHERE hash = old.hash AND revoked_at IS NULL) IS NULL"
        );
        let policy_ids = self.all(changed!("", "'policy'", ""), &[&id]).await?;
        let secrets = self.all(secrets, &[&id]).await?;
        let keys: Vec<KeyRecord> = self.all(keys, &[&id]).await?;
        Ok(Changed {
            policy_ids: policy_ids.into_iter().map(|(id,)| id).collect(),
            policies: self.all(policies, &[&id]).await?,
            live_keys: keys.into_iter().filter(|key| key.revoked_at.is_none()).collect(),
            dead_secrets: secrets.into_iter().map(|(hash,)| hash).collect(),
        })
    }

    pub async fn last_change_id(&mut self) -> Result<i64, Error> {
        self.number("SELECT max(id) FROM changes", &[]).await
    }

    pub async fn append_change(&mut self, change: &ChangeRecord) -> Result<(), Error> {
        let sql = "INSERT INTO changes (created_at, user_id, token_id, source, action, object,
                       object_id, object_name, fields, owner_id, org_id)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)";
        let values: Values = &[
            &change.created_at,
            &change.user_id,
            &change.token_id,
            &change.source,
            &change.action,
            &change.object,
            &change.object_id,
            &change.object_name,
            &change.fields,
            &change.owner_id,
            &change.org_id,
        ];
        self.run(sql, values).await.map(drop)
    }
}
