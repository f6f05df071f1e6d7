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

/// As `sslrootcert`, libpq's word for the system's roots. It implies `verify-full`.
const SYSTEM_ROOTS: &str = "system";

pub(in crate::store) fn options(url: &str) -> Result<PgConnectOptions, String> {
    const EXPECTED: &str = "expected a URL such as postgres://user:password@host:5432/name, with \
                            any of / ? # @ in the password percent-encoded";
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let path = address.splitn(4, '/').nth(3).unwrap_or_default();
    let has_host = url.split_once(':').is_some_and(|(_, rest)| rest.starts_with("//"));
    if !has_host || url.contains('#') || path.contains('@') {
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
                    "as sslmode, expected disable, prefer, require or verify-full".to_owned()
                );
            }
            "sslrootcert" if value == SYSTEM_ROOTS => {}
            "sslrootcert" | "sslcert" | "sslkey" => {
                let text = std::fs::read_to_string(&*value)
                    .map_err(|error| format!("cannot read its {name}: {error}"))?;
                let kind = if name == "sslkey" { "PRIVATE KEY" } else { "CERTIFICATE" };
                if !text.contains(&format!("{kind}-----")) {
                    return Err(format!("its {name} holds no PEM {}", kind.to_lowercase()));
                }
            }
            _ if PARAMETERS.contains(&name) => {}
            _ => return Err(format!("expected parameters out of {}", listed(PARAMETERS))),
        }
    }
    let given =
        |wanted| parameters.iter().rfind(|(name, _)| *name == wanted).map(|(_, value)| *value);
    let has = |wanted| given(wanted).is_some();
    if has("sslcert") != has("sslkey") {
        return Err("sslcert and sslkey go together".to_owned());
    }
    let mut options: PgConnectOptions = url.parse().map_err(|_| EXPECTED)?;
    if options.get_application_name().is_none() {
        options = options.application_name("weir");
    }
    // PgBouncer refuses this start-up parameter. PostgreSQL has not needed it since version 12.
    options = options.extra_float_digits(None);

    let setting =
        |name, variable| given(name).map(str::to_owned).or_else(|| std::env::var(variable).ok());
    if setting("sslrootcert", "PGSSLROOTCERT").is_some_and(|roots| roots == SYSTEM_ROOTS) {
        if setting("sslmode", "PGSSLMODE").is_some_and(|mode| mode != "verify-full") {
            return Err("sslrootcert=system goes only with sslmode=verify-full".to_owned());
        }
        // The driver adds these to the system's roots, so none leaves just those.
        return Ok(options.ssl_root_cert_from_pem(Vec::new()).ssl_mode(PgSslMode::VerifyFull));
    }
    match options.get_ssl_mode() {
        // The driver always trusts the system's roots, and anyone can have a certificate from those.
        PgSslMode::VerifyCa => {
            Err("verify-ca would accept any public certificate; use verify-full".to_owned())
        }
        PgSslMode::Require if has("sslrootcert") => Ok(options.ssl_mode(PgSslMode::VerifyFull)),
        _ => Ok(options),
    }
}
