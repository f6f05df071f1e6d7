//! `weir apply`, and `weir serve --apply`.

use sha2::{Digest, Sha256};

use super::{column, is_guarded};
use crate::harness::*;

const SECRET: &str = "gk_from-a-file-0123456789";

const STRICT: &str = "\
name: Strict
rules:
  - {guardrail_id: prompt_injection, phase: input, verdict: deny}
  - {guardrail_id: profanity, phase: output, verdict: flag}
";

fn keys(secret: &str, policy: &str) -> String {
    let hash = hex::encode(Sha256::digest(secret));
    format!("keys:\n  - name: web\n    sha256: '{hash}'\n    policy: {policy}\n")
}

/// Its requests use the key that the files list.
async fn with_files() -> Gateway {
    let mut gateway = Gateway::unbound("").await;
    std::fs::create_dir(gateway.file("setup")).unwrap();
    gateway.write("setup/keys.yaml", keys(SECRET, "Strict"));
    gateway.write("setup/strict.yml", STRICT);
    gateway.key = SECRET.to_owned();
    gateway
}

async fn state(gateway: &Gateway) -> String {
    let routes = ["guardrail-policies", "keys", "changes"];
    let lists = routes.map(|route| gateway.get(TOKEN, route));
    Value::from(futures_util::future::join_all(lists).await).to_string()
}

#[tokio::test]
async fn a_dry_run_shows_what_applying_then_does() {
    let gateway = with_files().await;
    let creation = r#"+ policy "Strict"
  + prompt_injection input deny
  + profanity output flag
+ key "web": "Strict"
"#;
    let change = r#"~ policy "Strict"
    enabled: true -> false
    prompt_injection input deny
  - profanity output flag
  + profanity output redact
"#;
    let changed = STRICT.replace("flag", "redact") + "enabled: false";
    for (file, difference, count, guarded) in
        [(STRICT, creation, "2 changes", true), (&changed, change, "1 change", false)]
    {
        gateway.write("setup/strict.yml", file);
        let before = state(&gateway).await;
        let shown = gateway.run("apply setup --dry-run").await.out();
        assert_eq!(shown, format!("{difference}Would make {count}.\n"));
        assert_eq!(state(&gateway).await, before);

        assert_eq!(gateway.run("apply setup").await.out(), format!("{difference}Made {count}.\n"));
        assert_eq!(is_guarded(&gateway).await, guarded);
        let after = state(&gateway).await;
        assert_eq!(gateway.run("apply setup").await.out(), "Nothing to change.\n");
        assert_eq!(state(&gateway).await, after);
    }
}

#[tokio::test]
async fn nothing_is_half_applied() {
    let gateway = with_files().await;
    for _ in 0..2 {
        gateway.make(TOKEN, "guardrail-policies", json!({"name": "Twin"})).await;
    }
    let before = state(&gateway).await;
    let other = |policy| keys("another-secret", policy);
    for (text, message) in [
        ("name: Twin".to_owned(), "1: name: the name fits 2 policies ("),
        (
            "name: B\nrules: [{guardrail_id: webhook, phase: input, verdict: deny}]".to_owned(),
            "2: rules[0].config.checker: ",
        ),
        (other("Twin").replace("web", "b"), "4: keys[0].policy: the name fits 2 policies"),
        (
            other("Strikt").replace("web", "b"),
            r#"4: keys[0].policy: no policy has this name; expected one of ["Strict", "Twin"]"#,
        ),
        (other("Strict").replace("web", "test"), "2: keys[0].name: key_"),
        (other("Strict"), "2: keys[0].name: an earlier one of the keys has this name too"),
        (
            other("null").replace("web", "b") + "    provider_url: http://127.0.0.1:1",
            "5: keys[0].provider_url: expected the gateway's upstream",
        ),
        ("keys: [{name: b, policy: Strict}]".to_owned(), "1: keys[0].name: no key has this name"),
        (
            "policies: [{name: A, is_default: true}, {name: B, is_default: true}]".to_owned(),
            "1: policies[1].is_default: an earlier one",
        ),
    ] {
        gateway.write("setup/z.yaml", text);
        let failure = gateway.run("apply setup").await.failure();
        assert!(failure.contains(&format!("z.yaml:{message}")), "{failure}");
        assert_eq!(state(&gateway).await, before);
        gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
    }
}

#[tokio::test]
async fn a_new_hash_replaces_the_secret_and_a_revoked_key_stays_revoked() {
    let mut gateway = with_files().await;
    gateway.run("apply setup").await.out();
    let new = gateway.run("key hash --new --json").await.json();
    let secret = new["key"].as_str().unwrap();
    gateway.write("setup/keys.yaml", keys(secret, "Strict"));
    assert!(gateway.read("setup/keys.yaml").contains(new["sha256"].as_str().unwrap()));
    gateway.run("apply setup").await.out();
    gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
    gateway.key = secret.to_owned();
    assert!(is_guarded(&gateway).await);

    // As a replica would, that restarts with the old files.
    gateway.write("setup/keys.yaml", keys(SECRET, "Strict"));
    let ran = gateway.run("apply setup --prune").await;
    assert!(ran.stderr.contains("revoked or replaced") && ran.out() == "Nothing to change.\n");
    assert!(is_guarded(&gateway).await);

    gateway.run("key revoke web").await.out();
    for secret in [secret, SECRET] {
        gateway.write("setup/keys.yaml", keys(secret, "Strict"));
        assert!(gateway.run("apply setup").await.stderr.contains("revoked or replaced"));
        gateway.key = secret.to_owned();
        gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");
    }
}

#[tokio::test]
async fn a_name_reaches_nothing_of_another_org_or_scope_unasked() {
    let mut gateway = with_files().await;
    gateway.write("setup/strict.yml", format!("{STRICT}scope: team"));
    for secret in [SECRET, "another-secret"] {
        let org = gateway.org().await;
        gateway.write("token", gateway.token("ana", Some(&org), &["team-config"]).await);
        gateway.write("setup/keys.yaml", keys(secret, "Strict"));
        gateway.run("apply setup --prune --token-file token").await.out();
    }
    gateway.write("mine.yaml", "name: Strict");
    let refusal = gateway.run("apply mine.yaml --token-file token").await.failure();
    assert!(refusal.contains("mine.yaml:1: scope: a team policy has this name"), "{refusal}");
    for secret in [SECRET, "another-secret"] {
        gateway.key = secret.to_owned();
        assert!(is_guarded(&gateway).await);
    }
}

#[tokio::test]
async fn a_file_cannot_make_a_token_or_a_providers_key_into_a_plain_key() {
    let gateway = with_files().await;
    gateway.make(TOKEN, "keys", json!({"name": "own", "provider_key": "sk-0123456789"})).await;
    for (secret, words) in
        [(TOKEN, "keys[0]: A token"), ("sk-0123456789", "keys[0].provider_url: ")]
    {
        gateway.write("setup/keys.yaml", keys(secret, "Strict"));
        let refusal = gateway.run("apply setup").await.failure();
        assert!(refusal.contains(words), "{refusal}");
    }
    let many = Vec::from_iter((0..1001).map(|name| json!({"name": name.to_string()})));
    let refusal = gateway.admin("POST apply", json!({"policies": many})).await;
    assert_eq!(refusal.error(400, "invalid_request"), "policies: apply at most 1000 at a time");
}

#[tokio::test]
async fn only_what_was_applied_is_pruned_and_no_key_is_left_unguarded() {
    let gateway = with_files().await;
    gateway.make(TOKEN, "guardrail-policies", json!({"name": "By hand"})).await;
    gateway.write("setup/z.yaml", "keys: [{name: test, policy: Strict}]");
    gateway.run("apply setup").await.out();
    gateway.write("other.yaml", "name: Other");
    let notice = gateway.run("apply other.yaml").await.stderr;
    assert!(notice.ends_with(": key \"web\", policy \"Strict\".\n"), "{notice}");

    let refusal = gateway.run("apply other.yaml --prune").await.failure();
    assert!(refusal.contains("unguarded") && refusal.ends_with(": \"test\".\n"), "{refusal}");
    assert!(is_guarded(&gateway).await);
    gateway.run("key bind test Other").await.out();
    let pruned = gateway.run("apply other.yaml --prune").await.out();
    assert_eq!(pruned, "- key \"web\"\n- policy \"Strict\"\nMade 2 changes.\n");
    let policies = gateway.get(TOKEN, "guardrail-policies").await;
    assert_eq!(column(&policies["policies"], "name"), ["Other", "By hand"]);
}

#[tokio::test]
async fn the_default_moves_in_one_step_and_a_shown_policy_applies_as_it_is() {
    let gateway = Gateway::unbound("").await;
    for default in ["A", "B", "A"] {
        let policy = |name| json!({"name": name, "is_default": name == default});
        gateway.write("p.json", json!({"policies": [policy("A"), policy("B")]}).to_string());
        gateway.run("apply p.json").await.out();
    }
    let words = ["no", "007", "1e3", "null", "~", "a: b", "#x", "2027-01-01", "'", " é "];
    let config = json!({"words": words, "regexes": ["\\d+\n#"]});
    let mut odd = rule_with("pattern input deny", config);
    (odd["enabled"], odd["rule_order"]) = (false.into(), 7.into());
    let policy = json!({"name": "Odd", "description": "One\n  two ", "rules": [odd, rule("secrets output flag")]});
    gateway.make(TOKEN, "guardrail-policies", policy).await;
    let mut expected =
        "~ policy \"Odd\"\n    now kept by your files, so --prune can remove it\nMade 1 change.\n";
    for (name, command) in
        [("p.yaml", "show Odd --yaml"), ("p.json", "show Odd --json"), ("p.json", "list --json")]
    {
        gateway.write(name, gateway.run(&format!("policy {command}")).await.out());
        assert_eq!(gateway.run(&format!("apply {name}")).await.out(), expected);
        expected = "Nothing to change.\n";
    }
}

#[tokio::test]
async fn replicas_that_start_at_once_apply_the_files_once() {
    let shared = tempfile::tempdir().unwrap();
    let at = |name: &str| shared.path().join(name).display().to_string();
    let provider =
        "    provider_url: http://127.0.0.1:1/v1\n    expires_at: 3000-01-01T00:00:00Z\n";
    std::fs::write(at("setup.yaml"), format!("{STRICT}---\n{}{provider}", keys(SECRET, "Strict")))
        .unwrap();
    let settings = format!(
        "upstream = 'http://127.0.0.1:1'\nadmin_token = ''\n{}apply = '{}'",
        Database::new(shared.path()).await.setting(),
        at("setup.yaml")
    );
    let mut replicas =
        futures_util::future::join_all([(); 6].map(|()| Gateway::unbound(&settings))).await;
    let tokens: String = replicas.iter().map(|replica| replica.read("stdout")).collect();
    assert_eq!(tokens.lines().count(), 1);
    let token = tokens.split_whitespace().last().unwrap();
    for replica in &mut replicas {
        replica.key = SECRET.to_owned();
        assert!(is_guarded(replica).await);
        let changes = &replica.get(token, "changes").await["changes"];
        assert_eq!(column(changes, "object"), ["root_token", "key", "key", "policy"]);
        assert_eq!(column(changes, "source"), ["host"; 4]);
    }
    let key = &replicas[0].get(token, "keys").await["keys"][0];
    assert!(key["provider_url"] == "http://127.0.0.1:1/v1" && key["expires_at"].is_string());
}

#[tokio::test]
async fn a_change_reaches_another_process_on_the_database() {
    let checker = "checkers.desk.url = 'http://127.0.0.1:1'";
    let first = Gateway::configured(checker, &["prompt_injection input deny"]).await;
    let second = first.replica("").await;
    let rules = |rule| json!({"rules": [rule]});
    let unknown_there = rule_with("webhook input deny", json!({"checker": "desk"}));
    for (line, body, status) in [
        ("PATCH guardrail-policies/POLICY", rules(rule("prompt_injection input flag")), 200),
        ("PATCH guardrail-policies/POLICY", rules(unknown_there), 401),
        ("PATCH guardrail-policies/POLICY", rules(rule("prompt_injection input deny")), 422),
        ("DELETE guardrail-policies/POLICY", json!({}), 200),
        ("DELETE keys/KEY", json!({}), 401),
    ] {
        first.admin(line, body).await.expect(200);
        eventually(line, async || {
            let answer = second.post(Api::Chat, Api::Chat.request(INJECT, false)).await;
            (answer.status == status).then_some(())
        })
        .await;
    }
    second.get(&first.token("ana", None, &[]).await, "keys").await;
}

#[tokio::test]
async fn a_mistake_in_the_files_stops_the_start() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.yaml"), STRICT.replace("flag", "repair")).unwrap();
    let ran =
        Ran::of(weir(folder.path()).env("WEIR_PRUNE", "").args(["serve", "--apply", "p.yaml"]), "")
            .await;
    assert!(
        ran.failure().starts_with("weir: p.yaml:4: rules[1].verdict: profanity does not accept")
    );
}
