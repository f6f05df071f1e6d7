//! API keys and their bindings. A key is seen by its owner and by its org.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::session::Values;
use super::{Error, Session, Viewer};
use crate::field::{Quota, Timestamp};

#[derive(Clone, PartialEq, sqlx::FromRow)]
pub struct KeyRecord {
    pub id: String,
    pub hash: Vec<u8>,
    pub prefix: String,
    pub name: String,
    pub user_id: String,
    pub org_id: Option<String>,
    pub policy_id: Option<String>,
    pub bound_at: Option<Timestamp>,
    pub provider_url: Option<String>,
    pub applied_by: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub revoked_at: Option<Timestamp>,
    pub upstream: Option<String>,
    #[sqlx(flatten)]
    pub limits: KeyLimits,
}

/// Each replica counts by itself. Where the gateway sets one too, the lower holds.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
#[serde(deny_unknown_fields)]
pub struct KeyLimits {
    pub requests_per_minute: Option<Quota>,
    /// How many requests may be in progress at once.
    pub concurrency: Option<Quota>,
}

impl KeyLimits {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

macro_rules! visible {
    ($rest:literal) => {
        concat!("SELECT * FROM keys WHERE (user_id = $1 OR org_id = $2) ", $rest)
    };
}

impl Session {
    /// Every tenant's.
    pub async fn each_live_key(&mut self, take: impl FnMut(KeyRecord)) -> Result<(), Error> {
        self.each("SELECT * FROM keys WHERE revoked_at IS NULL", &[], take).await
    }

    /// Newest first, revoked ones too.
    pub async fn keys(&mut self, viewer: &Viewer) -> Result<Vec<KeyRecord>, Error> {
        let sql = visible!("ORDER BY created_at DESC, rowid DESC");
        self.all(sql, &[&viewer.user_id, &viewer.org_id]).await
    }

    pub async fn key(&mut self, viewer: &Viewer, id: &str) -> Result<Option<KeyRecord>, Error> {
        self.one(visible!("AND id = $3"), &[&viewer.user_id, &viewer.org_id, &id]).await
    }

    pub async fn live_key(
        &mut self,
        viewer: &Viewer,
        id: &str,
    ) -> Result<Option<KeyRecord>, Error> {
        Ok(self.key(viewer, id).await?.filter(|key| key.revoked_at.is_none()))
    }

    /// The live ones, the latest bound first. Whoever sees a policy sees its keys.
    pub async fn keys_bound_to(&mut self, policy_id: &str) -> Result<Vec<KeyRecord>, Error> {
        let sql = "SELECT * FROM keys WHERE policy_id = $1 AND revoked_at IS NULL
                   ORDER BY bound_at DESC, rowid DESC";
        self.all(sql, &[&policy_id]).await
    }

    /// Whether a key that the viewer sees was revoked with this secret, or given another.
    pub async fn is_retired(&mut self, viewer: &Viewer, hash: &[u8]) -> Result<bool, Error> {
        // From the hash to the key. SQLite would otherwise walk all of the viewer's keys.
        let sql = "SELECT 1 FROM retired_secrets AS retired CROSS JOIN keys
                   WHERE retired.hash = $3 AND id = key_id AND (user_id = $1 OR org_id = $2)";
        Ok(self.one::<()>(sql, &[&viewer.user_id, &viewer.org_id, &hash]).await?.is_some())
    }

    pub async fn retire_secret(&mut self, key: &KeyRecord) -> Result<(), Error> {
        let sql =
            "INSERT INTO retired_secrets (hash, key_id) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        self.run(sql, &[&key.hash, &key.id]).await.map(drop)
    }

    /// Creates or replaces. A second live key with one secret is a duplicate.
    pub async fn save_key(&mut self, key: &KeyRecord) -> Result<(), Error> {
        let sql =
            "INSERT INTO keys (id, user_id, org_id, created_at, hash, prefix, name, policy_id,
                       bound_at, provider_url, applied_by, expires_at, revoked_at, upstream,
                       requests_per_minute, concurrency)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)
                   ON CONFLICT (id) DO UPDATE
                   SET hash = $5, prefix = $6, name = $7, policy_id = $8, bound_at = $9,
                       provider_url = $10, applied_by = $11, expires_at = $12, revoked_at = $13,
                       upstream = $14, requests_per_minute = $15, concurrency = $16";
        let values: Values = &[
            &key.id,
            &key.user_id,
            &key.org_id,
            &key.created_at,
            &key.hash,
            &key.prefix,
            &key.name,
            &key.policy_id,
            &key.bound_at,
            &key.provider_url,
            &key.applied_by,
            &key.expires_at,
            &key.revoked_at,
            &key.upstream,
            &key.limits.requests_per_minute,
            &key.limits.concurrency,
        ];
        self.run(sql, values).await.map(drop)
    }
}
