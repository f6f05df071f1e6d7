//! Starting, and the one line that says why not.

use crate::harness::*;

#[tokio::test]
async fn a_bad_setting_stops_the_start_with_one_line() {
    let folder = tempfile::tempdir().unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    std::fs::write(folder.path().join("typo.toml"), "upstraem = 'x'").unwrap();
    std::fs::write(folder.path().join("text.db"), "This is some other file, and long enough.")
        .unwrap();
    for (flag, value, words) in [
        ("--listen", &*taken, "is in use; stop what is using it, or change --listen"),
        ("--admin-listen", &taken, "change --admin-listen"),
        ("--listen", "8080", "--listen: expected an IP address and a port"),
        ("--upstream", "localhost:11434", "--upstream: expected an http or https URL"),
        ("--upstream", "http://127.0.0.1:99999/v1", "--upstream: expected an http or https URL"),
        ("--upstream", "http://me:hunter2@127.0.0.1/v1", "set WEIR_UPSTREAM_KEY"),
        ("--upstream", "http://127.0.0.1/v1/chat/completions", "give the base URL"),
        ("--upstream-ca", "typo.toml", "holds no PEM certificate"),
        ("--database", "sqlite://missing/weir.db", "cannot write to the database missing/weir.db"),
        ("--database", "sqlite://text.db", "change --database"),
        (
            "--database",
            "mysql://me:hunter2@127.0.0.1/x",
            "expected a file, such as sqlite://weir.db",
        ),
        ("--config", "absent.toml", "cannot read absent.toml"),
        ("--config", "typo.toml", "unknown setting `upstraem`; did you mean `upstream`?"),
    ] {
        let mut serve = weir(folder.path());
        let output = serve
            .env("WEIR_UPSTREAM", "http://127.0.0.1:1/v1")
            .args(["serve", flag, value])
            .output();
        let output = tokio::time::timeout(PATIENCE, output).await.unwrap().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), stderr.lines().count()), (Some(1), 1), "{stderr}");
        assert!(stderr.contains(words) && !stderr.contains("hunter2"), "{stderr}");
    }
}

#[tokio::test]
async fn a_flag_beats_the_environment_which_beats_the_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("weir.toml"), "database = 'sqlite://file/x'").unwrap();
    let mut serve = weir(folder.path());
    serve.arg("serve");
    let tried = async |serve: &mut tokio::process::Command| {
        String::from_utf8(serve.output().await.unwrap().stderr).unwrap()
    };
    assert!(tried(&mut serve).await.contains("file/x"));
    assert!(
        tried(serve.env("WEIR_DATABASE", "sqlite://environment/x")).await.contains("environment/x")
    );
    assert!(tried(serve.args(["--database", "sqlite://flag/x"])).await.contains("flag/x"));
}

#[tokio::test]
async fn the_root_token_is_made_once_and_stored_as_a_hash() {
    let mut gateway = Gateway::unbound("admin_token = ''").await;
    let token = gateway.shown_token();
    gateway.kill_and_restart().await;
    gateway.admin_as(&token, "GET keys", "").await.expect(200);
    gateway.assert_keeps_nothing_of(&token);
}
