//! TLS and HTTP/2 on the listeners.

use reqwest::Version;

use super::*;

#[tokio::test]
async fn both_ports_speak_tls_and_take_in_a_renewed_certificate() {
    let [old, new] =
        [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let trusting = |issued: &rcgen::CertifiedKey<_>| {
        client().tls_certs_only([reqwest::Certificate::from_der(issued.cert.der()).unwrap()])
    };
    let mut gateway = Gateway::with(&["pii_redactor input redact"]).await;
    gateway.write("cert.pem", old.cert.pem());
    gateway.write("key.pem", old.signing_key.serialize_pem());
    let files = "{ cert = 'cert.pem', key = 'key.pem' }";
    gateway.write(
        "weir.toml",
        format!("tls = {files}\nadmin_tls = {files}\n{}", gateway.read("weir.toml")),
    );
    gateway.kill_and_restart().await;
    let is_trusted = async |issued, address: &str| {
        trusting(issued)
            .build()
            .unwrap()
            .get(format!("https://{address}/readyz"))
            .send()
            .await
            .is_ok()
    };
    assert!(gateway.anonymous("GET /readyz").send().await.is_err());

    gateway.upstream.plays(held_stream());
    let mut streams = Vec::new();
    for (client, version) in
        [(trusting(&old), Version::HTTP_2), (trusting(&old).http1_only(), Version::HTTP_11)]
    {
        let response = stream_by(&client.build().unwrap(), "https", &gateway).send().await.unwrap();
        assert_eq!(streams.push_mut(response).version(), version);
        assert!(gateway.upstream.last().body.contains(MASKED));
    }

    gateway.write("cert.pem", new.cert.pem());
    gateway.logged("the key is not that of the first certificate").await;
    assert!(is_trusted(&old, &gateway.address).await && !is_trusted(&new, &gateway.address).await);
    gateway.write("key.pem", new.signing_key.serialize_pem());
    for address in [&gateway.address, &gateway.admin_address] {
        eventually("the new certificate", async || is_trusted(&new, address).await.then_some(()))
            .await;
    }
    let mut list = gateway.command("key list");
    list.env_remove("WEIR_ADMIN_URL").env("WEIR_ADMIN_LISTEN", &gateway.admin_address);
    gateway.write("old.pem", old.cert.pem());
    assert!(
        Ran::of(list.env("SSL_CERT_FILE", "old.pem"), "").await.failure().contains("SSL_CERT_FILE")
    );
    assert!(Ran::of(list.env("SSL_CERT_FILE", "cert.pem"), "").await.out().contains("test"));

    let mut expired = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    expired.not_after = rcgen::date_time_ymd(2001, 1, 1);
    assert!(!gateway.read("stderr").contains("has expired"));
    gateway.write("cert.pem", expired.self_signed(&new.signing_key).unwrap().pem());
    gateway.logged("certificate has expired").await;

    streams.iter().for_each(|_| gateway.upstream.proceed());
    for stream in streams {
        assert!(Answer::rest_of(stream, String::new()).await.body.ends_with("[DONE]\n\n"));
    }
}

#[tokio::test]
async fn http2_streams_share_a_connection_and_one_that_leaves_hangs_up() {
    let gateway = Gateway::with(&["pii_redactor output redact"]).await;
    let client = client().http2_prior_knowledge().build().unwrap();
    gateway.upstream.plays(held_stream());
    let left = stream_by(&client, "http", &gateway).send().await.unwrap();
    let long = "word ".repeat(100_000);
    gateway.upstream.plays(Script::json(Api::Chat.reply(&Said::text(&format!("{long}{EMAIL}")))));
    let answer = Answer::to(stream_by(&client, "http", &gateway)).await;
    assert_eq!(answer.json()["choices"][0]["message"]["content"], format!("{long}{MASKED}"));
    assert_eq!(answer.header("content-length"), Some(&*answer.body.len().to_string()));
    gateway.measures(&["connections{port='public'} 1"]).await;
    drop(left);
    gateway.upstream.hung_up_on().await;
}

#[tokio::test]
async fn the_admin_api_and_metrics_are_not_on_the_public_port() {
    let gateway = Gateway::unbound("").await;
    for path in ["/metrics", "/api/v1/keys", "/openapi.json", "/v1/../metrics"] {
        let request = gateway.anonymous(&format!("GET {path}")).bearer_auth(TOKEN);
        Answer::to(request).await.error(404, "not_found");
    }
}

#[tokio::test]
async fn head_gets_a_length_and_no_body_in_either_version() {
    let gateway = Gateway::unbound("").await;
    for client in [client().http1_only(), client().http2_prior_knowledge()] {
        let request = client.build().unwrap().head(format!("http://{}/healthz", gateway.address));
        let answer = Answer::to(request).await.expect(200);
        assert_eq!((answer.header("content-length"), &*answer.body), (Some("3"), ""));
    }
}

#[tokio::test]
async fn a_base_url_with_v1_twice_is_told_so() {
    let gateway = Gateway::with(&["secrets input deny"]).await;
    let message = Answer::to(gateway.request("POST /v1/v1/messages")).await.error(404, "not_found");
    assert!(message.contains("/v1 twice"));
}
