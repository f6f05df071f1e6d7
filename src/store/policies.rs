//! Policies. Their rules are JSON that the store does not look into.
//!
//! A personal policy is seen by its author, and a team policy by its org.

use super::session::Values;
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
        self.all("SELECT * FROM policies", &[]).await
    }

    /// Newest first.
    pub async fn policies(&mut self, viewer: &Viewer) -> Result<Vec<PolicyRecord>, Error> {
        let sql = visible!("ORDER BY created_at DESC, rowid DESC");
        self.all(sql, &[&viewer.user_id, &viewer.org_id]).await
    }

    pub async fn policy(
        &mut self,
        viewer: &Viewer,
        id: &str,
    ) -> Result<Option<PolicyRecord>, Error> {
        self.one(visible!("AND id = $3"), &[&viewer.user_id, &viewer.org_id, &id]).await
    }

    /// Creates or replaces. A second default in one scope is a duplicate.
    pub async fn save_policy(&mut self, policy: &PolicyRecord) -> Result<(), Error> {
        let sql =
            "INSERT INTO policies (id, user_id, org_id, created_at, name, description, enabled,
                       is_default, rules, applied_by, updated_at)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
                   ON CONFLICT (id) DO UPDATE
                   SET name = $5, description = $6, enabled = $7, is_default = $8, rules = $9,
                       applied_by = $10, updated_at = $11";
        let values: Values = &[
            &policy.id,
            &policy.user_id,
            &policy.org_id,
            &policy.created_at,
            &policy.name,
            &policy.description,
            &policy.enabled,
            &policy.is_default,
            &policy.rules,
            &policy.applied_by,
            &policy.updated_at,
        ];
        self.run(sql, values).await.map(drop)
    }

    /// Its keys become unbound.
    pub async fn delete_policy(&mut self, id: &str) -> Result<(), Error> {
        self.run("DELETE FROM policies WHERE id = $1", &[&id]).await.map(drop)
    }
}
