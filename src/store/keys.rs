//! API keys and their bindings. A key is seen by its owner and by its org.

use futures_util::Stream;

use super::{Error, Session, Viewer};
use crate::field::Timestamp;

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
}

macro_rules! visible {
    ($rest:literal) => {
        concat!("SELECT * FROM keys WHERE (user_id = $1 OR org_id = $2) ", $rest)
    };
}

impl Session {
    /// Every tenant's.
    pub fn all_live_keys(&mut self) -> impl Stream<Item = Result<KeyRecord, Error>> {
        sqlx::query_as("SELECT * FROM keys WHERE revoked_at IS NULL").fetch(self.connection())
    }

    /// Newest first, revoked ones too.
    pub async fn keys(&mut self, viewer: &Viewer) -> Result<Vec<KeyRecord>, Error> {
        let query = sqlx::query_as(visible!("ORDER BY created_at DESC, rowid DESC"));
        query.bind(&viewer.user_id).bind(&viewer.org_id).fetch_all(self.connection()).await
    }

    pub async fn key(&mut self, viewer: &Viewer, id: &str) -> Result<Option<KeyRecord>, Error> {
        let query = sqlx::query_as(visible!("AND id = $3"));
        let query = query.bind(&viewer.user_id).bind(&viewer.org_id).bind(id);
        query.fetch_optional(self.connection()).await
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
        let query = sqlx::query_as(
            "SELECT * FROM keys WHERE policy_id = $1 AND revoked_at IS NULL
             ORDER BY bound_at DESC, rowid DESC",
        );
        query.bind(policy_id).fetch_all(self.connection()).await
    }

    /// Whether a key that the viewer sees was revoked with this secret, or given another.
    pub async fn is_retired(&mut self, viewer: &Viewer, hash: &[u8]) -> Result<bool, Error> {
        let query =
            sqlx::query(visible!("AND id IN (SELECT key_id FROM retired_secrets WHERE hash = $3)"));
        let query = query.bind(&viewer.user_id).bind(&viewer.org_id).bind(hash);
        Ok(query.fetch_optional(self.connection()).await?.is_some())
    }

    pub async fn retire_secret(&mut self, key: &KeyRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO retired_secrets (hash, key_id) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        );
        query.bind(&key.hash).bind(&key.id).execute(self.connection()).await.map(drop)
    }

    /// Creates or replaces. A second live key with one secret is a duplicate.
    pub async fn save_key(&mut self, key: &KeyRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO keys (id, user_id, org_id, created_at, hash, prefix, name, policy_id,
                               bound_at, provider_url, applied_by, expires_at, revoked_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
             ON CONFLICT (id) DO UPDATE
             SET hash = $5, prefix = $6, name = $7, policy_id = $8, bound_at = $9,
                 provider_url = $10, applied_by = $11, expires_at = $12, revoked_at = $13",
        );
        let query = query.bind(&key.id).bind(&key.user_id).bind(&key.org_id).bind(key.created_at);
        let query = query.bind(&key.hash).bind(&key.prefix).bind(&key.name);
        let query = query.bind(&key.policy_id).bind(key.bound_at).bind(&key.provider_url);
        let query = query.bind(&key.applied_by).bind(key.expires_at).bind(key.revoked_at);
        query.execute(self.connection()).await.map(drop)
    }
}
