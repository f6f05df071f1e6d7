//! The gateway as the first thing that clients reach.

mod connections;
mod cors;
mod key_limits;
#[cfg(unix)]
mod lifecycle;
mod protocols;

use crate::harness::*;

/// A stream that stays open until the upstream is told to proceed.
fn held_stream() -> Script {
    let start = Api::Chat.unfinished_stream(&Said::text("Hi! "));
    Script::stream(start).wait().send("data: [DONE]\n\n")
}

fn client() -> reqwest::ClientBuilder {
    reqwest::Client::builder().no_proxy().timeout(PATIENCE)
}

/// A streamed request with the gateway's key, by a client of the test's own.
fn stream_by(client: &reqwest::Client, scheme: &str, gateway: &Gateway) -> reqwest::RequestBuilder {
    let request = client.post(format!("{scheme}://{}/v1/chat/completions", gateway.address));
    request.bearer_auth(&gateway.key).json(&Api::Chat.request(EMAIL, true))
}
