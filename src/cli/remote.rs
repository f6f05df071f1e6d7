//! One of a running gateway's two ports, as a command sees it.

use std::time::Duration;

use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderValue, Method, Request, StatusCode, Uri};
use http_body_util::BodyExt;
use serde_json::Value;

use crate::web::{self, Client, ClientError, Reply, TlsFault};

pub(super) struct Remote {
    client: Client,
    url: Uri,
    /// What every path begins with.
    base: String,
    credential: HeaderValue,
}

pub(super) struct Fault {
    /// Absent if there was no answer.
    pub status: Option<StatusCode>,
    pub message: String,
    /// The path of the field at fault.
    pub param: Option<String>,
}

impl Remote {
    /// `root` is where the API begins, and `url` may end in it or not.
    pub fn new(url: Uri, root: &str, secret: &str) -> Result<Self, String> {
        Ok(Self {
            client: Client::new(&url, None, Duration::from_secs(10))?,
            base: format!("{}{root}", url.path().trim_end_matches('/').trim_end_matches(root)),
            credential: web::secret_header(format!("Bearer {}", secret.trim()))
                .ok_or("the key or token holds a character that cannot go in a header")?,
            url,
        })
    }

    pub async fn send(&self, method: Method, path: &str, body: String) -> Result<Reply, Fault> {
        let path = format!("{}/{path}", self.base);
        let request = Request::builder()
            .method(method)
            .uri(&path)
            .header(AUTHORIZATION, &self.credential)
            .header(CONTENT_TYPE, "application/json")
            .body(web::full(body))
            .map_err(|error| Fault::unanswered(format!("cannot make the request: {error}")))?;
        let response = self.client.send(request).await.map_err(|error| {
            let (url, cause) = (&self.url, web::with_causes(&error));
            let advice = match (TlsFault::behind(&error), &error) {
                (Some(fault), _) => fault.or("name a PEM file of its issuer in SSL_CERT_FILE"),
                (None, ClientError::Exchange(_)) if url.scheme_str() == Some("http") => {
                    "is the gateway running, and without TLS?"
                }
                _ => "is the gateway running?",
            };
            Fault::unanswered(format!("cannot reach {url} ({cause}); {advice}"))
        })?;
        let status = response.status();
        if status.is_success() {
            return Ok(response.into_body());
        }
        let body = read_json(response.into_body()).await;
        Err(Fault {
            status: Some(status),
            message: error_message(&body).unwrap_or_else(|| format!("{path} answered {status}")),
            param: body["error"]["param"].as_str().map(str::to_owned),
        })
    }
}

impl Fault {
    pub fn unanswered(message: String) -> Self {
        Self { status: None, message, param: None }
    }
}

impl From<Fault> for String {
    fn from(fault: Fault) -> Self {
        fault.message
    }
}

/// Null if the body is not JSON.
pub(super) async fn read_json(body: Reply) -> Value {
    let bytes = body.collect().await.map(|body| body.to_bytes()).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}

pub(super) fn error_message(body: &Value) -> Option<String> {
    let error = &body["error"];
    error["message"].as_str().or(error.as_str()).map(str::to_owned)
}
