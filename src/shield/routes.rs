//! Shield's routes, with their description.

use axum::extract::Query;
use bytes::Bytes;
use http::Uri;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use serde::Serialize;
use tokio::sync::mpsc;
use utoipa::OpenApi;

use super::decision::GuardResponse;
use super::detection::{DetectResponse, DetectorResult};
use super::listing::{DetectorList, PRODUCT, PolicyList};
use super::request::{DetectRequest, GuardRequest};
use super::sessions::Opening;
use super::{Asked, Problem, Shield};
use crate::field::{self, Invalid};
use crate::web::{self, Response};
use crate::wire::sse;

#[derive(OpenApi)]
#[openapi(paths(guard, guard_stream, detect, detectors, policies), components(schemas(Problem)))]
pub struct Description;

/// Decide on a piece of content
///
/// Runs the detectors, then the Cedar policies.
#[utoipa::path(post, path = "/v1/shield/guard", tag = "shield", operation_id = "guard",
    request_body = GuardRequest,
    responses((status = 200, body = GuardResponse, description = "The decision, even if it is a deny")))]
pub(super) async fn guard(shield: &Shield, asked: Asked) -> Result<Response, Invalid> {
    let request = shield.offload.run(asked.weight, || GuardRequest::read(&asked.body)).await?;
    Ok(web::json(&shield.guard(&request, &asked, |_| {}).await))
}

/// Decide, and report each detector as it finishes
#[utoipa::path(post, path = "/v1/shield/guard/stream", tag = "shield", operation_id = "guardStream",
    request_body = GuardRequest,
    responses((status = 200, content_type = "text/event-stream", body = Object,
        description = "A `detector_result` event with each DetectorResult, then a `decision` event with the GuardResponse")))]
pub(super) async fn guard_stream(shield: &Shield, asked: Asked) -> Result<Response, Invalid> {
    let request = shield.offload.run(asked.weight, || GuardRequest::read(&asked.body)).await?;
    // It never holds more than an event for each detector and one more.
    let (sender, mut receiver) = mpsc::unbounded_channel();
    let shield = shield.clone();
    // A task of its own, so that the turn is counted though the client leaves.
    tokio::spawn(async move {
        let report = |result: &DetectorResult| _ = sender.send(event("detector_result", result));
        _ = sender.send(event("decision", &shield.guard(&request, &asked, report).await));
    });
    let frames = futures_util::stream::poll_fn(move |context| {
        receiver.poll_recv(context).map(|event| event.map(|event| Ok(Frame::data(event))))
    });
    let mut response = web::with_type("text/event-stream", StreamBody::new(frames).boxed_unsync());
    web::declare_stream(response.headers_mut());
    Ok(response)
}

fn event(name: &str, data: &impl Serialize) -> Bytes {
    let mut frame = Vec::new();
    sse::write_event(name.as_bytes(), &serde_json::to_vec(data).expect("plain values"), &mut frame);
    frame.into()
}

/// Run the detectors alone
///
/// A session is read, and not advanced.
#[utoipa::path(post, path = "/v1/shield/detect", tag = "shield", operation_id = "detect",
    request_body = DetectRequest,
    responses((status = 200, body = DetectResponse, description = "What each detector found")))]
pub(super) async fn detect(shield: &Shield, asked: Asked) -> Result<Response, Invalid> {
    let read = || field::read(&asked.body).map(|request| (Opening::of(&request), request));
    let (opening, request) = shield.offload.run(asked.weight, read).await?;
    let usage = shield.sessions.peek(&asked.key.id, opening, &request).await;
    Ok(shield.offload.run(asked.weight, || web::json(&shield.detect(&request, usage))).await)
}

/// List the detectors and their context keys
#[utoipa::path(get, path = "/v1/shield/detectors", tag = "shield", operation_id = "listDetectors",
    responses((status = 200, body = DetectorList, description = "Every detector")))]
pub(super) fn detectors() -> Response {
    web::json(&DetectorList::new())
}

/// List the Cedar policies
#[utoipa::path(get, path = "/v1/shield/debug/policies", tag = "shield", operation_id = "listCedarPolicies",
    params(("product" = Option<String>, Query, description = "Any but `guardrails` has no policies")),
    responses((status = 200, body = PolicyList, description = "The policies that are loaded")))]
pub(super) fn policies(shield: &Shield, uri: &Uri) -> Result<Response, Invalid> {
    let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(uri)
        .map_err(|_| Invalid::new("", "The query cannot be read."))?;
    match &*Vec::from_iter(pairs.iter().filter(|(name, _)| name == "product")) {
        [] => Ok(web::json(&PolicyList::new(PRODUCT, shield.cedar.active()))),
        [(_, product)] => Ok(web::json(&PolicyList::new(product, shield.cedar.active()))),
        _ => Err(Invalid::new("product", "expected one value")),
    }
}
