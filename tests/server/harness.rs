//! A server of the test's own on a free loopback port, and clients for it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tungstenite::client::IntoClientRequest;

pub const BINARY: &str = env!("CARGO_BIN_EXE_suppose");
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// The default data folder of the commands run here.
    pub fn data(&self) -> PathBuf {
        self.path("suppose-data")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("USER", "tester").env("NO_COLOR", "1");
        ["SUPPOSE_DATA", "SUPPOSE_SERVER", "SUPPOSE_TOKEN"].iter().for_each(|name| _ = command.env_remove(name));
        command
    }

    /// Runs `suppose` with arguments that have no spaces.
    pub fn run(&self, line: &str) -> Output {
        self.command(BINARY).args(line.split_whitespace()).output().unwrap()
    }

    pub fn says(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.says(&format!("{line} --json"))).unwrap()
    }

    /// What a command that must exit with status 1 complains of.
    pub fn refuses(&self, line: &str) -> String {
        let output = self.run(line);
        assert_eq!(output.status.code(), Some(1), "{line}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    pub fn serve(&self, options: &str) -> Server {
        self.serve_with(self.command(BINARY), options)
    }

    /// A server with no examples. scripts/stress-store can have an earlier release take its place.
    pub fn serve_for_stress(&self) -> Server {
        let program = std::env::var("STRESS_WRITER").unwrap_or(BINARY.to_owned());
        self.serve_with(self.command(&program), "--no-examples --log warn")
    }

    pub fn serve_with(&self, mut command: Command, options: &str) -> Server {
        command.args(["serve", "--listen", "127.0.0.1:0"]).args(options.split_whitespace());
        let log = std::fs::File::create(self.path("log")).unwrap();
        let mut process = command.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("Suppose is at ").unwrap_or_else(|| panic!("no start: {}", self.log()));
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).timeout_global(Some(PATIENCE));
        Server { process, client: Client { agent: config.build().into(), url: url.to_owned(), headers: Vec::new() } }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.path("log")).unwrap()
    }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// How many cases to try, which scripts/stress-store raises.
pub fn count_from(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |count| count.parse().unwrap())
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came true that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub struct Server {
    pub process: Child,
    pub client: Client,
}

impl std::ops::Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

/// Sends SIGKILL.
impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    pub fn ok(&self) -> Value {
        assert!(self.status < 300, "{}: {}", self.status, String::from_utf8_lossy(&self.body));
        self.json()
    }

    /// The problem document of a refusal with this status.
    pub fn problem(&self, status: u16) -> Value {
        let found = (self.status, self.header("content-type"));
        assert_eq!(found, (status, "application/problem+json"), "{}", String::from_utf8_lossy(&self.body));
        assert_eq!(self.json()["status"], status);
        self.json()
    }
}

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    pub url: String,
    headers: Vec<(&'static str, String)>,
}

impl Client {
    pub fn with(&self, name: &'static str, value: &str) -> Client {
        Client { headers: [&self.headers[..], &[(name, value.to_owned())]].concat(), ..self.clone() }
    }

    pub fn bearing(&self, token: &str) -> Client {
        self.with("authorization", &format!("Bearer {}", token.trim()))
    }

    /// A path that does not start with a slash is under `/api/v1/kbs/`.
    pub fn attempt(&self, method: &str, path: &str, body: &[u8]) -> Result<Reply, ureq::Error> {
        let prefix = if path.starts_with('/') { "" } else { "/api/v1/kbs/" };
        let request = ureq::http::Request::builder().method(method).uri(format!("{}{prefix}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        let mut response = self.agent.run(request.body(body)?)?;
        let body = response.body_mut().with_config().limit(u64::MAX).read_to_vec()?;
        Ok(Reply { status: response.status().as_u16(), headers: response.headers().clone(), body })
    }

    pub fn send(&self, method: &str, path: &str, body: impl ToString) -> Reply {
        self.attempt(method, path, body.to_string().as_bytes()).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn metric(&self, name: &str) -> f64 {
        let report = String::from_utf8(self.get("/metrics").body).unwrap();
        report.lines().find_map(|line| line.strip_prefix(&format!("suppose_{name} "))?.parse().ok()).unwrap_or(0.0)
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).and(stream.set_nodelay(true)).unwrap();
        stream
    }

    /// Sends a request that claims this length, and leaves the connection open.
    pub fn begin(&self, method: &str, path: &str, length: usize, body: &str) -> TcpStream {
        let mut stream = self.connect();
        let head = format!("{method} /api/v1/kbs/{path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}");
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        stream
    }

    /// A live connection that has had its greeting, or the status that refused it.
    pub fn live(&self, kb: &str) -> Result<Live, u16> {
        let mut request =
            format!("{}/api/v1/kbs/{kb}/live", self.url.replace("http", "ws")).into_client_request().unwrap();
        self.headers.iter().for_each(|(name, value)| _ = request.headers_mut().insert(*name, value.parse().unwrap()));
        match tungstenite::client(request, self.connect()) {
            Ok((socket, _)) => {
                let mut live = Live { socket, sent: 0, received: 0 };
                assert_eq!(live.next().unwrap()["version"], 1);
                Ok(live)
            }
            Err(tungstenite::HandshakeError::Failure(tungstenite::Error::Http(refusal))) => {
                Err(refusal.status().as_u16())
            }
            Err(error) => panic!("{error}"),
        }
    }
}

pub fn status_line(stream: TcpStream) -> String {
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

pub struct Live {
    pub socket: tungstenite::WebSocket<TcpStream>,
    sent: u64,
    received: u64,
}

impl Live {
    /// The next message, or the code with which the server closed.
    pub fn next(&mut self) -> Result<Value, u16> {
        loop {
            match self.socket.read().unwrap() {
                tungstenite::Message::Text(text) => {
                    let message: Value = serde_json::from_str(&text).unwrap();
                    self.received += 1;
                    assert_eq!(message["seq"], self.received);
                    return Ok(message);
                }
                tungstenite::Message::Close(frame) => return Err(frame.unwrap().code.into()),
                _ => {}
            }
        }
    }

    pub fn tell(&mut self, mut message: Value) -> u64 {
        self.sent += 1;
        message["seq"] = self.sent.into();
        self.socket.send(message.to_string().into()).unwrap();
        self.sent
    }

    pub fn until(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.next().unwrap()).find(wanted).unwrap()
    }

    pub fn ask(&mut self, message: Value) -> Value {
        let seq = self.tell(message);
        self.until(|answer| answer["reply_to"] == seq)
    }
}
