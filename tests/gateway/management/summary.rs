//! The audit log in numbers.

use super::column;
use crate::harness::*;

const RULES: &[&str] = &["pii_redactor input redact", "prompt_injection input deny"];
const MINUTE: i64 = 60_000;
const DAY: i64 = 1440 * MINUTE;

async fn summary(gateway: &Gateway, query: &str) -> Value {
    gateway.get(TOKEN, &format!("guardrail-executions/summary?{query}")).await
}

fn verdicts(pass: u64, redact: u64, deny: u64) -> Value {
    json!({"pass": pass, "flag": 0, "redact": redact, "truncate": 0, "repair": 0, "deny": deny})
}

/// Leaves counts for the key as a batch of that age would, in enough rows for the next to fold them.
async fn count_denies(gateway: &Gateway, ages_and_counts: &[(i64, u64)]) {
    let sql = "SELECT tenant, subject FROM audit, audit_subjects AS of WHERE of.id = subject AND key_id IS NOT NULL";
    let mut database = gateway.database.connect().await;
    let (tenant, subject): (i64, i64) = sqlx::query_as(sql).fetch_one(&mut database).await.unwrap();
    let now = jiff::Timestamp::now().as_millisecond();
    let entry = |&(age, count): &(i64, u64)| {
        json!([now - age, tenant, subject, gateway.key_id, "secrets", [0, 0, 0, 0, 0, count]])
    };
    let batch = Value::from_iter(ages_and_counts.iter().map(entry));
    let sql = format!("INSERT INTO audit_fresh_counts VALUES ('{batch}'){}", ", ('[]')".repeat(64));
    gateway.database.run(&sql).await;
}

async fn fold(gateway: &Gateway) {
    gateway.await_row(TOKEN, gateway.say("Hi").await.id()).await;
    assert_eq!(gateway.database.number("SELECT count(*) FROM audit_fresh_counts").await, 0);
}

#[tokio::test]
async fn verdicts_are_counted_over_time_by_guardrail_and_by_key() {
    let mut gateway = Gateway::with(RULES).await;
    for prompt in [EMAIL, EMAIL, INJECT] {
        gateway.say(prompt).await;
    }
    gateway.rehearse(TOKEN, &gateway.policy_id).await;
    let key = gateway.key_id.clone();
    // The counts are fresh at first, and then some are folded.
    for more in 0..3 {
        for (period, steps, seconds) in [("1h", 60, 60), ("24h", 24, 3600), ("90d", 90, 86_400)] {
            let all = summary(&gateway, &format!("period={period}")).await;
            let expected = json!({
                "verdicts": verdicts(5 + 2 * more, 2, 1), "step_seconds": seconds, "key_count": 2,
                "guardrails": [
                    {"guardrail_id": "pii_redactor", "verdicts": verdicts(2 + more, 2, 0)},
                    {"guardrail_id": "prompt_injection", "verdicts": verdicts(3 + more, 0, 1)},
                ],
                "keys": [
                    {"key_id": key, "verdicts": verdicts(3 + 2 * more, 2, 1)},
                    {"key_id": null, "verdicts": verdicts(2, 0, 0)},
                ],
                "steps": all["steps"],
            });
            assert_eq!(all, expected);
            let redacted = all["steps"]
                .as_array()
                .unwrap()
                .iter()
                .map(|step| step["verdicts"]["redact"].as_u64().unwrap());
            assert_eq!((redacted.len(), redacted.sum()), (steps, 2));
            assert!(column(&all["steps"], "start").is_sorted());
        }
        for (query, expected) in [
            ("key_id=KEY", verdicts(3 + 2 * more, 2, 1)),
            ("key_id=KEY&guardrail_id=pii_redactor", verdicts(1 + more, 2, 0)),
        ] {
            let narrowed = summary(&gateway, query).await;
            assert_eq!(narrowed["keys"], json!([{"key_id": key, "verdicts": expected}]));
            assert_eq!(narrowed["verdicts"], expected);
        }
        let injections = summary(&gateway, "guardrail_id=prompt_injection").await;
        assert_eq!(injections["keys"][0]["verdicts"], verdicts(2 + more, 0, 1));
        assert_eq!(summary(&gateway, "key_id=none").await["keys"], json!([]));
        let stranger = gateway.token("eve", None, &[]).await;
        let seen = gateway.get(&stranger, "guardrail-executions/summary").await;
        assert_eq!((&seen["verdicts"], &seen["keys"]), (&verdicts(0, 0, 0), &json!([])));

        count_denies(&gateway, &[]).await;
        fold(&gateway).await;
        gateway.kill_and_restart().await;
    }
    let answer = gateway.admin("GET guardrail-executions/summary?period=2h", "").await;
    assert!(answer.error(400, "invalid_request").contains("1h, 24h, 7d"));
}

#[tokio::test]
async fn each_period_has_its_own_counts_and_none_past_the_retention() {
    let mut gateway = Gateway::with(RULES).await;
    gateway.await_row(TOKEN, gateway.say("Hi").await.id()).await;
    let denies = async |gateway: &Gateway| {
        let mut counts = Vec::new();
        for period in ["1h", "24h", "7d", "30d", "90d"] {
            let all = summary(gateway, &format!("period={period}")).await;
            assert_eq!(all["verdicts"], all["keys"][0]["verdicts"]);
            counts.push(all["verdicts"]["deny"].as_u64().unwrap());
        }
        counts
    };
    // These two share a slot with what comes next, in the ring of days and in that of minutes.
    count_denies(&gateway, &[(101 * DAY, 100_000), (91 * MINUTE, 10)]).await;
    fold(&gateway).await;
    count_denies(
        &gateway,
        &[(30 * MINUTE, 1), (3 * DAY, 100), (10 * DAY, 1000), (50 * DAY, 10_000)],
    )
    .await;
    let expected = [1, 11, 111, 1111, 11_111];
    assert_eq!(denies(&gateway).await, expected);
    fold(&gateway).await;
    count_denies(&gateway, &[(101 * DAY, 100_000)]).await;
    fold(&gateway).await;
    assert_eq!(denies(&gateway).await, expected);

    gateway.write("weir.toml", "audit.retention = '5d'\n".to_owned() + &gateway.read("weir.toml"));
    gateway.kill_and_restart().await;
    assert_eq!(denies(&gateway).await, [1, 11, 111, 111, 111]);
}
