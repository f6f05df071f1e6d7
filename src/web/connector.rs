//! Connections to one server, over TCP or TLS.

use std::error::Error;
use std::io;
use std::path::Path;
use std::time::Duration;

use http::Uri;
use hyper::rt::{Read, Write};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder, MaybeHttpsStream};
use hyper_util::client::legacy::connect::HttpConnector;
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tower_service::Service;

/// Boxed, so that a plain connection does not carry room for TLS.
pub(super) type Socket = Box<dyn Io>;

pub(super) trait Io: Read + Write + Send + Sync + Unpin {}

impl<T: Read + Write + Send + Sync + Unpin> Io for T {}

pub(super) struct Connector {
    inner: HttpsConnector<HttpConnector>,
    url: Uri,
    timeout: Duration,
}

impl Connector {
    pub fn new(url: &Uri, extra_ca: Option<&Path>, timeout: Duration) -> Result<Self, String> {
        let tls = ClientConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .map_err(|error| format!("cannot set up TLS: {error}"))?
            .with_root_certificates(roots(url, extra_ca)?)
            .with_no_client_auth();
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        tcp.set_keepalive(Some(Duration::from_secs(60)));
        // Shared out between a name's addresses, so a dead one leaves time for the next.
        tcp.set_connect_timeout(Some(timeout));
        let builder = HttpsConnectorBuilder::new().with_tls_config(tls).https_or_http();
        Ok(Self { inner: builder.enable_http1().wrap_connector(tcp), url: url.clone(), timeout })
    }

    /// The name look-up, the connection and the handshake have one deadline.
    pub async fn connect(&self) -> Result<Socket, Box<dyn Error + Send + Sync>> {
        let connecting =
            tokio::time::timeout(self.timeout, self.inner.clone().call(self.url.clone()));
        Ok(match connecting.await.map_err(|_| io::Error::from(io::ErrorKind::TimedOut))?? {
            MaybeHttpsStream::Http(plain) => Box::new(plain),
            MaybeHttpsStream::Https(tls) => Box::new(tls),
        })
    }
}

fn roots(url: &Uri, extra_ca: Option<&Path>) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    if let Some(path) = extra_ca {
        let name = path.display();
        let certificates = CertificateDer::pem_file_iter(path)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .map_err(|error| format!("cannot read {name}: {error}"))?;
        if roots.add_parsable_certificates(certificates).0 == 0 {
            return Err(format!("{name} holds no PEM certificate"));
        }
    }
    if url.scheme_str() == Some("https") {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if roots.is_empty() {
            return Err("there are no root certificates; install them or name a CA file".to_owned());
        }
    }
    Ok(roots)
}
