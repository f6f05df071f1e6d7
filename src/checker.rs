//! Outside services that judge texts for the `webhook` guardrail.
//!
//! Only the server's configuration says where one is. Of an answer, nothing
//! but the actions and rewritten texts is read, and none of it is logged.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderValue, Method, Request, Uri};
use serde::{Deserialize, Serialize};

use crate::config::{self, Config, Limits};
use crate::text::Role;
use crate::web::{self, BodyFault, Budget, Client, RequestId, Watched};

/// Every configured checker, by name.
#[derive(Clone, Default)]
pub struct Checkers(Arc<BTreeMap<String, Arc<Checker>>>);

impl Checkers {
    pub fn new(config: &Config, budget: &Budget) -> Result<Self, String> {
        let checkers = config.checkers.iter().map(|(name, settings)| {
            let checker = Checker::new(name, settings, config.limits, budget.clone());
            Ok((name.clone(), Arc::new(checker.map_err(|why| format!("checkers.{name}: {why}"))?)))
        });
        checkers.collect::<Result<_, String>>().map(|all| Self(Arc::new(all)))
    }

    pub fn get(&self, name: &str) -> Option<Arc<Checker>> {
        self.0.get(name).cloned()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

pub struct Checker {
    pub name: String,
    client: Client,
    path: Uri,
    credential: Option<HeaderValue>,
    limits: Limits,
    budget: Budget,
}

/// What is posted to a checker.
#[derive(Serialize)]
pub struct Query<'a> {
    pub phase: &'static str,
    pub texts: Vec<Text<'a>>,
}

#[derive(Serialize)]
pub struct Text<'a> {
    pub role: Role,
    pub text: &'a str,
}

/// What a checker says of one text.
#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Action {
    Pass,
    Deny,
    Rewrite { text: String },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Timeout,
    Unreachable,
    Status,
    Malformed,
    TooLarge,
    /// Not found by [`Checker::ask`], which does not know what a text is for.
    BrokenArguments,
}

impl Failure {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Timeout => "the checker did not answer in time",
            Self::Unreachable => "the checker cannot be reached",
            Self::Status => "the checker answered with an error status",
            Self::Malformed => "the checker's answer is not one valid result for each text",
            Self::BrokenArguments => {
                "the checker rewrote tool arguments as other than a JSON object"
            }
            Self::TooLarge => "the exchange with the checker does not fit in the gateway's limits",
        }
    }
}

impl Checker {
    fn new(
        name: &str,
        settings: &config::Checker,
        limits: Limits,
        budget: Budget,
    ) -> Result<Self, String> {
        let url = &settings.url.0;
        let credential = |variable: &String| {
            let token = std::env::var(variable).ok().filter(|token| !token.trim().is_empty());
            let token = token.ok_or("token_env names a variable that is not set")?;
            web::secret_header(format!("Bearer {}", token.trim()))
                .ok_or("the token holds a character that cannot go in a header")
        };
        Ok(Self {
            name: name.to_owned(),
            client: Client::new(url, settings.ca.as_deref(), limits.upstream_connect.0)?,
            path: url.path_and_query().cloned().map_or_else(Uri::default, Uri::from),
            credential: settings.token_env.as_ref().map(credential).transpose()?,
            limits,
            budget,
        })
    }

    /// One action for each text, in their order. The checker is asked once.
    pub async fn ask(
        &self,
        query: &Query<'_>,
        id: RequestId,
        timeout: Duration,
    ) -> Result<Vec<Action>, Failure> {
        let answer = tokio::time::timeout(timeout, self.exchange(query, id)).await;
        answer.unwrap_or(Err(Failure::Timeout)).inspect_err(|failure| {
            tracing::warn!(request_id = %id, checker = self.name, "{}", failure.describe());
        })
    }

    async fn exchange(&self, query: &Query<'_>, id: RequestId) -> Result<Vec<Action>, Failure> {
        #[derive(Deserialize)]
        struct Answer {
            results: Vec<Action>,
        }
        let reply = self.client.send(self.request(query, id)?).await.map_err(|error| {
            tracing::warn!(checker = self.name, cause = web::with_causes(&error), "no answer");
            Failure::Unreachable
        })?;
        if !reply.status().is_success() {
            tracing::warn!(checker = self.name, status = reply.status().as_u16(), "no verdict");
            return Err(Failure::Status);
        }
        let (most, patience) = (self.limits.response.as_u64(), self.limits.upstream_silence.0);
        let body = Watched::new(reply.into_body(), most, patience).read_all(&self.budget).await;
        let body = body.map_err(|fault| match fault {
            BodyFault::TooLarge | BodyFault::Overloaded => Failure::TooLarge,
            BodyFault::Silent => Failure::Timeout,
            BodyFault::Broken | BodyFault::Corrupt => Failure::Malformed,
        })?;
        let results = serde_json::from_slice(&body).ok().map(|Answer { results }| results);
        results.filter(|results| results.len() == query.texts.len()).ok_or(Failure::Malformed)
    }

    fn request(&self, query: &Query<'_>, id: RequestId) -> Result<Request<web::Body>, Failure> {
        let body = serde_json::to_vec(query).expect("a query is only strings");
        let mut reservation = self.budget.reservation();
        // Twice, for the texts that are kept to match the answer to.
        reservation.resize(2 * body.len()).map_err(|_| Failure::TooLarge)?;
        let mut request = Request::new(web::full(reservation.attach(body)));
        (*request.method_mut(), *request.uri_mut()) = (Method::POST, self.path.clone());
        let headers = request.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        headers.insert("x-request-id", id.header());
        headers.extend(self.credential.clone().map(|value| (AUTHORIZATION, value)));
        Ok(request)
    }
}
