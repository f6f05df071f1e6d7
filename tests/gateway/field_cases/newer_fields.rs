//! The providers' newer fields. `tests/sdk` checks all that their SDKs have.

use crate::harness::*;

const RULES: &[&str] = &["pii_redactor input redact", "pii_redactor output redact"];

/// A token that happens to hold what would be redacted in a text.
const TOKEN_WITH_CARD: &str = "v1.Zm9v/4242424242424242+YmFy.c2ln";

/// A Messages stream of one block, and the `delta` and `replayed` of each event that comes out.
async fn relay_block(
    gateway: &Gateway,
    block: Value,
    deltas: &[(Value, bool)],
) -> Vec<(Value, bool)> {
    let delta = |(delta, replayed): &(Value, bool)| {
        let event = json!({"type": "content_block_delta", "index": 0, "delta": delta});
        if *replayed { merged(event, json!({"replayed": true})) } else { event }
    };
    let start = json!({"type": "content_block_start", "index": 0, "content_block": block});
    let end = [json!({"type": "content_block_stop", "index": 0}), json!({"type": "message_stop"})];
    let stream = events([start].into_iter().chain(deltas.iter().map(delta)).chain(end));
    let all = gateway.relay(Api::Messages, true, Script::stream(stream)).await.events();
    let deltas = all.into_iter().filter(|event| event["type"] == "content_block_delta");
    deltas.map(|event| (event["delta"].clone(), event["replayed"] == true)).collect()
}

#[tokio::test]
async fn a_summary_comes_whole_in_one_delta() {
    let gateway = Gateway::with(RULES).await;
    let summary = |who| {
        let content = format!("The user, {who}, wants a refund");
        [(
            json!({"type": "compaction_delta", "content": content, "encrypted_content": TOKEN_WITH_CARD}),
            false,
        )]
    };
    let block = json!({"type": "compaction", "content": null});
    assert_eq!(relay_block(&gateway, block, &summary(EMAIL)).await, summary(MASKED));
}

#[tokio::test]
async fn held_text_stays_replayed_and_new_text_stays_new() {
    let gateway = Gateway::with(RULES).await;
    for (old, new, expected) in [
        ("It was the har|bour", "", ["It was the harbour", ""]),
        ("It was the har|bour", " that| froze", ["It was the harbour", " that froze"]),
        ("It was the h", "a|r|b|our then", ["It was the h", "arbour then"]),
        ("Ask nora@", "example.org now", ["Ask ", "[REDACTED:email] now"]),
        ("Ask nora@example.org", " now", ["Ask [REDACTED:email]", " now"]),
    ] {
        let pieces = [(old, true), (new, false)].into_iter().flat_map(|(text, replayed)| {
            text.split_terminator('|')
                .map(move |text| (json!({"type": "text_delta", "text": text}), replayed))
        });
        let out =
            relay_block(&gateway, json!({"type": "text", "text": ""}), &Vec::from_iter(pieces))
                .await;
        let joined = |wanted| {
            String::from_iter(
                out.iter().filter(|it| it.1 == wanted).map(|it| it.0["text"].as_str().unwrap()),
            )
        };
        assert_eq!([joined(true), joined(false)], expected);
    }
}

#[tokio::test]
async fn a_signed_summary_is_treated_as_signed_reasoning_is() {
    let gateway = Gateway::with(&[]).await;
    let pass = rule_with("pii_redactor output redact", json!({"signed_reasoning": "pass"}));
    gateway.set_rules([rule("pii_redactor input redact"), pass]).await;
    for (signature, kept) in [(json!("c2ln"), EMAIL), (Value::Null, MASKED)] {
        let block = |text| {
            let change = json!({"type": "tool_addition", "tool": {"type": "tool_definition", "definition": {"name": "mail", "description": text}}});
            json!({"type": "compaction", "content": text, "signature": signature, "tool_changes": [change]})
        };
        let request = |text| json!({"messages": [{"role": "assistant", "content": [block(text)]}]});
        gateway.upstream.plays(Script::json(json!({"content": [block(EMAIL)]})));
        let answer = gateway.post(Api::Messages, request(EMAIL)).await;
        assert_eq!(
            (gateway.upstream.last().json(), answer.json()),
            (request(kept), json!({"content": [block(kept)]}))
        );

        let delta = |text| [(json!({"type": "compaction_delta", "content": text}), false)];
        let start = json!({"type": "compaction", "content": null, "signature": signature});
        assert_eq!(relay_block(&gateway, start, &delta(EMAIL)).await, delta(kept));
    }
}

#[tokio::test]
async fn tokens_and_credentials_are_never_edited() {
    let gateway = Gateway::with(RULES).await;
    let (token, phrase) = (TOKEN_WITH_CARD, format!("Basic {EMAIL}"));
    let policy = json!({"type": "allowlist", "domain_secrets": [{"domain": "a.example", "name": "KEY", "value": phrase}]});
    let tools = json!([
        {"type": "shell", "environment": {"type": "container_auto", "network_policy": policy}},
        {"type": "code_interpreter", "container": {"type": "auto", "network_policy": policy}},
        {"type": "mcp", "server_label": "a", "authorization": phrase, "headers": {"x-user": EMAIL}},
    ]);
    let items = json!([
        {"type": "program", "call_id": "call_1", "code": "go()", "fingerprint": token},
        {"type": "configuration_update", "tools": {"add": tools}},
        {"type": "configuration_update", "tools": {"replace": tools}},
    ]);
    let resumption = json!({"type": "enabled", "token": token});
    let details =
        json!({"type": "refusal", "resumption": resumption, "fallback_credit_token": token});
    for (api, request, reply) in [
        (
            Api::Responses,
            json!({"tools": tools, "input": items}),
            json!({"tools": tools, "output": items}),
        ),
        (
            Api::Messages,
            json!({"resumption": resumption, "fallback_credit_token": token}),
            json!({"stop_details": details}),
        ),
        (Api::Messages, json!({"fallback_credit_token": {"token": token}}), json!({})),
    ] {
        gateway.upstream.plays(Script::json(&reply));
        let answer = gateway.post(api, &request).await;
        assert_eq!((gateway.upstream.last().json(), answer.json()), (request, reply));
    }
    let stream = events([
        json!({"type": "message_delta", "delta": {"stop_details": details}}),
        json!({"type": "message_stop"}),
    ]);
    assert_eq!(gateway.relay(Api::Messages, true, Script::stream(&stream)).await.body, stream);
}

#[tokio::test]
async fn a_tool_is_a_tool_definition_wherever_it_is_defined() {
    let gateway = Gateway::with(&[]).await;
    let tool = json!({"name": "add", "description": INJECT});
    let addition =
        json!({"type": "tool_addition", "tool": {"type": "tool_definition", "definition": tool}});
    let message = |role, block| (Api::Messages, json!({"role": role, "content": [block]}));
    let cases = [
        message("system", addition.clone()),
        message(
            "assistant",
            json!({"type": "compaction", "signature": "c2ln", "tool_changes": [addition]}),
        ),
        message(
            "assistant",
            json!({"type": "mcp_tool_listing", "mcp_server_name": "a", "tools": [tool]}),
        ),
        (Api::Responses, json!({"type": "configuration_update", "tools": {"add": [tool]}})),
    ];
    for (roles, status) in
        [(json!(["tool_definition"]), 422), (json!(["system", "user", "assistant", "tool"]), 200)]
    {
        gateway
            .set_rules([rule_with("prompt_injection input deny", json!({"roles": roles}))])
            .await;
        for (api, message) in &cases {
            gateway.post(*api, api.conversation(json!([message]), false)).await.expect(status);
        }
    }
}
