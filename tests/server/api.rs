//! The routes, against the command line and against each other.

use serde_json::json;
use suppose_ui_protocol::Command;

use crate::harness::{Folder, eventually, project};

#[test]
fn every_command_answers_over_http_as_it_does_with_json() {
    let folder = Folder::new();
    let server = folder.serve("");
    let cases = [
        ("circuit", "circuit.lp", "p9", json!({})),
        ("circuit", "circuit.lp", "p1", json!({"assume": ["p5@r2.1"], "marking": "all", "show": ["p1"]})),
        (
            "deflation",
            "deflation.lp",
            "recession",
            json!({"set": ["-rate_cut"], "assume": ["prices_fall"], "override": true}),
        ),
    ];
    // These bases have no cases. `table` is compared on one that has, beside its jobs.
    let commands = Command::ALL.iter().filter(|&&command| command != Command::Table);
    for (command, (base, file, goal, request)) in commands.flat_map(|c| cases.clone().map(|case| (c, case))) {
        let mut request = request;
        folder.write(file, std::fs::read(project("examples").join(file)).unwrap());
        folder.write("request.json", request.to_string());
        let mut flags = "--scenario request.json".to_owned();
        // `compare` takes a goal only with --prolog.
        if *command != Command::Compare && folder.says(&format!("{command} --help")).contains("--goal <") {
            (request["goal"], flags) = (json!([goal]), format!("{flags} --goal {goal}"));
        }
        let answer = server.send("POST", &format!("{base}/{command}"), request).ok();
        assert_eq!(answer, folder.json(&format!("{command} {file} {flags}")), "{command} {base}");
        assert_eq!(answer, folder.json(&format!("{command} kb:{base} --server {} {flags}", server.url)));
    }
    let rules = "#open wet. slip :- wet. p(X) :- not q(X). q(a).";
    folder.write("own.lp", rules);
    server.send("PUT", "own/sources/own.lp", rules).ok();
    for (command, flags, request) in [
        ("compare", "--prolog --goal p(b)", json!({"prolog": true, "goal": ["p(b)"]})),
        ("lint", "--prolog", json!({"prolog": true})),
        ("eval", "--trace", json!({"trace": true})),
        ("query", "--abduce --goal slip", json!({"abduce": true, "goal": ["slip"]})),
        ("rules", "--unfold slip", json!({"unfold": "slip"})),
    ] {
        let answer = server.send("POST", &format!("own/{command}"), request).ok();
        assert_eq!(answer, folder.json(&format!("{command} own.lp {flags}")), "{command}");
    }
}

#[test]
fn chances_are_asked_with_evidence_and_under_a_saved_scenario() {
    let folder = Folder::new();
    let server = folder.serve("");
    let by_command =
        |flags: &str| folder.json(&format!("chance kb:plant --server {} --goal outage {flags}", server.url));
    let asked = json!({"goal": ["outage"], "given": ["weather(storm)"], "importance": true});
    assert_eq!(server.send("POST", "plant/chance", asked).ok(), by_command("--given weather(storm) --importance"));
    server.send("PUT", "plant/scenarios/stuck", json!({"set": ["fails(valve)"]})).ok();
    let sampled = server.send("POST", "plant/chance?scenario=stuck", json!({"goal": ["outage"], "samples": 999})).ok();
    assert_eq!(sampled, by_command("--set fails(valve) --samples 999"));
    assert_eq!((&sampled["chances"][0]["true"], &sampled["exact"]), (&json!(1.0), &json!(false)));
    let impossible = json!({"given": ["fails(valve)", "-outage"]});
    assert_eq!(server.send("POST", "plant/chance", impossible).status, 422);
}

#[test]
fn of_two_concurrent_guarded_edits_one_gets_412() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    server.send("PUT", "a/sources/a.lp", "start.").ok();
    for round in 0..20 {
        let guarded = server.with("if-match", server.get("a/sources/a.lp").header("etag"));
        let (guarded, texts) = (&guarded, [format!("left({round})."), format!("right({round}).")]);
        let statuses = std::thread::scope(|scope| {
            let edits = texts.each_ref().map(|text| scope.spawn(move || guarded.send("PUT", "a/sources/a.lp", text)));
            edits.map(|edit| edit.join().unwrap().status)
        });
        assert!(statuses == [200, 412] || statuses == [412, 200], "{statuses:?}");
        assert_eq!(server.get("a/sources/a.lp").body, texts[usize::from(statuses[0] == 412)].as_bytes());
    }
    server.with("if-none-match", "*").send("PUT", "a/sources/b.lp", "b.").problem(412);
}

#[test]
fn a_base_made_again_shares_no_answer_or_etag_with_the_old_one() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    let old = server.send("PUT", "a/sources/a.lp", "old.");
    assert_eq!(server.send("POST", "a/eval", "").ok()["true"], json!(["old"]));
    assert_eq!(server.send("DELETE", "a", "").status, 204);
    assert_eq!(server.send("PUT", "a/sources/a.lp", "new.").status, 201);
    assert_eq!(server.send("POST", "a/eval?revision=1", "").ok()["true"], json!(["new"]));
    server.with("if-match", old.header("etag")).send("PUT", "a/sources/a.lp", "lost.").problem(412);
}

#[test]
fn bad_requests_get_problem_documents_and_change_nothing() {
    let folder = Folder::new();
    let server = folder.serve("");
    let broken = server.send("PUT", "circuit/sources/more.lp", "a.\nb :- , c.").problem(422);
    let place = &broken["diagnostics"][0]["position"];
    assert_eq!((&place["file"], &place["line"], &place["column"]), (&json!("more.lp"), &json!(2), &json!(6)));
    let half = json!({"put": [{"name": "good.lp", "text": "a."}, {"name": "bad.lp", "text": "("}]});
    server.send("POST", "circuit/revisions", half).problem(422);
    assert_eq!(server.get("circuit").ok()["revision"], 1);
    for (method, path, body, status, detail) in [
        ("POST", "circuit/eval", r#"{"asume": []}"#, 400, "asume"),
        ("POST", "circuit/eval", "[]", 400, "object"),
        ("POST", "circuit/eval", r#"{"timeout": -1}"#, 400, "positive"),
        ("POST", "circuit/eval", r#"{"assume": ["p1@r99.1"]}"#, 422, "r99"),
        ("POST", "circuit/eval?revison=1", "{}", 400, "revison"),
        ("POST", "circuit/eval?revision=2", "{}", 404, "no revision 2"),
        ("POST", "circuitt/eval", "{}", 404, "did you mean `circuit`"),
        ("GET", "circuit/eval", "", 405, "POST"),
        ("PUT", "circuit/scenarios/s", r#"{"asume": []}"#, 400, "asume"),
        ("PUT", "circuit/scenarios/s", "", 400, "missing"),
        ("DELETE", "circuit/sources/none.lp", "", 404, "none.lp"),
    ] {
        let problem = server.send(method, path, body).problem(status);
        assert!(problem["detail"].as_str().unwrap().contains(detail), "{problem}");
    }
}

#[test]
fn a_saved_scenario_follows_its_rule_and_is_stale_once_that_changes() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    let put = |text: &str| server.send("PUT", "a/sources/a.lp", format!("#open b. #open c. {text}")).ok();
    put("x :- b. y :- b.");
    server
        .send("PUT", "a/scenarios/try%20it", json!({"assume": ["b@r2.1"], "mark": ["r1.1:dual"], "marking": "none"}))
        .ok();
    put("z :- b. y :- b. w :- c. x :- b.");
    put("y :- b. z :- b. x :- b.");
    let moved = json!({"assume": ["b@r1.1"], "mark": ["r3.1:dual"], "marking": "none"});
    assert_eq!(server.get("a/scenarios/try%20it").ok()["scenario"], moved);
    assert_eq!(server.send("POST", "a/eval?scenario=try+it", "{}").ok()["true"], json!(["y"]));
    put("y :- b, c. z :- b. x :- b.");
    let saved = &server.get("a/scenarios").ok()["scenarios"][0];
    assert_eq!((&saved["scenario"]["assume"], &saved["stale"][0]["entry"]), (&json!([]), &json!("b@r2.1")));
    server.send("POST", "a/eval?scenario=try+it", "{}").problem(409);
    server.send("POST", "a/revisions", json!({"revert": 3})).ok();
    assert_eq!(server.get("a/scenarios/try%20it").ok()["scenario"], moved);
}

#[test]
fn requests_are_counted_and_logged_and_a_revision_is_compiled_once() {
    let folder = Folder::new();
    drop(folder.serve(""));
    let server = folder.serve("");
    (0..5).for_each(|_| _ = server.send("POST", "loan/eval", "{}").ok());
    assert_eq!(server.metric(r#"requests_total{operation="eval",status="200"}"#), 5.0);
    assert_eq!((server.metric("cache_lookups_total"), server.metric("cache_misses_total")), (5.0, 1.0));
    let is_eval = |line: &str| {
        let entry: serde_json::Value = serde_json::from_str(line).unwrap_or_default();
        entry["path"] == "/api/v1/kbs/loan/eval" && entry["status"] == 200
    };
    eventually("the log has them", || folder.log().lines().filter(|line| is_eval(line)).count() == 5);
}

#[test]
fn an_edit_is_held_against_its_expectations() {
    let folder = Folder::new();
    let server = folder.serve("");
    let put = json!([{"name": "a.lp", "text": "n(a,1). ok(X) :- n(X,S), S > 8, S < 7. #expect ok(a)."}]);
    let found = server.send("POST", "k/validation", json!({"put": put})).ok();
    assert_eq!(found["failures"][0]["message"], "ok(a) is expected, but ok(a) is false");
    assert!(found["warnings"][0]["message"].as_str().unwrap().contains("can never fire"));
    let refusal = server.send("POST", "k/revisions", json!({"put": put, "checked": true})).problem(422);
    assert_eq!((&refusal["type"], &refusal["diagnostics"]), (&json!("urn:suppose:problem:failed"), &found["failures"]));
    server.get("k").problem(404);
    assert_eq!(server.send("POST", "k/revisions", json!({"put": put, "review": true})).ok()["validation"], found);
    let expected = json!({"name": "saved.csv", "text": "id,ok\na,false\n"});
    let answer = server.send("POST", "k/test", json!({"expected": expected})).ok();
    assert_eq!(json!([answer["passed"], answer["failed"], answer["unfired"][0]["id"]]), json!([1, 1, "r1"]));
}
