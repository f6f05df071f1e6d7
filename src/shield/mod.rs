//! The Shield API: detectors read a piece of content, and Cedar policies decide.
//!
//! No answer repeats a secret or personal data that was found, and nothing of a
//! request is stored but a session's counts.

mod decision;
mod detection;
mod explanation;
mod listing;
mod plan;
mod request;
mod routes;
mod sessions;
mod signals;

use std::num::NonZeroUsize;
use std::sync::Arc;

use http::{Method, Uri};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

pub use routes::Description;

use sessions::Sessions;

use crate::cedar::Library;
use crate::field::Invalid;
use crate::registry::Key;
use crate::store::Journals;
use crate::web::{self, ApiError, Offload, RequestId, Reservation, Response};

#[derive(Clone)]
pub struct Shield {
    cedar: Library,
    sessions: Sessions,
    offload: Offload,
}

#[derive(Clone, Copy)]
pub enum Route {
    Guard,
    GuardStream,
    Detect,
    Detectors,
    Policies,
}

/// A request that has been let in and read.
pub struct Asked {
    pub key: Arc<Key>,
    pub body: Value,
    pub uri: Uri,
    pub id: RequestId,
    /// How much work it is, as [`Offload`] counts.
    pub weight: usize,
    pub _memory: Reservation,
}

/// RFC 9457.
#[derive(Serialize, ToSchema)]
#[schema(as = ProblemDetails)]
pub struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// It begins with the field at fault, if there is one.
    detail: String,
}

impl Shield {
    pub fn new(
        cedar: Library,
        sessions: NonZeroUsize,
        journals: Option<Journals>,
        offload: Offload,
    ) -> Self {
        Self { cedar, sessions: Sessions::new(sessions.get(), journals), offload }
    }

    pub async fn answer(&self, route: Route, asked: Asked) -> Result<Response, Invalid> {
        match route {
            Route::Guard => routes::guard(self, asked).await,
            Route::GuardStream => routes::guard_stream(self, asked).await,
            Route::Detect => routes::detect(self, asked).await,
            Route::Detectors => Ok(routes::detectors()),
            Route::Policies => routes::policies(self, &asked.uri),
        }
    }
}

impl Route {
    /// `path` is what follows `/v1/shield`, or `/v1` for older clients.
    pub fn at(path: &str) -> Option<Self> {
        match path {
            "/guard" => Some(Self::Guard),
            "/guard/stream" => Some(Self::GuardStream),
            "/detect" => Some(Self::Detect),
            "/detectors" => Some(Self::Detectors),
            "/debug/policies" => Some(Self::Policies),
            _ => None,
        }
    }

    pub fn method(self) -> Method {
        if matches!(self, Self::Detectors | Self::Policies) { Method::GET } else { Method::POST }
    }
}

pub fn problem(error: &ApiError) -> Response {
    let problem = Problem {
        r#type: "about:blank",
        title: error.status.canonical_reason().unwrap_or_default(),
        status: error.status.as_u16(),
        detail: error.message.clone(),
    };
    let body = web::full(serde_json::to_vec(&problem).expect("plain values"));
    error.finish(web::with_type("application/problem+json", body))
}

fn milliseconds(since: std::time::Instant) -> u64 {
    since.elapsed().as_millis() as u64
}
