//! Every evaluation reaches the log, and no request waits for it.

use crate::harness::*;

const RULES: &[&str] =
    &["pii_redactor input redact", "prompt_injection input deny", "profanity output flag"];

#[tokio::test]
async fn each_rule_run_is_a_row_however_the_request_ends() {
    let gateway = Gateway::with(RULES).await;
    let input = ["pii_redactor input pass null 0", "prompt_injection input pass null 0"];
    let answered = gateway.hear(Api::Chat, true, &Said::text("bull|shit")).await;
    assert_eq!(
        gateway.evaluations(answered.id()).await,
        [input[0], input[1], "profanity output flag profanity 0"]
    );
    let failed = gateway.relay(Api::Chat, false, Script::status(500, "text/plain")).await;
    assert_eq!(gateway.evaluations(failed.id()).await, input);

    gateway.upstream.plays(Script::stream(Api::Chat.unfinished_stream(&Said::text("Hi! "))).wait());
    let mut left = gateway.open(Api::Chat).await;
    let id = left.headers()["x-request-id"].to_str().unwrap().to_owned();
    Answer::read_until(&mut left, "Hi!").await;
    drop(left);
    assert_eq!(gateway.evaluations(&id).await.len(), 3);

    let denied =
        gateway.post(Api::Chat, Api::Chat.request(&format!("{EMAIL}: {INJECT}"), false)).await;
    gateway.evaluations(denied.id()).await;
    gateway.admin("DELETE guardrail-policies/POLICY", "").await.expect(200);
    let log = gateway
        .admin("GET guardrail-executions?limit=1&key_id=KEY&policy_id=POLICY", "")
        .await
        .json();
    let row = &log["executions"][0];
    assert_eq!(
        log["executions"],
        json!([{
            "id": row["id"], "user_id": "root", "key_id": gateway.key_id, "policy_id": gateway.policy_id,
            "policy_name": "Test", "guardrail_id": "prompt_injection", "phase": "input", "verdict": "deny",
            "matched_pattern": "ignore_previous", "redacted_count": 0, "latency_ms": row["latency_ms"].as_u64().unwrap(),
            "request_id": denied.id(), "created_at": row["created_at"],
        }])
    );
    assert_eq!(
        gateway.admin("GET guardrail-executions?key_id=other", "").await.json()["executions"],
        json!([])
    );
    gateway.admin("GET guardrail-executions?limit=201", "").await.error(400, "invalid_request");
}

#[tokio::test]
async fn rows_wait_while_the_database_is_locked_and_are_written_once() {
    let gateway = Gateway::with(RULES).await;
    let lock = gateway.database.lock_log().await;
    for _ in 0..70 {
        gateway.post(Api::Chat, "{}").await.expect(200);
    }
    gateway.logged("cannot write the audit log").await;
    drop(lock);
    gateway.evaluations(gateway.post(Api::Chat, "{}").await.id()).await;
    assert_eq!(gateway.database.logged_requests().await.len(), 71);
}

#[tokio::test]
async fn past_the_bound_requests_go_unrecorded_or_are_refused() {
    for required in [false, true] {
        let gateway =
            Gateway::configured(&format!("audit = {{ queue = 2, required = {required} }}"), RULES)
                .await;
        let lock = gateway.database.lock_log().await;
        for _ in 0..2 {
            gateway.post(Api::Chat, "{}").await.expect(200);
        }
        let third = gateway.post(Api::Chat, "{}").await;
        drop(lock);
        gateway.logged("being written again").await;
        if required {
            third.error(503, "audit_unavailable");
        } else {
            third.expect(200);
            gateway.logged(r#""lost":1"#).await;
            gateway.measures(&["audit_lost_total 1", "audit_backlog 0", "audit_capacity 2"]).await;
        }
        assert_eq!(gateway.database.logged_requests().await.len(), 2);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_stop_lets_streams_finish_and_writes_out_the_log() {
    let mut gateway = Gateway::with(RULES).await;
    let start = Api::Chat.unfinished_stream(&Said::text("Hi! "));
    gateway.upstream.plays(Script::stream(start).wait().send("data: [DONE]\n\n"));
    let response = gateway.open(Api::Chat).await;

    gateway.terminate();
    gateway.logged("stopping").await;
    gateway.upstream.proceed();
    assert!(Answer::rest_of(response, String::new()).await.body.ends_with("[DONE]\n\n"));
    assert!(gateway.process.wait().await.unwrap().success());
    assert_eq!(gateway.database.logged_requests().await.len(), 1);
}
