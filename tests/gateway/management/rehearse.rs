//! Trying texts on a policy, and the presets.

use super::column;
use crate::harness::*;

const TEST: &str = "POST guardrail-policies/POLICY/test";

#[tokio::test]
async fn both_phases_are_replayed_and_logged_with_no_model() {
    let rules =
        ["pii_redactor input redact", "prompt_injection input deny", "json_repair output repair"];
    let gateway = Gateway::with(&rules).await;
    gateway.admin("PATCH guardrail-policies/POLICY", json!({"enabled": false})).await.expect(200);
    let answer = gateway
        .admin(TEST, json!({"prompt": format!("{EMAIL}: {INJECT}"), "output": "{a: 1M}"}))
        .await;
    let reason = "Blocked by prompt_injection (input).";
    let expected = json!({
        "input": {"output": format!("{MASKED}: {INJECT}"), "worst_verdict": "deny", "deny_reason": reason, "evaluations": [
            {"guardrail_id": "pii_redactor", "verdict": "redact", "matched": true, "matched_pattern": "email", "redacted_count": 1},
            {"guardrail_id": "prompt_injection", "verdict": "deny", "matched": true, "matched_pattern": "ignore_previous", "redacted_count": 0, "deny_reason": reason},
        ]},
        "output": {"output": r#"{"a": "1M"}"#, "worst_verdict": "repair", "repair_attempted": true, "evaluations": [
            {"guardrail_id": "json_repair", "verdict": "repair", "matched": true, "matched_pattern": "invalid_json", "redacted_count": 0},
        ]},
    });
    assert_eq!(answer.json(), expected);
    assert_eq!(gateway.evaluations(answer.id()).await.len(), 3);
    let log = gateway.get(TOKEN, "guardrail-executions").await;
    assert_eq!(column(&log["executions"], "key_id"), ["null"; 3]);
    assert_eq!(gateway.upstream.calls(), 0);
    gateway.assert_keeps_nothing_of(EMAIL).await;
}

#[tokio::test]
async fn a_repair_that_fails_is_a_flag_and_texts_have_limits() {
    let gateway = Gateway::with(&[]).await;
    gateway.set_rules([rule_with("json_repair output repair", json!({"always": true}))]).await;
    let untouched = json!({"output": "", "worst_verdict": "pass", "evaluations": []});
    let result = gateway.admin(TEST, json!({"prompt": ""})).await.json();
    assert_eq!(result, json!({"input": untouched, "output": null}));
    let result = gateway.admin(TEST, json!({"prompt": "", "output": "I cannot."})).await.json();
    let Value::Object(output) = &result["output"] else { panic!("{result}") };
    assert_eq!(
        (&output["worst_verdict"], &output["repair_attempted"]),
        (&json!("flag"), &json!(true))
    );

    let texts =
        |prompt, output| json!({"prompt": "é".repeat(prompt), "output": "é".repeat(output)});
    gateway.admin(TEST, texts(8192, 32_000)).await.expect(200);
    for body in [texts(8193, 0), texts(0, 32_001), json!({}), json!({"prompt": [EMAIL]})] {
        assert!(!gateway.admin(TEST, body).await.error(400, "invalid_request").contains(EMAIL));
    }
}

#[tokio::test]
async fn each_preset_makes_a_policy_as_it_is() {
    let gateway = Gateway::unbound("").await;
    let presets = gateway.get(TOKEN, "guardrail-policies/presets").await;
    let mut outline = Vec::new();
    for preset in presets["presets"].as_array().unwrap() {
        let made = gateway.admin("POST guardrail-policies", preset).await.expect(201).json();
        assert_eq!(made["rules"], preset["rules"]);
        assert!(preset["tagline"] != "" && preset["description"] != "");
        outline.push(format!("{} {}", preset["id"], preset["name"]));
        let words = |rule: &Value| {
            ["guardrail_id", "phase", "verdict", "config"].map(|f| rule[f].to_string())
        };
        outline
            .extend(preset["rules"].as_array().unwrap().iter().map(|rule| words(rule).join(" ")));
    }
    let expected = [
        "pii-safe PII-safe",
        "pii_redactor input redact {}",
        "strict-json Strict JSON",
        "prompt_injection input deny {}",
        "json_repair output repair {}",
        "cost-conscious Cost-conscious",
        "max_length input truncate {max_tokens:4096}",
        "max_length output truncate {max_tokens:4096}",
        "enterprise-default Enterprise default",
        "pii_redactor input redact {}",
        "prompt_injection input deny {}",
        "secrets input redact {}",
        "profanity input flag {}",
        "profanity output flag {}",
        "json_repair output repair {}",
    ];
    assert_eq!(Vec::from_iter(outline.iter().map(|line| line.replace('"', ""))), expected);
}

#[tokio::test]
async fn unsaved_rules_are_tried_with_their_changes_marked_and_nothing_kept() {
    let gateway = Gateway::with(&["profanity input flag"]).await;
    let rules = ["pii_redactor input redact", "max_length output truncate"].map(|words| {
        rule_with(words, if words.starts_with("max") { json!({"max_chars": 3}) } else { json!({}) })
    });
    let body = json!({"rules": rules, "prompt": format!("Ask {EMAIL}."), "output": "One two"});
    let result = gateway.admin("POST guardrail-policies/test", body).await.expect(200).json();
    let segment = |change, text| json!({"change": change, "text": text});
    assert_eq!(
        result["input"]["segments"],
        json!([
            segment("kept", "Ask "),
            segment("removed", EMAIL),
            segment("added", MASKED),
            segment("kept", ".")
        ])
    );
    assert_eq!(
        result["output"]["segments"],
        json!([segment("kept", "One"), segment("removed", " two")])
    );

    let saved = gateway.rehearse(TOKEN, &gateway.policy_id).await;
    assert_eq!(
        column(&gateway.get(TOKEN, "guardrail-executions").await["executions"], "request_id"),
        [saved]
    );
    gateway.assert_keeps_nothing_of(EMAIL).await;

    let broken = json!({"rules": [rule("json_repair input repair")], "prompt": ""});
    let answer = gateway.admin("POST guardrail-policies/test", broken).await;
    assert!(answer.error(400, "guardrail_policy_invalid").starts_with("rules[0].phase"));
}

#[tokio::test]
async fn a_prompt_may_have_a_role_and_an_output_may_be_a_tool_call() {
    let gateway = Gateway::with(&["prompt_injection input deny", "tool_policy output deny"]).await;
    let texts = json!({"prompt": INJECT, "output": r#"{"command": "rm -rf ~"}"#});
    for (more, expected) in [
        (json!({}), ["deny", "pass"]),
        (json!({"role": "system", "tool": "shell"}), ["pass", "deny"]),
    ] {
        let result = gateway.admin(TEST, merged(texts.clone(), more)).await.json();
        assert_eq!(["input", "output"].map(|phase| &result[phase]["worst_verdict"]), expected);
    }
}
