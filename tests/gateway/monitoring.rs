//! Metrics and traces.

use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::trace::v1::Span;
use prost::Message;

use crate::harness::*;

const RULES: &[&str] =
    &["pii_redactor input redact", "prompt_injection input deny", "pii_redactor output deny"];
const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
const CALLER: &str = "00f067aa0ba902b7";

fn reply(text: &str) -> Script {
    let usage = json!({"usage": {"prompt_tokens": 100, "completion_tokens": 7}});
    Script::json(merged(Api::Chat.reply(&Said::text(text)), usage))
}

#[tokio::test]
async fn requests_verdicts_tokens_and_waits_are_counted() {
    let gateway = Gateway::configured("", RULES).await;
    gateway.relay(Api::Chat, false, reply("Hi")).await.expect(200);
    gateway.relay(Api::Chat, false, reply(EMAIL)).await.denial();
    gateway.say(&format!("{EMAIL} {INJECT}")).await.denial();
    gateway.question("shield/guard", turn("s", INJECT)).await.expect(200);

    let opening = events([chunk(json!({"role": "assistant", "content": ""}), None)]);
    let usage = json!({"choices": [], "usage": {"prompt_tokens": 20, "completion_tokens": 3}});
    let rest = events([chunk(json!({"content": "Hi"}), Some("stop")), usage]) + "data: [DONE]\n\n";
    gateway.upstream.plays(Script::stream(opening).wait().split(rest.as_bytes(), &[9]));
    let mut stream = gateway.open(Api::Chat).await;
    Answer::read_until(&mut stream, "assistant").await;
    gateway
        .measures(&[
            "requests_in_flight 1",
            "time_to_first_token_seconds_count{upstream='default'} 0",
        ])
        .await;
    gateway.upstream.proceed();
    Answer::rest_of(stream, String::new()).await;

    gateway
        .measures(&[
            "requests_total{endpoint='chat',status='200'} 2",
            "requests_total{endpoint='chat',status='422'} 2",
            "requests_total{endpoint='shield',status='200'} 1",
            "request_duration_seconds_count{endpoint='chat'} 4",
            "refusals_total{code='guardrail_violation'} 2",
            "verdicts_total{guardrail='pii_redactor',phase='input',verdict='pass'} 3",
            "verdicts_total{guardrail='pii_redactor',phase='input',verdict='redact'} 1",
            "verdicts_total{guardrail='pii_redactor',phase='output',verdict='deny'} 1",
            "guard_duration_seconds_count{guardrail='prompt_injection',phase='input'} 4",
            "shield_decisions_total{decision='deny'} 1",
            "time_to_first_token_seconds_count{upstream='default'} 1",
            "tokens_total{upstream='default',direction='input'} 220",
            "tokens_total{upstream='default',direction='output'} 17",
            "upstream_requests_total{upstream='default'} 3",
            "database_up 1",
        ])
        .await;
}

#[tokio::test]
async fn no_client_can_add_a_series() {
    let gateway = Gateway::unbound("").await;
    let mut sizes = Vec::new();
    for round in 0..2 {
        for line in ["POST /v1/zebra", "ZEBRA /v1/chat/zebra", "GET /zebra", "GET /v1/models/zebra"]
        {
            let line = line.replace("zebra", &format!("zebra{round}"));
            Answer::to(gateway.request(&line).json(&json!({"model": line}))).await;
        }
        gateway.measures(&["requests_in_flight 0"]).await;
        let page = gateway.metrics().await;
        assert!(!page.to_lowercase().contains("zebra"), "{page}");
        assert!(page.lines().all(|line| line.starts_with("weir_") || line.starts_with('#')));
        sizes.push(page.lines().count());
    }
    assert_eq!(sizes[0], sizes[1]);
}

async fn traced(gateway: &Gateway, flags: &str) -> String {
    let request = gateway.request(Api::Chat.line()).json(&Api::Chat.request(EMAIL, false));
    let request = request.header("tracestate", "own=zebra");
    Answer::to(request.header("traceparent", format!("00-{TRACE}-{CALLER}-{flags}")))
        .await
        .expect(200);
    assert_eq!(gateway.upstream.last().header("tracestate"), Some("own=zebra"));
    gateway.upstream.last().header("traceparent").unwrap().to_owned()
}

#[cfg(unix)]
#[tokio::test]
async fn a_trace_goes_on_from_the_caller_to_the_upstream() {
    let (collector, exports) = (Upstream::start(None).await, Arc::new(Mutex::new(Vec::new())));
    let kept = exports.clone();
    collector.answers(move |seen| {
        kept.lock().unwrap().push(ExportTraceServiceRequest::decode(&*seen.bytes).unwrap());
        Script::status(200, "application/x-protobuf")
    });
    let settings = format!("otlp_endpoint = 'http://127.0.0.1:{}'", collector.port);
    let mut gateway = Gateway::configured(&settings, RULES).await;
    gateway.upstream.plays(reply("Hi"));
    let (unsampled, sent) = (traced(&gateway, "00").await, traced(&gateway, "01").await);
    assert!(unsampled.contains(TRACE) && unsampled.ends_with("-00"));
    gateway.terminate();
    assert!(gateway.process.wait().await.unwrap().success());

    assert_eq!(collector.last().target(), "/v1/traces");
    let exports = exports.lock().unwrap().clone();
    let all = format!("{exports:?}");
    assert!(
        all.contains(r#"StringValue("weir")"#)
            && !all.contains(EMAIL)
            && !all.contains("zebra")
            && !all.contains(&gateway.key)
    );
    let scopes =
        exports.into_iter().flat_map(|one| one.resource_spans).flat_map(|one| one.scope_spans);
    let mut spans: Vec<Span> = scopes.flat_map(|scope| scope.spans).collect();
    spans.sort_by(|a, b| a.name.cmp(&b.name));
    let [chat, input, output, upstream] = &*spans else { panic!("{spans:?}") };
    assert_eq!([&chat.name, &input.name, &output.name], ["chat", "input rules", "output rules"]);
    assert!(spans.iter().all(|span| hex::encode(&span.trace_id) == TRACE));
    assert_eq!((&*hex::encode(&chat.parent_span_id), chat.events.len()), (CALLER, 3));
    assert!(spans[1..].iter().all(|span| span.parent_span_id == chat.span_id));
    assert_eq!(sent, format!("00-{TRACE}-{}-01", hex::encode(&upstream.span_id)));
}

#[cfg(unix)]
#[tokio::test]
async fn opentelemetrys_variables_move_or_stop_the_traces() {
    let collector = Upstream::start(None).await;
    let url = |path| format!("http://127.0.0.1:{}{path}", collector.port);
    let mut gateway = Gateway::unbound(&format!("otlp_endpoint = '{}'", url("/file"))).await;
    let (root, exact) = (url("/root/"), url("/spans"));
    let root = ("OTEL_EXPORTER_OTLP_ENDPOINT", &*root);
    gateway.process.kill().await.unwrap();
    for (other, target) in [
        (("OTEL_SDK_DISABLED", "false"), Some("/root/v1/traces")),
        (("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", &exact), Some("/spans")),
        (("OTEL_SDK_DISABLED", "True"), None),
        (("OTEL_TRACES_EXPORTER", "none"), None),
    ] {
        let before = collector.calls();
        gateway.restart_with(&[root, other]).await;
        gateway.say("Hi").await.expect(200);
        gateway.terminate();
        assert!(gateway.process.wait().await.unwrap().success());
        let last = (collector.calls() > before).then(|| collector.last());
        assert_eq!(last.as_ref().map(|seen| seen.target()), target, "{other:?}");
    }
}

#[tokio::test]
async fn with_no_collector_traceparent_passes_and_with_a_dead_one_requests_do() {
    let plain = Gateway::configured("", RULES).await;
    assert_eq!(traced(&plain, "01").await, format!("00-{TRACE}-{CALLER}-01"));
    let gateway = Gateway::configured("otlp_endpoint = 'http://127.0.0.1:1'", RULES).await;
    traced(&gateway, "01").await;
    gateway.logged("cannot export traces").await;
    traced(&gateway, "01").await;
}
