//! How often a key may call, and how many calls it may have in progress.

use super::*;

#[tokio::test]
async fn past_its_rate_a_key_gets_429_and_others_go_on() {
    let mut gateway = Gateway::unbound("limits.key_requests_per_minute = 1").await;
    let other = gateway.replica("").await;
    gateway
        .admin("PATCH keys/KEY", json!({"limits": {"requests_per_minute": 2}}))
        .await
        .expect(200);
    gateway.say("Hi").await.expect(200);
    // A reload, which must not wipe the count.
    let key = other.admin("POST keys", json!({"name": "b"})).await.text("key");
    gateway.admin("GET keys", "").await.expect(200);
    // Nor may the key's owner wipe it.
    gateway.run("key set test --requests-per-minute 9 --concurrency 5").await.out();

    let refused = gateway.say("Hi").await;
    assert!(refused.error(429, "rate_limited").contains("limit of 1 requests a minute"));
    assert!((1..=60).contains(&refused.header("retry-after").unwrap().parse().unwrap()));
    let shield = gateway.question("shield/guard", turn("s", "Hi")).await.expect(429);
    assert!(shield.header("retry-after").is_some() && shield.json()["status"] == 429);
    gateway.key = key;
    gateway.say("Hi").await.expect(200);
    assert_eq!(gateway.upstream.calls(), 2);
}

#[tokio::test]
async fn a_stream_keeps_its_place_until_it_ends_or_its_client_leaves() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    gateway.run("key set test --concurrency 2").await.out();
    gateway.upstream.plays(held_stream());
    let (first, second) = (gateway.open(Api::Chat).await, gateway.open(Api::Chat).await);
    let set = gateway.run("key set test --requests-per-minute 900").await.out();
    assert!(set.contains("900 a minute, 2 at once"), "{set}");
    let refused = gateway.say("Hi").await;
    assert!(refused.error(429, "rate_limited").contains("2 requests in progress"));
    assert_eq!(refused.header("retry-after"), Some("1"));

    drop(first);
    gateway.upstream.hung_up_on().await;
    gateway.upstream.proceed();
    Answer::rest_of(second, String::new()).await;
    gateway.measures(&["requests_in_flight 0"]).await;
    let again = [gateway.open(Api::Chat).await, gateway.open(Api::Chat).await];
    assert!(again.iter().all(|response| response.status() == 200));
    gateway.run("key set test --concurrency 0").await.out();
    assert_eq!(gateway.open(Api::Chat).await.status(), 200);
}

#[tokio::test]
async fn a_policy_file_gives_a_key_its_pin_and_limits() {
    let gateway = Gateway::unbound("").await;
    let key = json!({"name": "web", "policy": null, "sha256": "a".repeat(64)});
    let terms =
        json!({"upstream": "default", "limits": {"requests_per_minute": 60, "concurrency": null}});
    for terms in [terms, json!({"upstream": null})] {
        gateway
            .write("keys.json", json!({"keys": [merged(key.clone(), terms.clone())]}).to_string());
        gateway.run("apply keys.json").await.out();
        let stored = &gateway.admin("GET keys", "").await.json()["keys"][0];
        assert_eq!(
            [&stored["upstream"], &stored["limits"]],
            [&terms["upstream"], &terms["limits"]]
        );
    }
    for limits in [json!({"concurrency": 0}), json!({"rate": 1}), json!({"concurrency": 1.5})] {
        gateway
            .admin("PATCH keys/KEY", json!({"limits": limits}))
            .await
            .error(400, "invalid_request");
    }
}
