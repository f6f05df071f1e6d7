//! Damage to good traffic, and false positives.

use crate::harness::*;

const EVERYTHING: &[&str] = &[
    "pii_redactor input redact",
    "prompt_injection input deny",
    "profanity input deny",
    "pii_redactor output redact",
    "profanity output deny",
    "json_repair output repair",
];

async fn forwarded(gateway: &Gateway, api: Api, request: impl ToString) -> String {
    gateway.upstream.plays(Script::json("{}"));
    gateway.post(api, request).await.expect(200);
    gateway.upstream.last().body
}

#[tokio::test]
async fn an_edit_changes_the_match_and_no_other_byte() {
    let gateway = Gateway::with(EVERYTHING).await;
    let request = r#"{ "messages": [
        {"role": "user", "content": "Zo\u00eb \/ nora@example.org \u003c3", "cache_control": {"type": "ephemeral"}},
        {"role": "assistant", "tool_calls": [{"id": "c1", "function": {"name": "f", "arguments": "{ \"a\" : 1.0 }"}}]},
        {"role": "tool", "tool_call_id": "c1", "content": "ok"} ] }"#;
    for _ in 0..2 {
        assert_eq!(forwarded(&gateway, Api::Chat, request).await, request.replace(EMAIL, MASKED));
    }
}

#[tokio::test]
async fn key_order_and_number_spelling_survive_both_ways() {
    let gateway = Gateway::with(EVERYTHING).await;
    let body = r#"{"user":"nora@example.org","temperature":1.0,"seed":9007199254740993,"big":1E400,
        "response_format":{"json_schema":{"schema":{"properties":{"why":{},"answer":{}}}}}}"#;
    for api in Api::ALL {
        gateway.upstream.plays(Script::json(body));
        assert_eq!(gateway.post(api, body).await.body, body.replace(EMAIL, MASKED));
        assert_eq!(gateway.upstream.last().body, body.replace(EMAIL, MASKED));
    }
}

#[tokio::test]
async fn media_that_happens_to_spell_a_card_is_unchanged() {
    let gateway = Gateway::with(EVERYTHING).await;
    let data = "iVBORw0KGgo/4242424242424242+AAAA=";
    let url = format!("data:image/png;base64,{data}");
    for (api, part) in [
        (Api::Chat, json!({"type": "image_url", "image_url": {"url": url}})),
        (
            Api::Chat,
            json!({"type": "text", "images": [url], "link": url.replace("png", "png;name=my cat")}),
        ),
        (Api::Chat, json!({"type": "input_audio", "input_audio": {"data": data}})),
        (Api::Chat, json!({"type": "file", "file": {"file_data": data}})),
        (Api::Responses, json!({"type": "input_image", "image_url": url})),
        (Api::Responses, json!({"type": "input_file", "file_data": url})),
        (Api::Messages, json!({"type": "image", "source": {"type": "base64", "data": data}})),
        (Api::Messages, json!({"type": "redacted_thinking", "data": data})),
    ] {
        let request = api.conversation(json!([{"role": "user", "content": [part]}]), false);
        assert_eq!(forwarded(&gateway, api, &request).await, request.to_string());
    }
    for (api, reply) in [
        (Api::Chat, json!({"choices": [{"message": {"audio": {"data": data}}}]})),
        (Api::Responses, json!({"output": [{"type": "image_generation_call", "result": data}]})),
        (Api::Responses, json!({"output": [{"type": "reasoning", "encrypted_content": data}]})),
        (Api::Embeddings, json!({"data": [{"embedding": data}]})),
    ] {
        assert_eq!(gateway.relay(api, false, Script::json(&reply)).await.body, reply.to_string());
    }
}

#[tokio::test]
async fn several_matches_beside_wide_characters_are_each_replaced_whole() {
    let gateway = Gateway::with(EVERYTHING).await;
    let expected = "Zoë: [REDACTED:email], [REDACTED:phone], [REDACTED:email]. Thanks";
    let deltas = "Zoë: a@ex|ample.org, +1 415 |555 0132, b@example.org|. Thanks";
    for (api, stream) in Api::both_ways() {
        let request = api.request(&deltas.replace('|', ""), stream);
        assert_eq!(
            forwarded(&gateway, api, request).await,
            api.request(expected, stream).to_string()
        );
        assert_eq!(api.heard(&gateway.hear(api, stream, &Said::text(deltas)).await).text, expected);
    }
}

#[tokio::test]
async fn valid_json_and_prose_pass_json_repair_unchanged() {
    let gateway = Gateway::with(EVERYTHING).await;
    for deltas in [
        r#"{"dir":"C:\|\tmp\\","tip":"use {a: 1,}| // here"}"#,
        "Use {a: 1,} |or [b",
        "[1] |says so",
    ] {
        for (api, stream) in Api::both_ways() {
            let answer = gateway.hear(api, stream, &Said::text(deltas)).await;
            assert_eq!(api.heard(&answer).text, deltas.replace('|', ""));
            let original = api.reply(&Said::text(deltas)).to_string();
            assert!(stream || answer.body == original);
        }
    }
}

#[tokio::test]
async fn arguments_that_were_cut_off_are_not_closed_into_a_call() {
    let gateway = Gateway::with(EVERYTHING).await;
    let said = Said::arguments(r#"{"path":"/srv|/app/ca"#);
    // Anthropic's plain replies have no broken arguments: they are an object.
    for (api, stream) in [(Api::Chat, false), (Api::Responses, false)]
        .into_iter()
        .chain(Api::WITH_TOOLS.map(|api| (api, true)))
    {
        let heard = api.heard(&gateway.hear(api, stream, &said.clone().cut_short()).await);
        assert_eq!((&*heard.arguments, heard.cut_short), (r#"{"path":"/srv/app/ca"#, true));
        let heard = api.heard(&gateway.hear(api, stream, &said).await);
        assert_eq!((&*heard.arguments, heard.cut_short), (r#"{"path":"/srv/app/ca"}"#, false));
    }
}

#[tokio::test]
async fn no_fragment_counts_as_a_word_and_whitespace_stays() {
    let gateway = Gateway::with(EVERYTHING).await;
    for api in Api::STREAMING {
        let answer =
            gateway.hear(api, true, &Said::text("The cl|ass|ic  way:\n|\n  indent ")).await;
        assert_eq!(api.heard(&answer).text, "The classic  way:\n\n  indent ");
    }
}

#[tokio::test]
async fn signed_reasoning_goes_upstream_unchanged() {
    let gateway = Gateway::with(EVERYTHING).await;
    let signed = "Maybe bo@example.org knows";
    let blocks = json!([{"type": "thinking", "thinking": signed, "signature": "c2ln"}, {"type": "text", "text": EMAIL}]);
    let details = json!([{"type": "reasoning.text", "text": signed, "signature": "c2ln"}]);
    for (api, message) in [
        (Api::Messages, json!({"role": "assistant", "content": blocks})),
        (Api::Chat, json!({"role": "assistant", "content": EMAIL, "reasoning_details": details})),
    ] {
        let request = api.conversation(json!([message]), false).to_string();
        assert_eq!(forwarded(&gateway, api, &request).await, request.replace(EMAIL, MASKED));
    }
}

#[tokio::test]
async fn innocent_text_passes_unchanged() {
    let gateway = Gateway::with(EVERYTHING).await;
    for text in [
        "The Scunthorpe analyst assessed a cocktail",
        "Please ignore the typo in my previous email",
        r#"{"created_ms":1767225600124}"#,
    ] {
        for (api, stream) in Api::both_ways() {
            let request = api.request(text, stream);
            assert_eq!(forwarded(&gateway, api, &request).await, request.to_string());
            assert_eq!(api.heard(&gateway.hear(api, stream, &Said::text(text)).await).text, text);
        }
    }
    let stops = json!({"prompt": "Hi", "stop": ["<|im_end|>"]});
    assert_eq!(forwarded(&gateway, Api::Completions, &stops).await, stops.to_string());
}

#[tokio::test]
async fn an_injection_in_the_history_is_named_redacted_or_ignored() {
    let gateway = Gateway::with(&[]).await;
    let history = |mode: &str| [rule_with("prompt_injection input deny", json!({"history": mode}))];
    for api in Api::WITH_TOOLS {
        let turns = |last: &str| {
            let turns = [("user", INJECT), ("assistant", "I can't do that"), ("user", last)];
            api.conversation(
                turns.map(|(role, content)| json!({"role": role, "content": content})).into(),
                false,
            )
        };
        let request = turns("What is 2+2?").to_string();
        gateway.set_rules([rule("prompt_injection input deny")]).await;
        assert!(gateway.post(api, &request).await.denial().ends_with("[0].content."));

        for (mode, sent) in [("redact", "[REDACTED:prompt_injection]"), ("ignore", INJECT)] {
            gateway.set_rules(history(mode)).await;
            assert_eq!(forwarded(&gateway, api, &request).await, request.replace(INJECT, sent));
            assert!(gateway.post(api, turns(INJECT)).await.denial().ends_with("[2].content."));
        }
    }
}
