//! Several processes on one PostgreSQL, which is killed, frozen and cut off under them.
//!
//! These need PostgreSQL's server programs, PgBouncer and nginx, so `tests/postgres/run` runs them.

mod load;
mod outages;
mod rolling;
mod server;
mod sharing;
mod wiretap;

use load::Load;
use server::Server;
use wiretap::Wiretap;

use crate::harness::*;

const RULES: &[&str] = &["prompt_injection input deny"];

/// Two replicas, with a key that is bound to [`RULES`].
async fn pair(server: &Server, settings: &str) -> [Gateway; 2] {
    let first = Gateway::configured(&(server.database().await.setting() + settings), RULES).await;
    let second = first.replica(settings).await;
    [first, second]
}

async fn turn_count(gateway: &Gateway, session: &str) -> u64 {
    let answer = gateway.question("shield/guard", turn(session, "Hi")).await.expect(200);
    answer.json()["session_delta"]["turn_count"].as_u64().unwrap()
}
