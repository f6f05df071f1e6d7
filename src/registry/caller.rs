//! Who is managing the gateway, and what they may change.
//!
//! What a caller may see is part of the store's queries.

use std::collections::HashSet;
use std::sync::{PoisonError, RwLock};

use dashmap::DashMap;

use super::secret::{self, Hash};
use super::{ChangeError, Objection, Registry};
use crate::store::{KeyRecord, Source, TokenRecord, Viewer};

/// Who the root token acts as.
pub const ROOT: &str = "root";

#[derive(Clone)]
pub struct Caller {
    pub viewer: Viewer,
    /// The root token has none.
    pub(super) token_id: Option<String>,
    pub team_config: bool,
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
    /// The configured one, or else the stored one.
    root: RwLock<Option<Hash>>,
    root_is_configured: bool,
}

impl Tokens {
    pub fn new(configured_root: Option<&str>) -> Self {
        let root = configured_root.map(secret::hash);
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

    pub fn replace(&self, all: Vec<TokenRecord>) {
        let stored: HashSet<_> = all.iter().map(|token| &*token.hash).collect();
        self.admins.retain(|hash, _| stored.contains(&hash[..]));
        all.into_iter().for_each(|token| self.put(token));
    }

    pub fn put_stored_root(&self, hash: Option<Vec<u8>>) {
        if let Some(hash) = hash.filter(|_| !self.root_is_configured) {
            *self.root.write().unwrap_or_else(PoisonError::into_inner) = hash.try_into().ok();
        }
    }
}

impl Registry {
    /// Hashes are compared, so the time this takes tells nothing of a token.
    pub fn caller(&self, token: &Hash) -> Option<Caller> {
        let root = *self.tokens.root.read().unwrap_or_else(PoisonError::into_inner);
        if root == Some(*token) {
            Some(Caller::root())
        } else {
            Some(self.tokens.admins.get(token)?.clone())
        }
    }

    /// Makes a root token if none is configured or stored. It cannot be had again.
    pub async fn first_root_token(&self) -> Result<Option<String>, ChangeError> {
        if self.tokens.root_is_configured {
            return Ok(None);
        }
        let mut edit = self.edit(Caller::root(), Source::Host).await?;
        if edit.session.root_token_hash().await?.is_some() {
            return Ok(None);
        }
        let token = edit.new_root_token().await?;
        edit.commit().await.map(|()| Some(token))
    }
}
