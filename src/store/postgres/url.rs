//! Reads a `postgres://` URL. No error repeats any of it.

use sqlx::postgres::{PgConnectOptions, PgSslMode};

use crate::field::listed;

/// The driver passes over any other, so a misspelt `sslmode` would turn checking off.
const PARAMETERS: [&str; 12] = [
    "sslmode",
    "sslrootcert",
    "sslcert",
    "sslkey",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
];

pub(in crate::store) fn options(url: &str) -> Result<PgConnectOptions, String> {
    const EXPECTED: &str = "expected a URL such as postgres://user:password@host:5432/name, with \
                            any of / ? # @ in the password percent-encoded";
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let path = address.splitn(4, '/').nth(3).unwrap_or_default();
    if url.contains('#') || path.contains('@') {
        return Err(EXPECTED.to_owned());
    }
    let parameters = query.split('&').filter(|pair| !pair.is_empty());
    let parameters =
        Vec::from_iter(parameters.map(|pair| pair.split_once('=').unwrap_or_default()));
    for &(name, value) in &parameters {
        let value = percent_encoding::percent_decode_str(value).decode_utf8_lossy();
        match name {
            "sslmode" if value.parse::<PgSslMode>().is_err() => {
                return Err(
                    "as sslmode, expected disable, prefer, require, verify-ca or verify-full"
                        .to_owned(),
                );
            }
            "sslrootcert" | "sslcert" | "sslkey" => {
                std::fs::File::open(&*value)
                    .map_err(|error| format!("cannot read its {name}: {error}"))?;
            }
            _ if PARAMETERS.contains(&name) => {}
            _ => return Err(format!("expected parameters out of {}", listed(PARAMETERS))),
        }
    }
    let mut options: PgConnectOptions = url.parse().map_err(|_| EXPECTED)?;
    if options.get_application_name().is_none() {
        options = options.application_name("weir");
    }
    // As libpq has it.
    let has_root = parameters.iter().any(|(name, _)| *name == "sslrootcert");
    if has_root && matches!(options.get_ssl_mode(), PgSslMode::Require) {
        options = options.ssl_mode(PgSslMode::VerifyCa);
    }
    Ok(options)
}
