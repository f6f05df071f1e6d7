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
    let address = format!("127.0.0.1:{}", free_port());
    let client = client().build().unwrap();
    let get = |path: &str| status(client.get(format!("http://{address}{path}")));
    let meanwhile = async {
        assert_eq!(eventually("the port", async || get("/healthz").await).await, 200);
        assert_eq!(get("/readyz").await, Some(503));
        let early =
            client.post(format!("http://{address}/v1/chat/completions")).bearer_auth(&first.key);
        let early = tokio::spawn(status(early.json(&Api::Chat.request(INJECT, false))));
        assert_eq!(get("/readyz").await, Some(503));
        drop(lock);
        early.await.unwrap()
    };
    let settings = format!("listen = '{address}'");
    let (_second, early) = tokio::join!(first.replica(&settings), meanwhile);
    assert_eq!((early, get("/readyz").await), (Some(422), Some(200)));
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
