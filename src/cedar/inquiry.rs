//! One question to Cedar: who asks to do what, in which context.

use std::collections::HashSet;
use std::sync::LazyLock;

use cedar_policy::{
    Authorizer, Entities, Entity, EntityId, EntityTypeName, EntityUid, EvalResult, PolicySet,
    Request, Response,
};

use super::conditions::Comparison;
use super::{Action, Context};

pub const NAMESPACE: &str = "Guardrails";

static TYPES: LazyLock<[EntityTypeName; 4]> = LazyLock::new(|| {
    let name = |name| format!("{NAMESPACE}::{name}").parse().expect("a valid name");
    ["Action", "User", "App", "Session"].map(name)
});

#[derive(Default, Clone, Copy)]
pub struct Asker<'a> {
    pub owner: &'a str,
    pub key_id: &'a str,
    pub session: Option<&'a str>,
}

pub struct Inquiry {
    pub action: Action,
    request: Request,
    entities: Entities,
}

impl Asker<'_> {
    /// Each entity with its parent: first the principal, and last the resource.
    pub fn entities(&self) -> Vec<(EntityUid, Option<EntityUid>)> {
        let [_, user, app, session] = &*TYPES;
        let app = uid(app, self.key_id);
        let session = self.session.map(|id| (uid(session, id), Some(app.clone())));
        [(uid(user, self.owner), None), (app, None)].into_iter().chain(session).collect()
    }
}

impl Inquiry {
    pub fn new(asker: Asker, action: Action, context: &Context) -> Self {
        let all = asker.entities();
        let (principal, resource) = (all[0].0.clone(), all[all.len() - 1].0.clone());
        let request =
            Request::new(principal, action_uid(action), resource, context.for_cedar(), None);
        let entity = |(uid, parent)| Entity::new_no_attrs(uid, HashSet::from_iter(parent));
        let entities = Entities::from_entities(all.into_iter().map(entity), None);
        Self {
            action,
            request: request.expect("only a schema can refuse a request"),
            entities: entities.expect("entities of different types"),
        }
    }

    pub(super) fn put_to(&self, policies: &PolicySet) -> Response {
        Authorizer::new().is_authorized(&self.request, policies, &self.entities)
    }

    /// False if the key is absent.
    pub fn satisfies(&self, comparison: &Comparison) -> bool {
        let result =
            cedar_policy::eval_expression(&self.request, &self.entities, &comparison.cedar);
        matches!(result, Ok(EvalResult::Bool(true)))
    }
}

pub(super) fn action_uid(action: Action) -> EntityUid {
    uid(&TYPES[0], action.name())
}

fn uid(kind: &EntityTypeName, id: &str) -> EntityUid {
    EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id))
}
