//! Sends spans to a collector, as OTLP over HTTP. They wait in a bounded queue, and
//! are dropped if it fills, so no request waits for the collector.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::Bytes;
use http::{Request, Response, Uri};
use opentelemetry::KeyValue;
use opentelemetry_http::{HttpClient, HttpError};
use opentelemetry_otlp::{Protocol, SpanExporter, WithExportConfig, WithHttpConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tokio::runtime::Handle;

use crate::config::HttpUrl;
use crate::web::{self, Budget, Client, Watched};

pub(super) const LAST_CHANCE: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(10);
const LARGEST_ANSWER: usize = 64 * 1024;

/// The SDK reads its own `OTEL_*` variables, for sampling, headers and the resource.
pub(super) fn provider(HttpUrl(url): &HttpUrl) -> Result<SdkTracerProvider, String> {
    let collector = Collector {
        client: Arc::new(Client::new(url, None, PATIENCE)?),
        runtime: Handle::current(),
        is_failing: AtomicBool::new(false),
    };
    let exporter = SpanExporter::builder()
        .with_http()
        .with_protocol(Protocol::HttpBinary)
        .with_endpoint(url.to_string())
        .with_http_client(collector)
        .build()
        .map_err(|error| error.to_string())?;
    let mut resource = Resource::builder()
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
    let name = Resource::builder().build().get(&"service.name".into());
    if name.is_none_or(|name| name.as_str().starts_with("unknown_service")) {
        resource = resource.with_service_name("weir");
    }
    Ok(SdkTracerProvider::builder()
        .with_resource(resource.build())
        .with_batch_exporter(exporter)
        .build())
}

/// The exporter calls this from a thread of its own, which has no runtime.
struct Collector {
    client: Arc<Client>,
    runtime: Handle,
    is_failing: AtomicBool,
}

#[async_trait::async_trait]
impl HttpClient for Collector {
    async fn send_bytes(&self, request: Request<Bytes>) -> Result<Response<Bytes>, HttpError> {
        let client = self.client.clone();
        let exchange = async move { tokio::time::timeout(PATIENCE, post(&client, request)).await? };
        let result = self.runtime.spawn(exchange).await?;
        let cause = match &result {
            Ok(response) => {
                Some(response.status()).filter(|s| !s.is_success()).map(|s| s.to_string())
            }
            Err(error) => Some(web::with_causes(&**error)),
        };
        let was_failing = self.is_failing.swap(cause.is_some(), Ordering::Relaxed);
        if let Some(cause) = cause.filter(|_| !was_failing) {
            tracing::warn!(cause, "cannot export traces; is --otlp-endpoint an OTLP/HTTP port?");
        }
        result
    }
}

async fn post(client: &Client, mut request: Request<Bytes>) -> Result<Response<Bytes>, HttpError> {
    *request.uri_mut() = Uri::try_from(request.uri().path())?;
    let (head, body) = client.send(request.map(web::full)).await?.into_parts();
    let mut body = Watched::new(body, LARGEST_ANSWER as u64, PATIENCE);
    Ok(Response::from_parts(head, body.read_all(&Budget::new(LARGEST_ANSWER)).await?))
}

impl std::fmt::Debug for Collector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Collector").finish_non_exhaustive()
    }
}
