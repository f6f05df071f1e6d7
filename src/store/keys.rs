//! API keys and their bindings.

use futures_util::Stream;

use super::{Error, Store, now};

#[derive(Clone, sqlx::FromRow)]
pub struct KeyRecord {
    pub id: String,
    pub hash: Vec<u8>,
    pub prefix: String,
    pub name: String,
    pub user_id: String,
    pub org_id: Option<String>,
    pub policy_id: Option<String>,
    pub created_at: i64,
    pub revoked_at: Option<i64>,
}

impl Store {
    /// Newest first.
    pub fn keys(&self) -> impl Stream<Item = Result<KeyRecord, Error>> {
        sqlx::query_as("SELECT * FROM keys ORDER BY created_at DESC, rowid DESC")
            .fetch(&self.readers)
    }

    pub async fn key(&self, id: &str) -> Result<Option<KeyRecord>, Error> {
        sqlx::query_as("SELECT * FROM keys WHERE id = $1")
            .bind(id)
            .fetch_optional(&self.readers)
            .await
    }

    pub async fn insert_key(&self, key: &KeyRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO keys (id, hash, prefix, name, user_id, org_id, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
        );
        let query = query.bind(&key.id).bind(&key.hash).bind(&key.prefix).bind(&key.name);
        let query = query.bind(&key.user_id).bind(&key.org_id).bind(key.created_at);
        query.execute(&self.writer).await.map(drop)
    }

    pub async fn bind_key(&self, id: &str, policy_id: Option<&str>) -> Result<(), Error> {
        let query = sqlx::query("UPDATE keys SET policy_id = $2, bound_at = $3 WHERE id = $1");
        let query = query.bind(id).bind(policy_id).bind(policy_id.map(|_| now()));
        query.execute(&self.writer).await.map(drop)
    }

    pub async fn revoke_key(&self, id: &str) -> Result<(), Error> {
        let query =
            sqlx::query("UPDATE keys SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL");
        query.bind(id).bind(now()).execute(&self.writer).await.map(drop)
    }
}
