//! Each limit gives a clear refusal, and the gateway carries on.

use std::time::Duration;

use crate::harness::*;

const GUARDS: &[&str] = &["pii_redactor input redact", "pii_redactor output redact"];

#[tokio::test]
async fn sizes_and_depth_are_capped() {
    let settings =
        "limits = { request = '4 KiB', response = '4 KiB', event = '4 KiB', json_depth = 8 }";
    let gateway = Gateway::configured(settings, GUARDS).await;
    let undeclared =
        format!("transfer-encoding: chunked\r\n\r\n2000\r\n{}\r\n0\r\n\r\n", " ".repeat(0x2000));
    assert!(gateway.raw(Api::Chat.line(), &undeclared).await.starts_with("HTTP/1.1 413"));
    let unsent = "expect: 100-continue\r\ncontent-length: 99999999999\r\n\r\n";
    assert!(gateway.raw(Api::Chat.line(), unsent).await.starts_with("HTTP/1.1 413"));
    for (kibibytes, status) in [(60, 200), (200, 431)] {
        let request = gateway.request("GET /v1/models").header("x-a", "a".repeat(kibibytes << 10));
        Answer::to(request).await.expect(status);
    }
    assert!(
        gateway
            .post(Api::Chat, "[".repeat(4000))
            .await
            .error(400, "invalid_request")
            .contains("deeper than 8")
    );

    let endless = |script: Script| script.for_ever("x".repeat(1000));
    for (script, setting) in
        [(Script::json("\""), "limits.response"), (Script::stream("data: "), "limits.event")]
    {
        assert!(
            gateway
                .relay(Api::Chat, true, endless(script))
                .await
                .error(502, "upstream_too_large")
                .contains(setting)
        );
        gateway.upstream.hung_up_on().await;
    }
}

#[tokio::test]
async fn an_upstream_cannot_grow_a_stream_by_opening_text_after_text() {
    let gateway = Gateway::configured("limits.held = '64 KiB'", GUARDS).await;
    let choices =
        (0..2000).map(|index| json!({"choices": [{"index": index, "delta": {"content": "x"}}]}));
    let finished = Script::stream(events([chunk(json!({}), Some("stop"))]))
        .for_ever(events([json!({"choices": []})]));
    for script in [Script::stream(events(choices)), finished] {
        assert!(
            gateway
                .relay(Api::Chat, true, script)
                .await
                .error(200, "upstream_too_large")
                .contains("limits.held")
        );
    }
}

#[tokio::test]
async fn all_requests_share_one_memory_budget() {
    let gateway = Gateway::configured("limits.buffered = '100 KiB'", GUARDS).await;
    let request = Api::Chat.request(&"x ".repeat(30_000), false).to_string();
    gateway.upstream.plays(Script::json("{}"));
    let status = async |wanted| {
        Some(gateway.post(Api::Chat, &request).await).filter(|answer| answer.status == wanted)
    };

    let (hog, refused) = eventually("a refusal", async || {
        let hog = gateway
            .begin_raw(Api::Chat.line(), &format!("content-length: 70000\r\n\r\n{request}"))
            .await;
        Some((hog, status(503).await?))
    })
    .await;
    assert!(refused.error(503, "overloaded").contains("limits.buffered"));
    drop(hog);
    let many_strings = json!({"notes": vec!["a"; 2000]});
    gateway.post(Api::Chat, many_strings).await.error(503, "overloaded");
    eventually("the budget's return", async || status(200).await).await;
}

#[tokio::test]
async fn slow_clients_and_silent_upstreams_are_given_up_on() {
    let settings =
        "limits = { header_timeout = '1s', body_silence = '1s', upstream_silence = '1s' }";
    let gateway = Gateway::configured(settings, GUARDS).await;
    let (headers, body) = tokio::join!(
        gateway.raw(Api::Chat.line(), "x-unfinished: "),
        gateway.raw(Api::Chat.line(), "content-length: 9\r\n\r\n{"),
    );
    assert!(headers.is_empty() && body.starts_with("HTTP/1.1 408"), "{headers}{body}");
    for script in [Script::silence(), Script::json("{").wait()] {
        gateway.relay(Api::Chat, false, script).await.error(504, "upstream_timeout");
    }
    gateway
        .relay(Api::Chat, false, Script::json("{").drop_connection())
        .await
        .error(502, "upstream_incomplete");
}

#[tokio::test]
async fn a_dead_upstream_gets_502_without_its_address() {
    // Bound and not listening, so nothing else can take the port.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let settings = format!("upstream = 'http://{}/v1'", socket.local_addr().unwrap());
    for gateway in [Gateway::configured(&settings, GUARDS).await, Gateway::unbound(&settings).await]
    {
        let message = gateway
            .post(Api::Chat, Api::Chat.request("Hi", true))
            .await
            .error(502, "upstream_unreachable");
        assert_eq!(message, "The upstream cannot be reached: the connection was refused.");
    }
}

#[tokio::test]
async fn a_client_that_does_not_read_stops_its_upstream() {
    let gateway = Gateway::with(GUARDS).await;
    let event = events([chunk(json!({"content": "Some words! ".repeat(1000)}), None)]);
    gateway.upstream.plays(Script::stream("").for_ever(event));
    let mut response = gateway.open(Api::Chat).await;
    let stopped_at = eventually("the upstream at a standstill", async || {
        let before = gateway.upstream.bytes_sent();
        tokio::time::sleep(Duration::from_millis(300)).await;
        (before > 0 && gateway.upstream.bytes_sent() == before).then_some(before)
    })
    .await;
    while gateway.upstream.bytes_sent() == stopped_at {
        response.chunk().await.unwrap().unwrap();
    }
}

#[tokio::test]
async fn monotonous_text_passes_every_rule_unchanged() {
    let rules = ["pii_redactor input deny", "profanity input deny", "prompt_injection input deny"];
    let gateway = Gateway::with(&rules).await;
    for unit in ["7", ".", "@", "x", "1 ", "a@", "\\", "é"] {
        let request = Api::Chat.request(&unit.repeat(150_000 / unit.len()), false).to_string();
        gateway.post(Api::Chat, &request).await.expect(200);
        assert!(gateway.upstream.last().body == request, "{unit}");
    }
}
