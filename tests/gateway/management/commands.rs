//! `weir key`, `weir policy`, `weir tail`, and the way back in.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, BufReader};

use super::{column, is_guarded};
use crate::harness::*;

#[tokio::test]
async fn one_command_gives_a_key_bound_to_a_preset() {
    let mut gateway = Gateway::unbound("").await;
    for name in ["web", "batch"] {
        let command = format!("key create {name} --preset strict-json --expires 30d");
        gateway.key = gateway.run(&command).await.out().trim_end().to_owned();
        assert!(is_guarded(&gateway).await);
    }
    let policies = gateway.run("policy list --json").await.json();
    assert_eq!(column(&policies["policies"], "name"), ["Strict JSON"]);
    gateway.policy_id = column(&policies["policies"], "id").remove(0);
    assert!(gateway.run("policy list").await.out().ends_with("personal  enabled  2      2\n"));

    gateway.set_rules(json!([])).await;
    let refusal = gateway.run("key create third --preset strict-json").await.failure();
    assert!(refusal.contains("differs from its preset"), "{refusal}");
}

#[tokio::test]
async fn a_policy_of_a_presets_earlier_rules_stays_and_a_new_one_is_made() {
    let gateway = Gateway::unbound("").await;
    let rules = [
        rule("pii_redactor input redact"),
        rule("prompt_injection input deny"),
        rule_with("max_length input truncate", json!({"max_tokens": 8192})),
        rule("profanity input flag"),
        rule("profanity output flag"),
        rule("json_repair output repair"),
    ];
    let old = gateway
        .admin("POST guardrail-policies", json!({"name": "Enterprise default", "rules": rules}))
        .await
        .json();
    for name in ["web", "batch"] {
        let ran = gateway.run(&format!("key create {name} --preset enterprise-default")).await;
        assert!(
            ran.code == 0 && ran.stderr.contains("bound to \"Enterprise default 2\""),
            "{}",
            ran.stderr
        );
    }
    let policies = &gateway.run("policy list --json").await.json()["policies"];
    assert_eq!((column(policies, "name").len(), &policies[1]), (2, &old));
    assert!(each(&policies[0]["rules"], "guardrail_id").contains(&"secrets".to_owned()));
}

#[tokio::test]
async fn keys_and_policies_are_managed_by_name() {
    let gateway = Gateway::unbound("").await;
    gateway.run("policy create Strict --preset strict-json").await.out();
    for (command, words, guarded) in [
        ("key list", "none (unguarded)", false),
        ("key bind test Strict", "is bound to \"Strict\"", true),
        ("policy show Strict", "prompt_injection  input   deny", true),
        (&format!("key unbind {}", &gateway.key[..8]), "unguarded", false),
        (&format!("key bind {} Strict --json", gateway.key_id), "\"has_policy\": true", true),
        ("policy delete Strict --force", "Now unguarded: test.", false),
        ("policy presets", "cost-conscious", false),
        ("key revoke test", "is revoked", false),
    ] {
        let out = gateway.run(command).await.out();
        assert!(out.contains(words), "{command}: {out}");
        assert_eq!(is_guarded(&gateway).await, guarded, "{command}");
    }
    gateway.post(Api::Chat, "{}").await.error(401, "invalid_api_key");

    gateway.make(TOKEN, "keys", json!({"name": gateway.key_id})).await;
    let again = gateway.run(&format!("key revoke {} --json", gateway.key_id)).await.json();
    assert_eq!(again["id"], gateway.key_id);
}

#[tokio::test]
async fn a_providers_key_is_read_from_standard_input() {
    let mut gateway = Gateway::with(&["prompt_injection input deny"]).await;
    let mut command = gateway.command("key create own --provider-key --policy Test");
    assert!(Ran::of(&mut command, "").await.failure().starts_with("weir: standard input: "));
    Ran::of(&mut command, "\u{feff}sk-0123456789\r\n").await.out();
    gateway.key = "sk-0123456789".to_owned();
    assert!(is_guarded(&gateway).await);
    let hash = Ran::of(&mut gateway.command("key hash"), "sk-0123456789\n").await.out();
    assert!(gateway.run("key list").await.out().contains(&format!("sha256:{}", &hash[..8])));
}

#[tokio::test]
async fn a_command_that_cannot_do_its_work_says_why_and_fails() {
    let gateway = Gateway::with(&[]).await;
    gateway.make(TOKEN, "keys", json!({"name": "test"})).await;
    for (command, words) in [
        ("key revoke test", "more than one key; give the id: key_"),
        (&format!("key revoke {}", gateway.key), "that names no key"),
        (&format!("key create web --provider-key {}", gateway.key), "goes on standard input"),
        ("policy show test", "did you mean \"Test\"?"),
        ("key create web --policy Nothing", "that names no policy"),
        ("policy delete Test", "would leave 1 key unguarded (test)"),
        ("policy create Test --preset pii-safe", "already"),
        ("policy create --preset pii-safe --team", "needs a token with an org"),
        ("key list --admin-url http://127.0.0.1:1", "is the gateway running?"),
        ("key list --token-file weir.none", "cannot read weir.none"),
        ("tail --token-file token", "The admin token is missing, unknown or revoked"),
    ] {
        gateway.write("token", "wrong\n");
        let failure = gateway.run(command).await.failure();
        assert!(failure.contains(words) && !failure.contains(&gateway.key), "{command}: {failure}");
    }
    assert_eq!(gateway.run("key create web --preset none").await.code, 2);

    // The file's token is for the file's gateway alone.
    let mut list = gateway.command("key list");
    list.env_remove("WEIR_ADMIN_TOKEN");
    assert!(Ran::of(&mut list, "").await.failure().contains("WEIR_ADMIN_TOKEN"));
    list.env_remove("WEIR_ADMIN_URL").env("WEIR_ADMIN_LISTEN", &gateway.admin_address);
    assert_eq!(Ran::of(&mut list, "").await.out().lines().count(), 3);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_secret_that_cannot_be_shown_is_not_left_in_force() {
    let gateway = Gateway::unbound("admin_token = ''").await;
    let token = gateway.shown_token();
    for words in ["key create web", "reset-root-token"] {
        let mut command = gateway.command(words);
        command.env("WEIR_ADMIN_TOKEN", &token).stderr(Stdio::null());
        let status = command.stdout(std::fs::File::create("/dev/full").unwrap()).status();
        assert_eq!(status.await.unwrap().code(), Some(1));
    }
    assert!(gateway.get(&token, "keys").await["keys"][0]["revoked_at"].is_string());
}

#[tokio::test]
async fn names_cannot_drive_the_terminal() {
    let gateway = Gateway::with(&["profanity input flag"]).await;
    let name = "a\u{1b}[2J\n\t\u{9b}\u{202e}b";
    let policy = json!({"name": name, "description": name});
    gateway.admin("PATCH guardrail-policies/POLICY", policy).await.expect(200);
    gateway.make(TOKEN, "keys", json!({"name": name, "policy_id": gateway.policy_id})).await;
    gateway.rehearse(TOKEN, &gateway.policy_id).await;
    let id = &gateway.policy_id;
    for command in [
        "key list",
        "policy list",
        "tail --no-follow",
        &format!("policy show {id}"),
        &format!("policy delete {id} --force"),
    ] {
        let out = gateway.run(command).await.out();
        assert!(out.is_ascii() && out.contains(r"a\u{1b}[2J\n\t"), "{command}: {out}");
    }
}

#[tokio::test]
async fn tail_gives_the_latest_rows_and_then_each_new_one() {
    let gateway = Gateway::with(&["pii_redactor input redact", "profanity input flag"]).await;
    let mut ids = Vec::new();
    for _ in 0..105 {
        ids.push(gateway.post(Api::Chat, Api::Chat.request(EMAIL, false)).await.id().to_owned());
    }
    gateway.await_row(TOKEN, &ids[104]).await;
    let all = gateway.run("tail --since 1h --no-follow --matched --key test").await.out();
    let requests = all.lines().map(|line| line.split_whitespace().nth(1).unwrap());
    assert_eq!(Vec::from_iter(requests), ids);
    let words = Vec::from_iter(all.lines().next().unwrap().split_whitespace().skip(2));
    assert_eq!(words, ["test", "Test", "pii_redactor", "input", "redact", "email"]);

    let mut tail = gateway.command("tail -n 1 --json --policy Test");
    let mut tail = tail.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(tail.stdout.take().unwrap()).lines();
    let mut next = async || {
        let line = tokio::time::timeout(PATIENCE, lines.next_line()).await.unwrap().unwrap();
        let row: Value = serde_json::from_str(&line.unwrap()).unwrap();
        ["request_id", "guardrail_id"].map(|field| row[field].as_str().unwrap().to_owned())
    };
    assert_eq!(next().await, [&ids[104], "profanity"]);
    let answer = gateway.post(Api::Chat, "{}").await;
    assert_eq!(next().await, [answer.id(), "pii_redactor"]);
    assert_eq!(next().await, [answer.id(), "profanity"]);
}

#[tokio::test]
async fn a_lost_root_token_is_replaced_with_no_restart() {
    let gateway = Gateway::unbound("admin_token = ''").await;
    let lost = gateway.shown_token();
    gateway.make(&lost, "keys", json!({"name": "kept"})).await;
    let elsewhere = gateway.run("reset-root-token --database sqlite://typo.db").await.failure();
    assert!(elsewhere.contains("no database typo.db") && !gateway.file("typo.db").exists());

    let new = gateway.run("reset-root-token").await.out();
    assert_eq!(column(&gateway.get(new.trim(), "keys").await["keys"], "name"), ["kept"]);
    gateway.admin_as(&lost, "GET keys", "").await.error(401, "invalid_api_key");
    assert_eq!(gateway.get(new.trim(), "changes").await["changes"][0]["object"], "root_token");
}

#[cfg(unix)]
#[tokio::test]
async fn bash_completes_commands_and_presets() {
    let folder = tempfile::tempdir().unwrap();
    let script = Ran::of(weir(folder.path()).args(["completions", "bash"]), "").await.out();
    let ask = "
        COMP_WORDS=(weir key create --preset str); COMP_CWORD=4; _weir weir str --preset
        echo $COMPREPLY";
    let ran = Ran::of(&mut tokio::process::Command::new("bash"), &(script + ask)).await;
    assert_eq!(ran.out(), "strict-json\n");
}
