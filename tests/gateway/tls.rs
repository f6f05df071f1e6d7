//! Upstreams over HTTPS.

use std::sync::Arc;

use rustls::pki_types::PrivateKeyDer;
use tokio_rustls::TlsAcceptor;

use crate::harness::*;

#[tokio::test]
async fn an_upstream_is_trusted_only_with_its_certificate() {
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = PrivateKeyDer::try_from(issued.signing_key.serialize_der()).unwrap();
    let tls = rustls::ServerConfig::builder_with_provider(
        rustls::crypto::aws_lc_rs::default_provider().into(),
    );
    let tls = tls.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let tls = tls.with_single_cert(vec![issued.cert.der().clone()], key).unwrap();
    let upstream = Upstream::start(Some(TlsAcceptor::from(Arc::new(tls)))).await;

    let stranger = rcgen::generate_simple_self_signed(["other".to_owned()]).unwrap();
    for (trusted, works) in [(&issued, true), (&stranger, false)] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, trusted.cert.pem()).unwrap();
        let settings = format!(
            "upstream = 'https://127.0.0.1:PORT/v1'\nupstream_ca = '{}'",
            file.path().display()
        );
        let gateway = Gateway::launch(upstream.clone(), &settings).await;
        let answer = gateway.hear(Api::Chat, true, &Said::text("Hel|lo")).await;
        if works {
            assert_eq!(Api::Chat.heard(&answer).text, "Hello");
        } else {
            assert!(
                answer.error(502, "upstream_unreachable").contains("certificate is not trusted")
            );
        }
    }
    assert_eq!(upstream.calls(), 1);
}

#[tokio::test]
async fn a_handshake_that_never_ends_is_a_connect_timeout() {
    let mute = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        rcgen::generate_simple_self_signed(["other".to_owned()]).unwrap().cert.pem(),
    )
    .unwrap();
    let (address, ca) = (mute.local_addr().unwrap(), file.path().display());
    let settings = format!(
        "upstream = 'https://{address}'\nupstream_ca = '{ca}'\nlimits.upstream_connect = '100ms'"
    );
    let answer = Gateway::unbound(&settings).await.post(Api::Chat, "{}").await;
    assert!(answer.error(504, "upstream_timeout").contains("limits.upstream_connect"));
}
