//! A request that runs away, or is too large, harms no other.

use std::io::Write;

use serde_json::json;
use tungstenite::Message;
use tungstenite::protocol::frame::Frame;
use tungstenite::protocol::frame::coding::{Data, OpCode};

use crate::harness::{Folder, Server, eventually, status_line};

/// It takes years, and grounds nothing.
const ENDLESS: &str = "n(1..300). never :- n(A), n(B), n(C), n(D), n(E), n(F), A*B*C*D*E*F + A = 0.";
const WORK: &str = r#"work{lane="reason"}"#;

fn serve(folder: &Folder, options: &str) -> Server {
    let server = folder.serve(options);
    server.send("PUT", "endless/sources/a.lp", ENDLESS).ok();
    server
}

#[test]
fn a_full_pool_says_when_to_retry_and_frees_the_worker_of_a_client_that_leaves() {
    let folder = Folder::new();
    let server = serve(&folder, "--workers 2 --queue 0 --timeout 1000");
    let first = server.begin("POST", "endless/eval", 2, "{}");
    eventually("one runs", || server.metric(WORK) == 1.0);
    server.send("POST", "circuit/eval", "{}").ok();
    let mut second = server.live("endless").unwrap();
    second.tell(json!({"type": "view"}));
    eventually("two run", || server.metric(WORK) == 2.0);
    let refused = server.send("POST", "circuit/eval", "{}");
    refused.problem(503);
    assert_eq!(refused.header("retry-after"), "1");
    server.get("/healthz").ok();
    server.send("PUT", "circuit/sources/more.lp", "more.").ok();
    drop((first, second));
    eventually("both are cancelled", || server.metric(WORK) == 0.0);
    server.send("POST", "circuit/eval", "{}").ok();
}

#[test]
fn a_request_cannot_raise_the_servers_limits() {
    let folder = Folder::new();
    let server = serve(&folder, "--timeout 0.5 --max-ground 1000");
    server.send("PUT", "wide/sources/a.lp", "n(1..40). pair(A,B) :- n(A), n(B).").ok();
    for (base, detail) in [("endless", "time limit of 0.5 s"), ("wide", "limit of 1000 ")] {
        let problem = server.send("POST", &format!("{base}/eval"), json!({"timeout": 1e9, "max_ground": 1u64 << 40}));
        assert_eq!(problem.problem(422)["type"], "urn:suppose:problem:limit");
        assert!(problem.json()["detail"].as_str().unwrap().contains(detail), "{}", problem.json());
    }
}

#[test]
fn a_body_over_the_limit_is_refused_unread_and_a_million_facts_are_not() {
    let folder = Folder::new();
    let server = folder.serve("--timeout 100");
    for (method, path, limit) in [("POST", "circuit/eval", 16 << 20), ("PUT", "a/sources/a.lp", 256 << 20)] {
        assert!(status_line(server.begin(method, path, limit + 1, "")).contains("413"));
    }
    let facts: String = (0..1_000_000).map(|at| format!("shipment({at},depot{}).\n", at % 97)).collect();
    server.send("PUT", "a/sources/a.lp", facts).ok();
    let last = "shipment(999999,depot26)";
    assert_eq!(server.send("POST", "a/eval", json!({"show": [last]})).ok()["true"][0], last);
}

#[test]
fn sigterm_lets_a_running_request_end_and_closes_live_connections() {
    let folder = Folder::new();
    let mut server = serve(&folder, "--timeout 3");
    let (mut live, running) = (server.live("circuit").unwrap(), server.begin("POST", "endless/eval", 2, "{}"));
    eventually("it runs", || server.metric(WORK) == 1.0);
    let signal = folder.command("sh").args(["-c", &format!("kill -TERM {}", server.process.id())]).status();
    assert!(signal.unwrap().success());
    assert_eq!(live.next(), Err(1012));
    drop(live);
    assert!(status_line(running).contains("422"));
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_second_signal_ends_the_server_at_once() {
    let folder = Folder::new();
    let mut server = serve(&folder, "--timeout 1000");
    let _running = server.begin("POST", "endless/eval", 2, "{}");
    eventually("it runs", || server.metric(WORK) == 1.0);
    let signal = || folder.command("sh").args(["-c", &format!("kill -INT {}", server.process.id())]).status().unwrap();
    signal();
    eventually("it is stopping", || folder.log().contains("stopping"));
    signal();
    assert_eq!(server.process.wait().unwrap().code(), Some(130));
}

#[test]
fn a_live_message_over_the_limit_is_refused_before_it_has_all_arrived() {
    let folder = Folder::new();
    let server = folder.serve("");
    let mut live = server.live("circuit").unwrap();
    for _ in 0..2 {
        assert_eq!(
            live.ask(json!({"type": "view", "view": {"rules": {"search": " ".repeat(15 << 20)}}}))["type"],
            "update"
        );
    }
    // The head of a masked text frame of 8 GiB, and a little more than the limit of its bytes.
    let head = [&[0x81, 0xff][..], &(8u64 << 30).to_be_bytes(), &[0; 4]].concat();
    live.socket.get_mut().write_all(&[head, vec![b' '; 17 << 20]].concat()).unwrap();
    assert_eq!(std::iter::repeat_with(|| live.next()).find_map(Result::err), Some(1009));
}

#[test]
fn the_fragments_of_a_live_message_count_together_whatever_pings_come_among_them() {
    let folder = Folder::new();
    let server = folder.serve("");
    for (length, fragment) in [(16 << 20, 5 << 20), ((16 << 20) + 1, 5 << 20), (24 << 20, 1 << 20)] {
        let mut live = server.live("circuit").unwrap();
        let mut text = br#"{"seq": 1, "type": "view"}"#.to_vec();
        text.resize(length, b' ');
        for (at, part) in text.chunks(fragment).enumerate() {
            let kind = OpCode::Data(if at == 0 { Data::Text } else { Data::Continue });
            let frame = Frame::message(part.to_vec(), kind, (at + 1) * fragment >= length);
            live.socket.send(Message::Ping("here".into())).unwrap();
            live.socket.send(Message::Frame(frame)).unwrap();
        }
        let expected = if length == 16 << 20 { Ok(json!("update")) } else { Err(1009) };
        assert_eq!(live.next().map(|message| message["type"].clone()), expected);
    }
}

#[test]
fn connections_leave_files_for_the_store() {
    let folder = Folder::new();
    let mut command = folder.command("sh");
    command.args(["-c", "ulimit -n 200; exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_suppose")]);
    let server = folder.serve_with(command, "");
    let mut first = server.begin("POST", "loan/jobs", 5, "id\n");
    eventually("it is read", || server.metric(r#"work{lane="upload"}"#) == 1.0);
    let idle: Vec<_> = (0..300).map(|_| server.connect()).collect();
    first.write_all(b"a\n").unwrap();
    assert!(status_line(first).contains("202"));
    drop(idle);
    server.get("/healthz").ok();
    assert!(folder.log().contains("ulimit -n") && !folder.log().contains("Too many open files"));
}

/// Compiling it takes hours: each pass over the rules carries the gap one rule further.
fn slow_to_compile() -> String {
    String::from_iter((0..50_000).rev().map(|at| format!("p{}(X) :- p{at}(X).\n", at + 1))) + "p0(#missing)."
}

#[test]
fn compiling_obeys_the_time_limit_and_ends_when_the_client_leaves() {
    let (folder, source) = (Folder::new(), slow_to_compile());
    let server = folder.serve("--timeout 1");
    let problem = server.send("PUT", "slow/sources/a.lp", &*source).problem(422);
    assert!(problem["detail"].as_str().unwrap().contains("time limit of 1 s"), "{problem}");
    let folder = Folder::new();
    let server = folder.serve("--timeout 100000");
    let put = server.begin("PUT", "slow/sources/a.lp", source.len(), &source);
    eventually("it compiles", || server.metric(r#"work{lane="write"}"#) == 1.0);
    drop(put);
    eventually("it is cancelled", || server.metric(r#"work{lane="write"}"#) == 0.0);
    server.send("POST", "slow/eval", "{}").problem(404);
}
