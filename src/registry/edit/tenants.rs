//! Changes to orgs and tokens, which only the root token makes and sees.

use serde_json::{Value, json};

use super::{Edit, Target, compare};
use crate::field::{Name, Timestamp};
use crate::registry::secret::{self, TOKEN_PREFIX};
use crate::registry::{ChangeError, Objection, ROOT};
use crate::store::{Action, ObjectKind, OrgRecord, TokenRecord};

impl Edit {
    pub async fn create_org(&mut self, Name(name): Name) -> Result<OrgRecord, ChangeError> {
        let org = OrgRecord { id: secret::new_id("org_"), name, created_at: Timestamp::now() };
        self.session.insert_org(&org).await?;
        self.record(Action::Create, target(ObjectKind::Org, &org.id, &org.name), Vec::new())
            .await?;
        Ok(org)
    }

    /// Also gives the token's secret, which is not kept.
    pub async fn create_token(
        &mut self,
        Name(user_id): Name,
        org_id: Option<String>,
        team_config: bool,
    ) -> Result<(TokenRecord, String), ChangeError> {
        if user_id == ROOT {
            return Err(Objection::Invalid.at("user_id", "root is the root token's own name"));
        }
        if let Some(id) = &org_id {
            self.session.org(id).await?.ok_or_else(|| ChangeError::no_such("org"))?;
        }
        let secret = secret::generate(TOKEN_PREFIX);
        let token = TokenRecord {
            id: secret::new_id("tok_"),
            hash: secret::hash(&secret).to_vec(),
            user_id,
            org_id,
            team_config,
            created_at: Timestamp::now(),
            revoked_at: None,
        };
        let permissions = Vec::from_iter(team_config.then_some("team-config"));
        let grant = json!({"org_id": token.org_id, "permissions": permissions});
        self.save_token(Action::Create, &token, &grant).await?;
        Ok((token, secret))
    }

    pub async fn revoke_token(&mut self, id: &str) -> Result<(), ChangeError> {
        let token = self.session.token(id).await?.ok_or_else(|| ChangeError::no_such("token"))?;
        if token.revoked_at.is_some() {
            return Ok(());
        }
        let token = TokenRecord { revoked_at: Some(Timestamp::now()), ..token };
        self.save_token(Action::Revoke, &token, &Value::Null).await
    }

    /// It takes the place of any that is stored.
    pub async fn new_root_token(&mut self) -> Result<String, ChangeError> {
        let secret = secret::generate(TOKEN_PREFIX);
        let hash = self.news.root_token.insert(secret::hash(&secret).to_vec());
        self.session.set_root_token_hash(hash).await?;
        self.record(Action::Create, target(ObjectKind::RootToken, ROOT, ROOT), Vec::new()).await?;
        Ok(secret)
    }

    async fn save_token(
        &mut self,
        action: Action,
        token: &TokenRecord,
        grant: &Value,
    ) -> Result<(), ChangeError> {
        self.session.save_token(token).await?;
        self.news.tokens.push(token.clone());
        let target = target(ObjectKind::AdminToken, &token.id, &token.user_id);
        self.record(action, target, compare(&Value::Null, grant)).await
    }
}

fn target<'a>(object: ObjectKind, id: &'a str, name: &'a str) -> Target<'a> {
    Target { object, id, name, owner_id: Some(ROOT), org_id: None }
}
