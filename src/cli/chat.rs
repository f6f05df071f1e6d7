//! A small chat client, for the commands that talk to a gateway as a user would.

use std::time::Duration;

use eventsource_stream::Eventsource;
use futures_util::StreamExt;
use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{Method, Request, Uri};
use http_body_util::BodyExt;
use serde_json::{Value, json};

use crate::config::UpstreamUrl;
use crate::web::{self, Client, Reply};

pub(super) struct Chat {
    client: Client,
    url: Uri,
    key: String,
}

impl Chat {
    pub fn new(url: &str, key: &str) -> Result<Self, String> {
        let UpstreamUrl(uri) =
            url.parse().map_err(|_| "--url: expected one such as http://127.0.0.1:8080/v1")?;
        Ok(Self {
            client: Client::new(&uri, None, Duration::from_secs(10))?,
            url: uri,
            key: key.trim().to_owned(),
        })
    }

    pub async fn first_model(&self) -> Result<String, String> {
        let models = read_json(self.send(Method::GET, "models", String::new()).await?).await;
        let id = models["data"][0]["id"].as_str();
        id.map(str::to_owned)
            .ok_or_else(|| "the upstream lists no model; name one with --model".to_owned())
    }

    /// Calls `show` with each piece of the reply as it arrives.
    pub async fn stream(
        &self,
        model: &str,
        prompt: &str,
        mut show: impl FnMut(&str),
    ) -> Result<(), String> {
        let request = json!({"model": model, "stream": true, "messages": [{"role": "user", "content": prompt}]});
        let body = self.send(Method::POST, "chat/completions", request.to_string()).await?;
        let mut events = body.into_data_stream().eventsource();
        let mut finished = false;
        while let Some(event) = events.next().await {
            let data = event.map_err(|error| format!("the stream broke off: {error}"))?.data;
            if data == "[DONE]" {
                return Ok(());
            }
            let chunk: Value =
                serde_json::from_str(&data).map_err(|_| "the reply is not a chat stream")?;
            if let Some(message) = error_message(&chunk) {
                return Err(message);
            }
            show(chunk["choices"][0]["delta"]["content"].as_str().unwrap_or_default());
            finished |= chunk["choices"][0]["finish_reason"].is_string();
        }
        if finished { Ok(()) } else { Err("the stream ended before the reply did".to_owned()) }
    }

    async fn send(&self, method: Method, path: &str, body: String) -> Result<Reply, String> {
        let base = self.url.path().trim_end_matches('/').trim_end_matches("/v1");
        let request = Request::builder()
            .method(method)
            .uri(format!("{base}/v1/{path}"))
            .header(AUTHORIZATION, format!("Bearer {}", self.key))
            .header(CONTENT_TYPE, "application/json")
            .body(web::full(body))
            .map_err(|_| "--key holds a character that cannot go in a header")?;
        let response = self.client.send(request).await.map_err(|error| {
            format!(
                "cannot reach {} ({}); is the gateway running?",
                self.url,
                web::with_causes(&error)
            )
        })?;
        let status = response.status();
        if status.is_success() {
            return Ok(response.into_body());
        }
        let message = error_message(&read_json(response.into_body()).await);
        Err(message.unwrap_or_else(|| format!("/v1/{path} answered {status}")))
    }
}

/// Null if the body is not JSON.
async fn read_json(body: Reply) -> Value {
    let bytes = body.collect().await.map(|body| body.to_bytes()).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}

fn error_message(body: &Value) -> Option<String> {
    let error = &body["error"];
    error["message"].as_str().or(error.as_str()).map(str::to_owned)
}
