//! The other ways that text could get in or out.

use crate::harness::*;

const GUARDS: &[&str] = &["prompt_injection input deny", "pii_redactor output redact"];

#[tokio::test]
async fn fields_that_repeat_the_text_are_emptied_if_a_rule_could_withhold_it() {
    let gateway = Gateway::with(GUARDS).await;
    let tokens = json!([{"token": "nora", "bytes": [110]}]);
    let choice = |field: &str| json!({field: {"content": "Hi! "}, "logprobs": {"content": tokens}, "token_ids": [110], "finish_reason": "stop"});
    let chat = |field| json!({"choices": [choice(field)], "prompt_token_ids": [110], "prompt_text": "nora", "__verbose": {"content": "nora"}});
    let part = json!({"type": "output_text", "text": "Hi! ", "logprobs": tokens});
    let response =
        json!({"status": "completed", "output": [{"type": "message", "content": [part]}]});
    let responses_stream = events([
        json!({"type": "response.output_text.delta", "delta": "Hi! ", "logprobs": tokens}),
        json!({"type": "response.completed", "response": response}),
    ]);
    let cumulative = json!({"choices": [{"delta": {"content": "Hi! "}, "message": {"content": "nora"}, "finish_reason": "stop"}]});
    let completion = json!({"choices": [{"text": "Hi! ", "logprobs": {"tokens": ["nora"], "text_offset": [110]}}]});
    let replies = [
        (Api::Chat, Script::json(chat("message"))),
        (Api::Chat, Script::stream(events([chat("delta")]))),
        (Api::Chat, Script::stream(events([cumulative]))),
        (Api::Completions, Script::json(completion)),
        (Api::Responses, Script::json(&response)),
        (Api::Responses, Script::stream(responses_stream)),
    ];
    for (api, script) in replies.clone() {
        let answer = gateway.relay(api, false, script).await;
        answer.assert_lacks(&["nora", "110"]);
        assert!(answer.body.contains("Hi! "));
    }
    gateway.set_rules([rule("pii_redactor output flag")]).await;
    for (api, script) in replies {
        assert!(gateway.relay(api, false, script).await.body.contains("nora"));
    }
}

#[tokio::test]
async fn requests_that_no_rule_could_read_are_refused() {
    let gateway = Gateway::with(GUARDS).await;
    for (api, request, words) in [
        (Api::Completions, json!({"prompt": [1, 2]}), "prompt holds token ids"),
        (Api::Completions, json!({"prompt": ["Hi", [1, 2]]}), "prompt holds token ids"),
        (Api::Completions, json!({"prompt_embeds": "AAAA"}), "prompt_embeds holds token ids"),
        (Api::Embeddings, json!({"input": [[1, 2]]}), "input holds token ids"),
        (Api::Responses, json!({"input": "Hi", "background": true}), "background asks for"),
        (Api::Responses, json!({"input": "Hi", "background": "yes"}), "background asks for"),
    ] {
        let message = gateway.post(api, request).await.error(400, "invalid_request");
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(gateway.upstream.calls(), 0);
}

#[tokio::test]
async fn paths_that_cannot_be_guarded_are_refused_unless_the_operator_allows_them() {
    let gateway =
        Gateway::configured("allow_paths = ['/v1/audio/speech', '/v1/chat/*']", GUARDS).await;
    for line in [
        "GET /v1/responses/resp_1?stream=true",
        "GET /v1/responses/resp_1/input_items",
        "POST /v1/responses/resp_1/cancel",
        "GET /v1/conversations/c1/items",
        "POST /v1/messages/batches",
        "POST /v1/batches",
        "POST /v1/files",
        "POST /v1/models",
        "PUT /v1/responses",
        "POST /v1/audio/speech/more",
        "POST /v1/chat/Completions",
        "POST /v1/chat/completions;x",
    ] {
        let message = Answer::to(gateway.request(line)).await.error(403, "unguarded_path");
        assert!(message.contains("cannot guard") && message.contains("allow_paths"));
    }
    Answer::to(gateway.request(Api::Chat.line()).json(&Api::Chat.request(INJECT, false)))
        .await
        .denial();
    assert_eq!(gateway.upstream.calls(), 0);

    for line in ["POST /v1/audio/speech", "GET /v1/chat/completions/c1"] {
        Answer::to(gateway.request(line).body(INJECT)).await.expect(200);
    }
    Answer::to(gateway.request("GET /v1/models/org%2Fname").body(INJECT)).await.expect(200);
    assert_eq!(
        (gateway.upstream.last().target(), &*gateway.upstream.last().body),
        ("/v1/models/org%2Fname", "")
    );
}

#[tokio::test]
async fn prompts_sent_to_be_counted_or_compacted_are_guarded() {
    let gateway = Gateway::with(GUARDS).await;
    for (api, path) in [
        (Api::Messages, "count_tokens"),
        (Api::Responses, "input_tokens"),
        (Api::Responses, "compact"),
    ] {
        let send = |text| {
            Answer::to(
                gateway.request(&format!("{}/{path}", api.line())).json(&api.request(text, false)),
            )
        };
        send(INJECT).await.denial();
        send("Hi").await.expect(200);
    }
}

#[tokio::test]
async fn annotations_are_dropped_when_their_offsets_no_longer_hold() {
    let gateway = Gateway::with(GUARDS).await;
    let annotation = json!({"type": "url_citation", "start_index": 17, "end_index": 20});
    for (text, kept) in [("nora@example.org saw ", false), ("Somebody or other saw ", true)] {
        let message = json!({"content": text, "annotations": [annotation]});
        let output = json!([{"type": "message", "content": [{"type": "output_text", "text": text, "annotations": [annotation]}]}]);
        let responses_stream = events([
            json!({"type": "response.output_text.delta", "delta": text}),
            json!({"type": "response.output_text.annotation.added", "annotation": annotation}),
            json!({"type": "response.completed", "response": {"output": output}}),
        ]);
        for (api, script) in [
            (Api::Chat, Script::json(json!({"choices": [{"message": message}]}))),
            (Api::Chat, Script::stream(events([chunk(message.clone(), Some("stop"))]))),
            (Api::Responses, Script::json(json!({"output": output}))),
            (Api::Responses, Script::stream(responses_stream)),
        ] {
            assert_eq!(gateway.relay(api, false, script).await.body.contains("start_index"), kept);
        }
    }
}

#[tokio::test]
async fn the_request_quoted_in_a_reply_or_an_error_is_masked_and_not_denied() {
    let gateway = Gateway::with(&["pii_redactor output deny"]).await;
    let echo = json!({"instructions": EMAIL, "tools": [{"description": EMAIL}], "output": []});
    let error = json!({"error": {"failed_generation": EMAIL}});
    for (status, body) in
        [(200, echo.to_string()), (400, error.to_string()), (500, format!("<p>{EMAIL}"))]
    {
        let answer = gateway
            .relay(Api::Responses, false, Script::status(status, "application/json").send(&body))
            .await;
        assert_eq!(answer.expect(status).body, body.replace(EMAIL, MASKED));
    }
}

#[tokio::test]
async fn a_redirect_is_neither_followed_nor_handed_to_the_client() {
    let gateway = Gateway::with(GUARDS).await;
    let location = format!("location: http://127.0.0.1:{}/elsewhere", gateway.upstream.port);
    let answer =
        gateway.relay(Api::Chat, false, Script::status(307, "text/plain").header(&location)).await;
    assert!(answer.error(502, "upstream_unreadable").contains("redirect"));
    assert_eq!((gateway.upstream.calls(), answer.header("location")), (1, None));
}
