//! `If-None-Match` on GET.

use serde_json::json;

use crate::harness::{Folder, eventually};

#[test]
fn an_answer_that_the_client_holds_is_not_sent_again() {
    let folder = Folder::new();
    let server = folder.serve("");
    server.send("PUT", "circuit/scenarios/s", "{}").ok();
    let job = format!("circuit/jobs/{}", server.send("POST", "circuit/jobs", "id\na\n").ok()["id"]);
    eventually("the job is done", || server.get(&job).ok()["state"] == "done");
    let own = ["", "/sources/circuit.lp", "/revisions", "/diff", "/scenarios", "/scenarios/s"];
    let others = ["/", "/api/v1/kbs", "/api/v1/export", "/api/v1/openapi.json", &job, &format!("{job}/result")];
    for path in own.map(|rest| format!("circuit{rest}")).into_iter().chain(others.map(str::to_owned)) {
        let whole = server.get(&path);
        let etag = whole.header("etag");
        for held in [etag, &format!("W/{etag}"), &format!(r#""other", W/"x" ,{etag}"#), "*"] {
            for method in ["GET", "HEAD"] {
                let reply = server.with("if-none-match", held).send(method, &path, "");
                assert_eq!((reply.status, reply.header("etag"), &*reply.body), (304, etag, &[][..]), "{path}: {held}");
            }
        }
        for held in [r#""other", W/"1""#, "no tag"] {
            assert_eq!(server.with("if-none-match", held).get(&path).body, whole.body, "{path}: {held}");
        }
    }
    server.with("if-none-match", "*").get("circuit/sources/none.lp").problem(404);
    let described = &server.get("/api/v1/openapi.json").ok()["paths"]["/api/v1/kbs/{kb}"]["get"];
    assert!(described["responses"]["304"].is_object());
    assert!(described["parameters"].as_array().unwrap().iter().any(|one| one["name"] == "If-None-Match"));
}

#[test]
fn an_answer_that_has_changed_is_sent_even_within_one_revision() {
    let folder = Folder::new();
    let server = folder.serve("");
    let is_sent_after = |path: &str, change: &dyn Fn()| {
        let holding = server.with("if-none-match", server.get(path).header("etag"));
        change();
        holding.get(path).status == 200
    };
    let save = |atom: &str| _ = server.send("PUT", "circuit/scenarios/s", json!({"set": [atom]})).ok();
    save("p1");
    assert!(is_sent_after("circuit/scenarios/s", &|| save("p2")) && is_sent_after("circuit/scenarios", &|| save("p3")));
    assert!(!is_sent_after("circuit", &|| save("p4")));
    // A scenario's ETag names its revision too.
    let guarded = server.with("if-match", server.get("circuit/scenarios/s").header("etag"));
    assert!(is_sent_after("circuit", &|| _ = guarded.send("PUT", "circuit/sources/more.lp", "more.").ok()));
    guarded.send("PUT", "circuit/sources/more.lp", "late.").problem(412);
    assert!(is_sent_after("/api/v1/kbs", &|| _ = server.send("DELETE", "loan", "")));
}
