//! `suppose kb`, on a folder and through a server.

use serde_json::json;

use crate::harness::Folder;

fn tour(folder: &Folder, place: &str) {
    let says = |line: &str| folder.says(&format!("{line} {place}"));
    let answer = |line: &str| folder.json(&format!("{line} {place}"));
    let policy = |test: &str| format!("#const least=1. #show ok/1.\n@ok ok(X) :- score(X,S), S {test} least.\n");
    folder.write("policy.lp", policy(">="));
    folder.write("score.csv", b"a,2\r\n\xe9,3\r\n");
    assert_eq!(
        says("kb put shop policy.lp score.csv --no-header --const least=2 -m first"),
        "Stored revision 1 of shop.\n"
    );
    folder.write("saved.json", r#"{"assume": ["score(b,9)@ok.1"], "override": true}"#);
    says("kb scenario save shop more saved.json");
    folder.write("policy.lp", policy(">"));
    says("kb put shop policy.lp --if-match 1");
    assert!(folder.refuses(&format!("kb put shop policy.lp --if-match 1 {place}")).contains("at revision 2"));
    folder.write("broken.lp", "a :- .. b.");
    assert!(folder.refuses(&format!("kb put shop broken.lp {place}")).contains("broken.lp:1:"));
    let diff = "From revision 1 to 2: policy.lp\n\nChanged rules\n  ok  - @ok ok(X) :- score(X,S), S >= least.\n  \
                ok  + @ok ok(X) :- score(X,S), S > least.\n\nChanged conclusions\n  ok(a)  true -> false\n\n\
                Totals\n  ok  1 case  true -> false\n";
    assert_eq!(says("kb diff shop"), diff);
    assert_eq!(answer("eval kb:shop@1")["true"].as_array().unwrap().len(), 2);
    assert_eq!(answer("eval kb:shop --const least=3")["true"], json!([]));
    assert!(folder.refuses(&format!("kb scenario show shop more {place}")).contains("is stale"));
    says("kb revert shop 1");
    assert_eq!(says("kb scenario show shop more").trim(), r#"{"assume":["score(b,9)@ok.1"],"override":true}"#);
    assert_eq!(folder.run(&format!("kb show shop@2 score.csv {place}")).stdout, b"a,2\r\n\xe9,3\r\n");
    let log = answer("kb log shop");
    let messages: Vec<_> =
        log["revisions"].as_array().unwrap().iter().map(|at| [&at["author"], &at["message"]]).collect();
    assert_eq!(
        json!(messages),
        json!([["tester", "Revert to revision 1"], ["tester", "Put policy.lp"], ["tester", "first"]])
    );

    let everything = || {
        let questions =
            ["kb log shop", "kb scenario list shop", "eval kb:shop@1", "eval kb:shop@2", "kb diff shop 0 3"];
        (questions.map(answer), says("kb export"))
    };
    let before = everything();
    says("kb export shop --output shop.jsonl");
    assert!(folder.refuses(&format!("kb import shop.jsonl {place}")).contains("already"));
    says("kb remove shop");
    assert_eq!(answer("kb list"), json!({"kbs": []}));
    says("kb import shop.jsonl");
    assert_eq!(everything(), before);
    says("kb import shop.jsonl --as copy");
    assert_eq!(answer("kb remove copy score.csv")["sources"].as_array().unwrap().len(), 1);
}

#[test]
fn the_commands_work_on_a_folder() {
    tour(&Folder::new(), "");
}

#[test]
fn the_commands_work_through_the_server_that_the_lock_error_names() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    let place = format!("--server {}", server.url);
    assert!(folder.refuses("eval kb:shop").contains(&place));
    tour(&folder, &place);
}

#[test]
fn only_a_folder_that_never_held_a_base_gets_the_examples() {
    let folder = Folder::new();
    assert!(folder.refuses("kb list").contains("no data folder") && !folder.data().exists());
    let server = folder.serve("");
    assert_eq!(server.send("POST", "loan/eval", "{}").ok()["true"][0], "approve(a1)");
    for base in server.get("/api/v1/kbs").ok()["kbs"].as_array().unwrap() {
        server.send("DELETE", base["name"].as_str().unwrap(), "");
    }
    drop(server);
    assert_eq!(folder.serve("").get("/api/v1/kbs").ok(), json!({"kbs": []}));
}
