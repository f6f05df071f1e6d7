//! The commands that manage a gateway, and their client of its API.

pub mod apply;
mod cases;
mod describe;
pub mod key;
mod lookup;
pub mod policy;
mod presets;
pub mod tail;
mod terms;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use http::Method;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::output;
use super::remote::{Fault, Remote, read_json};
use super::serve::address;
use crate::config::{Config, HttpUrl, Period, saved};
use crate::field::Timestamp;

/// Well over the longest poll.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(clap::Args)]
#[command(next_help_heading = "Gateway")]
pub(super) struct Access {
    /// Its admin port [default: where `weir serve` would listen if run here]
    #[arg(long, env = "WEIR_ADMIN_URL", value_name = "URL", hide_env_values = true)]
    admin_url: Option<String>,
    /// Holds the root token or an admin token [default: the token in WEIR_ADMIN_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Print its answer as JSON
    #[arg(long)]
    json: bool,
}

pub(super) struct Api(Remote);

impl Access {
    fn connect(&self) -> Result<Api, String> {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let given = self.token_file.as_deref().map(saved::read_text).transpose()?;
        let given = given.or_else(|| variable("WEIR_ADMIN_TOKEN"));
        // The file's token goes only to the gateway that the file is for.
        let (url, token) = match &self.admin_url {
            Some(url) => (url.clone(), given),
            None => {
                let config = Config::load(variable("WEIR_CONFIG").map(PathBuf::from).as_deref())?;
                let listen = variable("WEIR_ADMIN_LISTEN");
                let listen = address(listen.as_deref(), "WEIR_ADMIN_LISTEN", config.admin_listen)?;
                let has_tls =
                    config.admin_tls.cert.is_some() || variable("WEIR_ADMIN_TLS_CERT").is_some();
                let scheme = if has_tls { "https" } else { "http" };
                (format!("{scheme}://{}", reachable(listen)), given.or(config.admin_token))
            }
        };
        let token = token.filter(|token| !token.trim().is_empty()).ok_or(
            "put the root token or an admin token in WEIR_ADMIN_TOKEN; if the root token is lost, \
             `weir reset-root-token` makes another",
        )?;
        Api::new(url, &token)
    }

    /// Prints `answer` for a script, or what `for_people` makes of it.
    fn print<T: Serialize>(
        &self,
        answer: &T,
        for_people: impl FnOnce(&T) -> String,
    ) -> Result<(), String> {
        output::print(&if self.json { output::json(answer) } else { for_people(answer) })
    }
}

impl Api {
    pub fn new(url: String, token: &str) -> Result<Self, String> {
        let HttpUrl(url) = HttpUrl::try_from(url)
            .map_err(|_| "--admin-url: expected one such as http://127.0.0.1:8081")?;
        Remote::new(url, "/api/v1", token).map(Self)
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Fault> {
        self.exchange(Method::GET, path, String::new()).await
    }

    pub async fn delete<T: DeserializeOwned>(&self, path: &str) -> Result<T, Fault> {
        self.exchange(Method::DELETE, path, String::new()).await
    }

    pub async fn send<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, Fault> {
        self.exchange(method, path, serde_json::to_string(body).expect("plain values")).await
    }

    async fn exchange<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: String,
    ) -> Result<T, Fault> {
        let answer = async { Ok(read_json(self.0.send(method, path, body).await?).await) };
        let silent = |_| Fault::unanswered("the gateway did not answer in time".to_owned());
        let answer = tokio::time::timeout(PATIENCE, answer).await.map_err(silent)??;
        crate::field::read(&answer).map_err(|invalid| {
            Fault::unanswered(format!("the answer is not from Weir's admin port ({invalid})"))
        })
    }
}

/// Reads a time, or a period that `from_now` makes into one.
fn moment(
    from_now: fn(Duration) -> Timestamp,
) -> impl Fn(&str) -> Result<Timestamp, &'static str> + Clone {
    move |text| {
        let time = text.parse().map(|Period(period)| from_now(period)).or_else(|_| text.parse());
        time.map_err(
            |_| "expected a period such as 12h or 30d, or a time such as 2027-03-02T09:00:00Z",
        )
    }
}

/// A listener on every address is reached on loopback.
fn reachable(mut listen: SocketAddr) -> SocketAddr {
    if listen.ip().is_unspecified() {
        listen.set_ip(if listen.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    listen
}
