//! Too many connections, and slow ones.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;

#[tokio::test]
async fn past_the_cap_a_connection_is_told_so_and_probes_still_get_in() {
    let gateway = Gateway::unbound("limits.connections = 2").await;
    gateway.upstream.plays(held_stream());
    let streams = [gateway.open(Api::Chat).await, gateway.open(Api::Chat).await];
    let refused = gateway.say("Hi").await;
    refused.error(503, "too_many_connections");
    assert_eq!(refused.header("connection"), Some("close"));
    Answer::to(gateway.on_admin_port("GET /readyz")).await.expect(200);
    drop(streams);
    gateway
        .measures(&["connections_refused_total{port='public'} 1", "connections{port='public'} 0"])
        .await;
    assert_eq!(gateway.open(Api::Chat).await.status(), 200);
}

#[tokio::test]
async fn a_connection_that_brings_no_request_is_closed() {
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let mut gateway = Gateway::unbound("limits = { header_timeout = '500ms', idle = '1s' }").await;
    gateway.write("both.pem", issued.cert.pem() + &issued.signing_key.serialize_pem());
    gateway.write(
        "weir.toml",
        gateway.read("weir.toml") + "admin_tls = { cert = 'both.pem', key = 'both.pem' }",
    );
    gateway.kill_and_restart().await;
    let ends = async |(address, bytes): (&String, &str)| {
        let mut socket = TcpStream::connect(address).await.unwrap();
        socket.write_all(bytes.as_bytes()).await.unwrap();
        tokio::time::timeout(PATIENCE, socket.read_to_end(&mut Vec::new())).await.unwrap().ok();
    };
    let openings = [
        (&gateway.address, ""),
        (&gateway.address, "PRI * HTTP/2.0\r\n"),
        (&gateway.address, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"),
        (&gateway.address, "GET /healthz HTTP/1.1\r\nhost: a\r\n\r\n"),
        (&gateway.address, "GET /healthz HTTP/1.1\r\nhost: a\r\n\r\nGET /hea"),
        (&gateway.admin_address, "\x16\x03\x01"),
    ];
    futures_util::future::join_all(openings.map(ends)).await;
}

#[tokio::test]
async fn a_client_that_stops_reading_is_let_go_but_a_quiet_stream_is_not() {
    let http2 = client().http2_prior_knowledge().http2_initial_stream_window_size(65_536);
    for client in [client().http1_only(), http2] {
        let gateway = Gateway::unbound("limits.client_silence = '1s'").await;
        let client = client.build().unwrap();
        gateway.upstream.plays(held_stream());
        let quiet = stream_by(&client, "http", &gateway).send().await.unwrap();
        gateway.upstream.plays(Script::stream("").for_ever(": padding\n\n".repeat(1000)));
        let unread = stream_by(&client, "http", &gateway).send().await.unwrap();
        gateway.logged("a client is too slow").await;
        gateway.upstream.proceed();
        assert!(Answer::rest_of(quiet, String::new()).await.body.ends_with("[DONE]\n\n"));
        gateway.measures(&["requests_in_flight 0"]).await;
        assert!(unread.bytes().await.is_err());
    }
}

#[tokio::test]
async fn a_body_that_trickles_is_given_up() {
    let gateway = Gateway::configured("limits.body_silence = '1s'", &["secrets input deny"]).await;
    let mut socket = gateway.begin_raw(Api::Chat.line(), "content-length: 1000000\r\n\r\n").await;
    eventually("the refusal", async || {
        socket.write_all(b" ").await.ok();
        gateway.metrics().await.contains("request_timeout").then_some(())
    })
    .await;
}
