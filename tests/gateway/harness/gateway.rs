//! A `weir serve` process with its own database and upstream.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use reqwest::{Client, Method, RequestBuilder};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::process::{Child, Command};

use super::{
    Answer, Api, Database, PATIENCE, Ran, Said, Script, Upstream, Value, eventually, json, rule,
};

pub const TOKEN: &str = "test-root-token";

/// The binary, in `folder`, with no setting from the environment.
pub fn weir(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    for (name, _) in
        std::env::vars().filter(|(name, _)| name.starts_with("WEIR_") || name.starts_with("OTEL_"))
    {
        command.env_remove(name);
    }
    command.env("WEIR_LISTEN", "127.0.0.1:0").env("WEIR_ADMIN_LISTEN", "127.0.0.1:0");
    command.env("CHECKER_TOKEN", "checker-token");
    command.current_dir(folder).kill_on_drop(true);
    command
}

pub struct Gateway {
    pub process: Child,
    pub upstream: Upstream,
    pub database: Database,
    pub address: String,
    pub admin_address: String,
    /// The key that requests are sent with.
    pub key: String,
    pub key_id: String,
    pub policy_id: String,
    client: Client,
    folder: TempDir,
}

impl Gateway {
    /// With one unbound key. `settings` is TOML, in which `PORT` is the upstream's.
    pub async fn launch(upstream: Upstream, settings: &str) -> Self {
        let mut gateway = Self::start(upstream, settings).await;
        if !settings.contains("admin_token") {
            let key = gateway.admin("POST keys", json!({"name": "test"})).await;
            (gateway.key, gateway.key_id) = (key.text("key"), key.text("id"));
        }
        gateway
    }

    /// Another process with this one's database, upstream, key and policy.
    pub async fn replica(&self, settings: &str) -> Self {
        let database =
            if settings.contains("database =") { String::new() } else { self.database.setting() };
        let mut replica = Self::start(self.upstream.clone(), &(database + settings)).await;
        (replica.key, replica.key_id, replica.policy_id) =
            (self.key.clone(), self.key_id.clone(), self.policy_id.clone());
        replica
    }

    async fn start(upstream: Upstream, settings: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let database = match settings.lines().find_map(|line| line.strip_prefix("database = ")) {
            Some(url) => Database { url: url.trim_matches('\'').to_owned() },
            None => Database::new(folder.path()).await,
        };
        let mut file = format!("log_format = 'json'\nlog_level = 'debug'\n{settings}\n");
        for (name, value, unless) in [
            ("upstream", "http://127.0.0.1:PORT/v1", "[[upstreams]]"),
            ("admin_token", TOKEN, "admin_token"),
            ("database", &database.url, "database ="),
        ] {
            if !settings.contains(&format!("{name} =")) && !settings.contains(unless) {
                file.insert_str(0, &format!("{name} = '{value}'\n"));
            }
        }
        std::fs::write(
            folder.path().join("weir.toml"),
            file.replace("PORT", &upstream.port.to_string()),
        )
        .unwrap();
        let (process, address, admin_address) = spawn(folder.path(), &[]).await;
        let client = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.timeout(PATIENCE).build().unwrap();
        let (key, key_id, policy_id) = Default::default();
        Self {
            process,
            upstream,
            database,
            address,
            admin_address,
            key,
            key_id,
            policy_id,
            client,
            folder,
        }
    }

    pub async fn unbound(settings: &str) -> Self {
        Self::launch(Upstream::start(None).await, settings).await
    }

    pub async fn with(rules: &[&str]) -> Self {
        Self::configured("", rules).await
    }

    pub async fn configured(settings: &str, rules: &[&str]) -> Self {
        let mut gateway = Self::unbound(settings).await;
        let rules: Vec<Value> = rules.iter().map(|words| rule(words)).collect();
        let policy =
            gateway.admin("POST guardrail-policies", json!({"name": "Test", "rules": rules})).await;
        gateway.policy_id = policy.expect(201).json()["id"].as_str().unwrap().to_owned();
        gateway
            .admin("PUT keys/KEY/guardrails", json!({"policy_id": gateway.policy_id}))
            .await
            .expect(200);
        gateway
    }

    pub async fn set_rules(&self, rules: impl Into<Value>) {
        self.admin("PATCH guardrail-policies/POLICY", json!({"rules": rules.into()}))
            .await
            .expect(200);
    }

    /// Kills the process without warning, and starts another on its database.
    pub async fn kill_and_restart(&mut self) {
        self.process.kill().await.unwrap();
        self.restart().await;
    }

    pub async fn restart(&mut self) {
        self.restart_with(&[]).await;
    }

    pub async fn restart_with(&mut self, variables: &[(&str, &str)]) {
        (self.process, self.address, self.admin_address) =
            spawn(self.folder.path(), variables).await;
    }

    #[cfg(unix)]
    pub fn terminate(&self) {
        let kill = format!("kill {}", self.process.id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// `line` is a method and a path below `/api/v1`, with `KEY` and `POLICY` for the ids.
    pub async fn admin(&self, line: &str, body: impl ToString) -> Answer {
        self.admin_as(TOKEN, line, body).await
    }

    pub async fn admin_as(&self, token: &str, line: &str, body: impl ToString) -> Answer {
        let line = line.replace("KEY", &self.key_id).replace("POLICY", &self.policy_id);
        let request = self.build(&line, &format!("{}/api/v1/", self.admin_address));
        Answer::to(request.bearer_auth(token).body(body.to_string())).await
    }

    pub fn on_admin_port(&self, line: &str) -> RequestBuilder {
        self.build(line, &self.admin_address)
    }

    /// `weir` with these words, in the gateway's folder and with its root token.
    pub fn command(&self, words: &str) -> Command {
        let mut command = weir(self.folder.path());
        command.env("WEIR_ADMIN_URL", format!("http://{}", self.admin_address));
        command.env("WEIR_ADMIN_TOKEN", TOKEN).args(words.split(' '));
        command
    }

    pub async fn run(&self, words: &str) -> Ran {
        Ran::of(&mut self.command(words), "").await
    }

    /// `line` is a method and a path. The request has no key yet.
    pub fn anonymous(&self, line: &str) -> RequestBuilder {
        self.build(line, &self.address)
    }

    pub fn request(&self, line: &str) -> RequestBuilder {
        self.anonymous(line).bearer_auth(&self.key)
    }

    fn build(&self, line: &str, base: &str) -> RequestBuilder {
        let (method, path) = line.split_once(' ').unwrap();
        self.client.request(method.parse::<Method>().unwrap(), format!("http://{base}{path}"))
    }

    pub async fn post(&self, api: Api, body: impl ToString) -> Answer {
        Answer::to(self.request(api.line()).body(body.to_string())).await
    }

    /// `path` is one that the gateway answers itself, below `/v1`.
    pub async fn question(&self, path: &str, body: impl ToString) -> Answer {
        Answer::to(self.request(&format!("POST /v1/{path}")).body(body.to_string())).await
    }

    pub async fn say(&self, prompt: &str) -> Answer {
        self.post(Api::Chat, Api::Chat.request(prompt, false)).await
    }

    /// Begins a streamed request, and leaves its reply unread.
    pub async fn open(&self, api: Api) -> reqwest::Response {
        self.request(api.line()).json(&api.request("Hi", true)).send().await.unwrap()
    }

    /// What the client gets when the upstream plays `script`.
    pub async fn relay(&self, api: Api, stream: bool, script: Script) -> Answer {
        self.upstream.plays(script);
        self.post(api, api.request("Hi", stream)).await
    }

    /// What the client gets when the model says this.
    pub async fn hear(&self, api: Api, stream: bool, said: &Said) -> Answer {
        self.ask(api, api.request("Hi", stream), said).await
    }

    /// The same, in answer to this request.
    pub async fn ask(&self, api: Api, request: Value, said: &Said) -> Answer {
        self.upstream.plays(match request["stream"].as_bool() {
            Some(true) => Script::stream(api.stream(said)),
            _ => Script::json(api.reply(said)),
        });
        self.post(api, request).await
    }

    /// Why a policy of this one rule cannot be saved.
    pub async fn refusal_of(&self, rule: Value) -> String {
        let answer = self.admin("PATCH guardrail-policies/POLICY", json!({"rules": [rule]})).await;
        answer.error(400, "guardrail_policy_invalid")
    }

    /// A socket on which the start of a request, with the key, has been sent.
    pub async fn begin_raw(&self, line: &str, rest: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.address).await.unwrap();
        let head = format!(
            "{line} HTTP/1.1\r\nhost: weir\r\nconnection: close\r\nx-api-key: {}\r\n",
            self.key
        );
        socket.write_all((head + rest).as_bytes()).await.unwrap();
        socket
    }

    /// For requests that a well-behaved client would not send as written.
    pub async fn raw(&self, line: &str, rest: &str) -> String {
        let mut response = String::new();
        let mut socket = self.begin_raw(line, rest).await;
        tokio::time::timeout(PATIENCE, socket.read_to_string(&mut response))
            .await
            .unwrap()
            .unwrap();
        response
    }

    /// A request's audit rows in the order they ran, one line each.
    pub async fn evaluations(&self, request_id: &str) -> Vec<String> {
        let line = |row: &Value| {
            let fields = ["guardrail_id", "phase", "verdict", "matched_pattern", "redacted_count"];
            fields.map(|name| row[name].to_string().replace('"', "")).join(" ")
        };
        eventually("the request's audit rows", async || {
            let log = self.admin("GET guardrail-executions?limit=200", "").await.json();
            let rows = log["executions"].as_array()?.iter().rev();
            let rows: Vec<String> =
                rows.filter(|row| row["request_id"] == request_id).map(line).collect();
            (!rows.is_empty()).then_some(rows)
        })
        .await
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.file(name)).unwrap_or_default()).into_owned()
    }

    /// The root token that the first start printed.
    pub fn shown_token(&self) -> String {
        self.read("stdout").split_whitespace().last().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.file(name), bytes).unwrap();
    }

    /// Its logs and its database.
    pub async fn all_it_keeps(&self) -> String {
        self.read("stdout") + &self.read("stderr") + &self.database.contents().await
    }

    pub async fn assert_keeps_nothing_of(&self, text: &str) {
        assert!(!self.all_it_keeps().await.contains(text), "{text} is kept");
    }

    pub async fn metrics(&self) -> String {
        Answer::to(self.on_admin_port("GET /metrics")).await.expect(200).body
    }

    /// Waits until the metrics have these lines, each after `weir_` and with ' for ".
    pub async fn measures(&self, lines: &[&str]) {
        for line in lines {
            let line = format!("weir_{}", line.replace('\'', "\""));
            eventually(&line, async || {
                self.metrics().await.lines().any(|own| own == line).then_some(())
            })
            .await;
        }
    }

    /// Waits until it answers an injection with `status`.
    pub async fn enforces(&self, status: u16) {
        let probe = async || (self.say(super::INJECT).await.status == status).then_some(());
        eventually("the change", probe).await;
    }

    pub async fn logged(&self, words: &str) {
        eventually(words, async || self.read("stderr").contains(words).then_some(())).await;
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        let log = self.read("stderr");
        let panic = log.find("panicked").map(|at| &log[at..]);
        assert!(panic.is_none() || std::thread::panicking(), "{panic:?}");
    }
}

async fn spawn(folder: &Path, variables: &[(&str, &str)]) -> (Child, String, String) {
    let file = |name| Stdio::from(std::fs::File::create(folder.join(name)).unwrap());
    let mut serve = weir(folder);
    serve.envs(variables.iter().copied());
    let settings = std::fs::read_to_string(folder.join("weir.toml")).unwrap();
    for name in ["listen", "admin_listen"] {
        if settings.contains(&format!("\n{name} =")) {
            serve.env_remove(format!("WEIR_{}", name.to_uppercase()));
        }
    }
    let mut process =
        serve.arg("serve").stdout(file("stdout")).stderr(file("stderr")).spawn().unwrap();
    let ready = eventually("the gateway's start", async || {
        let log = std::fs::read_to_string(folder.join("stderr")).unwrap();
        assert!(process.try_wait().unwrap().is_none(), "{log}");
        log.lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok())
            .find(|line| line["message"] == "ready")
    })
    .await;
    let address = |name: &str| ready[name].as_str().unwrap().to_owned();
    (process, address("listen"), address("admin_listen"))
}
