//! `weir demo` and `weir try`.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, BufReader};

use crate::harness::*;

#[tokio::test]
async fn the_demo_shows_the_guardrails_and_keeps_serving() {
    let folder = tempfile::tempdir().unwrap();
    let mut demo = weir(folder.path())
        .env("TMPDIR", folder.path())
        .arg("demo")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdout, mut shown) = (BufReader::new(demo.stdout.take().unwrap()), String::new());
    while !shown.contains("Ctrl-C") {
        assert!(
            tokio::time::timeout(PATIENCE, stdout.read_line(&mut shown)).await.unwrap().unwrap()
                > 0,
            "{shown}"
        );
    }
    for words in
        ["My card is [REDACTED:credit_card]", "Blocked by prompt_injection", r#""revenue": "1.2M""#]
    {
        assert!(shown.contains(words), "{shown}");
    }

    let word = |start: &str| shown.split([' ', '\'']).find(|word| word.starts_with(start)).unwrap();
    let url = word("http://").trim_end_matches("/chat/completions");
    let tried = weir(folder.path())
        .args(["try", "--url", url, "--key", word("gk_"), EMAIL])
        .output()
        .await
        .unwrap();
    assert_eq!(String::from_utf8(tried.stdout).unwrap(), "You said: [REDACTED:email]\n");
    assert!(tried.status.success());
}

#[tokio::test]
async fn try_reports_a_deny_or_a_wrong_key_and_fails() {
    let gateway = Gateway::with(&["pii_redactor output deny"]).await;
    gateway
        .upstream
        .plays(Script::stream(Api::Chat.stream(&Said::text("\u{1b}Ask |nora@example.org"))));
    for (key, stdout, stderr) in [
        (&*gateway.key, "Ask \n", "weir: Blocked by pii_redactor"),
        ("wrong", "", "weir: The API key"),
    ] {
        let mut command = weir(&gateway.file(""));
        command.env("WEIR_KEY", key).env("WEIR_URL", format!("http://{}", gateway.address));
        let output = command.args(["try", "--model", "m", "Hi"]).output().await.unwrap();
        assert_eq!((output.status.code(), &*output.stdout), (Some(1), stdout.as_bytes()));
        assert!(output.stderr.starts_with(stderr.as_bytes()));
    }
}

#[tokio::test]
async fn try_names_a_model_that_is_not_found() {
    let gateway = Gateway::with(&[]).await;
    gateway.upstream.plays(Script::status(404, "application/json").send("{}"));
    let mut command = weir(&gateway.file(""));
    command.env("WEIR_KEY", &gateway.key).env("WEIR_URL", format!("http://{}", gateway.address));
    let output = command.args(["try", "--model", "m", "Hi"]).output().await.unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(stderr.ends_with("The model was \"m\"; name another with --model.\n"), "{stderr}");
}
