//! The HTTP client.
//!
//! This is hyper's own pool with nothing on top, which is what a proxy wants:
//! it follows no redirect, decompresses nothing and heeds no proxy variable.

use std::error::Error;
use std::io;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use http::Uri;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tower_service::Service;

use crate::web::Body;

/// Below the five seconds after which many model servers close an idle
/// connection, so that a request is not sent down one as it closes.
const IDLE: Duration = Duration::from_secs(4);

pub type Client = hyper_util::client::legacy::Client<Connector, Body>;

/// A client for `url`, which trusts the system's roots and those in `extra_ca`.
pub fn client(
    url: &Uri,
    extra_ca: Option<&Path>,
    connect_timeout: Duration,
) -> Result<Client, String> {
    let mut roots = RootCertStore::empty();
    if let Some(path) = extra_ca {
        let certificates =
            CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let name = path.display();
        let certificates = certificates
            .map_err(|error| format!("cannot read {name}: {error}; check --upstream-ca"))?;
        if roots.add_parsable_certificates(certificates).0 == 0 {
            return Err(format!("{name} holds no PEM certificate; check --upstream-ca"));
        }
    }
    if url.scheme_str() == Some("https") {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if roots.is_empty() {
            return Err("this system has no root certificates; install them or set --upstream-ca"
                .to_owned());
        }
    }
    let tls = ClientConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .map_err(|error| format!("cannot set up TLS: {error}"))?
        .with_root_certificates(roots)
        .with_no_client_auth();

    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    tcp.set_keepalive(Some(Duration::from_secs(60)));
    let inner = HttpsConnectorBuilder::new()
        .with_tls_config(tls)
        .https_or_http()
        .enable_http1()
        .wrap_connector(tcp);

    let mut builder = hyper_util::client::legacy::Client::builder(TokioExecutor::new());
    builder.pool_timer(TokioTimer::new()).pool_idle_timeout(IDLE);
    Ok(builder.build(Connector { inner, timeout: connect_timeout }))
}

/// Puts the name look-up, the connection and the TLS handshake under one deadline.
#[derive(Clone)]
pub struct Connector {
    inner: HttpsConnector<HttpConnector>,
    timeout: Duration,
}

impl Service<Uri> for Connector {
    type Response = <HttpsConnector<HttpConnector> as Service<Uri>>::Response;
    type Error = Box<dyn Error + Send + Sync>;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Self::Error>> + Send>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, uri: Uri) -> Self::Future {
        let connecting = tokio::time::timeout(self.timeout, self.inner.call(uri));
        Box::pin(async { connecting.await.map_err(|_| io::Error::from(io::ErrorKind::TimedOut))? })
    }
}
