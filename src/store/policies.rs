//! Policies. Their rules are JSON that the store does not look into.

use super::{Error, Store};

#[derive(Clone, sqlx::FromRow)]
pub struct PolicyRecord {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    pub user_id: String,
    pub org_id: Option<String>,
    pub enabled: bool,
    pub is_default: bool,
    pub rules: String,
    pub created_at: i64,
    pub updated_at: i64,
}

impl Store {
    /// Newest first.
    pub async fn policies(&self) -> Result<Vec<PolicyRecord>, Error> {
        let query = sqlx::query_as("SELECT * FROM policies ORDER BY created_at DESC, rowid DESC");
        query.fetch_all(&self.readers).await
    }

    pub async fn policy(&self, id: &str) -> Result<Option<PolicyRecord>, Error> {
        let query = sqlx::query_as("SELECT * FROM policies WHERE id = $1");
        query.bind(id).fetch_optional(&self.readers).await
    }

    /// Creates or replaces. A second default in one scope is a unique violation.
    pub async fn save_policy(&self, policy: &PolicyRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO policies (id, name, description, user_id, org_id, enabled, is_default,
                                   rules, created_at, updated_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
             ON CONFLICT (id) DO UPDATE SET name = $2, description = $3, enabled = $6,
                                            is_default = $7, rules = $8, updated_at = $10",
        );
        let query = query.bind(&policy.id).bind(&policy.name).bind(&policy.description);
        let query = query.bind(&policy.user_id).bind(&policy.org_id);
        let query = query.bind(policy.enabled).bind(policy.is_default).bind(&policy.rules);
        query.bind(policy.created_at).bind(policy.updated_at).execute(&self.writer).await.map(drop)
    }

    /// Its keys become unbound. Says whether there was such a policy.
    pub async fn delete_policy(&self, id: &str) -> Result<bool, Error> {
        let query = sqlx::query("DELETE FROM policies WHERE id = $1").bind(id);
        Ok(query.execute(&self.writer).await?.rows_affected() > 0)
    }
}
