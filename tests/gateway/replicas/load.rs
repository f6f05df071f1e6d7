//! Clients that send guarded requests without a pause, and never try one twice.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use tokio::task::JoinSet;

use super::*;

pub struct Load {
    /// For each request, its id or what went wrong.
    results: Arc<Mutex<Vec<Result<String, String>>>>,
    is_over: Arc<AtomicBool>,
    clients: JoinSet<()>,
}

impl Load {
    /// Of each three requests, one is plain, one is streamed and one must be denied.
    pub fn on(address: &str, gateway: &Gateway) -> Self {
        gateway.upstream.answers(|seen| match seen.json()["stream"].as_bool() {
            Some(true) => Script::stream(Api::Chat.stream(&Said::text("Good |day"))),
            _ => Script::json(Api::Chat.reply(&Said::text("Good day"))),
        });
        let mut load =
            Self { results: Arc::default(), is_over: Arc::default(), clients: JoinSet::new() };
        let client = reqwest::Client::builder().no_proxy().timeout(PATIENCE).build().unwrap();
        let request =
            client.post(format!("http://{address}/v1/chat/completions")).bearer_auth(&gateway.key);
        for _ in 0..4 {
            let (results, is_over, request) =
                (load.results.clone(), load.is_over.clone(), request.try_clone().unwrap());
            let kinds = [
                ("Hi", false, "Good day"),
                ("Hi", true, "[DONE]"),
                (INJECT, false, "guardrail_violation"),
            ];
            let kinds =
                kinds.into_iter().cycle().take_while(move |_| !is_over.load(Ordering::Relaxed));
            load.clients.spawn(async move {
                for (prompt, stream, words) in kinds {
                    let result = send(
                        request.try_clone().unwrap().json(&Api::Chat.request(prompt, stream)),
                        words,
                    )
                    .await;
                    results.lock().unwrap().push(result);
                }
            });
        }
        load
    }

    /// Waits for some more requests to end.
    pub async fn go_on(&self) {
        let count = || self.results.lock().unwrap().len();
        let goal = count() + 200;
        eventually("more requests", async || (count() >= goal).then_some(())).await;
    }

    /// The ids of the requests that went well, and what befell the others.
    pub async fn end(self) -> (Vec<String>, Vec<String>) {
        self.is_over.store(true, Ordering::Relaxed);
        self.clients.join_all().await;
        let results = self.results.lock().unwrap();
        let failures = results.iter().filter_map(|result| result.clone().err()).collect();
        (results.iter().flatten().cloned().collect(), failures)
    }

    /// Waits until the log holds each request of these loads once, and no other.
    pub async fn end_all_logged(loads: impl IntoIterator<Item = Self>, database: &Database) {
        let mut sent = Vec::new();
        for load in loads {
            let (ids, failures) = load.end().await;
            assert_eq!(failures, [""; 0]);
            sent.extend(ids);
        }
        sent.sort();
        let has_all = |logged: &Vec<String>| logged.len() >= sent.len();
        let logged = eventually("every row", async || {
            Some(database.logged_requests().await).filter(has_all)
        })
        .await;
        assert!(logged == sent, "{} were sent, and {} logged", sent.len(), logged.len());
    }
}

async fn send(request: reqwest::RequestBuilder, words: &str) -> Result<String, String> {
    let response = request.send().await.map_err(|error| format!("{error:?}"))?;
    let id = response.headers().get("x-request-id").map(|id| id.to_str().unwrap().to_owned());
    let body = response.text().await.map_err(|error| format!("{error:?}"))?;
    id.filter(|_| body.contains(words)).ok_or(body)
}
