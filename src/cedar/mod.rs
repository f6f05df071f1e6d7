//! Cedar decisions over detector output, for Shield and for rules.
//!
//! [`Detector`]s turn a [`Subject`] into a [`Context`]. With who is asking, that is an
//! [`Inquiry`], which [`Policies`] decide. Every decision is the `cedar-policy` crate's.

mod conditions;
mod context;
mod detectors;
mod inquiry;
mod library;
mod policy;
mod subject;

use std::collections::BTreeSet;
use std::sync::Arc;

use cedar_policy::PolicySet;

pub use context::{Context, Kind, Value};
pub use detectors::{DETECTORS, Detector, Tier};
pub use inquiry::{Asker, Inquiry, NAMESPACE};
pub use library::Library;
pub use policy::{Action, Mode, Policy, Severity};
pub use subject::{ContentType, File, Server, Subject, Tool, Usage};

use crate::field::listed;

pub struct Policies {
    /// In the order they were loaded.
    all: Vec<Arc<Policy>>,
    /// For each action, those whose scope covers it.
    by_action: [PolicySet; Action::ALL.len()],
    permits: PolicySet,
}

pub struct Decision<'a> {
    /// The forbids that match, most severe first; with none, the permits that do.
    pub determining: Vec<&'a Policy>,
    /// How strongly it is denied, if it is.
    pub denial: Option<Mode>,
    /// Why any policies were skipped.
    pub errors: Vec<String>,
}

/// What the policies for one action read of the context.
pub struct KeysRead<'a> {
    pub names: BTreeSet<&'a str>,
    /// One of them counts the detectors, or uses the context as a whole.
    pub may_need_any: bool,
}

impl Policies {
    /// Their ids must differ.
    pub fn new(all: Vec<Arc<Policy>>) -> Self {
        let set = |wanted: &dyn Fn(&Policy) -> bool| {
            let policies = all.iter().filter(|one| wanted(one)).map(|one| one.cedar.clone());
            PolicySet::from_policies(policies).expect("static policies with different ids")
        };
        let by_action = Action::ALL.map(|action| set(&|policy| policy.covers(action)));
        Self { by_action, permits: set(&|policy| !policy.forbids), all }
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = &Policy> {
        self.all.iter().map(|policy| &**policy)
    }

    pub fn covering(&self, action: Action) -> impl Iterator<Item = &Policy> {
        self.all().filter(move |policy| policy.covers(action))
    }

    pub fn keys_read(&self, action: Action) -> KeysRead<'_> {
        let conditions = || self.covering(action).map(|policy| &policy.conditions);
        let names = BTreeSet::from_iter(conditions().flat_map(|one| &one.keys).map(String::as_str));
        let may_need_any =
            names.contains("detector_count") || conditions().any(|one| one.reads_everything);
        KeysRead { names, may_need_any }
    }

    pub fn decide(&self, inquiry: &Inquiry) -> Decision<'_> {
        let response = inquiry.put_to(&self.by_action[inquiry.action as usize]);
        let diagnostics = response.diagnostics();
        let is_reason = |policy: &&Policy| diagnostics.reason().any(|id| id == policy.cedar.id());
        let mut determining = Vec::from_iter(self.all().filter(is_reason));
        determining.sort_by_key(|policy| std::cmp::Reverse(policy.severity));

        let is_denied =
            |response: &cedar_policy::Response| response.decision() == cedar_policy::Decision::Deny;
        let strongest = determining.iter().map(|policy| policy.mode).max();
        // A forbid that only watches must not let in what nothing permits.
        let is_permitted =
            |mode: &Mode| *mode == Mode::Enforce || !is_denied(&inquiry.put_to(&self.permits));
        let denial =
            is_denied(&response).then(|| strongest.filter(is_permitted).unwrap_or(Mode::Enforce));
        let errors = diagnostics.errors().map(ToString::to_string).collect();
        Decision { determining, denial, errors }
    }
}

impl KeysRead<'_> {
    pub fn needs(&self, detector: &Detector) -> bool {
        self.may_need_any || self.names.iter().any(|key| detector.emits(key))
    }
}

impl Decision<'_> {
    pub fn forbids(&self) -> impl Iterator<Item = &Policy> {
        self.determining.iter().copied().filter(|policy| policy.forbids)
    }

    /// Of a deny, as part of a sentence.
    pub fn reason(&self) -> String {
        let forbids = listed(self.forbids().map(|policy| &*policy.id));
        let strongest = self.forbids().map(|policy| policy.mode).max();
        match strongest {
            None => "no policy permits it".to_owned(),
            _ if strongest < self.denial => {
                format!("forbidden by {forbids}, and no policy permits it")
            }
            _ => format!("forbidden by {forbids}"),
        }
    }
}
