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
        ("--database", "postgres://me:hunter2/x@127.0.0.1/x", "in the password percent-encoded"),
        ("--database", "postgres://me:1/hunter2@127.0.0.1/x", "in the password percent-encoded"),
        (
            "--database",
            "postgres://me:hunter2@127.0.0.1/x?sslmod=require",
            "expected parameters out of sslmode",
        ),
        (
            "--database",
            "postgres://me:hunter2@127.0.0.1/x?sslrootcert=no.pem",
            "cannot read its sslrootcert",
        ),
        ("--database", "postgres:/me:hunter2@127.0.0.1/x", "expected a URL such as"),
        ("--database", "postgres://127.0.0.1/x?sslmode=verify-ca", "use verify-full"),
        (
            "--database",
            "postgres://127.0.0.1/x?sslrootcert=system&sslmode=require",
            "only with sslmode=verify-full",
        ),
        ("--tls-cert", "typo.toml", "--tls-cert and --tls-key go together"),
        ("--otlp-endpoint", "127.0.0.1:4318", "--otlp-endpoint: expected an http or https URL"),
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
    gateway.assert_keeps_nothing_of(&token).await;
}

#[tokio::test]
async fn check_finds_mistakes_with_no_port_or_database_opened() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut check = weir(folder.path());
    check.args(["check", "--listen", &taken.local_addr().unwrap().to_string()]);
    write("rule.yaml", "name: A\nrules:\n- {guardrail_id: secrets, phase: input, verdict: repair}");
    write(
        "key.yaml",
        &format!("keys:\n- name: a\n  policy: null\n  sha256: '{}'\n  upstream: b", "a".repeat(64)),
    );
    write("empty", "\n");
    let one = "[[upstreams]]\nname = 'a'\nurl = 'http://127.0.0.1:1/v1?key=hunter2'\n";
    for (settings, words) in [
        (format!("{one}{one}"), "upstreams[1].name: an earlier one has it too"),
        (
            format!("{one}key_env = 'hunter2'"),
            "the key_env of the upstream a: it names no variable",
        ),
        (format!("{one}key_file = 'empty'"), "the key_file of the upstream a: the key is empty"),
        (format!("{one}key_file = 'hunter2'"), "it names no file"),
        (format!("{one}key_env = 'NO_SUCH_KEY'"), "NO_SUCH_KEY is not set"),
        ("database = 'postgres://a/b?sslrootcert=empty'".into(), "holds no PEM certificate"),
        (format!("{one}key = 'hunter2'"), "upstreams[0].key: unknown field"),
        (format!("{one}models = ['*-mini']"), "upstreams[0].models[0]: expected a model's name"),
        (format!("apply = 'rule.yaml'\n{one}"), "rule.yaml:3: rules[0].verdict"),
        (
            format!("apply = 'key.yaml'\n{one}"),
            "key.yaml:5: keys[0].upstream: expected an upstream",
        ),
        (format!("upstream_key = 'hunter2'\n{one}"), "its own key_env"),
        ("otlp_endpoint = 'http://127.0.0.1:1?hunter2'".into(), "expected no query"),
        ("[upstreams.a]\nurl = 'x'".into(), "begin each with [[upstreams]]"),
        ("tls = { cert = 'empty', key = 'empty' }".into(), "holds no PEM certificate"),
        ("cors_origins = ['https://a.example/']".into(), "an origin with no path"),
        ("limits.key_concurrency = 0".into(), "limits.key_concurrency: expected a whole number"),
    ] {
        write("weir.toml", &settings);
        let failure = Ran::of(&mut check, "").await.failure();
        assert!(failure.contains(words) && !failure.contains("hunter2"), "{failure}");
    }
    for database in ["sqlite://weir.db", "postgres://me:hunter2@127.0.0.1:1/x"] {
        write("weir.toml", &format!("database = '{database}'\n{one}"));
        let report = Ran::of(&mut check, "").await.out();
        assert!(
            report.contains("a, at http://127.0.0.1:1/v1") && !report.contains("hunter2"),
            "{report}"
        );
    }
    assert!(!folder.path().join("weir.db").exists());
}
