//! `Idempotency-Key`.

use super::column;
use crate::harness::*;

async fn create(gateway: &Gateway, token: &str, key: &str, body: &str) -> Answer {
    let request = gateway.on_admin_port("POST /api/v1/guardrail-policies").bearer_auth(token);
    Answer::to(request.header("idempotency-key", key).body(body.to_owned())).await
}

async fn count(gateway: &Gateway) -> usize {
    column(&gateway.get(TOKEN, "guardrail-policies").await["policies"], "id").len()
}

#[tokio::test]
async fn a_repeat_gets_the_first_answer_for_a_day() {
    let mut gateway = Gateway::unbound("").await;
    let body = r#"{"name": "A", "note": {"x": 1, "y": [2.0]}}"#;
    create(&gateway, TOKEN, "k", r#"{"name": ""}"#).await.error(400, "guardrail_policy_invalid");
    let first = create(&gateway, TOKEN, "k", body).await.expect(201);
    assert_eq!(first.header("idempotent-replayed"), None);
    gateway.admin(&format!("DELETE guardrail-policies/{}", first.text("id")), "").await.expect(200);
    gateway.kill_and_restart().await;

    let respelled = r#"{ "note":{"y":[2],"x":1e0}, "name":"\u0041" }"#;
    let repeat = create(&gateway, TOKEN, "k", respelled).await.expect(201);
    assert_eq!((&repeat.body, repeat.header("idempotent-replayed")), (&first.body, Some("true")));
    for other in [r#"{"name": "B"}"#, r#"{"name": ""}"#] {
        create(&gateway, TOKEN, "k", other).await.error(409, "idempotency_conflict");
    }
    for key in ["", &"k".repeat(256)] {
        create(&gateway, TOKEN, key, body).await.error(400, "invalid_request");
    }
    assert_eq!(count(&gateway).await, 0);

    let age = sqlx::query("UPDATE replays SET created_at = created_at - 86400000");
    age.execute(&mut gateway.database.connect().await).await.unwrap();
    assert_eq!(create(&gateway, TOKEN, "k", r#"{"name": "B"}"#).await.text("name"), "B");
}

#[tokio::test]
async fn repeats_at_once_make_one_policy_for_each_user_and_org() {
    let gateway = Gateway::unbound("").await;
    let repeats = (0..16).map(|_| create(&gateway, TOKEN, "k", r#"{"name": "A"}"#));
    let answers = futures_util::future::join_all(repeats).await;
    assert!(answers.iter().all(|answer| answer.status == 201 && answer.body == answers[0].body));
    assert_eq!(count(&gateway).await, 1);

    let org = gateway.org().await;
    for org in [None, Some(&*org)] {
        let token = gateway.token("ana", org, &[]).await;
        let answer = create(&gateway, &token, "k", r#"{"name": "A"}"#).await.expect(201);
        assert_eq!(answer.header("idempotent-replayed"), None);
    }
}
