//! Policies, and when they take effect.

use super::is_guarded;
use crate::harness::*;

#[tokio::test]
async fn a_policy_is_created_read_updated_and_deleted() {
    let mut gateway = Gateway::unbound("").await;
    let late = json!({"guardrail_id": "max_length", "phase": "input", "verdict": "flag", "rule_order": 5, "config": {"max_chars": 9}});
    let early = json!({"guardrail_id": "profanity", "phase": "output", "verdict": "deny"});
    let request =
        json!({"name": "Strict", "description": "Why", "rules": [late, early], "ignored": 1});
    let created = gateway.admin("POST guardrail-policies", request).await.expect(201).json();
    gateway.policy_id = created["id"].as_str().unwrap().to_owned();
    assert_eq!(
        created,
        json!({
            "id": gateway.policy_id, "name": "Strict", "description": "Why", "scope": "personal", "user_id": "root",
            "org_id": null, "enabled": true, "is_default": false,
            "rules": [
                {"guardrail_id": "profanity", "phase": "output", "verdict": "deny", "config": {}, "enabled": true, "rule_order": 1},
                {"guardrail_id": "max_length", "phase": "input", "verdict": "flag", "config": {"max_chars": 9}, "enabled": true, "rule_order": 5},
            ],
            "created_at": created["created_at"], "updated_at": created["created_at"],
        })
    );
    assert_eq!(created["created_at"].as_str().unwrap().len(), "2026-03-02T09:15:00.000Z".len());
    assert_eq!(gateway.admin("GET guardrail-policies/POLICY", "").await.json(), created);

    let updated = gateway
        .admin("PATCH guardrail-policies/POLICY", json!({"description": null, "id": "x"}))
        .await
        .json();
    assert_eq!(
        (&updated["description"], &updated["rules"], &updated["id"]),
        (&Value::Null, &created["rules"], &created["id"])
    );
    assert!(updated["updated_at"].as_str() > created["updated_at"].as_str());
    let newer = gateway.admin("POST guardrail-policies", json!({"name": "Empty"})).await.json();
    assert_eq!(
        gateway.admin("GET guardrail-policies", "").await.json(),
        json!({"policies": [newer, updated]})
    );

    let deleted = gateway.admin("DELETE guardrail-policies/POLICY", "").await.json();
    assert_eq!(deleted, json!({"id": gateway.policy_id, "deleted": true}));
    for method in ["GET", "PATCH", "DELETE"] {
        gateway
            .admin(&format!("{method} guardrail-policies/POLICY"), "{}")
            .await
            .error(404, "not_found");
    }
}

#[tokio::test]
async fn a_bad_policy_is_refused_by_the_name_of_its_field_and_changes_nothing() {
    let gateway = Gateway::with(&["prompt_injection input deny"]).await;
    let before = gateway.admin("GET guardrail-policies", "").await.body;
    let second = |bad: Value| json!({"name": "N", "rules": [rule("profanity input flag"), bad]});
    for (policy, start) in [
        (json!({"name": ""}), "name: expected 1 to 128"),
        (json!({"name": null}), "name: expected a string, not null"),
        (json!({"name": "N", "description": "é".repeat(513)}), "description: "),
        (json!({"name": "\0"}), "name: expected text with no NUL"),
        (json!({"name": "N", "enabled": "yes"}), "enabled: "),
        (
            json!({"name": "N", "rules": vec![rule("profanity input flag"); 33]}),
            "rules: a policy has at most 32",
        ),
        (second(json!({"phase": "input"})), "rules[1]: missing field `guardrail_id`"),
        (second(rule("magic input flag")), "rules[1].guardrail_id: expected one of pii_redactor, "),
        (
            second(rule("json_repair input flag")),
            "rules[1].phase: json_repair does not run on input",
        ),
        (
            second(rule("json_repair output redact")),
            "rules[1].verdict: json_repair does not accept redact",
        ),
        (second(rule("profanity output pass")), "rules[1].verdict: "),
        (
            second(rule_with("pii_redactor input flag", json!({"kind": []}))),
            "rules[1].config.kind: unknown field",
        ),
        (
            second(rule_with("pii_redactor input flag", json!({"kinds": []}))),
            "rules[1].config.kinds: ",
        ),
        (
            second(rule_with("pii_redactor input flag", json!({"kinds": ["name"]}))),
            "rules[1].config.kinds[0]: ",
        ),
        (
            second(rule_with("max_length input flag", json!({"max_tokens": 0}))),
            "rules[1].config.max_tokens: ",
        ),
        (second(rule_with("max_length input flag", json!([1]))), "rules[1].config: "),
        (
            second(rule_with("profanity input flag", json!({"words": [" "]}))),
            "rules[1].config.words[0]: ",
        ),
        (
            second(rule_with("prompt_injection input flag", json!({"history": "x"}))),
            "rules[1].config.history: ",
        ),
    ] {
        for line in ["POST guardrail-policies", "PATCH guardrail-policies/POLICY"] {
            let message = gateway.admin(line, &policy).await.error(400, "guardrail_policy_invalid");
            assert!(message.starts_with(start), "{message}");
        }
    }
    gateway.admin("POST guardrail-policies", "{}").await.error(400, "guardrail_policy_invalid");
    gateway.admin("POST guardrail-policies", "{").await.error(400, "invalid_request");
    gateway
        .admin("POST guardrail-policies", " ".repeat(2 << 20))
        .await
        .error(413, "payload_too_large");
    gateway
        .admin("POST guardrail-policies", json!({"name": "N", "scope": "team"}))
        .await
        .error(403, "permission_denied");
    gateway
        .admin("PATCH guardrail-policies/POLICY", json!({"scope": "team"}))
        .await
        .error(400, "guardrail_policy_invalid");
    assert_eq!(gateway.admin("GET guardrail-policies", "").await.body, before);
    assert!(is_guarded(&gateway).await);
}

#[tokio::test]
async fn there_is_one_default_policy_and_it_binds_nothing() {
    let gateway = Gateway::unbound("").await;
    let policy =
        json!({"name": "N", "is_default": true, "rules": [rule("prompt_injection input deny")]});
    gateway.admin("POST guardrail-policies", &policy).await.expect(201);
    gateway.admin("POST guardrail-policies", &policy).await.error(409, "conflict");
    assert!(!is_guarded(&gateway).await);
}

#[tokio::test]
async fn a_change_applies_to_the_next_request_and_survives_a_kill() {
    let mut gateway = Gateway::with(&["prompt_injection input deny"]).await;
    for (line, body, guarded) in [
        ("PATCH guardrail-policies/POLICY", json!({"enabled": false}), false),
        ("PATCH guardrail-policies/POLICY", json!({"enabled": true}), true),
        ("PUT keys/KEY/guardrails", json!({"policy_id": null}), false),
        ("PUT keys/KEY/guardrails", json!({"policy_id": gateway.policy_id}), true),
        ("DELETE guardrail-policies/POLICY", json!({}), false),
    ] {
        gateway.admin(line, body).await.expect(200);
        assert_eq!(is_guarded(&gateway).await, guarded, "after {line}");
        gateway.kill_and_restart().await;
        assert_eq!(is_guarded(&gateway).await, guarded, "after {line} and a kill");
    }
    let binding = gateway.admin("GET keys/KEY/guardrails", "").await.json();
    assert_eq!(binding, json!({"key_id": gateway.key_id, "policy_id": null, "has_policy": false}));
}

#[tokio::test]
async fn a_wrong_route_or_method_gets_the_envelope() {
    let gateway = Gateway::with(&[]).await;
    gateway.admin("GET nothing", "").await.error(404, "not_found");
    gateway.admin("GET keys/%ff/guardrails", "").await.error(404, "not_found");
    let answer = gateway.admin("PUT keys", "").await;
    answer.error(405, "method_not_allowed");
    assert_eq!(answer.header("allow"), Some("GET,HEAD,POST"));
}
