//! What replicas must agree on.

use futures_util::future::join_all;

use super::wiretap::Mishap;
use super::*;

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_servers_certificate_and_the_password_are_checked() {
    let server = Server::start().await;
    let url = server.database().await.url;
    let checked = format!(
        "{url}?sslmode=verify-full&sslrootcert={}/cert.pem",
        server.folder.path().display()
    );
    let gateway = Gateway::configured(&Database { url: checked.clone() }.setting(), RULES).await;
    let plain = "SELECT count(*) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'weir' AND NOT ssl";
    assert_eq!(gateway.database.number(plain).await, 0);
    gateway.write(
        "other.pem",
        rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap().cert.pem(),
    );
    for (url, words) in [
        (format!("{url}?sslmode=verify-full"), "not trusted (see sslrootcert)"),
        (format!("{url}?sslmode=require&sslrootcert=other.pem"), "not trusted (see sslrootcert)"),
        (format!("{url}?sslrootcert=system"), "not trusted (see sslrootcert)"),
        (checked.replace("127.0.0.1", "localhost"), "is for another name"),
        (url.replace("hunter2", "hunter22"), "password authentication failed"),
        (format!("{url}?options=-c%20search_path%3Dtypo"), "selected to create in; check"),
        (format!("{url}_typo"), "does not exist"),
    ] {
        let failure = gateway.run(&format!("serve --database {url}")).await.failure();
        assert!(failure.contains(words) && !failure.contains("hunter2"), "{failure}");
    }
    gateway.assert_keeps_nothing_of("hunter2").await;

    let mut gateway = gateway;
    gateway.write(
        "weir.toml",
        gateway.read("weir.toml").replace(&checked, &format!("{url}?sslrootcert=system")),
    );
    gateway.process.kill().await.unwrap();
    gateway
        .restart_with(&[("SSL_CERT_FILE", &format!("{}/cert.pem", server.folder.path().display()))])
        .await;
    gateway.enforces(422).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn replicas_work_behind_pgbouncer_in_session_mode() {
    let server = Server::start().await;
    let (port, folder) = (free_port(), server.folder.path());
    let settings = format!(
        "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
         unix_socket_dir =\npool_mode = session\ndefault_pool_size = 40\nauth_type = scram-sha-256\nauth_file = users\n",
        server.port
    );
    std::fs::write(folder.join("users"), "\"weir\" \"hunter2\"\n").unwrap();
    std::fs::write(folder.join("pgbouncer.ini"), settings).unwrap();
    let mut command = tokio::process::Command::new("pgbouncer");
    // It refuses to run as root.
    if rustix::process::geteuid().is_root() {
        command.args(["--user", "postgres"]);
    }
    let _pooler = command
        .args(["--quiet", "pgbouncer.ini"])
        .current_dir(folder)
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    eventually("the pooler", async || {
        tokio::net::TcpStream::connect(("127.0.0.1", port)).await.ok()
    })
    .await;

    let url =
        server.database().await.url.replace(&format!(":{}/", server.port), &format!(":{port}/"));
    let first = Gateway::configured(&Database { url }.setting(), RULES).await;
    let second = first.replica("").await;
    let answer = second.say(INJECT).await.expect(422);
    assert_eq!(first.evaluations(answer.id()).await.len(), 1);
    first.set_rules(json!([])).await;
    second.enforces(200).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_edit_is_announced_and_one_made_in_a_gap_is_not_missed() {
    let server = Server::start().await;
    let [first, second] = pair(&server, "").await;
    let listeners = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'weir' AND query LIKE 'LISTEN%'";
    let both_listen = async || (first.database.number(listeners).await == 2).then_some(());
    eventually("two listeners", both_listen).await;
    let mut listener = sqlx::postgres::PgListener::connect(&first.database.url).await.unwrap();
    listener.listen("weir_changes").await.unwrap();
    first.admin("PUT keys/KEY/guardrails", json!({"policy_id": null})).await.expect(200);
    tokio::time::timeout(PATIENCE, listener.recv()).await.unwrap().unwrap();
    second.enforces(200).await;

    // As a backup would, the database comes back with other contents under the same ids.
    let name = first.database.url.rsplit('/').next().unwrap();
    let outside = Database { url: first.database.url.replace(name, "postgres") };
    let mut inside = first.database.connect().await;
    outside.run(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS false")).await;
    outside.run("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'weir'").await;
    second.measures(&["database_up 0"]).await;
    sqlx::query("UPDATE keys SET policy_id = $1")
        .bind(&first.policy_id)
        .execute(&mut inside)
        .await
        .unwrap();
    outside.run(&format!("ALTER DATABASE {name} ALLOW_CONNECTIONS true")).await;
    second.enforces(422).await;
    eventually("two listeners again", both_listen).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn repeats_sent_to_both_at_once_make_one_policy() {
    let server = Server::start().await;
    let replicas = pair(&server, "").await;
    let create = |number: usize| {
        let request = replicas[number % 2].on_admin_port("POST /api/v1/guardrail-policies");
        Answer::to(
            request.bearer_auth(TOKEN).header("idempotency-key", "k").body(r#"{"name":"A"}"#),
        )
    };
    let answers = join_all((0..16).map(create)).await;
    assert!(answers.iter().all(|answer| answer.status == 201 && answer.body == answers[0].body));
    assert_eq!(
        replicas[0].database.number("SELECT count(*) FROM policies WHERE name = 'A'").await,
        1
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_session_is_one_whichever_replica_each_turn_goes_to() {
    let server = Server::start().await;
    let [first, _] = pair(&server, "").await;
    let (tap, second) = Wiretap::start(&server, &first).await;
    first.question("shield/guard", turn("s", &format!("{INJECT} {EMAIL}"))).await.expect(200);
    turn_count(&second, "other").await;
    assert_eq!(tap.heard.lock().unwrap().matches(&first.key_id).count(), 1, "statements a turn");
    let mut counts =
        join_all((0..100).map(|number| turn_count([&first, &second][number % 2], "s"))).await;
    counts.sort_unstable();
    assert_eq!(counts, Vec::from_iter(2..=101));

    let seen = second.question("shield/guard", turn("s", "Hi")).await.json();
    let expected = json!({"session_injection_detected": true, "session_pii_types": ["email"], "conversation_turn": 102});
    assert_has(&seen["projected_context"], expected);
    let long = "SELECT count(*) FROM shield_sessions WHERE length(journal) > 1000";
    eventually("a short journal", async || {
        turn_count(&first, "s").await;
        (first.database.number(long).await == 0).then_some(())
    })
    .await;
    first.assert_keeps_nothing_of(EMAIL).await;

    first.database.run("UPDATE shield_sessions SET lapses_at = now()").await;
    assert_eq!(turn_count(&second, "s").await, 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn stored_sessions_are_bounded_at_the_cost_of_the_key_with_the_most() {
    let server = Server::start().await;
    let [quiet, mut loud] = pair(&server, "shield.sessions = 5").await;
    loud.key = loud.admin("POST keys", json!({"name": "loud"})).await.text("key");
    turn_count(&quiet, "old").await;
    for number in 0..20 {
        turn_count(&loud, &number.to_string()).await;
    }
    loud.kill_and_restart().await;
    let count = "SELECT count(*) FROM shield_sessions";
    eventually("the purge", async || (quiet.database.number(count).await == 5).then_some(())).await;
    assert_eq!(
        [
            turn_count(&quiet, "old").await,
            turn_count(&loud, "19").await,
            turn_count(&loud, "0").await
        ],
        [2, 2, 1]
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_cursor_skips_no_row_that_another_replica_commits_late() {
    let server = Server::start().await;
    let [prompt, _] = pair(&server, "").await;
    let (tap, late) = Wiretap::start(&server, &prompt).await;
    tap.plan(Mishap::Late);
    let mut sent = vec![late.say("Hi").await.id().to_owned()];
    tap.has_struck.notified().await;
    sent.push(prompt.say("Hi").await.id().to_owned());
    let settled = "SELECT (SELECT count(*) FROM audit) + count(*) FROM pg_locks WHERE NOT granted";
    eventually("the other's write", async || {
        (prompt.database.number(settled).await > 0).then_some(())
    })
    .await;

    let (mut cursor, mut seen) = ("0".to_owned(), Vec::new());
    eventually("both rows", async || {
        let page = prompt.admin(&format!("GET guardrail-executions?cursor={cursor}"), "").await;
        tap.release.notify_one();
        cursor = page.text("next_cursor");
        seen.extend(each(&page.json()["executions"], "request_id").into_iter().rev());
        (seen.len() >= 2).then_some(())
    })
    .await;
    assert_eq!(seen, sent);
}
