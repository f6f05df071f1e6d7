//! Compressed requests and replies are decoded, under the size limits, and guarded.

use async_compression::tokio::write::{BrotliEncoder, GzipEncoder, ZlibEncoder, ZstdEncoder};
use tokio::io::{AsyncWrite, AsyncWriteExt};

use crate::harness::*;

const ENCODINGS: [&str; 4] = ["gzip", "deflate", "zstd", "br"];
const RULES: &[&str] = &["pii_redactor input redact", "pii_redactor output redact"];

/// The bytes that each of `pieces` adds when it is flushed, as a streaming server would, and the end.
async fn flushed(encoding: &str, pieces: &[&str]) -> Vec<Vec<u8>> {
    async fn run<E: AsyncWrite + Unpin>(
        mut encoder: E,
        output: fn(&mut E) -> &mut Vec<u8>,
        pieces: &[&str],
    ) -> Vec<Vec<u8>> {
        let mut all = Vec::new();
        for piece in pieces {
            encoder.write_all(piece.as_bytes()).await.and(encoder.flush().await).unwrap();
            all.push(std::mem::take(output(&mut encoder)));
        }
        encoder.shutdown().await.unwrap();
        all.push(std::mem::take(output(&mut encoder)));
        all
    }
    let fast = async_compression::Level::Fastest;
    match encoding {
        "gzip" => run(GzipEncoder::new(Vec::new()), GzipEncoder::get_mut, pieces).await,
        "deflate" => run(ZlibEncoder::new(Vec::new()), ZlibEncoder::get_mut, pieces).await,
        "zstd" => run(ZstdEncoder::new(Vec::new()), ZstdEncoder::get_mut, pieces).await,
        _ => {
            run(BrotliEncoder::with_quality(Vec::new(), fast), BrotliEncoder::get_mut, pieces).await
        }
    }
}

async fn compressed(encoding: &str, text: impl ToString) -> Vec<u8> {
    flushed(encoding, &[&text.to_string()]).await.concat()
}

async fn send(gateway: &Gateway, line: &str, encoding: &str, body: Vec<u8>) -> Answer {
    Answer::to(gateway.request(line).header("content-encoding", encoding).body(body)).await
}

fn playing(stream: bool, encoding: &str) -> Script {
    let kind = if stream { "text/event-stream" } else { "application/json" };
    Script::status(200, kind).header(&format!("content-encoding: {encoding}"))
}

#[tokio::test]
async fn a_request_is_guarded_and_goes_on_plain() {
    let gateway = Gateway::with(RULES).await;
    for encoding in ENCODINGS {
        for api in Api::ALL {
            let body = compressed(encoding, api.request(EMAIL, false)).await;
            send(&gateway, api.line(), &encoding.to_uppercase(), body).await.expect(200);
            let seen = gateway.upstream.last();
            assert_eq!(
                (seen.json(), seen.header("content-encoding")),
                (api.request(MASKED, false), None)
            );
        }
        let question = compressed(encoding, turn("one", INJECT)).await;
        assert_eq!(
            send(&gateway, "POST /v1/shield/guard", encoding, question).await.text("decision"),
            "deny"
        );
    }
}

#[tokio::test]
async fn a_reply_is_guarded_and_its_tokens_are_counted() {
    let gateway = Gateway::with(RULES).await;
    let said = Said::text("Ask nora@|example.org");
    for encoding in ENCODINGS {
        for (api, stream) in Api::both_ways() {
            let reply = if stream { api.stream(&said) } else { api.reply(&said).to_string() };
            let script =
                playing(stream, encoding).split(&compressed(encoding, reply).await, &[1, 7]);
            let answer = gateway.relay(api, stream, script).await;
            assert_eq!(api.heard(&answer).text, format!("Ask {MASKED}"));
            assert_eq!(answer.header("content-encoding"), None);
        }
    }
    let usage = compressed("gzip", json!({"usage": {"prompt_tokens": 41}})).await;
    gateway.relay(Api::Chat, false, playing(false, "gzip").send(usage)).await.expect(200);
    gateway.measures(&["tokens_total{upstream='default',direction='input'} 41"]).await;
}

#[tokio::test]
async fn a_compressed_stream_still_streams() {
    let gateway = Gateway::with(RULES).await;
    let stream = Api::Chat.stream(&Said::text("Early words |and late ones"));
    let (early, late) =
        stream.split_at(stream[..stream.find("and late").unwrap()].rfind("data:").unwrap());
    for encoding in ENCODINGS {
        let pieces = flushed(encoding, &[early, late]).await;
        gateway
            .upstream
            .plays(playing(true, encoding).send(&pieces[0]).wait().send(pieces[1..].concat()));
        let mut response = gateway.open(Api::Chat).await;
        let start = Answer::read_until(&mut response, "Early words").await;
        gateway.upstream.proceed();
        assert_eq!(
            Api::Chat.heard(&Answer::rest_of(response, start).await).text,
            "Early words and late ones"
        );
    }
}

#[tokio::test]
async fn the_limits_are_on_what_a_body_decodes_to() {
    let gateway = Gateway::configured(
        "limits = { request = '64 KiB', response = '64 KiB', event = '64 KiB' }",
        RULES,
    )
    .await;
    let long = "a".repeat(300_000);
    for encoding in ENCODINGS {
        let body = compressed(encoding, Api::Chat.request(&long, false)).await;
        assert!(body.len() < 10_000);
        send(&gateway, Api::Chat.line(), encoding, body.clone())
            .await
            .error(413, "payload_too_large");
        for stream in [false, true] {
            gateway
                .relay(Api::Chat, stream, playing(stream, encoding).send(&body))
                .await
                .error(502, "upstream_too_large");
        }
    }
}

#[tokio::test]
async fn what_cannot_be_decoded_does_not_pass() {
    let gateway = Gateway::with(RULES).await;
    let request = Api::Chat.request(EMAIL, false);
    for encoding in ENCODINGS {
        let whole = compressed(encoding, &request).await;
        for body in [request.to_string().into_bytes(), whole[..whole.len() / 2].to_vec()] {
            let message = send(&gateway, Api::Chat.line(), encoding, body)
                .await
                .error(400, "invalid_request");
            assert!(message.contains("content-encoding"), "{message}");
        }
    }
    for encoding in ["compress", "gzip, gzip"] {
        let message = send(&gateway, Api::Chat.line(), encoding, vec![1])
            .await
            .error(415, "unsupported_encoding");
        assert!(message.contains("gzip, deflate, zstd or br"), "{message}");
    }
    assert_eq!(gateway.upstream.calls(), 0);

    for (api, stream) in Api::both_ways() {
        for encoding in ["gzip", "compress"] {
            let answer = gateway
                .relay(api, stream, playing(stream, encoding).send(api.stream(&Said::text(EMAIL))))
                .await;
            assert!(answer.error(502, "upstream_unreadable").contains("compressed"));
            assert!(answer.is_stream() || answer.header("x-should-retry") == Some("false"));
            assert_eq!(gateway.upstream.last().header("accept-encoding"), Some("identity"));
        }
    }
}

#[tokio::test]
async fn an_unguarded_request_is_decoded_only_to_find_its_model() {
    let request = Api::Chat.request(EMAIL, false);
    let body = compressed("zstd", &request).await;
    let routed = "[[upstreams]]\nname = 'a'\nurl = 'http://127.0.0.1:PORT/v1'\nmodels = ['m']";
    for (settings, sent) in [("", body.clone()), (routed, request.to_string().into_bytes())] {
        let gateway = Gateway::unbound(settings).await;
        send(&gateway, Api::Chat.line(), "zstd", body.clone()).await.expect(200);
        let seen = gateway.upstream.last();
        assert_eq!(
            (seen.header("content-encoding").is_some(), seen.bytes),
            (settings.is_empty(), sent)
        );
    }
}
