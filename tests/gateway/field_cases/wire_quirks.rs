//! How servers really write streams.

use crate::harness::*;
use crate::samples::ascii_only;

const REDACT: &[&str] = &["pii_redactor output redact", "json_repair output repair"];

#[tokio::test]
async fn any_split_of_the_bytes_and_any_line_ending_gives_the_same_text() {
    let gateway = Gateway::with(REDACT).await;
    for api in Api::STREAMING {
        let stream = api.stream(&Said::text("Grü|ße 東|京 🙂"));
        let spread = stream.replace("data: {", "id: 7\nretry: 5\ndata:{\ndata: ");
        for wire in [
            stream.replace('\n', "\r\n"),
            stream.replace('\n', "\r"),
            format!("\u{feff}{stream}"),
            spread,
            stream,
        ] {
            for length in [1, wire.len()] {
                let answer = gateway
                    .relay(api, true, Script::stream("").split(wire.as_bytes(), &[length]))
                    .await;
                assert_eq!(api.heard(&answer).text, "Grüße 東京 🙂");
                answer.assert_lacks(&["\r", "\u{feff}", "\nid:", "retry:"]);
            }
        }
    }
}

#[tokio::test]
async fn a_surrogate_pair_split_between_deltas_is_joined() {
    let gateway = Gateway::with(REDACT).await;
    for api in Api::STREAMING {
        let stream = ascii_only(&api.stream(&Said::text("Hi <|> there")));
        let stream = stream.replace('<', r"\ud83d").replace('>', r"\ude42");
        assert_eq!(
            api.heard(&gateway.relay(api, true, Script::stream(stream)).await).text,
            "Hi 🙂 there"
        );
    }
}

#[tokio::test]
async fn chunks_without_text_all_arrive_in_order() {
    let gateway = Gateway::with(REDACT).await;
    let stream = events([
        json!({"id": "", "model": "", "choices": [], "prompt_filter_results": [{"prompt_index": 0}]}),
        chunk(json!({"role": "assistant", "content": null}), None),
        json!({"choices": [{"index": 0, "content_filter_results": {}}]}),
        chunk(json!({"content": "Hello! "}), None),
        chunk(json!({}), Some("stop")),
        json!({"choices": [{"index": 0, "finish_reason": null, "content_filter_offsets": {"end_offset": 7}}]}),
        json!({"choices": [], "usage": {"prompt_tokens": 9, "completion_tokens_details": {"reasoning_tokens": 0}}}),
        json!("[DONE]"),
    ]);
    assert_eq!(gateway.relay(Api::Chat, true, Script::stream(&stream)).await.body, stream);
}

#[tokio::test]
async fn tool_calls_with_no_usable_index_are_guarded_apart() {
    let gateway = Gateway::with(REDACT).await;
    for (ids, index) in [(["a", "b"], None), (["a", "b"], Some(0)), (["", ""], None)] {
        let call = |id| {
            let mut call = json!({
                "id": id,
                "function": {"name": "send", "arguments": json!({"to": EMAIL}).to_string()},
                "extra_content": {"google": {"thought_signature": "Cg/4242424242424242+Q=="}},
            });
            index.into_iter().for_each(|index| call["index"] = json!(index));
            json!({"role": "assistant", "tool_calls": [call]})
        };
        let stream = events(chat_events(ids.map(call), "stop"));
        let answer = gateway.relay(Api::Chat, true, Script::stream(&stream)).await;
        assert_eq!(answer.body, stream.replace(EMAIL, MASKED));
    }
}

#[tokio::test]
async fn a_stream_that_stops_early_is_never_a_success() {
    let gateway = Gateway::with(REDACT).await;
    for api in Api::STREAMING {
        let start = || Script::stream(api.unfinished_stream(&Said::text("Half an ans")));
        for script in
            [start(), start().drop_connection(), start().send("data: {\"cut"), Script::stream("")]
        {
            gateway.relay(api, true, script).await.error(200, "upstream_incomplete");
        }
        for failure in [
            "error: {\"message\":\"no room\"}\n\n",
            "data: {\"error\":{\"message\":\"no room\"}}\n\ndata: [DONE]\n\n",
            "data: {\"object\":\"error\",\"message\":\"no room\"}\n\ndata: [DONE]\n\n",
            "data: [{\"error\":{\"message\":\"no room\"}}]\n\ndata: [DONE]\n\n",
            "event: error\ndata: {\"type\":\"error\",\"message\":\"no room\"}\n\n",
            "event: error\ndata: {\"type\":\"error\",\"error\":{\"message\":\"no room\"}}\n\n",
        ] {
            let answer = gateway.relay(api, true, start().send(failure)).await;
            assert!(
                answer.body.contains("no room") && answer.body.contains("event: error\n"),
                "{}",
                answer.body
            );
            let mut events = answer.events();
            assert_eq!(
                events.pop_if(|it| it["type"] == "response.failed").is_some(),
                api == Api::Responses
            );
            assert!(events.pop().unwrap()["error"]["message"].is_string());
        }
    }
}

#[tokio::test]
async fn comments_stay_comments_and_the_last_frame_is_ended() {
    let gateway = Gateway::with(REDACT).await;
    for api in Api::STREAMING {
        let stream = api.stream(&Said::text("Hello! "));
        let wire = format!(": wait\n\n:\n\ndata:\n\n: for {EMAIL}\n{}", stream.trim_end());
        let answer = gateway.relay(api, true, Script::stream(wire)).await;
        assert_eq!(answer.body, format!(": wait\n\n:\n\n: for {MASKED}\n\n{stream}"));
    }
}
