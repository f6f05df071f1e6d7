//! Leaks in streams.

use crate::harness::*;

#[tokio::test]
async fn an_address_is_redacted_wherever_it_is_split() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let text = "Write to nora.vik@example.org today";
    let splits = (1..text.len()).map(|at| format!("{}|{}", &text[..at], &text[at..]));
    for deltas in splits.chain(["Write to nora.v|ik@exam|ple.org today".to_owned()]) {
        for (api, stream) in Api::both_ways() {
            let answer = gateway.hear(api, stream, &Said::text(&deltas)).await;
            assert_eq!(api.heard(&answer).text, "Write to [REDACTED:email] today");
            answer.assert_lacks(&["nora", "vik", "@", "exam"]);
        }
    }
}

#[tokio::test]
async fn a_denied_word_and_the_finish_reason_never_arrive() {
    let gateway = Gateway::with(&["profanity output deny"]).await;
    for deltas in ["Well, that is bull|shit, frankly", "Well, that is bull|shit"] {
        for (api, stream) in Api::both_ways() {
            let answer = gateway.hear(api, stream, &Said::text(deltas)).await;
            assert!(answer.denial().starts_with("Blocked by profanity (output) at "));
            answer.assert_lacks(&["bull", "shit", "\"stop\"", "end_turn", "_stop", "completed"]);
            assert_eq!(answer.body.contains("Well, that is "), stream);
        }
    }
}

#[tokio::test]
async fn redacted_tool_arguments_still_parse_and_keep_their_call() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    for api in Api::WITH_TOOLS {
        for stream in [false, true] {
            let said =
                Said::arguments(r#"{"to":"nora\u00|40|example.org","card":42424242|42424242}"#);
            let answer = gateway.hear(api, stream, &said).await;
            let expected = r#"{"to":"[REDACTED:email]","card":"[REDACTED:credit_card]"}"#;
            assert_eq!(api.heard(&answer).arguments, expected);
            assert!(answer.body.contains("\"call_1\"") && answer.body.contains("\"send\""));
        }
    }
}

#[tokio::test]
async fn reasoning_is_redacted_under_each_of_its_names() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let said = Said::reasoning("Her card is 4242 4242 |4242 4242");
    let expected = "Her card is [REDACTED:credit_card]";
    for api in Api::WITH_TOOLS {
        for stream in [false, true] {
            assert_eq!(api.heard(&gateway.hear(api, stream, &said).await).reasoning, expected);
        }
    }

    let shapes: [fn(&str) -> Value; 3] = [
        |text| json!({"reasoning_content": text}),
        |text| json!({"reasoning": text, "reasoning_details": [{"type": "reasoning.text", "text": text, "index": 0}]}),
        |text| json!({"thinking": text}),
    ];
    for shape in shapes {
        let stream = events(chat_events(said.reasoning.iter().map(|text| shape(text)), "stop"));
        let answer = gateway.relay(Api::Chat, true, Script::stream(stream)).await;
        answer.assert_lacks(&["4242"]);
        assert!(answer.body.contains("[REDACTED:credit_card]"));
    }

    let mut rising = Api::Responses.events(&said);
    rising.iter_mut().for_each(|event| event["content_index"] = event["sequence_number"].clone());
    let answer = gateway.relay(Api::Responses, true, Script::stream(events(rising))).await;
    assert_eq!(Api::Responses.heard(&answer).reasoning, expected);
}

#[tokio::test]
async fn every_copy_in_an_incomplete_responses_stream_agrees() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let answer =
        gateway.hear(Api::Responses, true, &Said::text("Ask nora@|example.org").cut_short()).await;
    let heard = Api::Responses.heard(&answer);
    assert_eq!((&*heard.text, heard.cut_short), ("Ask [REDACTED:email]", true));
    assert_eq!(answer.body.matches(MASKED).count(), 5);
    assert_eq!(gateway.evaluations(answer.id()).await, ["pii_redactor output redact email 1"]);
}

#[tokio::test]
async fn text_held_back_is_discarded_when_the_stream_fails() {
    let settings = "limits = { held = '8 KiB', upstream_silence = '1s' }";
    let gateway =
        Gateway::configured(settings, &["pii_redactor output redact", "json_repair output repair"])
            .await;
    for api in Api::STREAMING {
        let start = || Script::stream(api.unfinished_stream(&Said::text("SSN 536-22-8714")));
        let too_much = Said::text(&format!("{{oops: SSN 536-22-8714|{}", "x ".repeat(5000)));
        for (script, code) in [
            (start().send("data: not JSON\n\n"), "upstream_unreadable"),
            (start().wait(), "upstream_timeout"),
            (Script::stream(api.stream(&too_much)), "upstream_too_large"),
        ] {
            let answer = gateway.relay(api, true, script).await;
            answer.error(200, code);
            answer.assert_lacks(&["536-", "-8714"]);
        }
    }
}
