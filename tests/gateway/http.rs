//! Keys, paths and headers.

use crate::harness::*;

#[tokio::test]
async fn a_key_may_come_in_any_of_three_headers_and_never_goes_upstream() {
    let settings = "upstream_key = 'sk-upstream'";
    for gateway in [Gateway::configured(settings, &[]).await, Gateway::unbound(settings).await] {
        for (name, scheme) in [("authorization", "bearer "), ("x-api-key", ""), ("api-key", "")] {
            for api in Api::ALL {
                let request =
                    gateway.anonymous(api.line()).header(name, format!("{scheme}{}", gateway.key));
                Answer::to(request.header("x-copy", &gateway.key).body("{}")).await.expect(200);
                let seen = gateway.upstream.last();
                assert!(!seen.head.contains(&gateway.key));
                assert_eq!(seen.header("authorization"), Some("Bearer sk-upstream"));
                assert_eq!(
                    seen.header("x-api-key"),
                    (api == Api::Messages).then_some("sk-upstream")
                );
            }
        }
        Answer::to(gateway.request(&format!("GET /v1/models?key={}", gateway.key)))
            .await
            .error(400, "invalid_request");
    }
}

#[tokio::test]
async fn an_unknown_key_gets_401() {
    let gateway = Gateway::unbound("").await;
    let models = || gateway.anonymous("GET /v1/models");
    for request in [models(), models().bearer_auth("gk_wrong"), models().header("x-api-key", "")] {
        let answer = Answer::to(request).await;
        answer.error(401, "invalid_api_key");
        assert_eq!(answer.json()["error"]["type"], "authentication_error");
    }
    assert_eq!(gateway.upstream.calls(), 0);
}

#[tokio::test]
async fn a_key_with_no_policy_is_a_plain_pipe() {
    let gateway = Gateway::unbound("").await;
    let bytes = format!("not JSON {EMAIL} {INJECT}");
    gateway.upstream.plays(Script::status(201, "x/y").header("content-encoding: br").send(&bytes));
    for line in
        ["POST /v1/chat/completions", "PUT /v1/files/f1?purpose=a%20b", "DELETE /v1/anything"]
    {
        let answer = Answer::to(gateway.request(line).body(bytes.clone())).await.expect(201);
        let seen = gateway.upstream.last();
        assert!(seen.head.starts_with(line) && seen.header("authorization").is_none());
        assert_eq!(
            (&seen.body, &answer.body, answer.header("content-encoding")),
            (&bytes, &bytes, Some("br"))
        );
    }
    let chunked = gateway
        .raw("POST /v1/files", "transfer-encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n")
        .await;
    assert!(chunked.starts_with("HTTP/1.1 201") && gateway.upstream.last().body == "abc");
    assert_eq!(gateway.admin("GET guardrail-executions", "").await.json()["executions"], json!([]));
}

#[tokio::test]
async fn headers_cross_unless_they_concern_one_connection() {
    for gateway in
        [Gateway::with(&["pii_redactor output redact"]).await, Gateway::unbound("").await]
    {
        let passed = [
            "request-id: up",
            "retry-after-ms: 5",
            "x-should-retry: true",
            "x-ratelimit-remaining-tokens: 9",
        ];
        let dropped = [
            "connection: x-hop",
            "x-hop: 1",
            "keep-alive: timeout=5",
            "proxy-authenticate: x",
            "x-request-id: up",
        ];
        let script = Script::stream(Api::Messages.stream(&Said::text("Hi")));
        gateway
            .upstream
            .plays(passed.iter().chain(&dropped).fold(script, |script, line| script.header(line)));

        let sent = "anthropic-beta: b\r\nconnection: x-hop\r\nx-hop: 1\r\nte: trailers\r\nproxy-authorization: x\r\n";
        let response = gateway
            .raw("POST /v1/messages?beta=true", &format!("{sent}content-length: 2\r\n\r\n{{}}"))
            .await;
        let seen = gateway.upstream.last();
        assert_eq!(
            (seen.target(), seen.header("anthropic-beta")),
            ("/v1/messages?beta=true", Some("b"))
        );
        assert_eq!(seen.header("host"), Some(&*format!("127.0.0.1:{}", gateway.upstream.port)));
        assert_eq!(
            ["connection", "x-hop", "te", "proxy-authorization"].map(|name| seen.header(name)),
            [None; 4]
        );

        let added = [
            "x-upstream-request-id: up",
            "cache-control: no-cache",
            "x-accel-buffering: no",
            "x-request-id: req_",
        ];
        let has = |line: &&str| response.contains(&format!("\n{line}"));
        assert!(passed.iter().chain(&added).all(has) && !dropped.iter().any(has), "{response}");
    }
}

#[tokio::test]
async fn a_path_is_guarded_and_forwarded_in_one_spelling() {
    let gateway = Gateway::with(&["pii_redactor input redact"]).await;
    let body = Api::Chat.request(EMAIL, false).to_string();
    let rest = format!("content-length: {}\r\n\r\n{body}", body.len());
    for path in [
        "/v1/chat/completions/",
        "//v1//chat/./completions",
        "/v1/models/%2e%2E/chat/%63ompletions",
        "http://127.0.0.1:1/v1/chat/completions",
    ] {
        assert!(gateway.raw(&format!("POST {path}"), &rest).await.starts_with("HTTP/1.1 200"));
        let seen = gateway.upstream.last();
        assert_eq!(
            (seen.target(), &seen.body),
            ("/v1/chat/completions", &body.replace(EMAIL, MASKED))
        );
    }
    for (line, status) in [
        ("POST /v1/chat%2Fcompletions", 403),
        ("GET /v1/models/..%2Fresponses%2Fresp_1", 400),
        ("GET /v1/models/%252e%252e/responses", 400),
        ("GET /v1/models/..;/responses", 400),
        ("GET /v1/models/%zz", 400),
        ("GET /v1/../api/tags", 404),
        ("GET /api/v1/keys", 404),
    ] {
        assert!(
            gateway.raw(line, &rest).await.starts_with(&format!("HTTP/1.1 {status}")),
            "{line}"
        );
    }
    assert_eq!(gateway.upstream.calls(), 4);
}

#[tokio::test]
async fn the_base_url_stands_for_v1() {
    for (base, target) in
        [("", "/v1/models?a=1"), ("/openai/v2/?version=7", "/openai/v2/models?version=7&a=1")]
    {
        let gateway = Gateway::unbound(&format!("upstream = 'http://127.0.0.1:PORT{base}'")).await;
        Answer::to(gateway.request("GET /v1/models?a=1")).await.expect(200);
        assert_eq!(gateway.upstream.last().target(), target);
    }
}

#[tokio::test]
async fn the_connection_to_the_upstream_is_reused() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    for (api, stream) in Api::both_ways() {
        gateway.hear(api, stream, &Said::text(EMAIL)).await.expect(200);
    }
    assert_eq!(gateway.upstream.connections(), 1);
}

#[tokio::test]
async fn a_connection_that_the_upstream_closed_while_idle_is_not_used() {
    let gateway = Gateway::with(&[]).await;
    gateway.relay(Api::Chat, false, Script::json("{}").then_close()).await.expect(200);
    gateway.upstream.proceed();
    gateway.upstream.hung_up_on().await;
    gateway.relay(Api::Chat, false, Script::json("{}")).await.expect(200);
    assert_eq!((gateway.upstream.connections(), gateway.upstream.calls()), (2, 2));
}

#[tokio::test]
async fn health_checks_need_no_key() {
    let gateway = Gateway::unbound("").await;
    for line in ["GET /healthz", "GET /readyz"] {
        assert!(Answer::to(gateway.anonymous(line)).await.expect(200).id().starts_with("req_"));
    }
}
