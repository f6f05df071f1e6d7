//! A set of changes that is made whole or not at all, and put on record.

mod apply;
mod keys;
mod policies;
mod tenants;

use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::OwnedMutexGuard;
use utoipa::ToSchema;

pub use apply::Applied;
pub use keys::{KeyPatch, KeySpec};

use super::{Caller, ChangeError, News, Registry, Turn};
use crate::field::Timestamp;
use crate::store::{Action, ChangeRecord, ObjectKind, Session, Source};

/// Dropping it undoes it. It decides by what the store holds, not by the maps.
pub struct Edit {
    pub session: Session,
    registry: Registry,
    caller: Caller,
    source: Source,
    news: News,
    differences: Vec<Difference>,
    turn: OwnedMutexGuard<Turn>,
    /// No change of another process was unknown here as it began.
    is_current: bool,
}

/// One thing done to one object.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct Difference {
    pub action: Action,
    pub object: ObjectKind,
    pub object_id: String,
    pub object_name: String,
    pub fields: Vec<FieldChange>,
}

/// `from` is null for an object that is new, and `to` for one that is gone.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct FieldChange {
    pub field: String,
    pub from: Value,
    pub to: Value,
}

/// What a change was made to, and so who sees it.
struct Target<'a> {
    object: ObjectKind,
    id: &'a str,
    name: &'a str,
    owner_id: Option<&'a str>,
    org_id: Option<&'a str>,
}

impl Registry {
    pub async fn edit(&self, caller: Caller, source: Source) -> Result<Edit, ChangeError> {
        let turn = self.turn.clone().lock_owned().await;
        let (mut session, registry) = (self.store.write().await?, self.clone());
        let is_current =
            session.last_change_id().await? == self.last_change.load(Ordering::Acquire);
        let (news, differences) = Default::default();
        Ok(Edit { session, registry, caller, source, news, differences, turn, is_current })
    }
}

impl Edit {
    /// Once begun, this runs to its end even if the caller goes away.
    pub async fn commit(self) -> Result<(), ChangeError> {
        let Self { mut session, registry, news, turn, is_current, .. } = self;
        let latest = session.last_change_id().await?;
        let finish = async move {
            session.commit().await?;
            if is_current && !turn.lacks_policies {
                registry.publish(news);
                registry.last_change.store(latest, Ordering::Release);
            } else if !matches!(registry.take_news(&turn).await, Ok(true)) {
                // It could not come in with the changes that it may rest on, so the maps
                // stay marked as behind.
                registry.publish(news);
            }
            drop(turn);
            Ok(())
        };
        tokio::spawn(finish).await?
    }

    async fn record(
        &mut self,
        action: Action,
        target: Target<'_>,
        fields: Vec<FieldChange>,
    ) -> Result<(), ChangeError> {
        let change = ChangeRecord {
            id: 0,
            created_at: Timestamp::now(),
            user_id: self.caller.viewer.user_id.clone(),
            token_id: self.caller.token_id.clone(),
            source: self.source,
            action,
            object: target.object,
            object_id: target.id.to_owned(),
            object_name: target.name.to_owned(),
            fields: serde_json::to_string(&fields).expect("plain values"),
            owner_id: target.owner_id.map(str::to_owned),
            org_id: target.org_id.map(str::to_owned),
        };
        self.session.append_change(&change).await?;
        let ChangeRecord { object, object_id, object_name, .. } = change;
        self.differences.push(Difference { action, object, object_id, object_name, fields });
        Ok(())
    }
}

/// The fields in which two JSON objects differ. Either may be null.
fn compare(from: &Value, to: &Value) -> Vec<FieldChange> {
    let names = to.as_object().or(from.as_object()).into_iter().flat_map(|object| object.keys());
    let change = |name: &String| FieldChange {
        field: name.clone(),
        from: from[name].clone(),
        to: to[name].clone(),
    };
    names.filter(|name| from[name] != to[name]).map(change).collect()
}
