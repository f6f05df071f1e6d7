//! The record of changes.

use super::column;
use crate::harness::*;

#[tokio::test]
async fn each_change_says_who_did_what_to_which_object() {
    let gateway = Gateway::unbound("").await;
    let grant = gateway.admin("POST admin-tokens", json!({"user_id": "ana"})).await;
    let ana = grant.text("token");
    let policy = gateway.make(&ana, "guardrail-policies", json!({"name": "Old"})).await;
    let key =
        gateway.admin_as(&ana, "POST keys", json!({"name": "web", "policy_id": policy})).await;
    let (policy_path, key_path) =
        (format!("guardrail-policies/{policy}"), format!("keys/{}", key.text("id")));
    for (line, body) in [
        (format!("PATCH {policy_path}"), json!({"name": "New", "enabled": true})),
        // These three change nothing.
        (format!("PATCH {policy_path}"), json!({"name": "New"})),
        (format!("PATCH {policy_path}"), json!({"name": "Newer", "scope": "team"})),
        (format!("PUT {key_path}/guardrails"), json!({"policy_id": policy})),
        (format!("DELETE {policy_path}"), json!({})),
        (format!("DELETE {key_path}"), json!({})),
        (format!("DELETE {key_path}"), json!({})),
    ] {
        gateway.admin_as(&ana, &line, body).await;
    }

    let (mut record, mut route) = (Vec::new(), "changes?limit=3".to_owned());
    loop {
        let page = gateway.get(&ana, &route).await;
        record.extend(page["changes"].as_array().unwrap().clone());
        let Some(cursor) = page["next_cursor"].as_str() else { break };
        route = format!("changes?limit=3&cursor={cursor}");
    }
    record.reverse();
    let record = Value::from(record);
    let actions = ["create", "create", "bind", "update", "unbind", "delete", "revoke"];
    assert_eq!(column(&record, "action"), actions);
    assert_eq!(column(&record, "object_name"), ["Old", "web", "web", "New", "web", "New", "web"]);
    let update = json!({
        "id": record[3]["id"], "created_at": record[3]["created_at"], "user_id": "ana",
        "token_id": grant.text("id"), "source": "api", "action": "update", "object": "policy",
        "object_id": policy, "object_name": "New",
        "fields": [{"field": "name", "from": "Old", "to": "New"}],
    });
    assert_eq!(record[3], update);
    assert_eq!(record[4]["fields"], json!([{"field": "policy_id", "from": policy, "to": null}]));
    assert_eq!(
        column(&gateway.get(TOKEN, "changes").await["changes"], "object"),
        ["admin_token", "key"]
    );
    gateway.assert_keeps_nothing_of(&key.text("key")).await;
}
