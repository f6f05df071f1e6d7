//! OpenTelemetry traces. A span holds names, codes and counts, and no text of a client's.
//!
//! With no collector set, a [`Span`] is an empty option, and `traceparent` passes as it came.

mod export;

use std::collections::HashMap;

use http::HeaderMap;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::trace::{SpanKind, Status, TraceContextExt, Tracer as _, TracerProvider};
use opentelemetry::{Context, KeyValue, Value};
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider};

use crate::config::Config;

/// `tracestate` is a client's text, so it is only passed on, as any header is.
const PARENT: &str = "traceparent";

#[derive(Clone)]
pub struct Tracer(Option<(SdkTracerProvider, SdkTracer)>);

/// It ends when its last clone is dropped.
#[derive(Clone)]
pub struct Span(Option<Box<(Context, SdkTracer)>>);

impl Tracer {
    pub fn new(config: &Config) -> Result<Self, String> {
        let provider = config.traces_url.as_ref().map(export::provider).transpose();
        let provider = provider.map_err(|problem| format!("--otlp-endpoint: {problem}"))?;
        Ok(Self(provider.map(|provider| (provider.clone(), provider.tracer("weir")))))
    }

    /// Continues the caller's trace, if the headers have one.
    pub fn request(&self, name: &'static str, headers: &HeaderMap) -> Span {
        Span(self.0.as_ref().map(|(_, tracer)| {
            let parent = headers.get(PARENT).and_then(|value| value.to_str().ok());
            let carrier = HashMap::from([(PARENT.to_owned(), parent.unwrap_or("").to_owned())]);
            let caller = TraceContextPropagator::new().extract(&carrier);
            start(tracer, &caller, name, SpanKind::Server)
        }))
    }

    /// Gives the collector a moment to take the last spans.
    pub fn finish(&self) {
        if let Some((provider, _)) = &self.0 {
            tokio::task::block_in_place(|| provider.shutdown_with_timeout(export::LAST_CHANCE))
                .ok();
        }
    }
}

impl Span {
    pub fn step(&self, name: &'static str) -> Self {
        self.child(name, SpanKind::Internal)
    }

    /// A request to another server, which `headers` are made to name as their parent.
    pub fn call(&self, name: &'static str, headers: &mut HeaderMap) -> Self {
        let call = self.child(name, SpanKind::Client);
        if let Some((context, _)) = call.0.as_deref() {
            let mut carrier = HashMap::new();
            TraceContextPropagator::new().inject_context(context, &mut carrier);
            if let Some(Ok(parent)) = carrier.remove(PARENT).map(TryInto::try_into) {
                headers.insert(PARENT, parent);
            }
        }
        call
    }

    pub fn set<V: Into<Value>>(&self, key: &'static str, value: impl FnOnce() -> V) {
        self.with(|span| span.set_attribute(KeyValue::new(key, value())));
    }

    pub fn event<const N: usize>(
        &self,
        name: &'static str,
        fields: impl FnOnce() -> [(&'static str, Value); N],
    ) {
        self.with(|span| {
            span.add_event(name, fields().map(|(key, value)| KeyValue::new(key, value)).into())
        });
    }

    pub fn fail(&self, kind: &'static str) {
        self.set("error.type", || kind);
        self.with(|span| span.set_status(Status::error("")));
    }

    fn child(&self, name: &'static str, kind: SpanKind) -> Self {
        Self(self.0.as_deref().map(|(parent, tracer)| start(tracer, parent, name, kind)))
    }

    fn with(&self, change: impl FnOnce(opentelemetry::trace::SpanRef<'_>)) {
        if let Some((context, _)) = self.0.as_deref() {
            change(context.span());
        }
    }
}

fn start(
    tracer: &SdkTracer,
    parent: &Context,
    name: &'static str,
    kind: SpanKind,
) -> Box<(Context, SdkTracer)> {
    let span = tracer.span_builder(name).with_kind(kind).start_with_context(tracer, parent);
    Box::new((Context::new().with_span(span), tracer.clone()))
}
