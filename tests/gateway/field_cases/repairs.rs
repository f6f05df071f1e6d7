//! A repair gives the intended value, or leaves the text alone and flags it.

use crate::harness::*;

#[tokio::test]
async fn a_repair_gives_the_intended_value_or_none() {
    let gateway = Gateway::with(&[]).await;
    gateway.set_rules([rule_with("json_repair output repair", json!({"always": true}))]).await;
    for (broken, intended) in [
        (
            r#"{"f":"$\frac{\alpha}{2} \times \beta$"}"#,
            Some(json!({"f": r"$\frac{\alpha}{2} \times \beta$"})),
        ),
        (r#"{"path":"C:\temp\new"  ,}"#, Some(json!({"path": r"C:\temp\new"}))),
        (
            "Could be {\"ok\": false}. No, it holds.\n</think>\n{\"ok\":true}",
            Some(json!({"ok": true})),
        ),
        (r#"{"city":"Oslo"}{"city":"Oslo"}"#, Some(json!({"city": "Oslo"}))),
        (r#"{"city":"Oslo"}{"city":"Bergen"}"#, None),
        (r#"{"dir":"src\tests\data"}"#, None),
    ] {
        let said = Said { arguments: vec![broken.into()], ..Said::text(broken) }.by_character();
        for (api, stream) in Api::both_ways() {
            let answer = gateway.hear(api, stream, &said).await;
            let heard = api.heard(&answer);
            // A plain Messages reply cannot hold broken arguments.
            let has_arguments = api != Api::Completions && (api, stream) != (Api::Messages, false);
            for text in [heard.text].into_iter().chain(has_arguments.then_some(heard.arguments)) {
                match &intended {
                    Some(value) => assert_eq!(&text.parse::<Value>().unwrap(), value),
                    None => assert_eq!(text, broken),
                }
            }
            let verdict = if intended.is_some() { "repair" } else { "flag" };
            assert_eq!(
                gateway.evaluations(answer.id()).await,
                [format!("json_repair output {verdict} invalid_json 0")]
            );
        }
    }
}

#[tokio::test]
async fn json_that_was_cut_short_fails_its_schema_though_a_repair_closes_it() {
    let gateway = Gateway::with(&[]).await;
    let repair = rule_with("json_repair output repair", json!({"always": true}));
    let schema = |verdict| {
        rule_with(
            &format!("json_schema output {verdict}"),
            json!({"schema": {"type": ["object", "number"]}}),
        )
    };
    let (cut, whole) = (r#"{"number":"A-17","total":84501"#, r#"{"number":"A-17","total":84501}"#);

    gateway.set_rules([repair.clone(), schema("deny")]).await;
    for (api, stream) in Api::both_ways() {
        for text in [cut, "84501", "```json\n{\"note\":\"cut her"] {
            let answer =
                gateway.hear(api, stream, &Said::text(text).by_character().cut_short()).await;
            assert!(answer.denial().contains("cut short"));
            answer.assert_lacks(&["84501", "note"]);
        }
        let fenced = Said::text(&format!("```json\n{whole}\n``")).cut_short();
        for said in [Said::text(cut), Said::text(whole).cut_short(), fenced] {
            assert_eq!(api.heard(&gateway.hear(api, stream, &said).await).text, whole);
        }
    }

    let limit = rule_with("max_length output truncate", json!({"max_chars": cut.len()}));
    gateway.set_rules([limit, repair, schema("flag")]).await;
    for (api, stream) in Api::both_ways() {
        let answer = gateway.hear(api, stream, &Said::text(&format!("{cut}|2}}"))).await;
        assert_eq!(api.heard(&answer).text, whole);
        assert_eq!(
            gateway.evaluations(answer.id()).await[2],
            "json_schema output flag cut_short 0"
        );
    }
}

#[tokio::test]
async fn a_block_that_closes_as_incomplete_is_cut_short_whatever_the_reason() {
    let gateway = Gateway::with(&["json_repair output repair"]).await;
    let stream = Api::Messages.stream(&Said::arguments(r#"{"path":"build/re"#));
    let paused = stream
        .replace("end_turn", "pause_turn")
        .replace(r#""content_block_stop","#, r#""content_block_stop","incomplete":true,"#);
    let answer = gateway.relay(Api::Messages, true, Script::stream(paused)).await;
    assert_eq!(Api::Messages.heard(&answer).arguments, r#"{"path":"build/re"#);
}

#[tokio::test]
async fn a_call_that_was_cut_short_is_not_completed_in_any_order_of_rules() {
    let checker = Upstream::start(None).await;
    checker.answers(|seen| {
        let results =
            vec![json!({"action": "pass"}); seen.json()["texts"].as_array().unwrap().len()];
        Script::json(json!({"results": results}))
    });
    let settings = format!("[checkers.desk]\nurl = 'http://127.0.0.1:{}'", checker.port);
    let gateway = Gateway::configured(&settings, &[]).await;
    let webhook =
        rule_with("webhook output deny", json!({"checker": "desk", "timeout_ms": 60_000}));
    let holds_all = rule_with("pattern output redact", json!({"regexes": [r"[\s\S]+!"]}));
    let said = Said::arguments(r#"{"path":|"build/re"#);
    for other in [rule("tool_policy output deny"), webhook, holds_all] {
        let repair = rule("json_repair output repair");
        for rules in [[other.clone(), repair.clone()], [repair, other]] {
            gateway.set_rules(rules).await;
            for (api, stream) in Api::tools_both_ways().filter(|&way| way != (Api::Messages, false))
            {
                let heard = api.heard(&gateway.hear(api, stream, &said.clone().cut_short()).await);
                assert_eq!((&*heard.arguments, heard.cut_short), (r#"{"path":"build/re"#, true));
                assert_eq!(
                    api.heard(&gateway.hear(api, stream, &said).await).arguments,
                    r#"{"path":"build/re"}"#
                );
            }
        }
    }
}
