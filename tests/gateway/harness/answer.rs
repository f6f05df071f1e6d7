//! A response, read to its end.

use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;
use serde_json::Value;

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Answer {
    pub async fn to(request: RequestBuilder) -> Self {
        Self::rest_of(request.send().await.unwrap(), String::new()).await
    }

    pub async fn rest_of(response: reqwest::Response, start: String) -> Self {
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let rest = String::from_utf8(response.bytes().await.unwrap().into()).unwrap();
        Self { status, headers, body: start + &rest }
    }

    /// Reads `response` until `words` have come.
    pub async fn read_until(response: &mut reqwest::Response, words: &str) -> String {
        let mut body = String::new();
        while !body.contains(words) {
            let chunk =
                response.chunk().await.unwrap().unwrap_or_else(|| panic!("no {words} in {body}"));
            body.push_str(str::from_utf8(&chunk).unwrap());
        }
        body
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.body);
        self
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub fn id(&self) -> &str {
        self.header("x-request-id").unwrap()
    }

    pub fn is_stream(&self) -> bool {
        self.header("content-type") == Some("text/event-stream")
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.body))
    }

    #[track_caller]
    pub fn text(&self, field: &str) -> String {
        self.json()[field]
            .as_str()
            .unwrap_or_else(|| panic!("no {field}: {}", self.body))
            .to_owned()
    }

    /// The data of each event but `[DONE]`.
    pub fn events(&self) -> Vec<Value> {
        assert!(self.body.ends_with("\n\n"), "the last frame is not ended: {}", self.body);
        let data = |frame: &str| {
            frame.lines().filter_map(|line| line.strip_prefix("data:")).collect::<String>()
        };
        let all =
            self.body.split("\n\n").map(data).filter(|data| !matches!(data.trim(), "" | "[DONE]"));
        all.map(|data| serde_json::from_str(&data).unwrap()).collect()
    }

    /// Checks for Weir's own error, as a response or as the end of a stream, and
    /// gives its message. A stream's status is 200.
    #[track_caller]
    pub fn error(&self, status: u16, code: &str) -> String {
        let error = if self.is_stream() {
            let mut events = self.events();
            let failed = events.pop_if(|event| event["type"] == "response.failed");
            let frame = events.pop().unwrap();
            let failed = failed
                .map(|event| format!("event: response.failed\ndata: {event}\n\n"))
                .unwrap_or_default();
            let ending =
                format!("event: error\ndata: {frame}\n\n{failed}event: done\ndata: [DONE]\n\n");
            assert!(self.status == 200 && self.body.ends_with(&ending), "{}", self.body);
            assert_eq!((&frame["type"], &frame["code"]), (&"error".into(), &code.into()));
            frame["error"].clone()
        } else {
            assert_eq!(self.status, status, "{}", self.body);
            self.json()["error"].clone()
        };
        assert_eq!(
            (error["code"].as_str(), error["request_id"].as_str()),
            (Some(code), Some(self.id()))
        );
        error["message"].as_str().unwrap().to_owned()
    }

    /// A deny's message, less the request id that it must end with.
    #[track_caller]
    pub fn denial(&self) -> String {
        assert!(self.body.contains(r#""type":"invalid_request_error""#), "{}", self.body);
        let message = self.error(422, "guardrail_violation");
        message.strip_suffix(&format!(" Request id: {}", self.id())).expect(&message).to_owned()
    }

    #[track_caller]
    pub fn assert_lacks(&self, words: &[&str]) {
        for word in words {
            assert!(!self.body.contains(word), "{word:?} is in {}", self.body);
        }
    }
}
