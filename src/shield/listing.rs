//! The lists of detectors and of policies.

use serde::Serialize;
use utoipa::ToSchema;

use super::detection::Status;
use crate::cedar::{DETECTORS, Kind, Mode, Policies, Tier};

pub(super) const PRODUCT: &str = "guardrails";

#[derive(Serialize, ToSchema)]
#[schema(as = ListDetectorsResponse)]
pub(super) struct DetectorList {
    count: usize,
    detectors: Vec<DetectorInfo>,
}

#[derive(Serialize, ToSchema)]
struct DetectorInfo {
    name: &'static str,
    /// Weir's, since the detectors are part of it.
    version: &'static str,
    tier: Tier,
    status: Status,
    category: &'static str,
    description: &'static str,
    context_keys: Vec<ContextKeySpec>,
}

#[derive(Serialize, ToSchema)]
struct ContextKeySpec {
    key: &'static str,
    r#type: Kind,
    description: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    range: Option<&'static str>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = DebugPoliciesResponse)]
pub(super) struct PolicyList<'a> {
    product: &'a str,
    has_policies: bool,
    policy_count: usize,
    policies: Vec<CedarPolicySummary<'a>>,
}

#[derive(Serialize, ToSchema)]
struct CedarPolicySummary<'a> {
    policy_id: &'a str,
    policy_name: &'a str,
    mode: Mode,
    rule_ids: Vec<&'a str>,
}

impl DetectorList {
    pub fn new() -> Self {
        let spec = |&(key, description): &(&'static str, _)| {
            let is_share = key.ends_with("_score") || key.ends_with("_pct");
            ContextKeySpec {
                key,
                r#type: Kind::of(key),
                description,
                range: is_share.then_some("0-100"),
            }
        };
        let detectors = DETECTORS.iter().map(|detector| DetectorInfo {
            name: detector.name,
            version: env!("CARGO_PKG_VERSION"),
            tier: detector.tier,
            status: Status::Healthy,
            category: detector.category,
            description: detector.description,
            context_keys: detector.keys.iter().map(spec).collect(),
        });
        Self { count: DETECTORS.len(), detectors: detectors.collect() }
    }
}

impl<'a> PolicyList<'a> {
    pub fn new(product: &'a str, policies: &'a Policies) -> Self {
        let policies =
            policies.all().filter(|_| product == PRODUCT).map(|policy| CedarPolicySummary {
                policy_id: &policy.id,
                policy_name: &policy.name,
                mode: policy.mode,
                rule_ids: vec![&policy.id],
            });
        let policies = Vec::from_iter(policies);
        Self { product, has_policies: !policies.is_empty(), policy_count: policies.len(), policies }
    }
}
