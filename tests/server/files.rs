//! Workbooks and other encodings, over HTTP and through the store.

use serde_json::json;

use crate::harness::{Folder, eventually, project};

#[test]
fn a_workbook_is_stored_compared_exported_and_run_as_scenarios() {
    let (folder, bytes) = (Folder::new(), |path| std::fs::read(project(path)).unwrap());
    let (server, book) = (folder.serve(""), bytes("tests/cli/workbooks/loan.xlsx"));
    let send = |method, path: &str, body: &[u8]| server.attempt(method, path, body).unwrap().ok();
    send("PUT", "book/sources/loan.xlsx", &book);
    send("PUT", "book/sources/policy.lp", &bytes("examples/loan/policy.lp"));
    let clean = server.send("POST", "loan/eval", "{}").ok();
    assert_eq!(server.send("POST", "book/eval", "{}").ok(), clean);
    let patch = &server.get("book/diff?to=1").ok()["sources"][0]["patch"];
    assert!(patch.as_str().unwrap().contains("+loan.xlsx[Debt]\n+Debt in March,,\n+\n+id,debt,status\n"), "{patch}");

    let job = send("POST", "book/jobs?file=s.xlsx", &bytes("tests/cli/workbooks/scenarios.xlsx"))["id"].clone();
    let job = || server.get(&format!("book/jobs/{job}")).ok();
    eventually("the job is done", || job()["state"] == "done");
    assert_eq!((&job()["rows"], &job()["summary"]["errors"]), (&json!(5), &json!(0)));

    folder.says(&format!("kb export book -o book.jsonl --server {}", server.url));
    folder.says("kb import book.jsonl --data other");
    assert_eq!(folder.run("kb show book loan.xlsx --data other").stdout, book);
    assert_eq!(folder.json("eval kb:book --data other"), clean);
}

#[test]
fn a_request_may_be_in_any_encoding_that_a_file_may() {
    let folder = Folder::new();
    let server = folder.serve("");
    server.send("PUT", "a/sources/a.lp", "café. other.").ok();
    let utf16: Vec<u8> = "\u{feff}{\"show\": [\"café\"]}".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for body in [&utf16[..], b"{\"show\": [\"caf\xe9\"]}"] {
        assert_eq!(server.attempt("POST", "a/eval", body).unwrap().ok()["true"], json!(["café"]));
    }
}

#[test]
fn parquet_and_json_lines_are_stored_and_compared() {
    let (folder, bytes) = (Folder::new(), |path| std::fs::read(project(path)).unwrap());
    let (server, table) = (folder.serve(""), bytes("tests/server/application.parquet"));
    let send = |name: &str, body: &[u8]| server.attempt("PUT", &format!("typed/sources/{name}"), body).unwrap().ok();
    send("application.parquet", &table);
    send("debt.jsonl", br#"{"id": "a1", "amount": 1.5}"#);
    send("policy.lp", b"#show left/1. left(I - D) :- application(id: A, income: I), debt(id: A, amount: D).");
    let answer = server.send("POST", "typed/eval", "{}").ok();
    assert_eq!(answer["true"], json!(["left(2398.5)"]));
    let patch = &server.get("typed/diff?to=1").ok()["sources"][0]["patch"];
    assert!(patch.as_str().unwrap().contains("+A Parquet file of 2 rows"), "{patch}");

    folder.says(&format!("kb export typed -o typed.jsonl --server {}", server.url));
    folder.says("kb import typed.jsonl --data other");
    assert_eq!(folder.run("kb show typed application.parquet --data other").stdout, table);
    assert_eq!(folder.json("eval kb:typed --data other"), answer);
}
