//! `pii_redactor` with `restore`: the model sees aliases, the client its own values.

use crate::harness::*;

async fn restoring(more: &[&str]) -> Gateway {
    let gateway = Gateway::with(&[]).await;
    let restore = rule_with("pii_redactor input redact", json!({"restore": true}));
    gateway.set_rules(Vec::from_iter(more.iter().map(|words| rule(words)).chain([restore]))).await;
    gateway
}

fn turn(role: &str, text: &str) -> Value {
    json!({"role": role, "content": text})
}

#[tokio::test]
async fn the_client_gets_its_values_back_in_text_and_arguments() {
    let gateway = restoring(&["pii_redactor output redact", "json_repair output repair"]).await;
    let prompt = "Tell nora@example.org and bo@example.org; again, nora@example.org";
    let said = Said {
        arguments: Said::arguments(r#"{"to":"\u003|cEMAIL_|2\u003e"}"#).arguments,
        ..Said::text("<EM|AIL_1|>, <|EMAIL_3>, a < b and eve@|example.org <")
    };
    for (api, stream) in Api::both_ways() {
        let answer = gateway.ask(api, api.request(prompt, stream), &said).await;
        assert!(gateway.upstream.last().body.contains("<EMAIL_1> and <EMAIL_2>; again, <EMAIL_1>"));
        let heard = api.heard(&answer);
        assert_eq!(heard.text, "nora@example.org, <EMAIL_3>, a < b and [REDACTED:email] <");
        if api != Api::Completions {
            assert_eq!(heard.arguments, r#"{"to":"bo@example.org"}"#);
        }
        let rows = gateway.evaluations(answer.id()).await;
        assert_eq!((&*rows[0], rows.len()), ("pii_redactor input redact email 3", 3));
    }
    gateway.assert_keeps_nothing_of("nora").await;
}

#[tokio::test]
async fn aliases_stay_the_same_from_turn_to_turn() {
    let gateway = restoring(&[]).await;
    let mut messages = vec![turn("user", "I am nora@example.org, phone 4155550132")];
    let mut seen = Vec::new();
    for _ in 0..2 {
        // The system prompt comes after the messages here, as Anthropic's SDK sends it.
        let request = json!({"messages": messages, "system": "Escalate to help@example.org"});
        gateway.post(Api::Messages, request).await.expect(200);
        seen.push(gateway.upstream.last().json());
        messages
            .extend([turn("assistant", "Noted: 4155550132"), turn("user", "cc bo@example.org")]);
    }
    assert_eq!(seen[0]["system"], seen[1]["system"]);
    assert_eq!(seen[0]["messages"][0], seen[1]["messages"][0]);
    assert_eq!(seen[1]["messages"][0]["content"], "I am <EMAIL_2>, phone <PHONE_1>");
    // On its own, without its label, that number would not be taken for a phone's.
    assert_eq!(seen[1]["messages"][1]["content"], "Noted: <PHONE_1>");
    assert_eq!(seen[1]["messages"][2]["content"], "cc <EMAIL_3>");
}

#[tokio::test]
async fn an_alias_means_nothing_outside_its_request() {
    let gateway = restoring(&[]).await;
    let hear = async |request| {
        let answer = gateway.ask(Api::Responses, request, &Said::text("<EMAIL_1>")).await;
        Api::Responses.heard(&answer).text
    };
    assert_eq!(hear(json!({"input": EMAIL})).await, EMAIL);
    assert_eq!(hear(json!({"input": "Hi"})).await, "<EMAIL_1>");
    assert_eq!(hear(json!({"input": "Put bo@example.org for <EMAIL_1>"})).await, "<EMAIL_1>");
    let follow_up = json!({"input": "bo@example.org", "previous_response_id": "resp_1"});
    assert_eq!(hear(follow_up).await, "<EMAIL_1>");
}

#[tokio::test]
async fn signed_reasoning_keeps_its_aliases_so_that_it_can_be_sent_back() {
    let gateway = restoring(&[]).await;
    for stream in [false, true] {
        let request = Api::Messages.request(EMAIL, stream);
        let answer = gateway.ask(Api::Messages, request, &Said::reasoning("To <EMA|IL_1>")).await;
        assert_eq!(Api::Messages.heard(&answer).reasoning, "To <EMAIL_1>");
    }
}

#[tokio::test]
async fn only_an_input_rule_that_redacts_can_restore() {
    let gateway = Gateway::with(&[]).await;
    for words in ["pii_redactor output redact", "pii_redactor input flag"] {
        let message = gateway.refusal_of(rule_with(words, json!({"restore": true}))).await;
        assert!(message.starts_with("rules[0].config.restore: only an input rule"), "{message}");
    }
}

#[tokio::test]
async fn a_value_that_was_restored_inside_a_name_does_not_go_back_upstream() {
    let gateway = restoring(&[]).await;
    let messages = [turn("user", "passport X1234567"), turn("assistant", "See scan_X1234567b.pdf")];
    gateway.post(Api::Chat, json!({"messages": messages})).await.expect(200);
    assert_eq!(
        gateway.upstream.last().json()["messages"][1]["content"],
        "See scan_<PASSPORT_1>b.pdf"
    );
}

#[tokio::test]
async fn a_schema_judges_the_restored_reply() {
    let gateway = restoring(&["json_schema output deny"]).await;
    for stream in [false, true] {
        let mut request = Api::Chat.request("Hi", stream);
        let schema = json!({"items": {"enum": [EMAIL], "format": "email"}});
        request["response_format"] =
            json!({"type": "json_schema", "json_schema": {"schema": schema}});
        let answer = gateway.ask(Api::Chat, request, &Said::text(r#"["<EMA|IL_1>"]"#)).await;
        assert_eq!(Api::Chat.heard(&answer).text, json!([EMAIL]).to_string());
    }
}
