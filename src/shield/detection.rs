//! Runs detectors, and gathers what they find.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::request::DetectRequest;
use super::{Shield, milliseconds};
use crate::cedar::{Context, Detector, Subject, Tier, Usage};

#[derive(Serialize, ToSchema)]
pub(super) struct DetectResponse {
    detectors: Vec<DetectorResult>,
    /// Those of the detectors, merged.
    context: Context,
    latency_ms: u64,
    tiers_evaluated: Vec<Tier>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = HashMap<String, Value>, required = false)]
    metadata: Option<Map<String, Value>>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct DetectorResult {
    name: &'static str,
    tier: Tier,
    status: Status,
    latency_ms: u64,
    context: Context,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    error: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = DetectorStatus)]
pub(super) enum Status {
    Healthy,
    Error,
}

#[derive(Default)]
pub(super) struct Detection {
    pub results: Vec<DetectorResult>,
    pub context: Context,
    pub tiers: Vec<Tier>,
}

impl Shield {
    pub(super) fn detect(&self, request: &DetectRequest, usage: Usage) -> DetectResponse {
        let (start, mut detection) = (Instant::now(), Detection::default());
        let subject = request.subject(None, usage);
        request.selected().into_iter().for_each(|detector| _ = detection.run(detector, &subject));
        DetectResponse {
            detectors: detection.results,
            context: detection.context,
            latency_ms: milliseconds(start),
            tiers_evaluated: detection.tiers,
            metadata: request.metadata.clone(),
        }
    }
}

impl Detection {
    /// No detector should fail. One that does must end in a deny, not in a dropped connection.
    pub fn run(&mut self, detector: &Detector, subject: &Subject) -> &DetectorResult {
        let (start, name, tier) = (Instant::now(), detector.name, detector.tier);
        let (status, context, error) =
            match catch_unwind(AssertUnwindSafe(|| detector.run(subject))) {
                Ok(context) => (Status::Healthy, context, None),
                Err(_) => (Status::Error, Context::default(), Some("The detector failed.")),
            };
        self.context.0.extend_from_slice(&context.0);
        if !self.tiers.contains(&tier) {
            self.tiers.push(tier);
        }
        self.results.push_mut(DetectorResult {
            name,
            tier,
            status,
            latency_ms: milliseconds(start),
            context,
            error,
        })
    }

    pub fn failures(&self) -> impl Iterator<Item = &'static str> {
        self.results
            .iter()
            .filter(|result| result.status == Status::Error)
            .map(|result| result.name)
    }
}
