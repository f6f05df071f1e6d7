//! `optimize`: leaves out the detectors that could not change the decision.

use serde::Serialize;
use utoipa::ToSchema;

use crate::cedar::{Action, DETECTORS, Detector, Policies, Tier};

/// A session remembers what these find, for the policies of later turns.
const REMEMBERED: [&str; 3] = ["secrets", "pii", "injection"];

#[derive(Serialize, ToSchema)]
#[schema(as = OptimizationReport)]
pub(super) struct Plan<'a> {
    /// Those whose scope covers the action.
    active_policies: Vec<&'a str>,
    required_context_keys: Vec<&'a str>,
    required_detectors: Vec<DetectorPlanEntry>,
    skipped_detectors: Vec<DetectorPlanEntry>,
    /// Some policy may depend on any detector, so none is left out.
    fallback_to_all: bool,
    reason: String,
}

#[derive(Serialize, ToSchema)]
struct DetectorPlanEntry {
    name: &'static str,
    tier: Tier,
    #[schema(inline)]
    reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Reason {
    PolicyRequired,
    AlwaysRun,
    NotRequired,
}

impl<'a> Plan<'a> {
    pub fn narrow(
        selected: &mut Vec<&Detector>,
        policies: &'a Policies,
        action: Action,
        has_session: bool,
    ) -> Self {
        let keys = policies.keys_read(action);
        let entry = |detector: &Detector| {
            let reason = match () {
                () if selected.iter().all(|one| one.name != detector.name) => Reason::NotRequired,
                () if keys.needs(detector) => Reason::PolicyRequired,
                () if has_session && REMEMBERED.contains(&detector.name) => Reason::AlwaysRun,
                () => Reason::NotRequired,
            };
            DetectorPlanEntry { name: detector.name, tier: detector.tier, reason }
        };
        let (skipped, required): (Vec<_>, Vec<_>) =
            DETECTORS.iter().map(entry).partition(|entry| entry.reason == Reason::NotRequired);
        selected.retain(|detector| required.iter().any(|entry| entry.name == detector.name));
        let reason = match keys.may_need_any {
            true => "A policy may depend on any detector, so none is left out.".to_owned(),
            false => format!(
                "{} needs {} of the {} detectors.",
                action.name(),
                required.len(),
                DETECTORS.len()
            ),
        };
        Self {
            active_policies: policies.covering(action).map(|policy| &*policy.id).collect(),
            required_context_keys: keys.names.into_iter().collect(),
            required_detectors: required,
            skipped_detectors: skipped,
            fallback_to_all: keys.may_need_any,
            reason,
        }
    }
}
