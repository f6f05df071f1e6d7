//! What carries over from turn to turn.

use futures_util::future::join_all;

use super::*;

fn session(id: &str) -> Value {
    json!({"session_id": id, "explain": true})
}

#[tokio::test]
async fn a_turn_sees_what_earlier_turns_of_its_own_session_found() {
    let mut gateway = Gateway::unbound("").await;
    let first = gateway.guard_with(prompt(OVERRIDE), session("a")).await;
    assert_has(
        &first,
        json!({"projected_context": {"session_injection_detected": false},
        "session_delta": {"turn_count": 1, "cumulative_risk": 48, "new_action": "process_prompt", "tokens_used_delta": 0}}),
    );
    gateway.guard_with(prompt(EMAIL), session("a")).await;
    let third = gateway.guard_with(shell("ls"), session("a")).await;
    assert_eq!(determining(&third), "block-tool-after-injection");
    assert_has(
        &third["projected_context"],
        json!({"conversation_turn": 3, "session_pii_types": ["email"],
        "session_secrets_detected": false, "session_max_injection_score": 97, "session_threat_turns": 2, "session_cumulative_risk_score": 98}),
    );
    let fourth = gateway.guard_with(prompt(CARD), session("a")).await;
    assert_eq!(fourth["session_delta"]["cumulative_risk"], 100);

    assert_eq!(gateway.guard_with(shell("ls"), session("b")).await["decision"], "allow");
    gateway.key = gateway.admin("POST keys", json!({"name": "other"})).await.text("key");
    assert_eq!(gateway.guard_with(shell("ls"), session("a")).await["decision"], "allow");
}

#[tokio::test]
async fn the_fifth_identical_call_is_a_loop_whatever_is_said_between() {
    let gateway = Gateway::unbound("").await;
    let same = [call("get", json!({"a": 1, "b": 2})), call("get", json!({"b": 2, "a": 1}))];
    for turn in 0..4 {
        assert_eq!(
            gateway.guard_with(same[turn % 2].clone(), session("s")).await["decision"],
            "allow"
        );
        gateway.guard_with(prompt("Again"), session("s")).await;
        assert_eq!(gateway.detect(same[0].clone(), session("s")).await["loop_count"], turn + 2);
    }
    assert_eq!(
        determining(&gateway.guard_with(same[0].clone(), session("s")).await),
        "block-tool-loop"
    );
    gateway.guard_with(call("get", json!({"a": 2})), session("s")).await;
    assert_eq!(gateway.detect(same[0].clone(), session("s")).await["loop_count"], 1);
}

#[tokio::test]
async fn tokens_add_up_against_the_budget() {
    let gateway = Gateway::unbound("").await;
    let model = json!({"model": {"input_tokens": 40, "output_tokens": 20, "max_tokens": 100}});
    for (decision, left) in [("allow", 40), ("deny", 0)] {
        let turn = gateway.guard_with(merged(prompt("Hi"), model.clone()), session("s")).await;
        assert_has(
            &turn,
            json!({"decision": decision, "session_delta": {"tokens_used_delta": 60}, "projected_context": {"budget_remaining_pct": left}}),
        );
    }
}

#[tokio::test]
async fn turns_at_once_are_all_counted() {
    let gateway = Gateway::unbound("").await;
    gateway.guard_with(prompt("Hi"), session("warm-up")).await;
    let turns = join_all((0..40).map(|_| gateway.guard_with(prompt("Hi"), session("s")))).await;
    let mut numbers =
        Vec::from_iter(turns.iter().filter_map(|it| it["session_delta"]["turn_count"].as_u64()));
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(1..=40));
}

#[tokio::test]
async fn past_the_limit_the_stalest_session_in_memory_is_forgotten() {
    let gateway = Gateway::unbound("database = 'sqlite://weir.db'\nshield.sessions = 2").await;
    for (id, count) in [("a", 1), ("b", 1), ("a", 2), ("c", 1), ("a", 3), ("b", 1)] {
        let turn = gateway.guard_with(prompt("Hi"), session(id)).await;
        assert_eq!(turn["session_delta"]["turn_count"], count, "{id}");
    }
}
