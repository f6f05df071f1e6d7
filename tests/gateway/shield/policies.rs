//! The operator's own Cedar files.

use super::*;

#[tokio::test]
async fn an_operators_policy_joins_the_defaults_with_its_annotations() {
    let own = r#"
        @id("no-deploys") @name("No deploys") @mode("alert") @severity("high") @category("ops") @tags("a, b")
        forbid (principal, action, resource) when { context has tool_name && context.tool_name like "deploy*" };"#;
    let gateway = Gateway::with_cedar(own, "").await;
    let decision =
        gateway.guard_with(call("deploy_all", json!({})), json!({"explain": true})).await;
    assert_has(
        &decision,
        json!({"decision": "allow", "alerted": true, "determining_policies": [
            {"rule_id": "no-deploys", "policy_name": "No deploys", "mode": "alert", "severity": "high", "category": "ops", "tags": ["a", "b"]},
        ]}),
    );
    assert_eq!(gateway.guard(prompt(OVERRIDE)).await["decision"], "deny");

    let list = async |query| {
        Answer::to(gateway.request(&format!("GET /v1/shield/debug/policies{query}"))).await.json()
    };
    let all = list("").await;
    assert_has(&all, json!({"product": "guardrails", "has_policies": true, "policy_count": 16}));
    assert_eq!(
        all["policies"][15],
        json!({"policy_id": "no-deploys", "policy_name": "No deploys", "mode": "alert", "rule_ids": ["no-deploys"]})
    );
    assert_eq!(
        list("?product=other").await,
        json!({"product": "other", "has_policies": false, "policy_count": 0, "policies": []})
    );
}

#[tokio::test]
async fn without_the_defaults_only_what_is_permitted_passes() {
    let own = r#"
        @id("prompts") permit (principal, action == Guardrails::Action::"process_prompt", resource);
        @id("watch") @mode("monitor") forbid (principal, action, resource)
        when { context has pii_detected && context.pii_detected };"#;
    let gateway = Gateway::with_cedar(own, "default_policies = false").await;
    assert_eq!(determining(&gateway.guard(prompt(OVERRIDE)).await), "prompts");
    assert_has(
        &gateway.guard(shell("ls")).await,
        json!({"decision": "deny", "determining_policies": [], "policy_reason": "No policy permits it."}),
    );
    assert_eq!(gateway.guard_with(shell("ls"), json!({"mode": "alert"})).await["alerted"], true);
    assert_eq!(gateway.guard(prompt(EMAIL)).await["decision"], "allow");
    assert_eq!(gateway.guard(shell(EMAIL)).await["decision"], "deny");
}

#[tokio::test]
async fn a_policy_that_errs_is_skipped_and_reported() {
    let own = r#"@id("overflow") forbid (principal, action, resource)
        when { context.timestamp * 9223372036854775807 > 0 };"#;
    let decision = Gateway::with_cedar(own, "").await.guard(prompt("Hi")).await;
    assert_eq!(decision["decision"], "allow");
    assert!(decision["eval_errors"].as_str().unwrap().contains("`overflow`"), "{decision}");
}

#[tokio::test]
async fn a_policy_that_could_not_work_stops_the_start() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("weir.toml"), "shield.policies = ['own.cedar']").unwrap();
    let forbid =
        |head, when| format!("{head}\nforbid (principal, action, resource)\nwhen {{ {when} }};");
    let id = r#"@id("a")"#;
    for (policy, words) in [
        (
            forbid(id, "context has pii_detectd"),
            "no context key is called `pii_detectd`; did you mean `pii_detected`?",
        ),
        (forbid(id, "context.pii_detected"), "line 3"),
        (forbid(id, r#"context.direction > 5"#), "line 3"),
        (forbid(id, "context."), "line 3"),
        (forbid(id, r#"action == Guardrails::Action::"call_tol""#), "call_tol"),
        (
            forbid(id, r#"context.content_type == "toolcall""#),
            "content_type never holds `toolcall`",
        ),
        (
            forbid(
                id,
                r#"context has pii_types && context.pii_types.containsAny(["ssn", "creditCard"])"#,
            ),
            "pii_types never holds `creditCard`; expected one of credit_card, ssn",
        ),
        (forbid(r#"@id("a") @mdoe("monitor")"#, "true"), "did you mean @mode?"),
        (forbid(id, "false"), "a: it can never match"),
        (forbid("", "true"), "@id"),
        (forbid(r#"@id("block-secrets")"#, "true"), "a default policy has the @id block-secrets"),
        (forbid(id, "true").repeat(2), "another policy has the @id a"),
        (forbid(r#"@id("a") @mode("block")"#, "true"), "@mode"),
    ] {
        std::fs::write(folder.path().join("own.cedar"), &policy).unwrap();
        let line = Ran::of(weir(folder.path()).arg("serve"), "").await.failure();
        assert!(line.contains("own.cedar: ") && line.contains(words), "{policy}: {line}");
    }
}
