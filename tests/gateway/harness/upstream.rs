//! An upstream that writes exactly the bytes it is told to.

use std::sync::{Arc, Mutex};

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_rustls::TlsAcceptor;

use super::eventually;

#[derive(Clone)]
pub struct Upstream {
    pub port: u16,
    state: Arc<Mutex<State>>,
    gate: Arc<Semaphore>,
}

type Director = Box<dyn Fn(&Seen) -> Script + Send>;

#[derive(Default)]
struct State {
    director: Option<Director>,
    requests: Vec<Seen>,
    connections: usize,
    hang_ups: usize,
    bytes_sent: usize,
}

#[derive(Clone)]
pub struct Seen {
    /// The request line and the headers.
    pub head: String,
    pub body: String,
    pub bytes: Vec<u8>,
}

impl Seen {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn target(&self) -> &str {
        self.head.split(' ').nth(1).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

/// One reply. Each piece is an HTTP chunk, and reaches Weir's framer by itself.
#[derive(Clone)]
pub struct Script {
    head: Option<String>,
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Step {
    Send(Vec<u8>),
    Repeat(Vec<u8>),
    /// Until [`Upstream::proceed`], or until Weir hangs up.
    Wait,
    Drop,
    Close,
}

impl Script {
    pub fn status(status: u16, content_type: &str) -> Self {
        let head = format!(
            "HTTP/1.1 {status} X\r\ncontent-type: {content_type}\r\ntransfer-encoding: chunked\r\n"
        );
        Self { head: Some(head), steps: Vec::new() }
    }

    pub fn json(body: impl ToString) -> Self {
        Self::status(200, "application/json").send(body.to_string())
    }

    pub fn stream(bytes: impl AsRef<[u8]>) -> Self {
        Self::status(200, "text/event-stream").send(bytes)
    }

    /// Sends nothing, not even a status.
    pub fn silence() -> Self {
        Self { head: None, steps: vec![Step::Wait] }
    }

    pub fn header(mut self, line: &str) -> Self {
        self.head = self.head.map(|head| format!("{head}{line}\r\n"));
        self
    }

    pub fn send(self, bytes: impl AsRef<[u8]>) -> Self {
        if bytes.as_ref().is_empty() {
            self
        } else {
            self.then(Step::Send(bytes.as_ref().to_vec()))
        }
    }

    /// Sends `bytes` in pieces of these lengths, used in turn.
    pub fn split(mut self, mut bytes: &[u8], lengths: &[usize]) -> Self {
        for &length in lengths.iter().cycle() {
            let Some((piece, rest)) = bytes.split_at_checked(length) else { break };
            (self, bytes) = (self.send(piece), rest);
        }
        self.send(bytes)
    }

    pub fn for_ever(self, bytes: impl AsRef<[u8]>) -> Self {
        self.then(Step::Repeat(bytes.as_ref().to_vec()))
    }

    pub fn wait(self) -> Self {
        self.then(Step::Wait)
    }

    pub fn drop_connection(self) -> Self {
        self.then(Step::Drop)
    }

    /// Ends the reply, and on [`Upstream::proceed`] closes the idle connection.
    pub fn then_close(self) -> Self {
        self.then(Step::Close)
    }

    fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }
}

impl Upstream {
    pub async fn start(tls: Option<TlsAcceptor>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        let upstream = Self { port, state: Arc::default(), gate: Arc::new(Semaphore::new(0)) };
        let accepting = upstream.clone();
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                socket.set_nodelay(true).unwrap();
                let (this, tls) = (accepting.clone(), tls.clone());
                this.state.lock().unwrap().connections += 1;
                tokio::spawn(async move {
                    match tls {
                        Some(tls) => this.converse(tls.accept(socket).await.ok()?).await,
                        None => this.converse(socket).await,
                    }
                });
            }
        });
        upstream
    }

    /// Answers every request from now on like this.
    pub fn plays(&self, script: Script) {
        self.answers(move |_| script.clone());
    }

    /// The same, with a script made for each request.
    pub fn answers(&self, director: impl Fn(&Seen) -> Script + Send + 'static) {
        self.state.lock().unwrap().director = Some(Box::new(director));
    }

    pub fn proceed(&self) {
        self.gate.add_permits(1);
    }

    pub fn calls(&self) -> usize {
        self.state.lock().unwrap().requests.len()
    }

    pub fn connections(&self) -> usize {
        self.state.lock().unwrap().connections
    }

    pub fn bytes_sent(&self) -> usize {
        self.state.lock().unwrap().bytes_sent
    }

    pub fn last(&self) -> Seen {
        self.state.lock().unwrap().requests.last().expect("the upstream was called").clone()
    }

    pub async fn called(&self, times: usize) {
        eventually("a call to the upstream", async || (self.calls() == times).then_some(())).await;
    }

    /// Waits for one more connection to end before its script has.
    pub async fn hung_up_on(&self) {
        let take = async || {
            let mut state = self.state.lock().unwrap();
            state.hang_ups.checked_sub(1).map(|fewer| state.hang_ups = fewer)
        };
        eventually("Weir hanging up", take).await;
    }

    async fn converse(&self, socket: impl AsyncRead + AsyncWrite + Unpin) -> Option<()> {
        let mut socket = BufReader::new(socket);
        loop {
            let seen = read_request(&mut socket).await?;
            let script = {
                let mut state = self.state.lock().unwrap();
                let script = state.director.as_ref().map(|director| director(&seen));
                state.requests.push(seen);
                script.unwrap_or_else(|| Script::json("{}"))
            };
            match self.play(script, &mut socket).await {
                Ok(true) => {}
                Ok(false) => return None,
                Err(_) => {
                    self.state.lock().unwrap().hang_ups += 1;
                    return None;
                }
            }
        }
    }

    /// Says whether the connection is to be kept.
    async fn play(
        &self,
        script: Script,
        socket: &mut (impl AsyncRead + AsyncWrite + Unpin),
    ) -> std::io::Result<bool> {
        let chunk =
            |bytes: &[u8]| [format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat();
        let mut pending = script.head.map(|head| head + "\r\n").unwrap_or_default().into_bytes();
        for step in script.steps {
            if !matches!(step, Step::Send(_)) {
                socket.write_all(&std::mem::take(&mut pending)).await?;
            }
            match step {
                Step::Send(bytes) => pending.extend(chunk(&bytes)),
                Step::Repeat(bytes) => loop {
                    socket.write_all(&chunk(&bytes)).await?;
                    self.state.lock().unwrap().bytes_sent += bytes.len();
                },
                Step::Wait => tokio::select! {
                    permit = self.gate.acquire() => permit.unwrap().forget(),
                    _ = socket.read_u8() => return Err(std::io::ErrorKind::BrokenPipe.into()),
                },
                Step::Drop => return Ok(false),
                Step::Close => {
                    socket.write_all(&chunk(b"")).await?;
                    self.gate.acquire().await.unwrap().forget();
                    socket.shutdown().await?;
                    return Err(std::io::ErrorKind::BrokenPipe.into());
                }
            }
        }
        pending.extend(chunk(b""));
        Ok(socket.write_all(&pending).await.and(socket.flush().await).is_ok())
    }
}

async fn read_request(socket: &mut BufReader<impl AsyncRead + Unpin>) -> Option<Seen> {
    let mut seen = Seen { head: String::new(), body: String::new(), bytes: Vec::new() };
    while !seen.head.ends_with("\r\n\r\n") {
        socket.read_line(&mut seen.head).await.ok().filter(|&read| read > 0)?;
    }
    let mut body =
        vec![0; seen.header("content-length").map_or(0, |length| length.parse().unwrap())];
    socket.read_exact(&mut body).await.ok()?;
    while seen.header("transfer-encoding").is_some() {
        let mut line = String::new();
        socket.read_line(&mut line).await.ok()?;
        let mut chunk = vec![0; usize::from_str_radix(line.trim(), 16).ok()? + 2];
        socket.read_exact(&mut chunk).await.ok()?;
        body.extend(&chunk[..chunk.len() - 2]);
        if chunk.len() == 2 {
            break;
        }
    }
    Some(Seen { body: String::from_utf8_lossy(&body).into_owned(), bytes: body, ..seen })
}
