//! Keys: Weir's own, and a provider's.

use super::{column, is_guarded};
use crate::harness::*;

const PROVIDER_KEY: &str = "sk-proj-4vQm81LzXb0TnEw7";

#[tokio::test]
async fn a_key_is_shown_once_and_can_be_revoked() {
    let mut gateway = Gateway::with(&[]).await;
    let listed = gateway.admin("GET keys", "").await;
    listed.assert_lacks(&[&gateway.key]);
    assert!(gateway.key.starts_with("gk_") && gateway.key.len() >= 35);
    assert_eq!(listed.json()["keys"][0]["key_prefix"], gateway.key[..8]);
    gateway.admin("POST keys", json!({"name": ""})).await.error(400, "invalid_request");
    gateway.admin("PUT keys/KEY/guardrails", "{}").await.error(400, "invalid_request");
    gateway
        .admin("PUT keys/KEY/guardrails", json!({"policy_id": "none"}))
        .await
        .error(404, "not_found");

    for _ in 0..2 {
        assert_eq!(gateway.admin("DELETE keys/KEY", "").await.json()["revoked"], true);
        gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
        gateway.kill_and_restart().await;
        gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
    }
    gateway.admin("GET keys/KEY/guardrails", "").await.error(404, "not_found");
}

#[tokio::test]
async fn a_policy_lists_its_live_keys() {
    let gateway = Gateway::with(&[]).await;
    let second = json!({"name": "second", "policy_id": gateway.policy_id});
    let second = gateway.make(TOKEN, "keys", second).await;
    let route = "guardrail-policies/POLICY/bindings";
    assert_eq!(
        column(&gateway.get(TOKEN, route).await["bindings"], "key_name"),
        ["second", "test"]
    );
    gateway.admin(&format!("DELETE keys/{second}"), "").await.expect(200);
    let list = gateway.get(TOKEN, route).await;
    let row = json!({
        "key_id": gateway.key_id, "key_name": "test", "key_prefix": gateway.key[..8],
        "user_id": "root", "bound_at": list["bindings"][0]["bound_at"].as_str().unwrap(),
    });
    assert_eq!(list, json!({"policy_id": gateway.policy_id, "bindings": [row], "count": 1}));
}

#[tokio::test]
async fn a_key_stops_working_when_it_expires() {
    let mut gateway = Gateway::unbound("").await;
    let until = |time| json!({"name": "N", "expires_at": time});
    for time in ["2020-01-01T00:00:00Z", "soon"] {
        let message = gateway.admin("POST keys", until(time)).await.error(400, "invalid_request");
        assert!(message.starts_with("expires_at: "));
    }
    let made = gateway.admin("POST keys", until("3000-01-01T02:00:00+02:00")).await;
    assert_eq!(made.text("expires_at"), "3000-01-01T00:00:00.000Z");
    gateway.key = made.text("key");
    gateway.post(Api::Chat, "{}").await.expect(200);

    let soon = jiff::Timestamp::now().as_millisecond() + 1000;
    let hasten = sqlx::query("UPDATE keys SET expires_at = $1").bind(soon);
    hasten.execute(&mut gateway.database.connect().await).await.unwrap();
    gateway.kill_and_restart().await;
    let refusal = eventually("the expiry", async || {
        Some(gateway.post(Api::Chat, "{}").await).filter(|answer| answer.status != 200)
    });
    assert_eq!(refusal.await.error(401, "invalid_api_key"), "The API key has expired.");
}

#[tokio::test]
async fn a_providers_key_is_guarded_and_goes_upstream_as_it_came() {
    let settings = "upstream_key = 'the-gateways-own'";
    let mut gateway = Gateway::configured(settings, &["prompt_injection input deny"]).await;
    let spec = json!({"name": "N", "provider_key": PROVIDER_KEY, "policy_id": gateway.policy_id});
    let made = gateway.admin("POST keys", &spec).await.expect(201);
    made.assert_lacks(&[&PROVIDER_KEY[..8], "\"key\""]);
    let weirs = std::mem::replace(&mut gateway.key, PROVIDER_KEY.to_owned());
    assert!(is_guarded(&gateway).await);

    let names = ["authorization", "x-api-key", "api-key"];
    for (api, name) in [(Api::Chat, names[0]), (Api::Messages, names[1]), (Api::Chat, names[2])] {
        let value = format!("{}{PROVIDER_KEY}", if name == names[0] { "bearer " } else { "" });
        let request = gateway.anonymous(api.line()).header(name, &value);
        Answer::to(request.json(&api.request("Hi", false))).await.expect(200);
        let seen = gateway.upstream.last();
        assert_eq!(names.map(|n| seen.header(n)), names.map(|n| (n == name).then_some(&*value)));
    }
    Answer::to(gateway.request("GET /v1/models").header("x-api-key", &weirs)).await.expect(200);
    let head = gateway.upstream.last().head;
    assert!(head.contains(PROVIDER_KEY) && !head.contains(&weirs), "{head}");
    gateway.assert_keeps_nothing_of(&PROVIDER_KEY[..12]).await;

    let ana = gateway.token("ana", None, &[]).await;
    let again = json!({"name": "N", "provider_key": PROVIDER_KEY});
    gateway.admin_as(&ana, "POST keys", &again).await.error(409, "conflict");
    let revoke = format!("DELETE keys/{}", made.text("id"));
    gateway.admin(&revoke, "").await.expect(200);
    gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
    gateway.admin("POST keys", spec).await.expect(201);
    gateway.admin(&revoke, "").await.expect(200);
    assert!(is_guarded(&gateway).await);
}

#[tokio::test]
async fn a_providers_key_never_goes_to_another_upstream() {
    let mut gateway = Gateway::unbound("").await;
    let (other, port) = (Upstream::start(None).await, gateway.upstream.port);
    let own = format!("HTTP://127.0.0.1:{port}/v1/");
    let elsewhere = format!("http://127.0.0.1:{}/v1", other.port);
    for (key, url, field) in [
        (json!(PROVIDER_KEY), &elsewhere, "provider_url"),
        (json!(null), &own, "provider_url"),
        (json!(gateway.key), &own, "provider_key"),
        (json!(format!("Bearer {PROVIDER_KEY}")), &own, "provider_key"),
        (json!([PROVIDER_KEY]), &own, "provider_key"),
    ] {
        let spec = json!({"name": "N", "provider_key": key, "provider_url": url});
        let answer = gateway.admin("POST keys", spec).await;
        assert!(answer.error(400, "invalid_request").starts_with(field), "{}", answer.body);
        answer.assert_lacks(&[PROVIDER_KEY, &gateway.key]);
    }
    let spec = json!({"name": "N", "provider_key": PROVIDER_KEY, "provider_url": own});
    gateway.admin("POST keys", spec).await.expect(201);

    let moved = gateway.read("weir.toml").replace(&port.to_string(), &other.port.to_string());
    gateway.write("weir.toml", moved);
    gateway.kill_and_restart().await;
    gateway.post(Api::Chat, "{}").await.expect(200);
    gateway.key = PROVIDER_KEY.to_owned();
    gateway.post(Api::Chat, "{}").await.error(403, "wrong_upstream");
    assert_eq!(other.calls(), 1);
}

#[tokio::test]
async fn an_id_with_a_nul_finds_nothing() {
    let gateway = Gateway::with(&[]).await;
    for line in ["DELETE keys/KEY%00", "GET guardrail-policies/POLICY%00"] {
        gateway.admin(line, "").await.error(404, "not_found");
    }
    let binding = gateway.admin("PUT keys/KEY/guardrails", json!({"policy_id": "\0"})).await;
    binding.error(404, "not_found");
    assert_eq!(gateway.get(TOKEN, "changes?object_id=KEY%00").await["changes"], json!([]));
    assert_eq!(
        gateway.get(TOKEN, "guardrail-executions?key_id=%00").await["executions"],
        json!([])
    );
}

#[tokio::test]
async fn a_key_that_is_meant_to_have_a_policy_gets_it_or_is_refused() {
    let mut gateway = Gateway::with(&["prompt_injection input deny"]).await;
    let key = gateway.admin("POST keys", json!({"name": "x", "policy": "Test"})).await.expect(201);
    (gateway.key, gateway.key_id) = (key.text("key"), key.text("id"));
    gateway.say(INJECT).await.denial();

    let id = &gateway.policy_id;
    for (line, field, value) in [
        ("POST keys", "policy", json!("Other")),
        ("POST keys", "policyId", json!(id)),
        ("POST keys", "preset", json!("pii-safe")),
        ("POST keys", "guardrails", json!({"policy_id": id})),
        ("PATCH keys/KEY", "policy", json!("Other")),
        ("PATCH keys/KEY", "policy_id", json!("another")),
        ("POST guardrail-policies", "guardrails", json!([rule("secrets input redact")])),
        ("PATCH guardrail-policies/POLICY", "rule", rule("secrets input redact")),
    ] {
        let answer = gateway.admin(line, json!({"name": "y", field: value})).await.expect(400);
        assert_eq!(answer.json()["error"]["param"], field);
    }
    gateway.admin("PATCH keys/KEY", key.json()).await.expect(200);
    gateway
        .admin("POST keys", json!({"name": "z", "colour": "red", "policy": null}))
        .await
        .expect(201);

    gateway.admin("POST guardrail-policies", json!({"name": "Test"})).await.expect(201);
    gateway.admin("POST keys", json!({"name": "y", "policy": "Test"})).await.error(409, "conflict");
    assert_eq!(each(&gateway.admin("GET keys", "").await.json()["keys"], "name").len(), 3);
}
