//! The published description of the guardrails is what the server takes.

use super::column;
use crate::harness::*;

const PHASES: [&str; 2] = ["input", "output"];
const VERDICTS: [&str; 5] = ["flag", "redact", "truncate", "repair", "deny"];

async fn described() -> (Gateway, Vec<Value>) {
    let gateway = Gateway::unbound("checkers.judge.url = 'http://127.0.0.1:9'").await;
    let list = gateway.get(TOKEN, "guardrails").await;
    (gateway, list["guardrails"].as_array().unwrap().clone())
}

/// The message, if the rule is refused.
async fn objection(
    gateway: &Gateway,
    guardrail: &Value,
    words: [&str; 2],
    config: Value,
) -> Option<String> {
    let needed = match guardrail["id"].as_str().unwrap() {
        "pattern" => json!({"words": ["a"]}),
        "webhook" => json!({"checker": "judge"}),
        _ => json!({}),
    };
    let ([phase, verdict], config) = (words, merged(needed, config));
    let rule = json!({"guardrail_id": guardrail["id"], "phase": phase, "verdict": verdict, "config": config});
    let answer =
        gateway.admin("POST guardrail-policies", json!({"name": "N", "rules": [rule]})).await;
    (answer.status != 201).then(|| answer.error(400, "guardrail_policy_invalid"))
}

#[tokio::test]
async fn a_rule_may_have_just_the_phases_and_verdicts_that_are_described() {
    let (gateway, guardrails) = described().await;
    assert_eq!(guardrails.len(), 10);
    for guardrail in &guardrails {
        let has =
            |list: &str, word: &str| guardrail[list].as_array().unwrap().contains(&word.into());
        for words in PHASES.into_iter().flat_map(|phase| VERDICTS.map(|verdict| [phase, verdict])) {
            let objection = objection(&gateway, guardrail, words, json!({})).await;
            let is_offered = has("phases", words[0]) && has("verdicts", words[1]);
            assert_eq!(objection.is_none(), is_offered, "{} {words:?}", guardrail["id"]);
        }
    }
}

#[tokio::test]
async fn every_setting_is_described_and_takes_what_its_description_offers() {
    let (gateway, guardrails) = described().await;
    for guardrail in &guardrails {
        let usual = ["phases", "verdicts"].map(|list| guardrail[list][0].as_str().unwrap());
        let unknown = objection(&gateway, guardrail, usual, json!({"unknown": 1})).await.unwrap();
        let names = column(&guardrail["settings"], "name").join(", ");
        assert!(unknown.ends_with(&format!("expected one of {names}")), "{unknown}");

        for setting in guardrail["settings"].as_array().unwrap() {
            let words = [
                setting["phase"].as_str().unwrap_or(usual[0]),
                setting["verdict"].as_str().unwrap_or(usual[1]),
            ];
            let (mut good, bad) = samples(setting);
            assert!(!good.is_empty(), "{setting}");
            good.extend(
                Some(setting["default"].clone()).filter(|it| !it.is_null() && *it != json!([])),
            );
            for (values, is_good) in [(good, true), (bad, false)] {
                for value in values {
                    let config = json!({setting["name"].as_str().unwrap(): value});
                    let objection = objection(&gateway, guardrail, words, config).await;
                    assert_eq!(objection.is_none(), is_good, "{setting}: {value}: {objection:?}");
                }
            }
        }
    }
}

/// Values that the description allows, and values that it does not.
fn samples(setting: &Value) -> (Vec<Value>, Vec<Value>) {
    let choices = setting["choices"].as_array().cloned().unwrap_or_default();
    match setting["type"].as_str().unwrap() {
        "boolean" => (vec![json!(true), json!(false)], vec![json!("yes")]),
        "string" => (vec![json!("word")], vec![json!(["word"])]),
        "strings" => (vec![json!(["one", "two"])], vec![json!("one")]),
        "json" => (vec![json!({"type": "object"})], vec![]),
        "choice" => (choices, vec![json!("other")]),
        "choices" => {
            (choices.iter().map(|one| json!([one])).collect(), vec![json!([]), json!(["other"])])
        }
        "integer" => {
            let (least, most) = (setting["minimum"].as_u64().unwrap(), setting["maximum"].as_u64());
            let beyond = [least - 1].into_iter().chain(most.map(|most| most + 1));
            (vec![json!(least), json!(most.unwrap_or(u64::MAX))], beyond.map(Value::from).collect())
        }
        other => panic!("no editor knows the type {other}"),
    }
}
