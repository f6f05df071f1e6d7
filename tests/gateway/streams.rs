//! The streaming promise on the wire, and what happens at a stream's end.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::TestRunner;

use crate::harness::*;
use crate::samples;

#[test]
fn a_stream_gives_the_plain_result_however_its_text_and_bytes_are_split() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let gateway = runtime.block_on(Gateway::with(&[]));
    let rules = vec![
        rule("pii_redactor output redact"),
        rule("profanity output redact"),
        rule_with("pii_redactor output deny", json!({"kinds": ["iban"]})),
        rule("json_repair output repair"),
        rule_with("max_length output truncate", json!({"max_chars": 70})),
    ];
    let json = || prop_oneof![samples::json(), samples::damaged_json()];
    let texts = (samples::prose(12), prop_oneof![samples::prose(20), json()], json());
    let splits = (samples::lengths(), samples::lengths());
    let cases = (
        select(&Api::STREAMING[..]),
        subsequence(rules, 1..=4).prop_shuffle(),
        texts,
        any::<bool>(),
        splits,
    );

    let result = TestRunner::new(samples::seeded(200)).run(
        &cases,
        |(api, rules, texts, cut_short, splits)| {
            let deltas = |text: &str| {
                samples::split(text, &splits.0).into_iter().map(str::to_owned).collect()
            };
            let arguments = match (api, texts.2.parse::<Value>()) {
                // There the plain reply holds them as an object.
                (Api::Messages, value) => json!({"a": value.unwrap_or_default()}).to_string(),
                _ => texts.2,
            };
            let said = Said {
                reasoning: deltas(&texts.0),
                text: deltas(&texts.1),
                arguments: deltas(&arguments),
                cut_short,
            };
            let (plain, streamed, parsed) = runtime.block_on(async {
                gateway.set_rules(rules).await;
                let script = Script::stream("").split(api.stream(&said).as_bytes(), &splits.1);
                let unlike = Script::stream(with_no_two_alike(&api.stream(&said)));
                (
                    gateway.hear(api, false, &said).await,
                    gateway.relay(api, true, script).await,
                    gateway.relay(api, true, unlike).await,
                )
            });
            let shown =
                |answer: &Answer| Value::from(answer.events()).to_string().replace(answer.id(), "");
            prop_assert_eq!(shown(&streamed), shown(&parsed));
            if plain.status == 422 {
                streamed.denial();
            } else {
                prop_assert_eq!(api.heard(&plain), api.heard(&streamed));
            }
            Ok(())
        },
    );
    result.unwrap();
}

/// The same events, spaced so that each has to be parsed, and none is read by its likeness to the last.
fn with_no_two_alike(stream: &str) -> String {
    let space = |(number, line): (usize, &str)| match line.strip_prefix("data: {") {
        Some(rest) => format!("data: {{{}{rest}", " ".repeat(number % 5)),
        None => line.to_owned(),
    };
    stream.split_inclusive('\n').enumerate().map(space).collect()
}

#[tokio::test]
async fn text_arrives_while_the_model_is_still_writing() {
    let gateway = Gateway::with(&["pii_redactor output redact", "json_repair output repair"]).await;
    for api in Api::STREAMING {
        for deltas in ["Hello there, wor", r#"{"greeting": "Hello there, wor"#] {
            gateway
                .upstream
                .plays(Script::stream(api.unfinished_stream(&Said::text(deltas))).wait());
            let so_far = Answer::read_until(&mut gateway.open(api).await, "Hello there").await;
            assert!(!so_far.contains("wor"));
        }
    }
}

#[tokio::test]
async fn frames_that_arrive_together_leave_together() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let frames = Api::Chat.events(&Said::text(&"word |".repeat(20))).into_iter();
    gateway
        .upstream
        .plays(frames.fold(Script::stream(""), |script, frame| script.send(events([frame]))));
    let response = gateway.raw(Api::Chat.line(), "content-length: 2\r\n\r\n{}").await;
    assert_eq!((response.matches("word").count(), response.matches("\n\n\r\n").count()), (20, 1));
}

#[tokio::test]
async fn a_stream_that_no_rule_changes_keeps_its_bytes() {
    let gateway = Gateway::with(&["pii_redactor output flag", "json_repair output flag"]).await;
    for api in Api::STREAMING {
        let stream =
            api.stream(&Said::text("{mail: nora@|example.org")).replace("data: {", "data:{ ");
        assert_eq!(gateway.relay(api, true, Script::stream(&stream)).await.body, stream);
    }
}

#[tokio::test]
async fn the_upstream_is_hung_up_on_after_a_deny() {
    let gateway = Gateway::with(&["pii_redactor output deny"]).await;
    for api in Api::STREAMING {
        let script =
            Script::stream(api.unfinished_stream(&Said::text("Ask nora@example.org now"))).wait();
        let answer = gateway.relay(api, true, script).await;
        answer.denial();
        assert_eq!(answer.events().pop().unwrap()["sequence_number"], answer.events().len() - 1);
        gateway.upstream.hung_up_on().await;
    }
}

#[tokio::test]
async fn a_deny_can_be_a_status_while_no_header_has_been_sent() {
    let rules = ["prompt_injection input deny", "pii_redactor output deny"];
    let gateway = Gateway::configured("stream_deny = 'status'", &rules).await;
    let api = Api::Completions;
    gateway.post(api, api.request(INJECT, true)).await.expect(422).denial();
    gateway.hear(api, true, &Said::text("nora@example.org first")).await.expect(422).denial();

    let text = |text| events([json!({"choices": [{"text": text}]})]);
    gateway
        .upstream
        .plays(Script::stream(text("Hello! ")).wait().send(text("nora@example.org later")));
    let response = gateway.open(api).await;
    gateway.upstream.proceed();
    Answer::rest_of(response, String::new()).await.expect(200).denial();
}

fn choice(index: usize, text: &str, finish_reason: Option<&str>) -> Value {
    json!({"choices": [{"index": index, "delta": {"content": text}, "finish_reason": finish_reason}]})
}

fn joined(answer: &Answer, index: usize, pointer: &str) -> String {
    let choices = answer.events().into_iter().map(|event| event["choices"][0].clone());
    let pieces = choices.filter(|choice| choice["index"] == index);
    pieces.filter_map(|choice| Some(choice.pointer(pointer)?.as_str()?.to_owned())).collect()
}

#[tokio::test]
async fn interleaved_choices_are_guarded_apart_and_finish_only_with_the_verdict() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let stream = events([
        choice(0, "Mail nora@", None),
        choice(1, "Call +1 415", None),
        choice(0, "example.org", Some("stop")),
        choice(1, " 555 0132", None),
        choice(1, "", Some("stop")),
        json!("[DONE]"),
    ]);
    let answer = gateway.relay(Api::Chat, true, Script::stream(&stream)).await;
    assert_eq!(joined(&answer, 0, "/delta/content"), "Mail [REDACTED:email]");
    assert_eq!(joined(&answer, 1, "/delta/content"), "Call [REDACTED:phone]");

    gateway.set_rules([rule_with("pii_redactor output deny", json!({"kinds": ["phone"]}))]).await;
    let answer = gateway.relay(Api::Chat, true, Script::stream(&stream)).await;
    answer.denial();
    answer.assert_lacks(&["\"stop\""]);
}

#[tokio::test]
async fn interleaved_tool_calls_are_guarded_apart() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let call = |index, text| {
        chunk(json!({"tool_calls": [{"index": index, "function": {"arguments": text}}]}), None)
    };
    let pieces =
        [call(0, "[\"nora@"), call(1, "[\"536-22"), call(0, "example.org\"]"), call(1, "-8714\"]")];
    let answer =
        gateway.relay(Api::Chat, true, Script::stream(events(pieces) + "data: [DONE]\n\n")).await;
    let arguments = joined(&answer, 0, "/delta/tool_calls/0/function/arguments");
    assert_eq!(arguments, r#"["["[REDACTED:email]"][REDACTED:ssn]"]"#);
}

#[tokio::test]
async fn odd_endings_lose_and_leak_nothing() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    for stream in [
        // Text after the finish reason; no finish reason; no `[DONE]`.
        vec![
            choice(0, "Ask nora@", Some("stop")),
            choice(0, "example.org", Some("stop")),
            json!("[DONE]"),
        ],
        vec![choice(0, "Ask nora@", None), choice(0, "example.org", None), json!("[DONE]")],
        vec![choice(0, "Ask nora@", None), choice(0, "example.org", Some("stop"))],
    ] {
        let answer = gateway.relay(Api::Chat, true, Script::stream(events(stream))).await;
        assert_eq!(joined(&answer, 0, "/delta/content"), "Ask [REDACTED:email]");
        answer.assert_lacks(&["error"]);
    }
}

#[tokio::test]
async fn text_in_the_event_that_opens_a_part_runs_on_into_the_deltas() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    for api in [Api::Messages, Api::Responses] {
        let mut stream = api.events(&Said::text("Ask nora@|example.org"));
        let first = stream
            .iter()
            .position(|event| event["type"].as_str().unwrap().ends_with("delta"))
            .unwrap();
        stream.remove(first);
        let opening = if api == Api::Messages { "content_block" } else { "part" };
        stream[first - 1][opening]["text"] = json!("Ask nora@");
        let answer = gateway.relay(api, true, Script::stream(events(stream))).await;
        answer.assert_lacks(&["nora", "example"]);
        assert!(
            answer.body.contains(r#""text":"Ask "}"#)
                && answer.body.contains(r#":"[REDACTED:email]""#)
        );
    }
}

#[tokio::test]
async fn the_client_hears_comments_while_a_reply_is_held() {
    let gateway =
        Gateway::configured("stream_keep_alive = '20ms'", &["json_repair output repair"]).await;
    for api in Api::STREAMING {
        let (said, start) = (Said::text("{a: 1"), api.unfinished_stream(&Said::text("{a: 1")));
        gateway
            .upstream
            .plays(Script::stream(&start).wait().send(&api.stream(&said)[start.len()..]));
        let mut response = gateway.open(api).await;
        let so_far = Answer::read_until(&mut response, ": keep-alive\n\n").await;
        gateway.upstream.proceed();
        assert_eq!(api.heard(&Answer::rest_of(response, so_far).await).text, r#"{"a": 1}"#);
    }
}

#[tokio::test]
async fn the_reply_is_read_as_what_it_is_and_not_as_what_was_asked_for() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let said = Said::text(EMAIL);
    for api in Api::STREAMING {
        assert_eq!(
            api.heard(&gateway.relay(api, true, Script::json(api.reply(&said))).await).text,
            MASKED
        );
        assert_eq!(
            api.heard(&gateway.relay(api, false, Script::stream(api.stream(&said))).await).text,
            MASKED
        );
        let error = json!({"error": {"message": "no room"}});
        assert_eq!(gateway.relay(api, true, Script::json(&error)).await.expect(502).json(), error);
    }
}
