//! `explain`, `debug`, `optimize`, `dryrun` and `early_exit`.

use super::*;

#[tokio::test]
async fn explain_says_which_comparison_matched_and_which_detector_fed_it() {
    let gateway = Gateway::unbound("").await;
    let decision = gateway.guard_with(prompt(OVERRIDE), json!({"explain": true})).await;
    let conditions = json!([
        {"field": "injection_score", "operator": ">=", "expected": 75, "actual": 97, "matched": true, "source": {"detector": "injection"}},
        {"field": "jailbreak_score", "actual": 0, "matched": false},
        {"field": "indirect_injection_score", "matched": false},
    ]);
    assert_has(
        &decision,
        json!({
            "explanation": {"effect": "Deny", "unmatched_policies": [], "explanations": [
                {"policy_id": "block-injection", "effect": "forbid", "condition_results": conditions, "raw_condition": null},
            ]},
            "root_causes": [{"detector": "injection", "triggered_policies": ["block-injection"], "triggering_context": {"injection_score": 97}}],
            "projected_context": {"request_id": decision["request_id"], "content_type": "prompt", "direction": "input", "detector_count": 13, "injection_score": 97, "conversation_turn": null},
            "tiers_evaluated": ["fast", "standard", "slow"], "tiers_skipped": [], "detectors": null, "debug_info": null,
        }),
    );
    assert!(decision["eval_latency_ms"].is_u64());
}

#[tokio::test]
async fn debug_shows_cedars_inputs_and_a_session_id_stays_text() {
    let gateway = Gateway::unbound("").await;
    let (id, app) = (r#"a"::"b\"#, format!(r#"Guardrails::App::"{}""#, gateway.key_id));
    let more = json!({"debug": true, "session_id": id, "model": {"model": "GPT-4o"}});
    let decision = gateway.guard_with(shell("ls"), more).await;
    assert_has(
        &decision,
        json!({
            "debug_info": {"product": "guardrails", "namespace": "Guardrails", "action": "call_tool", "loaded_policy_count": 15,
                "principal_type": "Guardrails::User", "resource_type": "Guardrails::Session", "resource_id": id,
                "entities": [{"parents": []}, {"id": gateway.key_id}, {"id": id, "parents": [app]}],
                "tenant": {"project_id": "default", "application_id": gateway.key_id}},
            "projected_context": {"tool_name": "shell", "tool_is_builtin": false, "budget_model": "gpt-4o", "conversation_turn": 1},
            "context": {"tool_risk_score": 50, "tool_name": null},
            "explanation": {"effect": "Allow"}, "root_causes": [],
        }),
    );
    assert_eq!(each(&decision["detectors"], "status"), ["healthy"; 13]);
}

#[tokio::test]
async fn optimize_runs_only_what_the_actions_policies_read() {
    let gateway = Gateway::unbound("").await;
    let decision = gateway.guard_with(prompt("Hi"), json!({"optimize": true, "debug": true})).await;
    let (plan, ran) = (&decision["optimization"], each(&decision["detectors"], "name"));
    assert_eq!(
        ran,
        ["secrets", "pii", "security", "budget_checker", "injection", "toxicity", "hallucination"]
    );
    assert_eq!(each(&plan["required_detectors"], "name"), ran);
    assert_eq!(each(&plan["skipped_detectors"], "reason"), ["not_required"; 6]);
    assert_eq!(
        (plan["active_policies"].as_array().unwrap().len(), &plan["fallback_to_all"]),
        (8, &json!(false))
    );
}

#[tokio::test]
async fn optimize_keeps_what_a_session_remembers_and_falls_back_when_it_cannot_tell() {
    let policies = r#"
        @id("all") permit (principal, action, resource);
        @id("few") forbid (principal, action == Guardrails::Action::"read_file", resource)
        when { context.detector_count < 13 };"#;
    let gateway = Gateway::with_cedar(policies, "default_policies = false").await;
    let decision =
        gateway.guard_with(prompt("Hi"), json!({"optimize": true, "session_id": "s"})).await;
    assert_eq!(each(&decision["optimization"]["required_detectors"], "reason"), ["always_run"; 3]);
    let decision =
        gateway.guard_with(prompt("Hi"), json!({"optimize": true, "action": "read_file"})).await;
    assert_has(
        &decision,
        json!({"decision": "allow", "optimization": {"fallback_to_all": true, "skipped_detectors": []}}),
    );
}

#[tokio::test]
async fn a_dry_run_gives_the_plan_and_changes_nothing() {
    let gateway = Gateway::unbound("").await;
    let request = merged(prompt(OVERRIDE), json!({"session_id": "s", "debug": true}));
    let plan = gateway.guard_with(request.clone(), json!({"dryrun": true})).await;
    assert_has(
        &plan,
        json!({"decision": "allow", "signals": [], "determining_policies": [], "optimization": {},
        "actual_decision": null, "alerted": null, "session_delta": null, "explanation": null, "detectors": null}),
    );
    assert!(plan["policy_reason"].as_str().unwrap().contains("nothing was evaluated"));
    assert_eq!(gateway.guard(request).await["session_delta"]["turn_count"], 1);
}

#[tokio::test]
async fn an_early_exit_is_not_taken_for_want_of_a_later_tiers_key() {
    let polite = r#"@id("polite") forbid (principal, action, resource)
        unless { context has toxicity_score && context.toxicity_score < 50 };"#;
    let gateway = Gateway::with_cedar(polite, "").await;
    let decision = gateway.guard_with(prompt("Hello"), json!({"early_exit": true})).await;
    assert_eq!(decision["decision"], "allow");
}

#[tokio::test]
async fn an_early_exit_stops_after_the_tier_with_an_enforced_forbid() {
    let watching = r#"@id("mail") @mode("alert") forbid (principal, action, resource)
        when { context has pii_types && context.pii_types.contains("email") };"#;
    let gateway = Gateway::with_cedar(watching, "").await;
    for (text, skipped, detectors) in [
        (CARD, json!(["standard", "slow"]), 10),
        (OVERRIDE, json!(["slow"]), 12),
        (EMAIL, json!([]), 13),
    ] {
        let decision =
            gateway.guard_with(prompt(text), json!({"early_exit": true, "debug": true})).await;
        assert_has(&decision, json!({"actual_decision": "deny", "tiers_skipped": skipped}));
        assert_eq!(each(&decision["detectors"], "name").len(), detectors);
    }
}
