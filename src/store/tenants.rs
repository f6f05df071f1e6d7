//! Orgs, admin tokens and the root token.

use super::session::Values;
use super::{Error, Session};
use crate::field::Timestamp;

#[derive(sqlx::FromRow)]
pub struct OrgRecord {
    pub id: String,
    pub name: String,
    pub created_at: Timestamp,
}

#[derive(Clone, sqlx::FromRow)]
pub struct TokenRecord {
    pub id: String,
    pub hash: Vec<u8>,
    pub user_id: String,
    pub org_id: Option<String>,
    pub team_config: bool,
    pub created_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
}

impl Session {
    /// Newest first.
    pub async fn orgs(&mut self) -> Result<Vec<OrgRecord>, Error> {
        self.all("SELECT * FROM orgs ORDER BY created_at DESC, rowid DESC", &[]).await
    }

    pub async fn org(&mut self, id: &str) -> Result<Option<OrgRecord>, Error> {
        self.one("SELECT * FROM orgs WHERE id = $1", &[&id]).await
    }

    pub async fn insert_org(&mut self, org: &OrgRecord) -> Result<(), Error> {
        let sql = "INSERT INTO orgs (id, name, created_at) VALUES ($1, $2, $3)";
        self.run(sql, &[&org.id, &org.name, &org.created_at]).await.map(drop)
    }

    /// Newest first, revoked ones too.
    pub async fn tokens(&mut self) -> Result<Vec<TokenRecord>, Error> {
        self.all("SELECT * FROM admin_tokens ORDER BY created_at DESC, rowid DESC", &[]).await
    }

    pub async fn token(&mut self, id: &str) -> Result<Option<TokenRecord>, Error> {
        self.one("SELECT * FROM admin_tokens WHERE id = $1", &[&id]).await
    }

    /// Creates or revokes.
    pub async fn save_token(&mut self, token: &TokenRecord) -> Result<(), Error> {
        let sql = "INSERT INTO admin_tokens (id, hash, user_id, org_id, team_config, created_at)
                   VALUES ($1, $2, $3, $4, $5, $6)
                   ON CONFLICT (id) DO UPDATE SET revoked_at = $7";
        let TokenRecord { id, hash, user_id, org_id, team_config, created_at, revoked_at } = token;
        let values: Values = &[id, hash, user_id, org_id, team_config, created_at, revoked_at];
        self.run(sql, values).await.map(drop)
    }

    pub async fn root_token_hash(&mut self) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.one("SELECT hash FROM root_token", &[]).await?.map(|(hash,)| hash))
    }

    pub async fn set_root_token_hash(&mut self, hash: &[u8]) -> Result<(), Error> {
        let sql = "INSERT INTO root_token (only_row, hash) VALUES (1, $1)
                   ON CONFLICT (only_row) DO UPDATE SET hash = $1";
        self.run(sql, &[&hash]).await.map(drop)
    }
}
