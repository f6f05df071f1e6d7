//! What real clients need in order to understand a deny, and to go on after one.

use crate::harness::*;

const RULES: &[&str] =
    &["prompt_injection input deny", "profanity output deny", "pii_redactor output redact"];

/// The names of a stream's last events.
fn last_names(answer: &Answer, count: usize) -> Vec<&str> {
    let names = Vec::from_iter(answer.body.lines().filter_map(|line| line.strip_prefix("event: ")));
    names[names.len().saturating_sub(count)..].to_vec()
}

#[tokio::test]
async fn a_denied_responses_stream_ends_as_a_failed_response() {
    let gateway = Gateway::with(RULES).await;
    let api = Api::Responses;
    for prompt in [INJECT, "Hi"] {
        let answer =
            gateway.ask(api, api.request(prompt, true), &Said::text("That is |bullshit")).await;
        let message = answer.error(422, "guardrail_violation");
        assert_eq!(last_names(&answer, 3), ["error", "response.failed", "done"]);
        let events = answer.events();
        let id = if prompt == INJECT { answer.id() } else { "resp_1" };
        let response = json!({"id": id, "status": "failed", "error": {"code": "invalid_prompt", "message": message}, "output": []});
        assert_has(
            events.last().unwrap(),
            json!({"sequence_number": events.len() - 1, "response": response}),
        );
    }
}

#[tokio::test]
async fn any_other_failure_keeps_the_code_that_a_client_acts_on() {
    let gateway = Gateway::with(RULES).await;
    let error = json!({"code": "context_length_exceeded", "message": format!("Too long, {EMAIL}")});
    let masked =
        json!({"code": "context_length_exceeded", "message": format!("Too long, {MASKED}")});
    for (ending, expected) in [
        (events([json!({"type": "error", "error": error})]), masked.clone()),
        (events([merged(json!({"type": "error"}), error)]), masked),
        (String::new(), json!({"code": "server_error"})),
    ] {
        let script =
            Script::stream(Api::Responses.unfinished_stream(&Said::text("So "))).send(ending);
        let last = gateway.relay(Api::Responses, true, script).await.events().pop().unwrap();
        assert_has(&last, json!({"type": "response.failed", "response": {"error": expected}}));
    }
}

#[tokio::test]
async fn claude_code_gets_a_finished_block_before_a_deny() {
    let gateway = Gateway::with(RULES).await;
    gateway.upstream.plays(Script::stream(Api::Messages.stream(&Said::text("That is |bullshit"))));
    for (prompt, first, index) in [(INJECT, "message_start", 0), ("Hi", "content_block_delta", 1)] {
        let request = gateway
            .request(Api::Messages.line())
            .header("user-agent", "claude-cli/2.1.0 (external, cli)");
        let answer = Answer::to(request.json(&Api::Messages.request(prompt, true))).await;
        answer.denial();
        assert_eq!(
            last_names(&answer, 5),
            [first, "content_block_start", "content_block_stop", "error", "done"]
        );
        assert_eq!(answer.events().iter().rev().nth(1).unwrap()["index"], index);
    }
}

#[tokio::test]
async fn a_websocket_is_sent_back_to_http() {
    for gateway in [Gateway::with(RULES).await, Gateway::unbound("").await] {
        let upgrade = gateway
            .request("GET /v1/responses")
            .header("connection", "Upgrade")
            .header("upgrade", "WebSocket");
        assert!(Answer::to(upgrade).await.error(426, "unguarded_path").contains("HTTP"));
        assert_eq!(gateway.upstream.calls(), 0);
    }
}

#[tokio::test]
async fn a_conversation_goes_on_when_the_user_speaks_after_a_deny() {
    let gateway = Gateway::with(&[]).await;
    let go_on = json!({"role": "user", "content": "Go on"});
    let mut cases = Vec::new();
    for api in Api::WITH_TOOLS {
        let [call, result] = api.tool_turn(&json!({}), INJECT);
        let [_, sibling] = api.tool_turn(&json!({}), "Nothing here");
        cases.extend([
            (api, json!([call, result]), false),
            (api, json!([call, result, sibling]), false),
            (api, json!([call, result, go_on]), true),
            (api, json!([{"role": "user", "content": INJECT}, go_on]), true),
        ]);
    }
    let [call, mut result] = Api::Messages.tool_turn(&json!({}), INJECT);
    result["content"].as_array_mut().unwrap().push(json!({"type": "text", "text": "Go on"}));
    cases.push((Api::Messages, json!([call, result]), true));

    for history in ["redact", "ignore", "deny"] {
        gateway
            .set_rules([rule_with("prompt_injection input deny", json!({"history": history}))])
            .await;
        for (api, messages, has_gone_on) in &cases {
            let request = api.conversation(messages.clone(), false).to_string();
            let answer = gateway.post(*api, &request).await;
            if *has_gone_on && history == "redact" {
                answer.expect(200);
                assert_eq!(
                    gateway.upstream.last().body,
                    request.replace(INJECT, "[REDACTED:prompt_injection]")
                );
            } else {
                answer.denial();
            }
        }
    }
}
