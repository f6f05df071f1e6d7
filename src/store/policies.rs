//! Policies. Their rules are JSON that the store does not look into.
//!
//! A personal policy is seen by its author, and a team policy by its org.

use super::{Error, Session, Viewer};
use crate::field::Timestamp;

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
    pub applied_by: Option<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

macro_rules! visible {
    ($rest:literal) => {
        concat!(
            "SELECT * FROM policies WHERE (user_id = $1 AND org_id IS NULL OR org_id = $2) ",
            $rest
        )
    };
}

impl Session {
    /// Every tenant's.
    pub async fn all_policies(&mut self) -> Result<Vec<PolicyRecord>, Error> {
        sqlx::query_as("SELECT * FROM policies").fetch_all(self.connection()).await
    }

    /// Newest first.
    pub async fn policies(&mut self, viewer: &Viewer) -> Result<Vec<PolicyRecord>, Error> {
        let query = sqlx::query_as(visible!("ORDER BY created_at DESC, rowid DESC"));
        query.bind(&viewer.user_id).bind(&viewer.org_id).fetch_all(self.connection()).await
    }

    pub async fn policy(
        &mut self,
        viewer: &Viewer,
        id: &str,
    ) -> Result<Option<PolicyRecord>, Error> {
        let query = sqlx::query_as(visible!("AND id = $3"));
        let query = query.bind(&viewer.user_id).bind(&viewer.org_id).bind(id);
        query.fetch_optional(self.connection()).await
    }

    /// Creates or replaces. A second default in one scope is a duplicate.
    pub async fn save_policy(&mut self, policy: &PolicyRecord) -> Result<(), Error> {
        let query = sqlx::query(
            "INSERT INTO policies (id, user_id, org_id, created_at, name, description, enabled,
                                   is_default, rules, applied_by, updated_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
             ON CONFLICT (id) DO UPDATE
             SET name = $5, description = $6, enabled = $7, is_default = $8, rules = $9,
                 applied_by = $10, updated_at = $11",
        );
        let query = query.bind(&policy.id).bind(&policy.user_id).bind(&policy.org_id);
        let query = query.bind(policy.created_at).bind(&policy.name).bind(&policy.description);
        let query = query.bind(policy.enabled).bind(policy.is_default).bind(&policy.rules);
        let query = query.bind(&policy.applied_by).bind(policy.updated_at);
        query.execute(self.connection()).await.map(drop)
    }

    /// Its keys become unbound.
    pub async fn delete_policy(&mut self, id: &str) -> Result<(), Error> {
        let query = sqlx::query("DELETE FROM policies WHERE id = $1").bind(id);
        query.execute(self.connection()).await.map(drop)
    }
}
