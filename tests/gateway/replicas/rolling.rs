//! Replicas behind nginx, restarted in turn.

use super::*;

/// The example of the manual, as a whole configuration.
fn nginx_conf(port: u16, replicas: &[Gateway; 2]) -> String {
    let manual = include_str!("../../../docs/edge.md");
    let example = manual.split("```nginx\n").nth(1).unwrap().split("```").next().unwrap();
    let example = example.replace("listen 80", &format!("listen 127.0.0.1:{port}"));
    let example = example
        .replace("10.0.0.1:8080", &replicas[0].address)
        .replace("10.0.0.2:8080", &replicas[1].address);
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|name| format!("{name}_temp_path {name};"));
    format!(
        "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {} {example} }}",
        folders.concat()
    )
}

#[tokio::test]
#[ignore = "needs PostgreSQL and nginx"]
async fn restarting_each_in_turn_under_load_fails_no_request() {
    let server = Server::start().await;
    let listen = || format!("listen = '127.0.0.1:{}'", free_port());
    let first = Gateway::configured(&(server.database().await.setting() + &listen()), RULES).await;
    let mut replicas = [first.replica(&listen()).await, first];

    let port = free_port();
    replicas[0].write("nginx.conf", nginx_conf(port, &replicas));
    let mut nginx = tokio::process::Command::new("nginx");
    nginx.args(["-e", "nginx.log", "-c", "nginx.conf", "-p"]).arg(replicas[0].file(""));
    let _nginx = nginx.kill_on_drop(true).spawn().unwrap();
    let address = format!("127.0.0.1:{port}");
    eventually("nginx", async || tokio::net::TcpStream::connect(&address).await.ok()).await;

    let load = Load::on(&address, &replicas[0]);
    for turn in 0..6 {
        let replica = &mut replicas[turn % 2];
        eventually("its share", async || {
            replica.metrics().await.contains("weir_requests_total{").then_some(())
        })
        .await;
        load.go_on().await;
        replica.terminate();
        assert!(replica.process.wait().await.unwrap().success());
        replica.restart().await;
    }
    Load::end_all_logged([load], &replicas[0].database).await;
}
