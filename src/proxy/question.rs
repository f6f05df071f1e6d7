//! Requests that the gateway answers itself: Shield and inspect.

use http::Method;
use http::header::ALLOW;
use http::request::Parts;
use serde_json::Value;

use super::route::Path;
use super::{Proxy, Refusal, Visit};
use crate::field::Invalid;
use crate::inspect::{has_custom_patterns, inspect};
use crate::shield::{self, Asked};
use crate::web::{self, Reservation, Response, Watched};
use crate::wire::Document;
use crate::wire::json::Surrogates;

/// Every detector reads a question, so it weighs as much as a longer request.
const WEIGHT: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Question {
    /// No route, for an unknown path under Shield's prefix.
    Shield(Option<shield::Route>),
    Inspect,
}

impl Question {
    pub fn at(path: &Path) -> Option<Self> {
        match path.as_str() {
            "/inspect" => Some(Self::Inspect),
            path => match path.strip_prefix("/shield").filter(|rest| rest.starts_with('/')) {
                Some(rest) => Some(Self::Shield(shield::Route::at(rest))),
                None => shield::Route::at(path).map(|route| Self::Shield(Some(route))),
            },
        }
    }

    pub fn endpoint(self) -> &'static str {
        match self {
            Self::Shield(_) => "shield",
            Self::Inspect => "inspect",
        }
    }

    fn method(self) -> Option<Method> {
        match self {
            Self::Shield(route) => route.map(shield::Route::method),
            Self::Inspect => Some(Method::POST),
        }
    }
}

impl Proxy {
    pub(super) async fn answer(
        &self,
        question: Question,
        head: Parts,
        body: Watched,
        visit: &mut Visit,
    ) -> Response {
        let id = visit.id;
        let error = match self.try_answer(question, head, body, visit).await {
            Ok(response) => return response,
            Err(refusal) => refusal.report(id, &visit.span),
        };
        let mut response = match question {
            Question::Shield(_) => shield::problem(&error),
            Question::Inspect => error.response(id),
        };
        if error.status == http::StatusCode::METHOD_NOT_ALLOWED {
            let method = question.method().and_then(|method| method.as_str().parse().ok());
            response.headers_mut().extend(method.map(|method| (ALLOW, method)));
        }
        response
    }

    async fn try_answer(
        &self,
        question: Question,
        mut head: Parts,
        body: Watched,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        let admitted =
            self.authenticate(&mut head, visit).and_then(|(key, _)| match question.method() {
                Some(method) if method == head.method => Ok(key),
                Some(method) => Err(Refusal::WrongMethod(method)),
                None => Err(Refusal::NoShieldRoute),
            });
        let key = match admitted {
            Ok(key) => key,
            Err(refusal) => return Err(refusal.after_discarding(&head, body)),
        };
        let bytes = self.read_request(&mut head, body).await?;
        let weight = WEIGHT * bytes.len();
        let (body, memory) = match head.method {
            Method::POST => self.offload.run(weight, || self.tree(&bytes)).await?,
            _ => (Value::Null, self.budget.reservation()),
        };
        match question {
            Question::Shield(route) => {
                let asked =
                    Asked { key, body, uri: head.uri, id: visit.id, weight, _memory: memory };
                Ok(self.shield.answer(route.ok_or(Refusal::NoShieldRoute)?, asked).await?)
            }
            Question::Inspect => {
                let report =
                    || inspect(&self.inspector, &body, &key).map(|report| web::json(&report));
                let weight = if has_custom_patterns(&body) { usize::MAX } else { weight };
                Ok(self.offload.run(weight, report).await?)
            }
        }
    }

    /// The body as values, with room for them and for the detectors' copies of its texts.
    fn tree(&self, body: &[u8]) -> Result<(Value, Reservation), Refusal> {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        let document = Document::parse(body, self.limits.json_depth, Surrogates::Refuse)
            .map_err(Refusal::RequestMalformed)?;
        let memory = self.reserve(5 * document.working_bytes() + 8 * body.len())?;
        let unreadable =
            |error| Invalid::new("", format!("The request body cannot be read as JSON: {error}."));
        Ok((serde_json::from_slice(body).map_err(unreadable)?, memory))
    }
}
