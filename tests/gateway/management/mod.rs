//! The management API, policy files, and the commands for both.

mod apply;
mod changes;
mod commands;
mod dashboard;
mod executions;
mod files;
mod following;
mod guardrails;
mod idempotency;
mod keys;
mod policies;
mod rehearse;
mod summary;
mod tenants;

use crate::harness::*;

async fn is_guarded(gateway: &Gateway) -> bool {
    gateway.post(Api::Chat, Api::Chat.request(INJECT, false)).await.status == 422
}

/// One field of each object in a list.
fn column(list: &Value, field: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    list.as_array().unwrap().iter().map(|row| text(&row[field])).collect()
}

impl Gateway {
    /// The id of what `token` makes at `route`.
    async fn make(&self, token: &str, route: &str, body: Value) -> String {
        self.admin_as(token, &format!("POST {route}"), body).await.expect(201).text("id")
    }

    async fn org(&self) -> String {
        self.make(TOKEN, "orgs", json!({"name": "Acme"})).await
    }

    async fn token(&self, user: &str, org: Option<&str>, permissions: &[&str]) -> String {
        let body = json!({"user_id": user, "org_id": org, "permissions": permissions});
        self.admin("POST admin-tokens", body).await.expect(201).text("token")
    }

    async fn get(&self, token: &str, route: &str) -> Value {
        self.admin_as(token, &format!("GET {route}"), "").await.expect(200).json()
    }

    /// Tests a policy, and waits until that is in the log.
    async fn rehearse(&self, token: &str, policy: &str) -> String {
        let line = format!("POST guardrail-policies/{policy}/test");
        let answer = self.admin_as(token, &line, json!({"prompt": "Hi"})).await.expect(200);
        self.await_row(token, answer.id()).await;
        answer.id().to_owned()
    }

    async fn await_row(&self, token: &str, request_id: &str) {
        eventually("an audit row", async || {
            let log = self.get(token, "guardrail-executions?limit=200").await;
            column(&log["executions"], "request_id").iter().any(|id| id == request_id).then_some(())
        })
        .await;
    }
}
