//! A small chat client, for the commands that talk to a gateway as a user would.

use eventsource_stream::Eventsource;
use futures_util::StreamExt;
use http::{Method, StatusCode};
use http_body_util::BodyExt;
use serde_json::{Value, json};

use super::remote::{Remote, error_message, read_json};
use crate::config::UpstreamUrl;

pub(super) struct Chat(Remote);

impl Chat {
    pub fn new(url: &str, key: &str) -> Result<Self, String> {
        let UpstreamUrl(url) =
            url.parse().map_err(|_| "--url: expected one such as http://127.0.0.1:8080/v1")?;
        Remote::new(url, "/v1", key).map(Self)
    }

    pub async fn first_model(&self) -> Result<String, String> {
        let models = read_json(self.0.send(Method::GET, "models", String::new()).await?).await;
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
        let sent = self.0.send(Method::POST, "chat/completions", request.to_string()).await;
        let body = sent.map_err(|fault| match fault.status {
            Some(StatusCode::NOT_FOUND) => {
                format!("{}\nThe model was {model:?}; name another with --model.", fault.message)
            }
            _ => fault.message,
        })?;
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
}
