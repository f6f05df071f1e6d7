//! The stream, the older paths, and errors.

use super::*;

#[track_caller]
fn problem(answer: &Answer, status: u16) -> String {
    assert_eq!(
        (answer.status, answer.header("content-type")),
        (status, Some("application/problem+json")),
        "{}",
        answer.body
    );
    assert_has(&answer.json(), json!({"type": "about:blank", "status": status}));
    answer.text("detail")
}

#[tokio::test]
async fn a_stream_has_each_detectors_result_and_then_the_decision() {
    let gateway = Gateway::unbound("").await;
    let answer = gateway
        .question("shield/guard/stream", merged(prompt(OVERRIDE), json!({"session_id": "s"})))
        .await;
    let names = Vec::from_iter(answer.body.lines().filter_map(|line| line.strip_prefix("event: ")));
    assert_eq!(names, [&["detector_result"; 13][..], &["decision"]].concat());
    let events = answer.events();
    assert!(answer.is_stream() && events.iter().all(|event| event.get("type").is_none()));
    assert_has(
        &events[0],
        json!({"name": "secrets", "tier": "fast", "context": {"secret_count": 0}}),
    );
    assert_has(
        &events[13],
        json!({"decision": "deny", "request_id": answer.id(), "session_delta": {"turn_count": 1}}),
    );
}

#[tokio::test]
async fn the_older_paths_work_for_a_bound_key_whose_policy_plays_no_part() {
    let gateway = Gateway::with(&["pii_redactor input deny"]).await;
    for line in [
        "POST /v1/guard",
        "POST /v1/guard/stream",
        "POST /v1/detect",
        "GET /v1/detectors",
        "GET /v1/debug/policies",
    ] {
        Answer::to(gateway.request(line).json(&prompt(EMAIL)))
            .await
            .expect(200)
            .assert_lacks(&["deny"]);
    }
    assert_eq!(gateway.upstream.calls(), 0);
}

#[tokio::test]
async fn bad_input_is_a_problem_that_names_the_field_and_not_its_value() {
    let gateway = Gateway::unbound("").await;
    for (more, field) in [
        (json!({"content": null}), "content: "),
        (json!({"content": [EMAIL]}), "content: "),
        (json!({"content_type": EMAIL}), "content_type: "),
        (json!({"action": EMAIL}), "action: "),
        (json!({"action": null}), "action: "),
        (json!({"mode": "modify"}), "mode: "),
        (json!({"explain": EMAIL}), "explain: "),
        (json!({"detectors": ["pii", EMAIL]}), "detectors[1]: "),
        (json!({"contexts": [1]}), "contexts[0]: "),
        (json!({"tool": {}}), "tool: missing field `name`"),
        (json!({"tool": {"name": "a", "arguments": EMAIL}}), "tool.arguments: "),
        (json!({"file": {"path": "a"}}), "file: missing field `operation`"),
        (json!({"mcp": {"server_name": "a", "verified": 1}}), "mcp.verified: "),
        (json!({"model": {"max_tokens": 1.5}}), "model.max_tokens: "),
    ] {
        for path in ["shield/guard", "shield/guard/stream"] {
            let detail =
                problem(&gateway.question(path, merged(prompt("Hi"), more.clone())).await, 400);
            assert!(detail.starts_with(field) && !detail.contains(EMAIL), "{detail}");
        }
    }
    for body in ["", "{", "[]", r#"{"content": 1e999}"#, &"[".repeat(100_000)] {
        problem(&gateway.question("shield/detect", body).await, 400);
    }
}

#[tokio::test]
async fn a_request_that_is_not_let_in_is_a_problem_too() {
    let gateway = Gateway::unbound("[limits]\nrequest = '1 KiB'").await;
    let guard = || gateway.anonymous("POST /v1/shield/guard").json(&prompt("Hi"));
    for (request, status) in [
        (guard(), 401),
        (guard().bearer_auth("gk_unknown"), 401),
        (guard().bearer_auth(TOKEN), 403),
        (gateway.request("GET /v1/shield/usage"), 404),
        (gateway.request("GET /v1/shield/guard"), 405),
        (gateway.request("POST /v1/shield/guard").json(&prompt(&"x".repeat(2000))), 413),
    ] {
        problem(&Answer::to(request).await, status);
    }
    assert_eq!(gateway.upstream.calls(), 0);
}
