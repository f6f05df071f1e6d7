//! Clients that leave, upstreams that stall, and what gets written down.

use crate::harness::*;

#[tokio::test]
async fn the_upstream_is_hung_up_on_when_the_client_leaves() {
    for gateway in
        [Gateway::with(&["pii_redactor output redact"]).await, Gateway::unbound("").await]
    {
        for api in Api::STREAMING {
            gateway.upstream.plays(Script::silence());
            let calls = gateway.upstream.calls();
            let waiting = gateway.begin_raw(api.line(), "content-length: 2\r\n\r\n{}").await;
            gateway.upstream.called(calls + 1).await;
            drop(waiting);
            gateway.upstream.hung_up_on().await;

            gateway
                .upstream
                .plays(Script::stream(api.unfinished_stream(&Said::text("Hello! "))).wait());
            let mut response = gateway.open(api).await;
            Answer::read_until(&mut response, "Hello!").await;
            drop(response);
            gateway.upstream.hung_up_on().await;
        }
    }
}

#[tokio::test]
async fn what_was_matched_is_in_no_error_header_log_or_database() {
    let settings = "upstream_key = 'sk-upstream-secret'";
    let gateway =
        Gateway::configured(settings, &["pii_redactor input deny", "pii_redactor output deny"])
            .await;
    let text = "card 5555 5555 5555 4444";
    let mut written = String::new();
    for (api, stream) in Api::both_ways() {
        for answer in [
            gateway.post(api, api.request(text, stream)).await,
            gateway.post(api, json!({text: {"note": text}})).await,
            gateway.hear(api, stream, &Said::text(text)).await,
        ] {
            assert!(answer.denial().starts_with("Blocked by pii_redactor"));
            written += &format!("{answer:?}");
        }
        written += &gateway.post(api, format!("{{\"{text}")).await.expect(400).body;
        written += &gateway
            .relay(api, stream, Script::status(400, "text/plain").send(text))
            .await
            .expect(400)
            .body;
    }
    gateway.evaluations(gateway.post(Api::Chat, json!({"user": text})).await.id()).await;
    written += &(gateway.all_it_keeps().await + &gateway.metrics().await);
    for secret in ["5555 4444", "sk-upstream-secret", &gateway.key, TOKEN] {
        assert!(!written.contains(secret), "{secret}");
    }
    assert!(written.contains("credit_card") && written.contains("denied"));
}

#[tokio::test]
async fn a_stream_may_last_longer_than_the_silence_limit_but_not_stall() {
    let settings = "stream_keep_alive = '200ms'\nlimits.upstream_silence = '2s'";
    let gateway = Gateway::configured(settings, &["pii_redactor output redact"]).await;
    let delta = |number| events([chunk(json!({"content": format!("Part {number}! ")}), None)]);
    let slow = (0..12).fold(Script::stream(""), |script, number| script.send(delta(number)).wait());
    gateway.upstream.plays(slow.send("data: [DONE]\n\n"));

    // Each keep-alive lets the upstream go on, so twelve take longer than the limit.
    let mut response = gateway.open(Api::Chat).await;
    let mut body = String::new();
    for number in 0..12 {
        body += &Answer::read_until(&mut response, &format!("Part {number}!")).await;
        Answer::read_until(&mut response, ": keep-alive\n\n").await;
        gateway.upstream.proceed();
    }
    assert!(Answer::rest_of(response, body).await.body.ends_with("}\n\ndata: [DONE]\n\n"));

    let stalled = gateway.relay(Api::Chat, true, Script::stream(delta(0)).wait()).await;
    stalled.error(200, "upstream_timeout");
    gateway.upstream.hung_up_on().await;
}

#[tokio::test]
async fn a_large_image_passes_and_a_body_over_the_cap_gets_413() {
    let settings = "limits.request = '7 MiB'";
    let request = |mebibytes: usize| {
        let url = format!("data:image/png;base64,{}", "AAAA".repeat(mebibytes << 18));
        format!(
            r#"{{"messages":[{{"role":"user","content":[{{"type":"image_url","image_url":{{"url":"{url}"}}}}]}}]}}"#
        )
    };
    for gateway in [
        Gateway::configured(settings, &["pii_redactor input redact"]).await,
        Gateway::unbound(settings).await,
    ] {
        gateway.post(Api::Chat, request(6)).await.expect(200);
        assert!(gateway.upstream.last().body == request(6));
        assert!(
            gateway
                .post(Api::Chat, request(8))
                .await
                .error(413, "payload_too_large")
                .contains("7.0 MiB")
        );
        assert_eq!(gateway.upstream.calls(), 1);
    }
}

#[tokio::test]
async fn the_upstreams_own_errors_pass_through() {
    let error = r#"{"error": {"message": "Slow down", "code": "rate_limit"}}"#;
    for gateway in [
        Gateway::with(&["pii_redactor output deny", "json_repair output deny"]).await,
        Gateway::unbound("").await,
    ] {
        for (api, stream) in Api::both_ways() {
            for (status, kind, body) in [
                (429, "application/json", error),
                (400, "application/json", "[{}]"),
                (503, "text/html", "<p>"),
            ] {
                let script = Script::status(status, kind).header("retry-after: 7").send(body);
                let answer = gateway.relay(api, stream, script).await.expect(status);
                assert_eq!((answer.header("retry-after"), &*answer.body), (Some("7"), body));
            }
        }
    }
}
