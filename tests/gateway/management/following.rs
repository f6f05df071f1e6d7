//! A process takes in what another on its database has changed.

use crate::harness::*;

#[tokio::test]
async fn each_kind_of_change_reaches_the_other_process() {
    let first = Gateway::with(&["prompt_injection input deny"]).await;
    let mut second = first.replica("").await;
    for (line, body, status) in [
        ("PATCH guardrail-policies/POLICY", json!({"enabled": false}), 200),
        ("PATCH guardrail-policies/POLICY", json!({"enabled": true}), 422),
        ("DELETE guardrail-policies/POLICY", json!({}), 200),
        ("DELETE keys/KEY", json!({}), 401),
    ] {
        first.admin(line, body).await.expect(200);
        second.enforces(status).await;
    }

    let apply = async |keys: &[(&str, &str)]| {
        let hash = |secret| hex::encode(<sha2::Sha256 as sha2::Digest>::digest(secret));
        let keys = keys
            .iter()
            .map(|(name, secret)| json!({"name": name, "sha256": hash(secret), "policy": null}));
        first.admin("POST apply", json!({"keys": Vec::from_iter(keys)})).await.expect(200);
    };
    let (old, new) = ("sk-0123456789abcdefghijklmn", "sk-nmlkjihgfedcba9876543210");
    second.key = old.to_owned();
    apply(&[("a", old)]).await;
    second.enforces(200).await;
    apply(&[("a", new)]).await;
    second.enforces(401).await;

    // A later change to the key that once had this secret must not take it from its new one.
    first.admin("POST keys", json!({"name": "b", "provider_key": old})).await.expect(201);
    second.enforces(200).await;
    first.run("key set a --concurrency 5").await.out();
    second.admin("GET keys", "").await.expect(200);
    second.say(INJECT).await.expect(200);
}
