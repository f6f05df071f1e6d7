//! An upstream's key, in the headers that it expects.

use http::header::AUTHORIZATION;
use http::{HeaderMap, HeaderValue};

use crate::config::{self, HeaderStyle};
use crate::web::{self, Renewed};

/// Anthropic's API refuses a request with no version, and OpenAI's SDKs send none.
const ANTHROPIC_VERSION: &str = "2023-06-01";

pub(super) struct Credential {
    style: HeaderStyle,
    secret: Option<Renewed<Secret>>,
}

#[derive(Clone)]
struct Secret {
    bearer: HeaderValue,
    bare: HeaderValue,
}

impl Credential {
    pub fn new(settings: &config::Upstream) -> Result<Self, String> {
        let name = &settings.name;
        let secret = if let Some(path) = settings.key_file.clone() {
            let what = format!("the key_file of the upstream {name}");
            // A name goes unsaid if it might be the key itself.
            if !path.exists() && path.components().count() == 1 {
                return Err(format!("{what}: it names no file"));
            }
            Some(Renewed::from_files(what, [path], |texts| Secret::new(&texts[0]))?)
        } else if let Some(variable) = &settings.key_env {
            let is_usual = variable.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'_'));
            let secret = std::env::var(variable).map_err(|_| match is_usual {
                true => format!("{variable} is not set"),
                false => "it names no variable that is set".to_owned(),
            });
            let secret = secret.and_then(|key| Secret::new(&key));
            Some(Renewed::never(
                secret.map_err(|why| format!("the key_env of the upstream {name}: {why}"))?,
            ))
        } else {
            let secret = settings.key.as_deref().map(Secret::new).transpose();
            secret.map_err(|why| format!("WEIR_UPSTREAM_KEY: {why}"))?.map(Renewed::never)
        };
        Ok(Self { style: settings.style, secret })
    }

    /// `path` is what follows `/v1`.
    pub fn sign(&self, path: &str, headers: &mut HeaderMap) {
        let Some(Secret { bearer, bare }) = self.secret.as_ref().map(Renewed::get) else { return };
        let is_messages =
            path.starts_with("/messages") || headers.contains_key("anthropic-version");
        match self.style {
            HeaderStyle::Openai => {
                headers.insert(AUTHORIZATION, bearer);
                if is_messages {
                    headers.insert("x-api-key", bare);
                }
            }
            HeaderStyle::Azure => _ = headers.insert("api-key", bare),
            // Its OpenAI-compatible endpoint takes what OpenAI's SDKs send.
            HeaderStyle::Anthropic if path == "/chat/completions" => {
                _ = headers.insert(AUTHORIZATION, bearer)
            }
            HeaderStyle::Anthropic => {
                headers.insert("x-api-key", bare);
                headers
                    .entry("anthropic-version")
                    .or_insert(HeaderValue::from_static(ANTHROPIC_VERSION));
            }
        }
    }
}

impl Secret {
    fn new(key: &str) -> Result<Self, String> {
        let key = Some(key.trim()).filter(|key| !key.is_empty()).ok_or("the key is empty")?;
        let headers =
            web::secret_header(format!("Bearer {key}")).zip(web::secret_header(key.to_owned()));
        let (bearer, bare) =
            headers.ok_or("the key holds a character that cannot go in a header")?;
        Ok(Self { bearer, bare })
    }
}
