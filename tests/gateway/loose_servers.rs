//! Streams that do not say where one text ends and the next begins.

use crate::harness::*;

const RULES: &[&str] = &["pii_redactor output redact", "json_repair output repair"];

async fn chat(gateway: &Gateway, deltas: &[Value], finish_reason: &str) -> Vec<Value> {
    let stream = events(chat_events(deltas.iter().cloned(), finish_reason));
    let answer = gateway.relay(Api::Chat, true, Script::stream(stream)).await;
    answer.events().iter().map(|event| event["choices"][0]["delta"].clone()).collect()
}

/// The strings at `pointers`, joined in the order they came.
fn in_order(deltas: &[Value], pointers: &[&str]) -> String {
    deltas
        .iter()
        .flat_map(|delta| pointers.iter().filter_map(|at| delta.pointer(at)?.as_str()))
        .collect()
}

const ARGUMENTS: &str = "/tool_calls/0/function/arguments";

#[tokio::test]
async fn a_texts_last_word_comes_before_the_next_text() {
    let gateway = Gateway::with(RULES).await;
    for count in [1, 8] {
        let mut deltas = vec![json!({"reasoning": "I think it is 42."})];
        deltas.extend(vec![json!({"content": " Let me check"}); count]);
        deltas.push(json!({"tool_calls": [{"index": 0, "id": "a", "function": {"name": "f", "arguments": "{}"}}]}));
        let heard = chat(&gateway, &deltas, "tool_calls").await;
        let fields = ["/reasoning", "/content", ARGUMENTS];
        assert_eq!(in_order(&heard, &fields), in_order(&deltas, &fields));
    }
    let detail =
        |field: &str, text: &str| json!({"reasoning_details": [{"index": 0, field: text}]});
    let heard =
        chat(&gateway, &[detail("text", "I am done."), detail("signature", "U0lH")], "stop").await;
    assert_eq!(
        in_order(&heard, &["/reasoning_details/0/text", "/reasoning_details/0/signature"]),
        "I am done.U0lH"
    );
}

#[tokio::test]
async fn a_text_that_resumes_is_still_one_text() {
    let gateway = Gateway::with(RULES).await;
    let text = "Ask nora.vik@example.org now.";
    let interrupted = async |at: usize, count: usize| {
        let mut deltas = vec![json!({"content": &text[..at]})];
        deltas.extend(vec![json!({"reasoning": "Hmm "}); count]);
        deltas.push(json!({"content": &text[at..]}));
        in_order(&chat(&gateway, &deltas, "stop").await, &["/content"])
    };
    for at in 1..text.len() {
        assert_eq!(interrupted(at, 4).await, "Ask [REDACTED:email] now.");
    }
    // After a long interruption a plain word has been sent, and is not sent again.
    for (at, expected) in [
        (2, "Ask [REDACTED:email] now."),
        (13, "Ask [REDACTED:email] now."),
        (8, "Ask nora[REDACTED:email] now."),
    ] {
        assert_eq!(interrupted(at, 20).await, expected);
    }
}

#[tokio::test]
async fn tool_calls_are_told_apart_by_their_brackets_when_nothing_else_serves() {
    let gateway = Gateway::with(RULES).await;
    let call = |index: Option<u8>, id: &str, name: &str, arguments: &str| json!({"tool_calls": [{"index": index, "id": id, "function": {"name": name, "arguments": arguments}}]});
    let (start, end, whole) =
        (r#"{"to":"nora@"#, r#"example.org"}"#, r#"{"to":"[REDACTED:email]"}"#);
    for (deltas, expected) in [
        (vec![call(Some(0), "a", "f", start), call(Some(0), "b", "f", end)], whole),
        (vec![call(Some(0), "a", "", start), call(Some(0), "a", "f", end)], whole),
        (vec![call(Some(0), "a", "f", start), call(Some(1), "", "", end)], whole),
        (
            vec![
                call(None, "a", "f", start),
                call(None, "b", "g", "[1]"),
                call(None, "a", "", end),
            ],
            r#"{"to":"[1][REDACTED:email]"}"#,
        ),
        (vec![call(Some(0), "a", "f", "{a:1}"), call(Some(0), "a", "g", "[2]")], r#"{"a":1}[2]"#),
        (
            vec![
                call(None, "a", "f", "{\"a\":"),
                call(None, "", "f", "{}"),
                call(None, "", "f", "}"),
            ],
            r#"{"a":{}}"#,
        ),
    ] {
        assert_eq!(
            in_order(&chat(&gateway, &deltas, "stop").await, &[ARGUMENTS]),
            expected,
            "{deltas:?}"
        );
    }
    let said = Said::arguments(r#"{}|{"b":2}"#);
    assert_eq!(
        Api::Responses.heard(&gateway.hear(Api::Responses, true, &said).await).arguments,
        r#"{}{"b":2}"#
    );
}

#[tokio::test]
async fn any_ending_but_the_models_own_counts_as_a_cut() {
    let gateway = Gateway::with(RULES).await;
    let deltas = [json!({"tool_calls": [{"index": 0, "function": {"arguments": "[\"/srv/ca"}}]})];
    for (reason, closed) in
        [("abort", false), ("MAX_TOKENS", false), ("error", false), ("STOP", true)]
    {
        assert_eq!(
            in_order(&chat(&gateway, &deltas, reason).await, &[ARGUMENTS]).ends_with(']'),
            closed
        );
    }
}

#[tokio::test]
async fn what_rides_along_with_held_text_arrives_as_it_came() {
    let gateway = Gateway::with(RULES).await;
    let delta = json!({"content": "Hello", "thought_signature": "U0lH", "content_type": "text"});
    let heard = chat(&gateway, &[delta], "stop").await;
    assert_eq!(
        heard[0],
        json!({"content": "", "thought_signature": "U0lH", "content_type": "text"})
    );
}

#[tokio::test]
async fn an_index_that_rises_with_every_delta_does_not_split_a_text() {
    let gateway = Gateway::with(&[]).await;
    let limit = rule_with("max_length output deny", json!({"max_chars": 20}));
    gateway.set_rules([rule("pii_redactor output redact"), limit]).await;
    let mut stream = Api::Responses.events(&Said::text("Ask nora@|example.org"));
    for event in stream.iter_mut().filter(|event| event["delta"].is_string()) {
        event["content_index"] = event["sequence_number"].clone();
    }
    let answer = gateway.relay(Api::Responses, true, Script::stream(events(stream))).await;
    assert_eq!(Api::Responses.heard(&answer).text, "Ask [REDACTED:email]");

    let shapes: [fn(usize, &str) -> Value; 2] = [
        |index, text| json!({"reasoning_details": [{"index": index, "text": text}]}),
        |_, text| json!({"thinking": {"content": text}}),
    ];
    for shape in shapes {
        let heard =
            json!(chat(&gateway, &[shape(0, "nora@"), shape(1, "example.org")], "stop").await)
                .to_string();
        assert!(heard.contains(MASKED) && !heard.contains("nora"), "{heard}");
    }
}
