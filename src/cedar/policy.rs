//! One Cedar policy, with what its annotations say.

use std::collections::BTreeMap;

use cedar_policy::{ActionConstraint, Effect, PolicyId};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Detector;
use super::conditions::Conditions;
use super::inquiry::action_uid;
use crate::field;

pub struct Policy {
    pub id: String,
    pub name: String,
    pub forbids: bool,
    pub mode: Mode,
    pub severity: Option<Severity>,
    pub category: Option<String>,
    pub tags: Vec<String>,
    /// Those that mean nothing to Weir.
    pub annotations: BTreeMap<String, String>,
    pub conditions: Conditions,
    actions: Vec<Action>,
    pub(super) cedar: cedar_policy::Policy,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ShieldAction)]
pub enum Action {
    ProcessPrompt,
    ProcessResponse,
    CallTool,
    ReadFile,
    WriteFile,
    ConnectServer,
}

/// From the weakest to the strongest.
#[derive(
    Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[schema(as = ShieldMode)]
pub enum Mode {
    Monitor,
    Alert,
    #[default]
    Enforce,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Low,
    Medium,
    High,
    Critical,
}

impl Policy {
    pub(super) fn new(cedar: &cedar_policy::Policy) -> Result<Self, String> {
        let pairs = cedar.annotations().map(|(name, value)| (name.to_owned(), value.to_owned()));
        let mut annotations = BTreeMap::from_iter(pairs);
        let id = annotations.remove("id").filter(|id| !id.trim().is_empty());
        let id = id.ok_or(r#"a policy has no @id; give each one, as in @id("block-drafts")"#)?;
        // Any other name may be the operator's own, but this mistake would enforce.
        let is_misspelt = |(name, value): &(&String, &String)| {
            strsim::damerau_levenshtein(name, "mode") == 1
                && matches!(&***value, "monitor" | "alert")
        };
        if let Some((name, _)) = annotations.iter().find(is_misspelt) {
            return Err(format!("{id}: @{name} means nothing; did you mean @mode?"));
        }
        let tags = annotations.remove("tags").unwrap_or_default();
        let tags = tags.split(',').map(str::trim).filter(|tag| !tag.is_empty());
        let covers = |action: &Action| match cedar.action_constraint() {
            ActionConstraint::Any => true,
            ActionConstraint::Eq(only) => only == action_uid(*action),
            ActionConstraint::In(any) => any.contains(&action_uid(*action)),
        };
        let tree = cedar.to_pst().map_err(|error| format!("{id}: {error}"))?;
        Ok(Self {
            name: annotations.remove("name").unwrap_or_else(|| id.clone()),
            forbids: cedar.effect() == Effect::Forbid,
            mode: take(&mut annotations, "mode", &id)?.unwrap_or_default(),
            severity: take(&mut annotations, "severity", &id)?,
            category: annotations.remove("category"),
            tags: tags.map(str::to_owned).collect(),
            conditions: Conditions::of(&tree),
            actions: Action::ALL.into_iter().filter(covers).collect(),
            cedar: cedar.new_id(PolicyId::new(&id)),
            annotations,
            id,
        })
    }

    pub fn covers(&self, action: Action) -> bool {
        self.actions.contains(&action)
    }

    /// Whether a match stands whatever these detectors go on to find. Plain comparisons
    /// are false of an absent key, but an `unless` or a `!` may be true only for want of it.
    pub fn holds_despite<'a>(&self, mut later: impl Iterator<Item = &'a Detector>) -> bool {
        let Conditions { text, keys, .. } = &self.conditions;
        text.is_none() || !later.any(|detector| keys.iter().any(|key| detector.emits(key)))
    }
}

fn take<T: DeserializeOwned>(
    annotations: &mut BTreeMap<String, String>,
    name: &str,
    id: &str,
) -> Result<Option<T>, String> {
    field::read(&annotations.remove(name).into()).map_err(|fault| format!("{id}: @{name}: {fault}"))
}

impl Action {
    pub const ALL: [Self; 6] = [
        Self::ProcessPrompt,
        Self::ProcessResponse,
        Self::CallTool,
        Self::ReadFile,
        Self::WriteFile,
        Self::ConnectServer,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::ProcessPrompt => "process_prompt",
            Self::ProcessResponse => "process_response",
            Self::CallTool => "call_tool",
            Self::ReadFile => "read_file",
            Self::WriteFile => "write_file",
            Self::ConnectServer => "connect_server",
        }
    }
}
