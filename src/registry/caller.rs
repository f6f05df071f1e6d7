//! Who is managing the gateway, and what they may change.
//!
//! What a caller may see is part of the store's queries.

use std::sync::{PoisonError, RwLock};

use dashmap::DashMap;

use super::secret::{self, Hash};
use super::{ChangeError, Objection, Registry};
use crate::store::{self, KeyRecord, Session, TokenRecord, Viewer};

/// Who the root token acts as.
pub const ROOT: &str = "root";

#[derive(Clone)]
pub struct Caller {
    pub viewer: Viewer,
    /// The root token has none.
    pub(super) token_id: Option<String>,
    team_config: bool,
}

impl Caller {
    pub fn root() -> Self {
        let viewer = Viewer { user_id: ROOT.to_owned(), org_id: None };
        Self { viewer, token_id: None, team_config: false }
    }

    pub fn is_root(&self) -> bool {
        self.token_id.is_none()
    }

    /// `is_team` is said of a policy that the caller sees, or is making.
    pub fn may_change_policy(&self, is_team: bool) -> Result<(), ChangeError> {
        match (is_team, &self.viewer.org_id) {
            (true, None) => Err(Objection::Denied.of("A team policy needs a token with an org.")),
            (true, _) if !self.team_config => Err(Objection::Denied
                .of("Only a token with the team-config permission may change team policies.")),
            _ => Ok(()),
        }
    }

    /// Said of a key that the caller sees: their own, or one of their org.
    pub(super) fn may_change_key(&self, key: &KeyRecord) -> Result<(), ChangeError> {
        if key.user_id == self.viewer.user_id || self.team_config {
            return Ok(());
        }
        Err(Objection::Denied
            .of("Only a token with the team-config permission may change another member's key."))
    }
}

pub(super) struct Tokens {
    admins: DashMap<Hash, Caller>,
    /// The configured one, or the stored one as it was last read.
    root: RwLock<Option<Hash>>,
    root_is_configured: bool,
}

impl Tokens {
    pub fn new(configured_root: Option<&str>) -> Self {
        let root = configured_root.map(str::trim).filter(|t| !t.is_empty()).map(secret::hash);
        Self { admins: DashMap::new(), root_is_configured: root.is_some(), root: root.into() }
    }

    pub fn put(&self, token: TokenRecord) {
        let TokenRecord { id, hash, user_id, org_id, team_config, revoked_at, .. } = token;
        let Ok(hash) = Hash::try_from(hash) else { return };
        let caller = Caller { viewer: Viewer { user_id, org_id }, token_id: Some(id), team_config };
        match revoked_at {
            None => drop(self.admins.insert(hash, caller)),
            Some(_) => drop(self.admins.remove(&hash)),
        }
    }

    /// Hashes are compared, so the time this takes tells nothing of a token.
    fn find(&self, secret: &str) -> Option<Caller> {
        let hash = secret::hash(secret);
        let is_root = *self.root.read().unwrap_or_else(PoisonError::into_inner) == Some(hash);
        is_root.then(Caller::root).or_else(|| Some(self.admins.get(&hash)?.clone()))
    }

    /// Says whether the store has one.
    async fn read_root(&self, session: &mut Session) -> Result<bool, store::Error> {
        let hash = session.root_token_hash().await?.and_then(|hash| hash.try_into().ok());
        *self.root.write().unwrap_or_else(PoisonError::into_inner) = hash;
        Ok(hash.is_some())
    }
}

impl Registry {
    /// A stored root token is read each time, so that a reset needs no restart.
    pub async fn caller(&self, secret: &str) -> Result<Option<Caller>, store::Error> {
        if !self.tokens.root_is_configured {
            self.tokens.read_root(&mut self.store.read().await?).await?;
        }
        Ok(self.tokens.find(secret))
    }

    /// Whether `secret` is the root token or an admin token. It asks no database.
    pub fn is_token(&self, secret: &str) -> bool {
        self.tokens.find(secret).is_some()
    }

    /// Makes a root token if none is configured or stored. It cannot be had again.
    pub async fn first_root_token(&self) -> Result<Option<String>, ChangeError> {
        let mut edit = self.edit(Caller::root(), store::Source::Host).await?;
        if self.tokens.root_is_configured || self.tokens.read_root(&mut edit.session).await? {
            return Ok(None);
        }
        let token = edit.new_root_token().await?;
        self.tokens.read_root(&mut edit.session).await?;
        edit.commit().await.map(|()| Some(token))
    }
}
