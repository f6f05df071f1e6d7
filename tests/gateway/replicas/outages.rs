//! The database, or a replica, dies.

use super::wiretap::Mishap;
use super::*;

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn with_the_database_down_guards_hold_and_rows_are_written_once_on_its_return() {
    for (blow, cure) in [("kill", "start"), ("freeze", "thaw")] {
        let server = Server::start().await;
        let replicas = pair(&server, "").await;
        let loads = replicas.each_ref().map(|replica| Load::on(&replica.address, replica));
        loads[0].go_on().await;
        server.order(blow).await;
        for (replica, load) in replicas.iter().zip(&loads) {
            replica.measures(&["database_up 0"]).await;
            Answer::to(replica.anonymous("GET /readyz")).await.expect(200);
            let refused = replica.admin("DELETE keys/KEY", "").await;
            refused.error(503, "database_unavailable");
            assert_eq!(refused.header("retry-after"), Some("1"));
            load.go_on().await;
            assert!(!replica.metrics().await.contains("weir_audit_backlog 0\n"));
        }
        server.order(cure).await;
        for replica in &replicas {
            replica.measures(&["database_up 1"]).await;
        }
        Load::end_all_logged(loads, &replicas[0].database).await;
        replicas[0].admin("DELETE keys/KEY", "").await.expect(200);
        replicas[1].enforces(401).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_commit_that_gets_no_answer_is_neither_lost_nor_repeated() {
    let server = Server::start().await;
    let [first, _] = pair(&server, "").await;
    let (tap, replica) = Wiretap::start(&server, &first).await;
    let load = Load::on(&replica.address, &replica);
    for mishap in [Mishap::Unanswered, Mishap::Lost, Mishap::Unanswered] {
        tap.plan(mishap);
        tap.has_struck.notified().await;
    }
    Load::end_all_logged([load], &first.database).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_replica_killed_in_the_middle_of_a_write_holds_up_no_other() {
    let server = Server::start().await;
    let [survivor, _] = pair(&server, "").await;
    let (tap, mut victim) = Wiretap::start(&server, &survivor).await;
    let [kept, cut] = [&survivor, &victim].map(|replica| Load::on(&replica.address, replica));
    // The server is not even told that the connection is gone, as when a machine dies.
    tap.plan(Mishap::Late);
    tap.has_struck.notified().await;
    victim.process.kill().await.unwrap();
    cut.end().await;
    kept.go_on().await;
    Load::end_all_logged([kept], &survivor.database).await;

    survivor.admin("DELETE guardrail-policies/POLICY", "").await.expect(200);
    victim.restart().await;
    victim.say(INJECT).await.expect(200);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn sessions_go_on_without_the_database_and_are_joined_up_after() {
    // A frozen server commits, once it thaws, the writes that were given up.
    for (blow, cure) in [("kill", "start"), ("freeze", "thaw")] {
        let server = Server::start().await;
        let [first, second] = pair(&server, "").await;
        assert_eq!([turn_count(&first, "s").await, turn_count(&second, "s").await], [1, 2]);
        server.order(blow).await;
        let injection = second.question("shield/guard", turn("s", INJECT));
        let (count, answer) = tokio::join!(turn_count(&first, "s"), injection);
        answer.expect(200);
        assert_eq!([count, turn_count(&second, "s").await], [2, 4]);
        server.order(cure).await;

        let shared = "SELECT count(*) FROM shield_sessions WHERE journal LIKE '%had_injection%'";
        eventually("the findings", async || {
            (first.database.number(shared).await > 0).then_some(())
        })
        .await;
        // Each try is a turn too.
        let mut turns = 5;
        let seen = eventually("one session", async || {
            turns += 1;
            let seen = first.question("shield/guard", turn("s", "Hi")).await.json();
            (seen["projected_context"]["session_injection_detected"] == true).then_some(seen)
        })
        .await;
        assert_eq!(seen["session_delta"]["turn_count"], turns, "after a {blow}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_start_and_a_stop_each_wait_for_the_database() {
    let server = Server::start().await;
    let [mut first, _] = pair(&server, "").await;
    server.order("kill").await;
    let last = first.say("Hi").await.expect(200);
    first.logged("cannot write the audit log").await;
    first.terminate();
    first.logged("stopping").await;
    let (second, ()) = tokio::join!(first.replica(""), server.order("start"));
    second.say(INJECT).await.denial();
    assert!(first.process.wait().await.unwrap().success());
    assert!(first.database.logged_requests().await.iter().any(|id| id == last.id()));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_standby_is_not_read_from() {
    let server = Server::start().await;
    let [first, _] = pair(&server, "").await;
    server.order("kill").await;
    first.measures(&["database_up 0"]).await;
    std::fs::write(server.folder.path().join("data/standby.signal"), "").unwrap();
    server.order("start").await;
    assert_eq!(first.database.number("SELECT count(*) FROM keys").await, 1);
    first.admin("GET keys", "").await.error(503, "database_unavailable");
    first.say(INJECT).await.denial();

    first.database.run("SELECT pg_promote()").await;
    first.measures(&["database_up 1"]).await;
    first.admin("DELETE keys/KEY", "").await.expect(200);
}
