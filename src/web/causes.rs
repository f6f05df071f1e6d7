//! What lies behind a failure to connect, in words.

use std::error::Error;
use std::io;

use rustls::CertificateError;

type Cause<'a> = &'a (dyn Error + 'static);

pub enum TlsFault {
    /// Naming the certificate's issuer would mend it. Each caller has its own setting for that.
    Untrusted,
    Other(&'static str),
}

impl TlsFault {
    pub fn behind(error: Cause<'_>) -> Option<Self> {
        let fault = causes(error).find_map(|cause| cause.downcast_ref::<rustls::Error>())?;
        Some(Self::Other(match fault {
            rustls::Error::InvalidCertificate(fault) => match fault {
                CertificateError::ExpiredContext { .. } => "its TLS certificate has expired",
                CertificateError::NotValidForNameContext { .. } => {
                    "its TLS certificate is for another name"
                }
                CertificateError::Other(why) if why.to_string().contains("CaUsedAsEndEntity") => {
                    "its TLS certificate is a CA's; a server's needs basicConstraints=CA:FALSE"
                }
                CertificateError::UnknownIssuer | CertificateError::BadSignature => {
                    return Some(Self::Untrusted);
                }
                _ => "its TLS certificate is not valid",
            },
            rustls::Error::InvalidMessage(_) => "the TLS handshake failed, as on a plain HTTP port",
            _ => "the TLS handshake failed",
        }))
    }

    pub fn or(self, if_untrusted: &'static str) -> &'static str {
        match self {
            Self::Untrusted => if_untrusted,
            Self::Other(words) => words,
        }
    }
}

/// An error and all its causes, on one line.
pub fn with_causes(error: Cause<'_>) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Also those that an `io::Error` wraps, which its `source` skips.
pub fn causes<'a>(error: Cause<'a>) -> impl Iterator<Item = Cause<'a>> {
    std::iter::successors(Some(error), |&error| {
        match error.downcast_ref::<io::Error>().and_then(io::Error::get_ref) {
            Some(wrapped) => Some(wrapped),
            None => error.source(),
        }
    })
}
