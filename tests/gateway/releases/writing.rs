//! Fills a database through the API, with something in every table that lasts.

use std::path::Path;

use sha2::{Digest, Sha256};

use super::{Record, effect_of_key, files};
use crate::harness::*;

const PROVIDER_KEY: &str = "sk-a-provider-key-for-a-fixture";
const FILED_KEYS: [&str; 2] = ["gk_first-from-a-file-012345", "gk_second-from-a-file-01234"];

pub(super) async fn write_fixture(folder: &Path) {
    let mut gateway = Gateway::unbound("admin_token = ''").await;
    let root = gateway.shown_token();
    let mut keys = fill_as_root(&gateway, &root).await;
    let first_answer = retried_create(&gateway, &root).await.expect(201).json();
    let (members, team_key) = fill_as_team(&gateway, &root).await;
    keys.push(team_key);
    log_until_counts_are_folded(&mut gateway, &keys).await;

    // Elsewhere, so that the provider's key meets another upstream, as it will later.
    let mut later = Gateway::unbound(&(gateway.database.setting() + "admin_token = ''")).await;
    let mut record = Record {
        written_at: jiff::Timestamp::now().as_millisecond(),
        answers: Vec::new(),
        keys: Vec::new(),
        first_answer,
        retired: hash(FILED_KEYS[0]),
        root_token: root.clone(),
    };
    for token in [root].into_iter().chain(members) {
        record.answers.extend(answers_to(&later, token).await);
    }
    let [saved, record_file] = files(folder, &gateway.database);
    std::fs::create_dir_all(folder).unwrap();
    save(&gateway.database, &saved).await;
    for key in keys {
        later.key = key.clone();
        let (status, seen) = effect_of_key(&later).await;
        record.keys.push((key, status, seen));
    }
    let statuses = Vec::from_iter(record.keys.iter().map(|(_, status, _)| *status));
    assert_eq!(statuses, [200, 200, 401, 403, 401, 200, 200]);
    std::fs::write(record_file, serde_json::to_string(&record).unwrap() + "\n").unwrap();
}

pub(super) async fn retried_create(gateway: &Gateway, token: &str) -> Answer {
    let request = gateway.on_admin_port("POST /api/v1/guardrail-policies").bearer_auth(token);
    let policy = json!({"name": "Made once", "enabled": false});
    Answer::to(request.header("idempotency-key", "once").json(&policy)).await
}

/// Gives the secrets of its keys.
async fn fill_as_root(gateway: &Gateway, root: &str) -> Vec<String> {
    let ask = async |line: &str, body: Value| {
        let answer = gateway.admin_as(root, line, body).await;
        assert!(answer.status < 300, "{line}: {}", answer.body);
        answer
    };
    let policy = json!({"name": "Größe", "description": "Each guardrail", "is_default": true, "rules": rules()});
    let policy = ask("POST guardrail-policies", policy).await.text("id");
    let bound = json!({
        "name": "bound", "policy_id": policy, "upstream": "default", "expires_at": "2999-01-01T00:00:00Z",
        "limits": {"requests_per_minute": 60_000, "concurrency": 20},
    });
    let mut keys = Vec::new();
    for key in [bound, json!({"name": "unbound"}), json!({"name": "revoked"})] {
        let made = ask("POST keys", key).await;
        if made.text("name") == "revoked" {
            ask(&format!("DELETE keys/{}", made.text("id")), json!({})).await;
        }
        keys.push(made.text("key"));
    }
    ask("POST keys", json!({"name": "own", "provider_key": PROVIDER_KEY})).await;
    for secret in FILED_KEYS {
        let policies = json!([{"name": "Filed", "rules": [rule("pii_redactor input flag")]}]);
        let keys = json!([{"name": "filed", "sha256": hash(secret), "policy": "Filed"}]);
        ask("POST apply", json!({"policies": policies, "keys": keys})).await;
    }
    let doomed = json!({"name": "Deleted", "rules": [rule("prompt_injection input deny")]});
    let doomed =
        format!("guardrail-policies/{}", ask("POST guardrail-policies", doomed).await.text("id"));
    ask(&format!("POST {doomed}/test"), json!({"prompt": INJECT})).await;
    ask(&format!("DELETE {doomed}"), json!({})).await;
    keys.extend([PROVIDER_KEY].into_iter().chain(FILED_KEYS).map(str::to_owned));
    keys
}

/// Gives the tokens of an org's lead and of a member who has left, and the org's key.
async fn fill_as_team(gateway: &Gateway, root: &str) -> ([String; 2], String) {
    let create = async |token: &str, route: &str, body: Value| {
        gateway.admin_as(token, &format!("POST {route}"), body).await.expect(201)
    };
    let org = create(root, "orgs", json!({"name": "Acme"})).await.text("id");
    let lead = json!({"user_id": "lead", "org_id": org, "permissions": ["team-config"]});
    let lead = create(root, "admin-tokens", lead).await.text("token");
    let gone = create(root, "admin-tokens", json!({"user_id": "gone", "org_id": org})).await;
    gateway.admin_as(root, &format!("DELETE admin-tokens/{}", gone.text("id")), "").await;

    let rules = [rule_with("pii_redactor input redact", json!({"restore": true}))];
    let policy = json!({"name": "Team", "scope": "team", "rules": rules});
    let policy = create(&lead, "guardrail-policies", policy).await.text("id");
    let key = create(&lead, "keys", json!({"name": "team", "policy_id": policy})).await;
    ([lead, gone.text("token")], key.text("key"))
}

/// Each guardrail that needs no checker.
fn rules() -> Value {
    json!([
        rule_with("pii_redactor input redact", json!({"kinds": ["email", "phone"]})),
        rule("secrets input redact"),
        rule_with("prompt_injection input deny", json!({"sensitivity": "high", "roles": ["user"]})),
        rule_with("max_length input truncate", json!({"max_tokens": 4096})),
        rule_with("pattern output deny", json!({"words": ["Heron"], "label": "unreleased"})),
        rule("profanity output flag"),
        rule("json_repair output repair"),
        rule_with("json_schema output flag", json!({"schema": {"type": "object"}})),
        merged(rule("tool_policy output deny"), json!({"enabled": false})),
    ])
}

/// Leaves counts in both of their tables. Each round is a batch of the log.
async fn log_until_counts_are_folded(gateway: &mut Gateway, keys: &[String]) {
    let database = gateway.database.clone();
    let rows = async || database.number("SELECT count(*) FROM audit").await;
    eventually("the test's row", async || (rows().await > 0).then_some(())).await;
    let (first, busy) = ([&keys[0], keys.last().unwrap()], &keys[keys.len() - 2]);
    for key in first.into_iter().chain(std::iter::repeat(busy)) {
        let before = rows().await;
        let is_folded = database.number("SELECT count(*) FROM audit_counts").await > 0;
        gateway.key = key.clone();
        gateway.say(super::PROMPT).await.expect(200);
        eventually("the request's row", async || (rows().await > before).then_some(())).await;
        if is_folded {
            return;
        }
    }
}

async fn answers_to(gateway: &Gateway, token: String) -> Vec<(String, String, u16, Value)> {
    const SUMMARY: &str = "guardrail-executions/summary?period=7d";
    let lists = ["orgs", "admin-tokens", "guardrail-policies", "keys", "changes?limit=200"];
    let logs = ["guardrail-executions?cursor=0&limit=20", "guardrail-executions?limit=3", SUMMARY];
    let mut answers = Vec::new();
    for path in lists.into_iter().chain(logs) {
        let answer = gateway.admin_as(&token, &format!("GET {path}"), "").await;
        let mut body = answer.json();
        // Neither an error's words nor the days of a summary stay the same.
        body.as_object_mut().unwrap().retain(|name, _| name != "error" && name != "steps");
        answers.push((token.clone(), path.to_owned(), answer.status, body));
    }
    answers
}

async fn save(database: &Database, file: &Path) {
    if database.file().is_some() {
        std::fs::remove_file(file).ok();
        database.run(&format!("VACUUM INTO '{}'", file.display())).await;
        return;
    }
    let mut dump = std::process::Command::new("pg_dump");
    let dump = dump.args(["--inserts", "--no-owner", &database.url]).output().unwrap();
    assert!(dump.status.success(), "{}", String::from_utf8_lossy(&dump.stderr));
    let is_sql = |line: &&str| !line.starts_with(['\n', '\\']) && !line.starts_with("--");
    let lines = str::from_utf8(&dump.stdout).unwrap().split_inclusive('\n');
    std::fs::write(file, String::from_iter(lines.filter(is_sql))).unwrap();
}

fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}
