//! Health, and stopping.

use super::*;

async fn status(request: reqwest::RequestBuilder) -> Option<u16> {
    Some(request.send().await.ok()?.status().as_u16())
}

#[tokio::test]
async fn it_is_alive_but_not_ready_until_its_policies_are_loaded() {
    let first = Gateway::with(&["prompt_injection input deny"]).await;
    let lock = match first.database.url.starts_with("sqlite") {
        true => first.database.lock_log().await,
        false => first.database.run("BEGIN; LOCK policies").await,
    };
    let [public, admin] = [(); 2].map(|()| format!("127.0.0.1:{}", free_port()));
    let client = client().build().unwrap();
    let get = |address: &str, path: &str| {
        status(client.get(format!("http://{address}{path}")).bearer_auth(TOKEN))
    };
    let meanwhile = async {
        assert_eq!(eventually("the port", async || get(&admin, "/healthz").await).await, 200);
        let early = tokio::spawn(get(&admin, "/api/v1/keys"));
        assert_eq!(get(&admin, "/readyz").await, Some(503));
        assert_eq!(get(&public, "/readyz").await, None);
        drop(lock);
        early.await.unwrap()
    };
    let settings = format!("listen = '{public}'\nadmin_listen = '{admin}'");
    let (second, early) = tokio::join!(first.replica(&settings), meanwhile);
    assert_eq!((early, get(&admin, "/readyz").await), (Some(200), Some(200)));
    second.say(INJECT).await.denial();
}

#[tokio::test]
async fn a_stop_turns_unready_and_goes_on_serving_for_the_delay() {
    let mut gateway = Gateway::configured("shutdown_delay = '1h'", &["secrets input deny"]).await;
    gateway.terminate();
    gateway.logged("stopping").await;
    for (path, expected) in [("GET /readyz", 503), ("GET /healthz", 200)] {
        assert_eq!(status(gateway.anonymous(path)).await, Some(expected));
        assert_eq!(status(gateway.on_admin_port(path)).await, Some(expected));
    }
    let late = gateway.say("Hi").await.expect(200);
    gateway.terminate();
    assert!(gateway.process.wait().await.unwrap().success());
    assert_eq!(gateway.database.logged_requests().await, [late.id()]);
}

#[tokio::test]
async fn while_streams_drain_only_the_admin_port_is_open() {
    let mut gateway = Gateway::unbound("").await;
    gateway.upstream.plays(held_stream());
    let stream = gateway.open(Api::Chat).await;
    gateway.terminate();
    eventually("the port's closing", async || {
        tokio::net::TcpStream::connect(&gateway.address).await.err()
    })
    .await;
    assert_eq!(status(gateway.on_admin_port("GET /readyz")).await, Some(503));
    gateway.measures(&["requests_in_flight 1"]).await;
    gateway.upstream.proceed();
    assert!(Answer::rest_of(stream, String::new()).await.body.ends_with("[DONE]\n\n"));
    assert!(gateway.process.wait().await.unwrap().success());
}

#[tokio::test]
async fn streams_that_outlast_the_grace_are_cut_off_and_logged() {
    let mut gateway =
        Gateway::configured("shutdown_grace = '100ms'", &["secrets input deny"]).await;
    gateway.upstream.plays(held_stream());
    let mut streams = Vec::new();
    for client in [client().http1_only(), client().http2_prior_knowledge()] {
        streams.push(stream_by(&client.build().unwrap(), "http", &gateway).send().await.unwrap());
    }
    gateway.terminate();
    assert!(gateway.process.wait().await.unwrap().success());
    assert_eq!(gateway.database.logged_requests().await.len(), 2);
    for stream in streams {
        assert!(stream.bytes().await.is_err());
    }
}

#[tokio::test]
async fn an_idle_http2_client_that_reads_nothing_does_not_hold_up_a_stop() {
    let mut gateway = Gateway::unbound("shutdown_grace = '1h'\nlimits.idle = '1h'").await;
    let mut socket = tokio::net::TcpStream::connect(&gateway.address).await.unwrap();
    // The preface, empty settings, and the headers of `GET /`.
    let request = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0\
                    \0\0\x06\x01\x05\0\0\0\x01\x82\x86\x84\x01\x01a";
    tokio::io::AsyncWriteExt::write_all(&mut socket, request).await.unwrap();
    gateway.measures(&["requests_total{endpoint='other',status='404'} 1"]).await;
    gateway.terminate();
    let exit = tokio::time::timeout(PATIENCE, gateway.process.wait()).await;
    assert!(exit.unwrap().unwrap().success());
}
