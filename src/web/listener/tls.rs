//! TLS for a listener. New connections get a renewed certificate, and open ones go on.

use std::sync::Arc;

use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use rustls::{CertificateError, RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;

use crate::config;
use crate::web::Renewed;

pub struct Tls(Renewed<Arc<ServerConfig>>);

impl Tls {
    /// `None` for a port with no certificate. `flag` is how its two flags begin.
    pub fn load(files: &config::Tls, flag: &str) -> Result<Option<Self>, String> {
        let what = format!("{flag}-cert and {flag}-key");
        match (files.cert.clone(), files.key.clone()) {
            (None, None) => Ok(None),
            (Some(cert), Some(key)) => {
                let make = |texts: &[String]| settings(&texts[0], &texts[1]);
                Renewed::from_files(what, [cert, key], make).map(|renewed| Some(Self(renewed)))
            }
            _ => Err(format!("{what} go together")),
        }
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        self.0.get().into()
    }
}

fn settings(chain: &str, key: &str) -> Result<Arc<ServerConfig>, String> {
    let chain = CertificateDer::pem_slice_iter(chain.as_bytes()).collect::<Result<Vec<_>, _>>();
    let chain = chain.ok().filter(|chain| !chain.is_empty());
    let chain = chain.ok_or("the certificate file holds no PEM certificate")?;
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes())
        .map_err(|_| "the key file holds no unencrypted PEM private key")?;
    if has_expired(&chain[0]) {
        // Not refused, since a proxy in front may not check it.
        tracing::warn!("a listener's certificate has expired");
    }
    let mut settings = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|error| match error {
            rustls::Error::InconsistentKeys(_) => {
                "the key is not that of the first certificate".to_owned()
            }
            rustls::Error::InvalidCertificate(_) => {
                "the certificate is not X.509 version 3; give it a subjectAltName".to_owned()
            }
            error => error.to_string(),
        })?;
    settings.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Arc::new(settings))
}

/// The dates are looked at before the issuer is.
fn has_expired(certificate: &CertificateDer) -> bool {
    let algorithms = aws_lc_rs::default_provider().signature_verification_algorithms.all;
    let (roots, now) = (RootCertStore::empty(), UnixTime::now());
    let verdict = certificate.try_into().and_then(|parsed| {
        verify_server_cert_signed_by_trust_anchor(&parsed, &roots, &[], now, algorithms)
    });
    matches!(
        verdict,
        Err(rustls::Error::InvalidCertificate(CertificateError::ExpiredContext { .. }))
    )
}
