//! Reading the audit log: filters, the cursor, long polls and retention.

use super::column;
use crate::harness::*;

const RULES: &[&str] =
    &["pii_redactor input redact", "prompt_injection input deny", "profanity input flag"];

async fn page(gateway: &Gateway, query: &str) -> Value {
    gateway.get(TOKEN, &format!("guardrail-executions?{query}")).await
}

async fn requests(gateway: &Gateway, query: &str) -> Vec<String> {
    let mut ids = column(&page(gateway, query).await["executions"], "request_id");
    ids.dedup();
    ids
}

async fn logged_request(gateway: &Gateway) -> String {
    let id = gateway.post(Api::Chat, "{}").await.id().to_owned();
    gateway.await_row(TOKEN, &id).await;
    id
}

#[tokio::test]
async fn filters_combine() {
    let gateway = Gateway::with(RULES).await;
    let first = logged_request(&gateway).await;
    let time = column(&page(&gateway, "").await["executions"], "created_at").remove(0);
    let test = gateway.rehearse(TOKEN, &gateway.policy_id).await;
    gateway.admin("PATCH guardrail-policies/POLICY", json!({"name": "Renamed"})).await;
    let renamed = logged_request(&gateway).await;
    let other = json!({"name": "Other", "rules": [rule(RULES[0])]});
    let other = gateway.make(TOKEN, "guardrail-policies", other).await;
    gateway.admin("PUT keys/KEY/guardrails", json!({"policy_id": other})).await;
    let moved = logged_request(&gateway).await;

    for (query, expected) in [
        ("unknown=1&unknown=2".to_owned(), vec![&*moved, &renamed, &test, &first]),
        ("key_id=KEY".to_owned(), vec![&moved, &renamed, &first]),
        ("key_id=KEY&limit=2".to_owned(), vec![&moved, &renamed]),
        ("key_id=KEY&limit=4&cursor=0".to_owned(), vec![&renamed, &first]),
        ("policy_id=POLICY".to_owned(), vec![&renamed, &test, &first]),
        ("policy_id=POLICY&key_id=KEY".to_owned(), vec![&renamed, &first]),
        (format!("since={time}&key_id=KEY"), vec![&moved, &renamed]),
        (format!("since={}", time.replace('Z', "+00:00")), vec![&moved, &renamed, &test]),
        ("since=9999-12-31T23:59:59Z".to_owned(), vec![]),
        ("policy_id=none".to_owned(), vec![]),
        (format!("request_id={renamed}"), vec![&renamed]),
        (format!("request_id={renamed}&key_id=KEY&policy_id=POLICY"), vec![&renamed]),
        (format!("request_id={moved}&policy_id=POLICY"), vec![]),
        ("guardrail_id=profanity&key_id=KEY&limit=2".to_owned(), vec![&renamed, &first]),
    ] {
        assert_eq!(requests(&gateway, &query).await, expected, "{query}");
    }
    let mut names = column(&page(&gateway, "").await["executions"], "policy_name");
    names.dedup();
    assert_eq!(names, ["Other", "Renamed", "Test"]);

    for query in [
        "limit=0",
        "limit=x",
        "limit=1&limit=2",
        "wait=31",
        "since=today",
        "cursor=-1",
        "before=x",
        "verdict=deny,",
        "guardrail_id=%25",
    ] {
        let answer = gateway.admin(&format!("GET guardrail-executions?{query}"), "").await;
        let name = query.split('=').next().unwrap();
        assert!(answer.error(400, "invalid_request").starts_with(name));
        assert_eq!(answer.json()["error"]["param"], name);
    }
}

/// Follows `older_cursor`, or else `next_cursor`, to its end. Gives the rows, and how many pages it took.
async fn walk(gateway: &Gateway, query: &str, is_forward: bool) -> (Vec<String>, usize) {
    let (mut rows, mut from) = (Vec::new(), if is_forward { "cursor=0" } else { "" }.to_owned());
    for pages in 1.. {
        let page = page(gateway, &format!("{query}&{from}")).await;
        let found = ["guardrail_id", "verdict"].map(|field| column(&page["executions"], field));
        rows.extend(found[0].iter().zip(&found[1]).map(|(id, verdict)| format!("{id} {verdict}")));
        let (name, field) =
            if is_forward { ("cursor", "next_cursor") } else { ("before", "older_cursor") };
        match page[field].as_str().map(|cursor| format!("{name}={cursor}")) {
            Some(next) if next != from => from = next,
            _ => return (rows, pages),
        }
    }
    unreachable!()
}

#[tokio::test]
async fn rows_are_found_by_guardrail_and_verdict_in_either_direction() {
    let gateway = Gateway::with(&[]).await;
    let lookalike = rule_with("pattern input flag", json!({"words": ["x"], "label": "deny"}));
    gateway.set_rules([lookalike, rule(RULES[0]), rule(RULES[1])]).await;
    for prompt in [INJECT, "x", EMAIL] {
        gateway.await_row(TOKEN, gateway.say(prompt).await.id()).await;
    }
    let (redact, deny) = ("pii_redactor redact", "prompt_injection deny");
    for (query, expected) in [
        ("verdict=deny", vec![deny]),
        ("verdict=deny,redact,flag", vec![redact, "pattern flag", deny]),
        ("guardrail_id=pii_redactor", vec![redact, "pii_redactor pass", "pii_redactor pass"]),
        ("guardrail_id=pii_redactor&verdict=redact,deny&key_id=KEY", vec![redact]),
        ("guardrail_id=pattern&verdict=deny", vec![]),
    ] {
        let query = format!("{query}&limit=1");
        assert_eq!(walk(&gateway, &query, false).await.0, expected, "{query}");
        let oldest_first = Vec::from_iter(expected.into_iter().rev());
        assert_eq!(walk(&gateway, &query, true).await.0, oldest_first, "{query}");
    }
    assert_eq!(walk(&gateway, "limit=2", false).await.0, walk(&gateway, "", false).await.0);
}

#[tokio::test]
async fn a_search_of_a_long_log_goes_in_stretches_and_misses_nothing() {
    let gateway = Gateway::with(&RULES[..1]).await;
    gateway.await_row(TOKEN, gateway.say(EMAIL).await.id()).await;
    // Those that match lie on both sides of where the stretches end.
    let copy = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 110000)
        INSERT INTO audit SELECT id + i, created_at, subject, tenant, policy, request_id,
            CASE WHEN (i + 1) % 10000 < 3 THEN evaluations ELSE replace(evaluations, '\"redact\"', '\"pass\"') END
        FROM n, audit";
    gateway.database.run(copy).await;
    for is_forward in [false, true] {
        let (rows, pages) = walk(&gateway, "verdict=redact&limit=200", is_forward).await;
        assert_eq!((rows.len(), pages >= 3), (34, true));
        assert!(walk(&gateway, "verdict=deny", is_forward).await.0.is_empty());
    }
}

#[tokio::test]
async fn a_tail_in_pages_of_any_size_skips_and_repeats_nothing() {
    let gateway = Gateway::with(RULES).await;
    let start = page(&gateway, "").await["next_cursor"].clone();
    let tail = async |limit: usize| {
        let (mut cursor, mut seen) = (start.clone(), Vec::new());
        while seen.len() < 40 * RULES.len() {
            let query = format!("limit={limit}&wait=30&cursor={}", cursor.as_str().unwrap());
            let page = page(&gateway, &query).await;
            seen.extend(column(&page["executions"], "id").into_iter().rev());
            cursor = page["next_cursor"].clone();
        }
        seen
    };
    let traffic = async {
        for _ in 0..40 {
            gateway.post(Api::Chat, "{}").await.expect(200);
        }
    };
    let (ones, twos, many, ()) = tokio::join!(tail(1), tail(2), tail(200), traffic);
    let mut all = column(&page(&gateway, "limit=200").await["executions"], "id");
    all.reverse();
    assert_eq!([&ones, &twos, &many], [&all; 3]);
    assert_eq!(column(&page(&gateway, "").await["executions"], "id").len(), 50);
}

#[tokio::test]
async fn with_no_row_the_cursor_is_the_end_of_the_log() {
    let gateway = Gateway::with(RULES).await;
    logged_request(&gateway).await;
    let empty = page(&gateway, "key_id=none&wait=1").await;
    assert_eq!(empty["executions"], json!([]));
    let next = logged_request(&gateway).await;
    let query = format!("cursor={}", empty["next_cursor"].as_str().unwrap());
    assert_eq!(requests(&gateway, &query).await, [next]);
}

#[tokio::test]
async fn a_long_poll_ends_when_its_token_is_revoked() {
    let gateway = Gateway::unbound("").await;
    let grant = gateway.admin("POST admin-tokens", json!({"user_id": "ana"})).await;
    let (token, line) = (grant.text("token"), format!("DELETE admin-tokens/{}", grant.text("id")));
    let revoke = async {
        page(&gateway, "wait=1").await;
        gateway.admin(&line, "").await
    };
    let (poll, _) =
        tokio::join!(gateway.admin_as(&token, "GET guardrail-executions?wait=30", ""), revoke);
    poll.error(401, "invalid_api_key");
}

#[cfg(unix)]
#[tokio::test]
async fn a_long_poll_does_not_hold_up_a_stop() {
    // Were the poll still waiting when the grace ends, it would be cut off unanswered.
    let gateway = Gateway::configured("shutdown_grace = '20s'", RULES).await;
    let poll = gateway.on_admin_port("GET /api/v1/guardrail-executions?wait=30").bearer_auth(TOKEN);
    let stop = async {
        page(&gateway, "wait=1").await;
        gateway.terminate();
    };
    let (answer, ()) = tokio::join!(Answer::to(poll), stop);
    assert_eq!(answer.expect(200).json()["executions"], json!([]));
}

#[tokio::test]
async fn rows_past_their_time_are_never_returned_and_then_purged() {
    let mut gateway = Gateway::with(RULES).await;
    let old = gateway.rehearse(TOKEN, &gateway.policy_id).await;
    let kept = logged_request(&gateway).await;
    let mut database = gateway.database.connect().await;
    for (id, days) in [(&old, 91_i64), (&kept, 89)] {
        let age = "UPDATE audit SET created_at = created_at - $2 * 86400000 WHERE request_id = $1";
        sqlx::query(age).bind(id).bind(days).execute(&mut database).await.unwrap();
    }
    // Enough for the purge to take several steps.
    let copy = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
        INSERT INTO audit SELECT i, created_at, subject, tenant, policy, request_id, evaluations
        FROM n, audit WHERE request_id = $1";
    sqlx::query(copy).bind(&old).execute(&mut database).await.unwrap();
    for query in ["", "cursor=0", "since=2000-01-01T00:00:00Z"] {
        assert_eq!(requests(&gateway, query).await, [&*kept]);
    }

    for (settings, left) in [("", 1), ("audit.retention = '88d'\n", 0)] {
        gateway.write("weir.toml", settings.to_owned() + &gateway.read("weir.toml"));
        gateway.kill_and_restart().await;
        eventually("the purge", async || {
            // The tenant's own counts stay.
            let count = "SELECT count(*), (SELECT count(*) FROM audit_subjects),
                (SELECT count(DISTINCT owner) - 1 FROM audit_counts) FROM audit";
            let rows: (i64, i64, i64) =
                sqlx::query_as(count).fetch_one(&mut database).await.unwrap();
            (rows == (left, left, left)).then_some(())
        })
        .await;
    }
}
