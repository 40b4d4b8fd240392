//! Batch jobs, against `suppose batch`.

use serde_json::{Value, json};

use crate::harness::{Client, Folder, eventually, project};

/// The path that starts a job with these options.
fn starting(base: &str, request: Value) -> String {
    let text = request.to_string();
    format!("{base}/jobs?request={}", percent_encoding::utf8_percent_encode(&text, percent_encoding::NON_ALPHANUMERIC))
}

fn start(client: &Client, path: &str, body: &str) -> String {
    format!("{}/jobs/{}", path.split('/').next().unwrap(), client.send("POST", path, body).ok()["id"])
}

fn ended(client: &Client, job: &str) -> Value {
    eventually("the job ends", || !["queued", "running"].contains(&client.get(job).ok()["state"].as_str().unwrap()));
    client.get(job).ok()
}

/// A sweep of four thousand million rows, once it has answered some.
fn start_endless(client: &Client) -> String {
    let job = start(client, &starting("wide", json!({"sweep": "all", "over": ["i(X)"], "semantics": "stable"})), "");
    eventually("it has progress", || client.get(&job).ok()["progress"].as_f64().unwrap() > 0.0);
    job
}

const WIDE: &str = "#open i(1..32). #show a/0. a :- i(X), X = 1..32.";

#[test]
fn a_job_gives_the_rows_and_the_summary_of_the_command() {
    let folder = Folder::new();
    let server = folder.serve("");
    let table = std::fs::read_to_string(project("examples/loan-scenarios.csv")).unwrap() + "bad,maybe,,\n";
    let lines = "{\"set\": [\"insured(a3)\"]}\n{}\n";
    folder.write("rows.csv", &table);
    folder.write("rows.jsonl", lines);
    for (flags, path, body, content_type) in [
        (
            "--scenarios rows.csv --override --summary",
            starting("loan", json!({"override": true, "summary": true})),
            &*table,
            "text/csv",
        ),
        ("--scenarios rows.jsonl", "loan/jobs?file=rows.jsonl".to_owned(), lines, "application/x-ndjson"),
        (
            "--sweep pairs --over -guarantor(A,G)",
            starting("loan", json!({"sweep": "pairs", "over": ["-guarantor(A,G)"]})),
            "",
            "text/csv",
        ),
    ] {
        let job = start(&server, &path, body);
        let summary = folder.json(&format!("batch kb:loan --server {} --output out {flags}", server.url));
        assert_eq!(ended(&server, &job)["summary"], summary);
        let result = server.get(&format!("{job}/result"));
        assert_eq!(result.body, std::fs::read(folder.path("out")).unwrap());
        assert!(result.header("content-type").starts_with(content_type));
        assert_eq!(server.send("DELETE", &job, "").status, 204);
        server.get(&job).problem(404);
    }
    server.send("POST", "loan/jobs", "").problem(400);
    let failed = ended(&server, &start(&server, "loan/jobs", "nothing(a)\nyes\n"));
    assert!(failed["state"] == "failed" && failed["problem"]["detail"].as_str().unwrap().contains("nothing/1"));
}

#[test]
fn a_job_is_cancelled_by_its_owner_or_an_editor_and_has_no_result() {
    let folder = Folder::new();
    let tokens = ["owner", "other", "editor --role editor"].map(|name| folder.says(&format!("token create {name}")));
    let server = folder.serve("");
    let [owner, other, editor] = tokens.map(|token| server.bearing(&token));
    editor.send("PUT", "wide/sources/a.lp", WIDE).ok();
    let running = start_endless(&owner);
    let waiting = start(&owner, "wide/jobs", "i(1)\nyes\n");
    other.send("POST", "wide/eval", "{}").ok();
    other.send("POST", &format!("{running}/cancel"), "").problem(403);
    owner.send("DELETE", &running, "").problem(409);
    for (client, job) in [(&owner, &waiting), (&editor, &running)] {
        client.get(&format!("{job}/result")).problem(409);
        client.send("POST", &format!("{job}/cancel"), "").ok();
        assert_eq!(ended(client, job)["state"], "cancelled");
        client.get(&format!("{job}/result")).problem(409);
    }
    start_endless(&owner);
    assert_eq!(editor.send("DELETE", "wide", "").status, 204);
    assert_eq!(ended(&owner, &start(&owner, "circuit/jobs", "p2\nyes\n"))["state"], "done");
}

#[test]
fn a_job_that_a_kill_or_a_limit_cuts_short_has_failed_and_one_that_was_done_still_is() {
    let folder = Folder::new();
    let server = folder.serve("");
    server.send("PUT", "wide/sources/a.lp", WIDE).ok();
    let done = start(&server, "wide/jobs", "id,i(1)\nx,yes\n");
    ended(&server, &done);
    let (cut, waiting) = (start_endless(&server), start(&server, "wide/jobs", "i(1)\nno\n"));
    drop(server);
    let server = folder.serve("--job-size 1");
    assert!(String::from_utf8(server.get(&format!("{done}/result")).body).unwrap().contains("x,true,true"));
    let large = start(&server, &starting("wide", json!({"sweep": "all", "over": ["i(X)"]})), "");
    let slow = start(
        &server,
        &starting("wide", json!({"sweep": "all", "over": ["i(X)"], "semantics": "stable", "timeout": 0.01})),
        "",
    );
    for (job, cause) in
        [(cut, "server stopped"), (waiting, "server stopped"), (large, "limit of 1 MiB"), (slow, "time limit")]
    {
        let failed = ended(&server, &job);
        assert!(
            failed["state"] == "failed" && failed["problem"]["detail"].as_str().unwrap().contains(cause),
            "{failed}"
        );
        server.get(&format!("{job}/result")).problem(409);
    }
}

#[test]
fn a_table_comes_in_pages_or_whole_and_a_diff_has_totals() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    let rules = |least: u32| format!("ok(A) :- t(id: A, x: X), X >= {least}. due(A, X + {least}) :- t(id: A, x: X).");
    let table = (1..=1500).fold("id,x\n".to_owned(), |all, row| format!("{all}c{row},{row}\n"));
    for (name, text) in [("t.csv", table), ("p.lp", rules(10))] {
        folder.write(name, &text);
        server.send("PUT", &format!("a/sources/{name}"), &*text).ok();
    }
    let first = server.send("POST", "a/table", json!({"reasons": true})).ok();
    assert_eq!(first, folder.json("table p.lp t.csv --reasons --limit 1000"));
    let page = json!({"filter": ["ok=false"], "sort": ["-due"], "offset": 1, "limit": 2, "show": ["ok/1", "due/2"]});
    let page = server.send("POST", "a/table", page).ok();
    assert_eq!((&page["rows"], &page["total"]), (&json!([["c8", "false", 18], ["c7", "false", 17]]), &json!(9)));

    let job = start(&server, &(starting("a", json!({"value": ["t(c1).x=70"]})) + "&command=table"), "");
    assert_eq!(ended(&server, &job)["rows"], 1500);
    let whole = folder.says("table p.lp t.csv --value t(c1).x=70 --output -");
    assert_eq!(String::from_utf8_lossy(&server.get(&format!("{job}/result")).body).trim_end(), whole.trim_end());

    server.send("PUT", "a/sources/p.lp", &*rules(1210)).ok();
    let totals = json!([
        {"predicate": "due", "from": null, "to": null, "cases": 1500},
        {"predicate": "ok", "from": "true", "to": "false", "cases": 1200},
    ]);
    assert_eq!(server.get("a/diff").ok()["totals"], totals);
}
