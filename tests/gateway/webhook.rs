//! `webhook`: an outside checker passes, denies or rewrites.

use crate::harness::*;

/// A gateway with these rules, and the checker `desk`, which denies "forbidden"
/// and rewrites "cat" as "dog".
async fn with_checker(settings: &str, rules: &[Value]) -> (Gateway, Upstream) {
    let checker = Upstream::start(None).await;
    checker.answers(|seen| {
        let judge = |entry: &Value| match entry["text"].as_str().unwrap() {
            text if text.contains("forbidden") => json!({"action": "deny", "why": text}),
            text if text.contains("cat") => {
                json!({"action": "rewrite", "text": text.replace("cat", "dog")})
            }
            _ => json!({"action": "pass"}),
        };
        let results = Vec::from_iter(seen.json()["texts"].as_array().unwrap().iter().map(judge));
        Script::json(json!({"results": results}))
    });
    let url = format!("http://127.0.0.1:{}/check?v=1", checker.port);
    let settings =
        format!("{settings}\n[checkers.desk]\nurl = '{url}'\ntoken_env = 'CHECKER_TOKEN'");
    let gateway = Gateway::configured(&settings, &[]).await;
    gateway.set_rules(rules).await;
    (gateway, checker)
}

fn desk(words: &str) -> Value {
    rule_with(&format!("webhook {words}"), json!({"checker": "desk", "timeout_ms": 60_000}))
}

#[tokio::test]
async fn a_checker_is_asked_once_about_what_the_earlier_rules_left() {
    let no_dogs = rule_with("pattern input redact", json!({"words": ["dog"]}));
    let rules = [rule("pii_redactor input redact"), desk("input deny"), no_dogs];
    let (gateway, checker) = with_checker("", &rules).await;
    let conversation = |last: &str| {
        let messages =
            json!([{"role": "system", "content": EMAIL}, {"role": "user", "content": last}]);
        Api::Chat.conversation(messages, false)
    };

    let answer = gateway.post(Api::Chat, conversation("My cat")).await.expect(200);
    assert_eq!(gateway.upstream.last().json()["messages"][1]["content"], "My [REDACTED:pattern]");
    let asked = checker.last();
    let texts = json!([{"role": "system", "text": MASKED}, {"role": "user", "text": "My cat"}]);
    assert_eq!(asked.json(), json!({"phase": "input", "texts": texts}));
    assert_eq!((asked.target(), checker.calls()), ("/check?v=1", 1));
    assert_eq!(asked.header("authorization"), Some("Bearer checker-token"));
    assert_eq!(asked.header("x-request-id"), Some(answer.id()));
    assert_eq!(
        gateway.evaluations(answer.id()).await,
        [
            "pii_redactor input redact email 1",
            "webhook input redact desk 1",
            "pattern input redact pattern 1"
        ]
    );

    let answer = gateway.post(Api::Chat, conversation("A forbidden thing")).await;
    assert_eq!(answer.denial(), "Blocked by webhook (input) at messages[1].content.");
    assert_eq!(gateway.evaluations(answer.id()).await[1..], ["webhook input deny desk 0"]);
    assert_eq!(gateway.upstream.calls(), 1);
    assert!(!gateway.read("stderr").contains("forbidden"));
}

#[tokio::test]
async fn a_reply_is_rewritten_or_withheld_alike_streamed_or_not() {
    let no_cats = rule_with("pattern output deny", json!({"words": ["cat"]}));
    let (gateway, checker) = with_checker("", &[desk("output deny"), no_cats]).await;
    let said = Said {
        arguments: Said::arguments(r#"{"pet":"c|at"}"#).arguments,
        ..Said::text("A c|at sat")
    };
    for (round, (api, stream)) in Api::both_ways().enumerate() {
        let answer = gateway.hear(api, stream, &said).await;
        let heard = api.heard(&answer);
        assert_eq!(heard.text, "A dog sat");
        assert!(api == Api::Completions || heard.arguments == r#"{"pet":"dog"}"#);
        checker.last().json()["texts"]
            .as_array()
            .unwrap()
            .iter()
            .for_each(|text| assert_ne!(text["text"], "{}"));
        assert_eq!(gateway.evaluations(answer.id()).await[1], "pattern output pass null 0");

        let answer = gateway.hear(api, stream, &Said::text("Early words|, then forb|idden")).await;
        assert!(answer.denial().starts_with("Blocked by webhook (output) at "));
        answer.assert_lacks(&["Early", "forb"]);
        assert_eq!(gateway.evaluations(answer.id()).await, ["webhook output deny desk 0"]);
        assert_eq!(checker.calls(), 2 * (round + 1));
    }
}

#[tokio::test]
async fn a_second_checker_sees_the_first_ones_rewrite() {
    let (gateway, checker) = with_checker("", &[desk("output deny"), desk("output flag")]).await;
    let answer = gateway.hear(Api::Chat, true, &Said::text("c|at")).await;
    assert_eq!((&checker.last().json()["texts"][0]["text"], checker.calls()), (&json!("dog"), 2));
    assert_eq!(
        gateway.evaluations(answer.id()).await,
        ["webhook output redact desk 1", "webhook output pass null 0"]
    );
}

#[tokio::test]
async fn a_flag_rule_changes_nothing_and_lets_the_reply_stream() {
    let (gateway, _checker) = with_checker("", &[desk("input flag"), desk("output flag")]).await;
    let all = chat_events([json!({"content": "forbidden"})], "stop");
    let script = Script::stream(events(all[..1].to_vec())).wait().send(events(all[1..].to_vec()));
    gateway.upstream.plays(script);
    let request = gateway.request(Api::Chat.line()).json(&Api::Chat.request("cat", true));
    let mut response = request.send().await.unwrap();
    let start = Answer::read_until(&mut response, "forbidden").await;
    gateway.upstream.proceed();
    let answer = Answer::rest_of(response, start).await;
    assert!(gateway.upstream.last().body.contains("cat"));
    assert_eq!(
        gateway.evaluations(answer.id()).await,
        ["webhook input flag desk 0", "webhook output flag desk 0"]
    );
}

#[tokio::test]
async fn a_checker_that_fails_denies_unless_the_rule_says_otherwise() {
    let (gateway, checker) = with_checker("", &[]).await;
    let elsewhere = format!("location: http://127.0.0.1:{}/", gateway.upstream.port);
    for (script, timeout_ms, cause, pattern) in [
        (Script::silence(), 50, "did not answer in time", "checker_timeout"),
        (Script::status(500, "text/plain"), 60_000, "error status", "checker_failed"),
        (Script::status(307, "text/plain").header(&elsewhere), 60_000, "status", "checker_failed"),
        (Script::json(r#"{"results": []}"#), 60_000, "one valid result", "checker_failed"),
        (Script::json(r#"{"results": [{"action": "ok"}]}"#), 60_000, "valid", "checker_failed"),
    ] {
        checker.plays(script);
        for on_failure in ["deny", "pass"] {
            let config =
                json!({"checker": "desk", "timeout_ms": timeout_ms, "on_failure": on_failure});
            gateway.set_rules([rule_with("webhook output deny", config)]).await;
            let answer = gateway.hear(Api::Chat, true, &Said::text("Hel|lo")).await;
            let verdict = if on_failure == "deny" {
                assert!(answer.denial().contains(cause), "{}", answer.body);
                "deny"
            } else {
                assert_eq!(Api::Chat.heard(&answer).text, "Hello");
                "flag"
            };
            let row = format!("webhook output {verdict} {pattern} 0");
            assert_eq!(gateway.evaluations(answer.id()).await, [row]);
        }
    }
}

#[tokio::test]
async fn a_rewrite_cannot_break_out_of_a_tool_calls_arguments() {
    let (gateway, checker) = with_checker("", &[desk("output deny")]).await;
    checker
        .plays(Script::json(json!({"results": [{"action": "rewrite", "text": "{}, \"x\": 1"}]})));
    let answer = gateway.hear(Api::Messages, false, &Said::arguments("{\"a\": 1}")).await;
    assert!(answer.denial().contains("other than a JSON object"));
}

#[tokio::test]
async fn a_held_stream_is_kept_alive_and_bounded_and_never_sent_unchecked() {
    let settings = "stream_keep_alive = '20ms'\nlimits.response = '64 KiB'";
    let (gateway, checker) = with_checker(settings, &[desk("output deny")]).await;
    let delta = events([chunk(json!({"content": "unchecked "}), None)]);
    for (script, code) in [
        (Script::stream(&delta).wait().for_ever(&delta), "upstream_too_large"),
        (Script::stream(&delta).wait().drop_connection(), "upstream_incomplete"),
    ] {
        gateway.upstream.plays(script);
        let mut response = gateway.open(Api::Chat).await;
        let start = Answer::read_until(&mut response, "keep-alive").await;
        gateway.upstream.proceed();
        let answer = Answer::rest_of(response, start).await;
        answer.error(502, code);
        answer.assert_lacks(&["unchecked"]);
    }
    assert_eq!(checker.calls(), 0);
}

#[tokio::test]
async fn a_policy_can_only_name_a_checker_of_the_servers() {
    let (gateway, _checker) = with_checker("", &[]).await;
    for (config, problem) in [
        (
            json!({"checker": "http://127.0.0.1:1"}),
            "checker: expected one of the server's checkers: desk",
        ),
        (json!({"checker": "desk", "url": "http://127.0.0.1:1"}), "url: unknown field"),
        (json!({"checker": "desk", "timeout_ms": 0}), "timeout_ms: expected a number from 1"),
    ] {
        let message = gateway.refusal_of(rule_with("webhook input deny", config)).await;
        assert!(message.starts_with(&format!("rules[0].config.{problem}")), "{message}");
    }
}

#[tokio::test]
async fn a_checker_is_asked_once_about_the_aliases_of_a_turn_that_follows_stored_ones() {
    let restore = rule_with("pii_redactor input redact", json!({"restore": true}));
    let (gateway, checker) = with_checker("", &[restore, desk("input deny")]).await;
    gateway
        .post(Api::Responses, json!({"input": EMAIL, "previous_response_id": "resp_1"}))
        .await
        .expect(200);
    assert_eq!(
        (checker.calls(), &checker.last().json()["texts"][0]["text"]),
        (1, &gateway.upstream.last().json()["input"])
    );
}
