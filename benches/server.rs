//! Load on a real server over loopback: `eval` on a 10,000-rule base, beside `/healthz` as the most that HTTP allows.
//!
//! `cargo bench --bench server [-- SECONDS]`

mod mesh;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;

const RULES: usize = 10_000;
const WIDTH: usize = mesh::width(RULES);
const CONNECTIONS: usize = 64;
const SHOWN: usize = 20;
const ROUNDS: u32 = 4;

fn request(method: &str, path: &str, body: &str) -> String {
    format!("{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}", body.len())
}

/// A new counterfactual each time: eight settings and four hypotheses.
fn eval(rng: &mut Rng, first_conditions: &[usize]) -> String {
    let inputs = rng.choose_multiple(0..WIDTH, 8);
    let set: Vec<_> = inputs.iter().map(|atom| format!("{}a{atom}", ["", "-"][rng.usize(..2)])).collect();
    let rules = std::iter::repeat_with(|| rng.usize(..RULES)).take(4);
    let assume: Vec<_> = rules.map(|rule| format!("a{}@r{}.1", first_conditions[rule], rule + 1)).collect();
    let show: Vec<_> = (0..SHOWN).map(|at| format!("a{}", WIDTH + RULES / 2 - 1 - at)).collect();
    let body = serde_json::json!({"set": set, "assume": assume, "override": true, "show": show});
    request("POST", "/api/v1/kbs/mesh/eval", &body.to_string())
}

struct Connection(BufReader<TcpStream>);

impl Connection {
    fn open(address: &str) -> Connection {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).and(stream.set_read_timeout(Some(Duration::from_secs(30)))).unwrap();
        Connection(BufReader::new(stream))
    }

    fn ask(&mut self, request: &str) -> String {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
        let head: Vec<String> =
            self.0.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap();
        let mut body = String::new();
        self.0.by_ref().take(length).read_to_string(&mut body).unwrap();
        assert!(head[0].starts_with("HTTP/1.1 20"), "{}: {body}", head[0]);
        body
    }
}

struct Server(Child);

impl Server {
    fn resident_memory(&self) -> String {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap_or_default();
        let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
        kib.map_or("unknown".to_owned(), |kib: u64| format!("{} MiB", kib >> 10))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn load(name: &str, server: &Server, address: &str, length: Duration, next: &(impl Fn(&mut Rng) -> String + Sync)) {
    let start = Instant::now();
    let client = move || {
        let (mut connection, mut rng, mut times) = (Connection::open(address), Rng::new(), Vec::new());
        while start.elapsed() < length {
            let (request, sent) = (next(&mut rng), Instant::now());
            connection.ask(&request);
            times.push(sent.elapsed());
        }
        times
    };
    let mut times: Vec<Duration> = std::thread::scope(|scope| {
        let clients: Vec<_> = (0..CONNECTIONS).map(|_| scope.spawn(client)).collect();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });
    let rate = times.len() as f64 / start.elapsed().as_secs_f64();
    times.sort_unstable();
    let (median, p99, memory) = (times[times.len() / 2], times[times.len() * 99 / 100], server.resident_memory());
    println!("{name:8} {rate:7.0} requests/s   median {median:7.1?}   p99 {p99:7.1?}   resident {memory}");
}

fn main() {
    let seconds = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(20);
    let (folder, round) = (tempfile::tempdir().unwrap(), Duration::from_secs(seconds) / ROUNDS);
    let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
    command.args(["serve", "--listen", "127.0.0.1:0", "--no-examples", "--data"]).arg(folder.path());
    let mut server = Server(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let greeting = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let address = greeting.rsplit("http://").next().unwrap();
    let (text, first_conditions) = mesh::mesh(RULES, &mut Rng::with_seed(1));
    let mut connection = Connection::open(address);
    connection.ask(&request("PUT", "/api/v1/kbs/mesh/sources/mesh.lp", &text));
    let answer: serde_json::Value =
        serde_json::from_str(&connection.ask(&eval(&mut Rng::new(), &first_conditions))).unwrap();
    let listed = ["true", "false", "unknown", "conflict"].map(|value| answer[value].as_array().unwrap().len());
    assert_eq!(listed.iter().sum::<usize>(), SHOWN);
    println!(
        "{RULES} rules, {SHOWN} shown atoms, {CONNECTIONS} connections; the target is 2000 requests/s with p99 under 100 ms"
    );
    load("healthz", &server, address, round, &|_| request("GET", "/healthz", ""));
    (0..ROUNDS).for_each(|_| load("eval", &server, address, round, &|rng| eval(rng, &first_conditions)));
}
