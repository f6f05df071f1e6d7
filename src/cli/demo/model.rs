//! The demo's stand-in for a model. It repeats what it is told, has two answers
//! of its own, and streams three characters at a time.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use serde_json::{Value, json};

use crate::config::Limits;
use crate::web::{
    self, ApiError, Body, Budget, Handler, Listener, Request, RequestId, Response, Watched,
};

pub(super) const NAME: &str = "stand-in";
pub(super) const ASKS_FOR_CONTACT: &str = "Who is my contact?";
pub(super) const ASKS_FOR_JSON: &str = "Describe the company as JSON.";

const LARGEST_REQUEST: usize = 1 << 20;
const PACE: Duration = Duration::from_millis(10);
const PATIENCE: Duration = Duration::from_secs(10);

/// Serves for as long as the process lives, and gives its base URL.
pub(super) fn start() -> std::io::Result<String> {
    let listener = Listener::bind("model", ([127, 0, 0, 1], 0).into(), None)?;
    let url = format!("http://{}/v1", listener.address);
    tokio::spawn(listener.open(Model, Limits::default(), std::future::pending::<()>())?);
    Ok(url)
}

struct Model;

impl Handler for Model {
    async fn handle(&self, request: Request, id: RequestId) -> Response {
        let response = match request.uri().path() {
            "/v1/models" => Some(json_response(
                &json!({"object": "list", "data": [{"id": NAME, "object": "model"}]}),
            )),
            "/v1/chat/completions" => complete(request).await,
            _ => None,
        };
        let message =
            "The stand-in model answers only chat completions with a message of up to 1 MiB.";
        response.unwrap_or_else(|| {
            ApiError::new(StatusCode::BAD_REQUEST, "invalid_request", message).response(id)
        })
    }
}

async fn complete(request: Request) -> Option<Response> {
    let mut body = Watched::new(request.into_body(), LARGEST_REQUEST as u64, PATIENCE);
    let request: Value =
        serde_json::from_slice(&body.read_all(&Budget::new(LARGEST_REQUEST)).await.ok()?).ok()?;
    let content = &request["messages"].as_array()?.last()?["content"];
    let text = match content.as_str().or(content[0]["text"].as_str())? {
        ASKS_FOR_CONTACT => "Write to nora.vik@example.org or call +1 415 555 0132.".to_owned(),
        ASKS_FOR_JSON => r#"{"name": 'Acme', revenue: 1.2M, "public": False,}"#.to_owned(),
        prompt => format!("You said: {prompt}"),
    };
    if request["stream"] != true {
        let message = json!({"role": "assistant", "content": text});
        return Some(json_response(&reply("chat.completion", "message", &message, Some("stop"))));
    }

    let event = |delta, finish| {
        format!("data: {}\n\n", reply("chat.completion.chunk", "delta", &delta, finish))
    };
    let chars: Vec<char> = text.chars().collect();
    let pieces: Vec<String> = chars.chunks(3).map(String::from_iter).collect();
    let events = std::iter::once(event(json!({"role": "assistant", "content": ""}), None))
        .chain(pieces.into_iter().map(move |piece| event(json!({"content": piece}), None)))
        .chain([event(json!({}), Some("stop")), "data: [DONE]\n\n".to_owned()]);
    let paced = stream::iter(events).then(|event| async move {
        tokio::time::sleep(PACE).await;
        Ok(Frame::data(Bytes::from(event)))
    });
    Some(response("text/event-stream", StreamBody::new(paced).boxed_unsync()))
}

fn reply(object: &str, field: &str, message: &Value, finish_reason: Option<&str>) -> Value {
    json!({
        "id": "chatcmpl-demo",
        "object": object,
        "created": jiff::Timestamp::now().as_second(),
        "model": NAME,
        "choices": [{"index": 0, field: message, "finish_reason": finish_reason}],
    })
}

fn json_response(body: &Value) -> Response {
    response("application/json", web::full(format!("{body}\n")))
}

fn response(content_type: &'static str, body: Body) -> Response {
    let mut response = Response::new(body);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}
